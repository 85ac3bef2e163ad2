"""An indoor map of several buildings, and a room list of some of them."""

import pytest
import shapely

from cfd_core import InputError, load
from tests.maps import geojson, shape, zipped

NUMBERS = {"Old": ["101", "102", "150"], "New": ["101", "102", "103", "104\N{CYRILLIC SMALL LETTER A}"]}


@pytest.fixture
def campus(tmp_path):
    files = {"unit": [], "level": [], "building": []}
    for place, (name, numbers) in enumerate(NUMBERS.items()):
        files["building"].append({**shape(None, name={"en": name}), "id": f"b{place}"})
        files["level"].append({**shape(None, ordinal=1, building_ids=[f"b{place}"]), "id": f"l{place}"})
        for n, number in enumerate(numbers):
            west = 13.7 + place * 5e-3 + n * 6e-5
            names = {"alt_name": {"en": number}, "name": {"en": f"Classroom {number}"}}
            room = shapely.box(west, 51, west + 6e-5, 51.00005)
            files["unit"].append(shape(room, level_id=f"l{place}", category="office", **names))
    path = tmp_path / "campus.zip"
    path.write_bytes(zipped({f"{kind}.geojson": geojson(own) for kind, own in files.items()}))
    return path


def room_list(campus, rows):
    path = campus.with_name("rooms.csv")
    path.write_text("\n".join(rows))
    return path


def test_each_room_has_its_building_and_one_can_be_chosen(campus):
    assert sorted(item.building for item in load(campus).items) == ["New"] * 4 + ["Old"] * 3
    old = load(campus, choose={"buildings": "Old"})
    assert (old.title, len(old.items)) == ("Old", 3)
    with pytest.raises(InputError, match="no building"):
        load(campus, choose={"buildings": "Annex"})


def test_a_list_picks_its_building_and_names_the_rooms_whatever_the_alphabet(campus):
    rooms = room_list(campus, ["room,desks", "101,1", "102,2", "103,3", "104a,4"])
    project = load(campus, attributes=rooms)
    assert project.title == "New" and not project.backdrop
    assert [(item.name, item.attributes["desks"]) for item in project.items] == [
        *zip(NUMBERS["New"], (1, 2, 3, 4), strict=True)
    ]


def test_a_list_of_both_buildings_keeps_both(campus):
    rows = ["Old,101,1", "Old,102,1", "New,101,2", "New,102,2", "New,103,2"]
    project = load(campus, attributes=room_list(campus, ["building,room,desks", *rows]))
    desks = sorted((item.building, item.attributes["desks"]) for item in project.items)
    assert desks == [("New", 2)] * 3 + [("Old", 1)] * 2


def storey(folder, level, names):
    """A row of rooms that state no level, and a sign that does."""
    features = [shape(shapely.Point(13.7, 51), type="poster", floor=str(level))]
    for n, name in enumerate(names):
        room = shapely.box(13.7 + n * 6e-5, 51, 13.7 + (n + 1) * 6e-5, 51.00005)
        features.append(shape(room, type="room", id=f"ab{level}0{n}", name=name))
    path = folder / f"hall_{level}.geojson"
    path.write_bytes(geojson(features))
    return path


def test_a_point_with_a_floor_does_not_keep_the_rooms_from_their_files_level(tmp_path):
    project = load([storey(tmp_path, level, ["Office"] * 3) for level in (5, 6)])
    assert [item.levels for item in project.items] == [("5",)] * 3 + [("6",)] * 3


@pytest.mark.parametrize("names", [["Dr Wu", "Dr Li", "Dr Ho"], ["Dr Wu", "Office", "Office"]])
def test_rooms_listed_by_number_are_not_called_after_earlier_occupants(tmp_path, names):
    plan = storey(tmp_path, 5, names)
    rooms = room_list(plan, ["room,desks", "AB500,1", "AB501,2", "AB502,1"])
    assert [item.name for item in load(plan, attributes=rooms).items] == ["AB500", "AB501", "AB502"]
    assert load(plan, attributes=rooms, choose={"label": "name"}).items[0].name == "Dr Wu"
