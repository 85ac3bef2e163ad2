"""Small maps for tests, written as each format's own tools write them."""

import io
import json
import math
import random
import zipfile

import shapely

from cfd_core.formats.load import read
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.options import ShapeOptions


def shape(geometry, **properties):
    if isinstance(geometry, shapely.Geometry):
        geometry = json.loads(shapely.to_geojson(geometry))
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def box(name, x, y, width=4, height=5, **properties):
    return shape(shapely.box(x, y, x + width, y + height), name=name, **properties)


def row_of(names, y=0, **properties):
    return [box(name, 4 * place, y, **properties) for place, name in enumerate(names)]


def geojson(features, **more):
    return json.dumps({"type": "FeatureCollection", **more, "features": features}).encode()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read_map(features, **options):
    return read(Upload("map.geojson", geojson(features)), ShapeOptions(**options))


def links(project):
    """The links as sorted text, such as {"a-b", "b-c"}."""
    return {"-".join(sorted(edge)) for edge in project.edges}


def says(reading, words):
    return any(words in note for note in reading.notes)


def estate():
    """Three parcels in a row near Leipzig, of 600, 800 and 1,100 m². The last has a pond of 100 m²."""
    import geopandas

    x, y = 317_000, 5_691_000
    pond = shapely.box(x + 45, y + 10, x + 55, y + 20)
    parcels = [shapely.box(x + a, y, x + b, y + 40) for a, b in ((0, 15), (15, 35), (35, 65))]
    columns = {"name": ["007", "2.10", "Mühle"], "price": [1.5, 2.0, 4.25]}
    return geopandas.GeoDataFrame(columns, geometry=[*parcels[:2], parcels[2] - pond], crs="EPSG:25833")


def cadastre(count, block=10):
    """Crooked parcels of about 30 m by 30 m, in degrees. Roads of 9 m part them into square blocks."""
    import geopandas

    def corner(column, row, east, north):
        draw = random.Random(f"{column + east},{row + north}")
        x, y = 30 * (column + east) + 9 * (column // block), 30 * (row + north) + 9 * (row // block)
        return 450_000 + x + draw.uniform(-6, 6), 5_390_000 + y + draw.uniform(-6, 6)

    width = math.isqrt(count)
    parcels = [
        shapely.Polygon([corner(n % width, n // width, *step) for step in ((0, 0), (1, 0), (1, 1), (0, 1))])
        for n in range(count)
    ]
    columns = {"id": [f"ZE{n:05}" for n in range(count)], "section": "ZE"}
    shapes = shapely.segmentize(parcels, 12)
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs="EPSG:32631").to_crs(4326)


def written_by_gdal(frame, folder, kind, **options):
    """An upload of `frame` as "shp" (zipped), "gpkg", "kml" or "geojson"."""
    path = folder / f"estate.{kind}"
    frame.to_file(path, **options)
    if kind != "shp":
        return Upload(path.name, path.read_bytes())
    parts = (part for part in sorted(folder.glob("estate.*")) if part.suffix not in (".gpkg", ".kml"))
    return Upload("estate.zip", zipped({f"export/{part.name}": part.read_bytes() for part in parts}))
