"""A map or a graph file names no other file that is then read, and one over a limit is refused."""

import io
import stat
import tracemalloc
import zipfile

import pytest

from cfd_core import InputError, limits
from cfd_core.drawing import coordinates
from cfd_core.formats.load import read
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial import features
from tests.maps import box, estate, geojson, read_map, row_of, says, written_by_gdal, zipped

KML_ROOM = (
    "<Placemark><name>own</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
    "13,51 13.001, 51 13.001,51.001,0\n  13,51</coordinates>"
    "</LinearRing></outerBoundaryIs></Polygon></Placemark>"
)


@pytest.fixture
def other(tmp_path):
    """A map on the same disk, which no upload should get at."""
    path = tmp_path / "other.geojson"
    path.write_bytes(geojson(row_of(["secret"])))
    return path


@pytest.mark.parametrize("root", ["graphml", "gexf", "kml"])
def test_xml_entities_are_refused(other, root):
    text = f'<!DOCTYPE {root} [<!ENTITY e SYSTEM "{other.as_uri()}">]><{root}><graph>&e;</graph></{root}>'
    with pytest.raises(InputError, match="defines entities"):
        read(Upload(f"a.{root}", text.encode()))


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.kml", "a.zip", "a.vrt"])
def test_a_virtual_format_of_gdal_is_not_followed(other, name):
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    data = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    with pytest.raises(InputError):
        read(Upload(name, zipped({"a.shp": data}) if name == "a.zip" else data))


def test_a_network_link_is_named_and_not_followed(other):
    link = f"<NetworkLink><Link><href>{other.as_uri()}</href></Link></NetworkLink>"
    reading = read(Upload("a.kml", f"<kml><Document>{link}{KML_ROOM}</Document></kml>".encode()))
    assert list(reading.project.item_by_id) == ["own"]
    assert says(reading, "Did not follow 1 link")


def test_a_link_inside_an_archive_is_refused(other):
    entry = zipfile.ZipInfo("a.geojson")
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(entry, str(other))
    with pytest.raises(InputError, match="link to another file"):
        read(Upload("a.zip", packed.getvalue()))


@pytest.mark.parametrize(
    "stated", ["+init={}:1", "+proj=utm +zone=33 +nadgrids={}", 'PROJCRS["a",PARAMETERFILE["grid","{}"]]']
)
def test_a_coordinate_system_that_names_a_file_never_reaches_proj(other, monkeypatch, stated):
    monkeypatch.setattr(coordinates, "CRS", None)
    crs = {"type": "name", "properties": {"name": stated.format(other)}}
    assert says(read(Upload("a.geojson", geojson(row_of("ab"), crs=crs))), "coordinate system is not known")


def names(prefix, count):
    return " ".join(f"{prefix}{number}" for number in range(count))


TOO_MANY = limits.MAX_ITEMS + 1
OVERSIZED = {
    "nodes.graphml": lambda: "<graphml><graph>" + '<node id="a"/>' * TOO_MANY,
    "elements.kml": lambda: "<kml>" + "<a/>" * 5_000_001,
    "deep.gexf": lambda: "<gexf>" + "<a>" * 10_000,
    "nodes.gml": lambda: "graph [" + " node [ id 1 ]" * TOO_MANY,
    "deep.gml": lambda: "graph [ " * 10_000,
    "deep.gv": lambda: "graph " + "{" * 10_000,
    "product.gv": lambda: f"graph {{ {{{names('a', 1500)}}} -- {{{names('b', 1500)}}} }}",
    "defaults.gv": lambda: f'graph {{ node [note="{"x " * 500_000}"] {names("a", 1000)} }}',
    "units.gal": lambda: f"{TOO_MANY}\n",
    "vertices.s6": lambda: ":~~~~~~~~",
    "vertices.g6": lambda: "~}~~",
    "lists.geojson": lambda: '{"type": "FeatureCollection", "features": [' + "[]," * 6_000_001,
    "deep.geojson": lambda: '{"type": "FeatureCollection", "features": ' + "[" * 100_000,
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_a_file_over_a_limit_is_refused_before_it_takes_much_memory(name):
    upload = Upload(name, OVERSIZED[name]().encode())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"over the limit|nested over"):
            read(upload)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20_000_000 + 4 * len(upload.data)


@pytest.mark.parametrize("kind", ["geojson", "shp", "gpkg"])
def test_the_corners_of_a_map_are_limited(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(features, "MAX_POINTS", 12)
    with pytest.raises(InputError, match="corners are over the limit of 12"):
        read(written_by_gdal(estate(), tmp_path, kind))


def test_a_heap_of_shapes_on_one_spot_is_refused_with_the_likely_cause():
    with pytest.raises(InputError, match="give each its level"):
        read_map([box(str(number), 0, 0) for number in range(400)])
