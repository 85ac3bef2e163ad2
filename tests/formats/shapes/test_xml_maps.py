"""OpenStreetMap's XML and GML, and the encodings of shapefiles."""

import math
import random

import pytest
import shapely

from cfd_core import InputError
from cfd_core.formats import archive
from cfd_core.formats.load import load, read
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import inspire, osm
from tests.formats.test_any_bytes import ROUNDS, assert_survives, damaged
from tests.instances import shared_file
from tests.maps import estate, links, says, written_by_gdal, zipped

METRE = (1 / 71_696, 1 / 111_229)
"""In degrees, at 50° north."""
CORNERS = [(0, 0), (4, 0), (10, 0), (10, 5), (4, 5), (0, 5), (6, 1), (7, 1), (7, 3), (6, 3)]


def way(number, nodes, more="", **tags):
    inside = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{number}" {more}>{inside}{osm_tags(tags)}</way>'


def osm_tags(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def relation(ways, **tags):
    members = "".join(f'<member type="way" ref="{number}" role=""/>' for number in ways)
    return f'<relation id="1">{members}{osm_tags({"type": "multipolygon", **tags})}</relation>'


def osm_file(*elements):
    nodes = (
        f'<node id="{n}" lon="{10 + x * METRE[0]:.9f}" lat="{50 + y * METRE[1]:.9f}"/>'
        for n, (x, y) in enumerate(CORNERS)
    )
    return f"<?xml version='1.0'?><osm version='0.6'>{''.join([*nodes, *elements])}</osm>".encode()


FLOOR = osm_file(
    way(1, [0, 1, 4, 5, 0], indoor="room", level="1", ref="2.10"),
    way(2, [1, 2, 3]),
    way(3, [1, 4, 3]),
    way(4, [6, 7, 8, 9, 6]),
    relation([3, 4, 2], indoor="room", level="1", ref="2.11"),
    way(5, [0, 2, 3, 5, 0], 'action="delete"', indoor="room", level="1", ref="old"),
    way(6, [0, 2, 99, 0], indoor="room", level="1", ref="cut"),
)


def test_ways_and_a_relation_with_a_hole():
    reading = read(Upload("map", FLOOR))
    areas = {item.id: float(item.area) for item in reading.project.items}
    assert areas == pytest.approx({"2.10": 20, "2.11": 28}, abs=0.03)
    assert links(reading.project) == {"2.10-2.11"} and says(reading, "1 outline of which the file holds only")


def test_a_long_way_that_many_relations_use_counts_each_time(monkeypatch):
    monkeypatch.setattr(osm, "MAX_POINTS", 100)
    with pytest.raises(InputError, match="corners are over the limit"):
        read(Upload("a.osm", osm_file(way(1, [0, 1, 4, 5, 0]), *[relation([1], indoor="room")] * 30)))


def gml_file(*surfaces, system="urn:ogc:def:crs:EPSG::25832", more=""):
    members = "".join(
        f'<member><cp:CadastralParcel g:id="P{n}"><cp:areaValue uom="m2">7.50</cp:areaValue><cp:geometry>'
        f'<g:Polygon srsName="{system}"><g:exterior>{ring}</g:exterior></g:Polygon></cp:geometry>'
        f"<cp:label>2.{n}0</cp:label></cp:CadastralParcel></member>"
        for n, ring in enumerate(surfaces, 1)
    )
    spaces = (
        'xmlns:g="http://www.opengis.net/gml/3.2" xmlns:cp="urn:cp" xmlns:x="http://www.w3.org/1999/xlink"'
    )
    return f"<FeatureCollection {spaces}>{members}{more}</FeatureCollection>".encode()


def positions(points):
    return f"<g:posList>{' '.join(f'{500_000 + x} {5_500_000 + y}' for x, y in points)}</g:posList>"


def ring(*segments):
    curve = f"<g:Curve><g:segments>{''.join(segments)}</g:segments></g:Curve>"
    return f"<g:Ring><g:curveMember>{curve}</g:curveMember></g:Ring>"


def line(*points):
    return f"<g:LineStringSegment>{positions(points)}</g:LineStringSegment>"


def arc(*points):
    return f"<g:Arc>{positions(points)}</g:Arc>"


BAY = [(20, 0), (30, 10), (20, 20)]
PARCELS = gml_file(
    ring(arc(*BAY), line((20, 20), (0, 20), (0, 0), (20, 0))),
    ring(arc(*BAY[::-1]), line((20, 0), (40, 0), (40, 20), (20, 20))),
    system="urn:adv:crs:ETRS89_UTM32",
)


def test_a_curve_may_run_backwards():
    back = f"<g:segments>{line((0, 20), (20, 20))}{arc(*BAY[::-1])}</g:segments>"
    turned = f'<g:OrientableCurve orientation="-">{back}</g:OrientableCurve>'
    [item] = read(Upload("a.gml", gml_file(ring(line((0, 0), (20, 0)), turned)))).project.items
    assert item.area == pytest.approx(400 + 50 * math.pi, rel=0.002)


def test_parcels_that_share_an_arc():
    project = read(Upload("parcels.xml", PARCELS)).project
    areas = {item.id: float(item.area) for item in project.items}
    assert areas == pytest.approx({"2.10": 400 + 50 * math.pi, "2.20": 400 - 50 * math.pi}, rel=0.002)
    assert links(project) == {"2.10-2.20"} and project.items[0].attributes["areaValue"] == 7.5


@pytest.mark.parametrize("seed", range(12))
def test_gml_as_gdal_writes_it_in_any_version_and_order_of_axes(seed, tmp_path):
    rng = random.Random(seed)
    frame = estate().to_crs([4326, 25833, 2180, 4258][seed % 4])
    if rng.random() < 0.5:
        frame.geometry = shapely.force_3d(frame.geometry.array, 120)
    options = {"FORMAT": ["GML2", "GML3", "GML3.2"][seed % 3]}
    if seed % 3:
        options["SRSNAME_FORMAT"] = rng.choice(["SHORT", "OGC_URN", "OGC_URL"])
    upload = written_by_gdal(frame, tmp_path, "gml", dataset_options=options)
    project = read(upload).project
    assert sorted(float(item.area) for item in project.items) == pytest.approx([600, 800, 1100], rel=0.005)
    corner = shapely.geometry.shape(project.items[0].geometry).bounds[:2]
    assert any(corner == pytest.approx(shape.bounds[:2]) for shape in frame.geometry)
    assert len(project.edges) == 2


def test_gml_follows_no_link_and_no_entity(tmp_path):
    (other := tmp_path / "other.gml").write_bytes(PARCELS)
    square = ring(line((0, 0), (30, 0), (30, 30), (0, 0)))
    reading = read(Upload("a.gml", gml_file(square, more=f'<member x:href="{other.as_uri()}#P2"/>')))
    assert len(reading.project.items) == 1 and says(reading, "Did not follow 1 link")
    for data in (PARCELS, FLOOR.partition(b"?>")[2]):
        with pytest.raises(InputError, match="defines entities"):
            read(Upload("a.xml", f'<!DOCTYPE a [<!ENTITY e SYSTEM "{other.as_uri()}">]>'.encode() + data))


def test_the_corners_of_gml_are_counted_before_they_are_built(monkeypatch):
    monkeypatch.setattr(inspire, "MAX_POINTS", 50)
    with pytest.raises(InputError, match="51 or more corners"):
        read(Upload("a.gml", PARCELS))
    monkeypatch.setattr(inspire, "MAX_POINTS", 5)
    monkeypatch.delattr(inspire, "_geometry")
    with pytest.raises(InputError, match="corners are over the limit of 5"):
        read(Upload("a.gml", PARCELS))


@pytest.mark.parametrize(("name", "data"), [("a.osm", FLOOR), ("a.gml", PARCELS)], ids=["osm", "gml"])
def test_a_damaged_map_gives_a_project_or_a_message(name, data):
    rng = random.Random(name)
    assert_survives(name, (damaged(data, rng) for _ in range(ROUNDS)))


@pytest.mark.slow
def test_real_maps():
    [layer] = osm.read_layers(Upload.from_path(shared_file("data/drawings/tu_dresden_apb.osm")))
    kinds = [one.properties.get("indoor") for one in layer.features if one.form == "polygon"]
    assert [kinds.count(kind) for kind in ("room", "corridor", "area")] == [400, 43, 3]
    zones = load(shared_file("data/drawings/zoning.gml"))
    assert (len(zones.items), round(sum(item.area for item in zones.items))) == (221, 545_839)


def shapefile(folder, names, encoding, driver):
    """Three parcels whose .dbf names its code page only by the language driver."""
    frame = estate()[["geometry"]].assign(name=[f"{letter * 19}" for letter in "xyz"])
    files = archive.unpack(written_by_gdal(frame, folder, "shp"))
    parts = {f"estate{path[-4:]}": data for path, data in files.items()}
    table = bytearray(parts["estate.dbf"])
    table[29] = driver
    for letter, name in zip(b"xyz", names, strict=True):
        table = table.replace(bytes([letter]) * 19, name.encode(encoding)[:19].ljust(19))
    del parts["estate.cpg"]
    return Upload("estate.zip", zipped({**parts, "estate.dbf": bytes(table)}))


@pytest.mark.parametrize(
    ("names", "encoding", "driver"),
    [
        (["Поле", "Луг", "Сад"], "cp866", 0x26),
        (["논", "밭", "숲"], "cp949", 0x4E),
        (["Pļava", "Mežs", "Dārzs"], "cp1257", 0xCC),
        (["Поле", "Луг", "Сад"], "cp1251", 0x57),
        (["Mühle", "Straße", "Wald"], "cp1252", 0),
    ],
)
def test_the_code_page_of_a_shapefile(tmp_path, names, encoding, driver):
    assert set(read(shapefile(tmp_path, names, encoding, driver)).project.item_by_id) == set(names)


def test_a_wrong_code_page_can_be_overruled(tmp_path):
    upload = shapefile(tmp_path, ["Łąka", "Pole", "Las"], "cp1250", 0x01).choosing({"encoding": "cp1250"})
    reading = read(upload)
    assert "Łąka" in reading.project.item_by_id
    assert {guess.key: guess.value for guess in reading.guesses}["encoding"] == "cp1250"


def test_a_letter_cut_in_half_spoils_no_other(tmp_path):
    reading = read(
        shapefile(tmp_path, ["Mühle", "Wald", "Weide hinter dem Bü"], "utf-8", 0).choosing(
            {"encoding": "utf-8"}
        )
    )
    assert set(reading.project.item_by_id) == {"Mühle", "Wald", "Weide hinter dem B"}
    assert says(reading, "cut in half")
