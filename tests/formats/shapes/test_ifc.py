import json
import random

import pytest
import shapely

from cfd_core import InputError
from cfd_core.formats.load import read
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import ifc
from tests.formats.test_any_bytes import damaged, is_read
from tests.instances import shared_file
from tests.maps import links, says, zipped

pytestmark = pytest.mark.slow
UNITS = {"$": 1, ".CENTI.": 100, ".MILLI.": 1000}


class Model:
    """An IFC4 file, written line by line. Lengths are given in metres."""

    def __init__(self, prefix=".MILLI."):
        self.lines, self.scale = [], UNITS[prefix]
        self.origin = self.axes(0, 0)
        self.context = self.add(f"IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{self.origin},$)")
        units = self.add(f"IFCUNITASSIGNMENT(({self.add(f'IFCSIUNIT(*,.LENGTHUNIT.,{prefix},.METRE.)')}))")
        self.rooted("IFCPROJECT", f"'P',$,$,$,$,({self.context}),{units}")

    def add(self, text):
        self.lines.append(f"#{len(self.lines) + 1}={text};")
        return f"#{len(self.lines)}"

    def rooted(self, kind, rest):
        return self.add(f"{kind}('{len(self.lines):022}',$,{rest})")

    def point(self, *place):
        return self.add(f"IFCCARTESIANPOINT(({','.join(f'{n * self.scale:f}' for n in place)}))")

    def axes(self, x, y, z=0, along=(1, 0)):
        up, direction = (
            self.add("IFCDIRECTION((0.,0.,1.))"),
            self.add(f"IFCDIRECTION(({along[0]:f},{along[1]:f},0.))"),
        )
        return self.add(f"IFCAXIS2PLACEMENT3D({self.point(x, y, z)},{up},{direction})")

    def storey(self, name, height, x=0, along=(1, 0)):
        place = self.add(f"IFCLOCALPLACEMENT($,{self.axes(x, 0, height, along)})")
        return self.rooted("IFCBUILDINGSTOREY", f"'{name}',$,$,{place},$,$,.ELEMENT.,$"), place

    def box(self, storey, x, width, depth, drawn="Body"):
        place = self.add(f"IFCLOCALPLACEMENT({storey[1]},{self.axes(x, 0)})")
        corners = [self.point(*corner) for corner in ((0, 0), (width, 0), (width, depth), (0, depth))]
        item = self.add(f"IFCPOLYLINE(({','.join([*corners, corners[0]])}))")
        if drawn == "Body":
            profile = self.add(f"IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{item})")
            up = self.add("IFCDIRECTION((0.,0.,1.))")
            item = self.add(f"IFCEXTRUDEDAREASOLID({profile},{self.origin},{up},{3 * self.scale}.)")
        kind = "SweptSolid" if drawn == "Body" else "Curve2D"
        shape = self.add(f"IFCSHAPEREPRESENTATION({self.context},'{drawn}','{kind}',({item}))")
        return f"{place},{self.add(f'IFCPRODUCTDEFINITIONSHAPE($,$,({shape}))') if drawn else '$'}"

    def space(self, storey, number, x, name="Office", width=4, depth=5, drawn="Body", kind="$"):
        shape = self.box(storey, x, width, depth, drawn)
        space = self.rooted("IFCSPACE", f"'{number}',$,$,{shape},'{name}',.ELEMENT.,{kind},$")
        self.rooted("IFCRELAGGREGATES", f"$,$,{storey[0]},({space})")
        return space

    def stair(self, storey, x):
        stair = self.rooted("IFCSTAIR", f"'S',$,$,{self.box(storey, x, 2, 5)},$,$")
        self.rooted("IFCRELCONTAINEDINSPATIALSTRUCTURE", f"$,$,({stair}),{storey[0]}")

    def text(self):
        head = "FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('IFC4'));"
        body = "\n".join(self.lines)
        return f"ISO-10303-21;\nHEADER;\n{head}\nENDSEC;\nDATA;\n{body}\nENDSEC;\nEND-ISO-10303-21;\n"


def house():
    model = Model()
    upper, ground = model.storey("Attic, west", 3), model.storey("Ground", 0)
    model.space(ground, "0.10", 0, "B\\X2\\00FC\\X0\\ro")
    model.space(ground, "0.11", 4, drawn="FootPrint")
    model.space(ground, "0.12", -4, "WC")
    model.space(ground, "0.13", 20, drawn="")
    model.space(ground, "all", -4, width=14, kind=".GFA.")
    model.space(upper, "1.01", 4)
    model.stair(ground, 8)
    return model.text()


def test_a_stated_floor_area_wins_unless_it_is_far_off():
    model = Model()
    storey = model.storey("Ground", 0)
    for number, (name, area) in enumerate([("Net", 19.4), ("Gross", 21.5), ("Net", 209.0)]):
        quantity = model.add(f"IFCQUANTITYAREA('{name}FloorArea',$,$,{area},$)")
        quantities = model.rooted("IFCELEMENTQUANTITY", f"'BaseQuantities',$,$,({quantity})")
        model.rooted(
            "IFCRELDEFINESBYPROPERTIES", f"$,$,({model.space(storey, number, 4 * number)}),{quantities}"
        )
    features, notes = ifc.spaces_in(model.text())
    assert [one.area for one in features] == [19.4, 21.5, None]
    assert notes == ["The areas of 2 spaces are the floor areas that the model states."]


def test_a_zipped_model_gives_rooms_on_storeys_that_its_stair_joins():
    reading = read(Upload("house.ifczip", zipped({"house.ifc": house()})))
    assert [(item.id, item.area, *item.levels) for item in reading.project.items] == [
        ("0.10", 20, "Ground"),
        ("0.11", 20, "Ground"),
        ("1.01", 20, "Attic west"),
    ]
    assert reading.project.items[0].attributes["name"] == "Büro"
    assert links(reading.project) == {"0.10-0.11", "0.11-1.01"}
    assert {shape.kind for shape in reading.project.backdrop} == {"toilets", "stairs"}
    assert says(reading, 'with no usable shape: "0.13"') and says(reading, 'gross floor area: "all"')


@pytest.mark.parametrize("seed", range(6))
def test_areas_and_storeys_hold_in_any_unit_place_and_direction(seed):
    rng, truth = random.Random(seed), {}
    model = Model(list(UNITS)[seed % 3])
    for level in range(rng.randint(1, 3)):
        storey = model.storey(
            f"L{level}", 3 * level, rng.choice((0, 5e5)), (rng.random() + 0.1, rng.random())
        )
        for room in range(rng.randint(1, 4)):
            width, depth = rng.randint(20, 90) / 10, rng.randint(20, 90) / 10
            drawn = rng.choice(("Body", "FootPrint"))
            model.space(storey, f"{level}.{room}", 10 * room, width=width, depth=depth, drawn=drawn)
            truth[f"{level}.{room}"] = (f"L{level}", 3 * level, pytest.approx(width * depth, abs=0.005))
    assert truth == {
        one.properties["ref"]: (
            one.properties["level"],
            one.properties["elevation"],
            shapely.geometry.shape(one.geometry).area,
        )
        for one in ifc.spaces_in(model.text())[0]
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (house()[:-200], "cut short"),
        (house().replace("'IFC4'", "'IFC../../x'"), "Export it as IFC2X3"),
    ],
    ids=["cut", "schema"],
)
def test_a_model_is_refused_before_the_library_sees_it(monkeypatch, text, message):
    monkeypatch.delattr(ifc, "confined")
    with pytest.raises(InputError, match=message):
        read(Upload("a.ifc", text.encode()))


def test_a_model_without_spaces_is_refused():
    with pytest.raises(InputError, match="has no spaces"):
        ifc.spaces_in(Model().text())


def test_a_damaged_model_gives_a_project_or_a_message():
    rng, text = random.Random(2), house()
    circular = text.replace("IFCLOCALPLACEMENT($,", "IFCLOCALPLACEMENT(#10,")
    files = [circular.encode(), *(damaged(text.encode(), rng) for _ in range(3))]
    assert any([is_read("a.ifc", data) for data in files])  # noqa: C419


@pytest.mark.parametrize("name", ["duplex", "Office_A_20110811"])
def test_every_space_of_a_real_model(name):
    known = json.loads(shared_file(f"data/drawings/{name}.reading.geojson").read_bytes())["features"]
    text = shared_file(f"data/drawings/{name}.ifc").read_text(encoding="latin-1")
    spaces = {one.properties.get("ref"): one for one in ifc.spaces_in(text)[0]}
    for right in (one["properties"] for one in known):
        found = spaces.pop(right["name"])
        assert (found.properties["level"], found.properties["name"]) == (right["level"], right["long_name"])
        assert shapely.geometry.shape(found.geometry).area == pytest.approx(right["area_m2"], abs=0.01)
    assert set(spaces) == {None}
