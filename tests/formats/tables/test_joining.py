import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import cfd_core
from cfd_core import InputError
from cfd_core.cli import main
from cfd_core.formats import project_file
from cfd_core.formats.allocation import read_allocation
from cfd_core.formats.load import read_values
from cfd_core.formats.tables import importing, joining
from cfd_core.model.project import Agent, Item, Project
from cfd_core.planning import wishes
from tests.formats.tables.samples import SAVED, floor, text, upload, valued, values_of, xlsx
from tests.maps import geojson, row_of, says

DATA = [["room", "desks", "type"], ["007", 2, "lab"], ["2.10", 1, "office"], ["Büro 5", 3, "office"]]


def join(data, project=None, **choices):
    return joining.join(project or floor(), upload(data).choosing(choices))


def attributes(reading):
    return {item.id: dict(item.attributes) for item in reading.project.items if item.attributes}


def counties():
    codes = {"Ash": "01001", "Birch": "01003", "Cedar": "01005"}
    items = tuple(Item(name, attributes={"GEOID": code}) for name, code in codes.items())
    return Project(items=items, agents=(Agent("1"), Agent("2")))


@pytest.mark.parametrize("way", SAVED)
def test_room_data_is_the_same_however_it_is_saved(way):
    data = SAVED[way](DATA)
    joined = join(data)
    assert attributes(joined) == {room: {"desks": desks, "type": kind} for room, desks, kind in DATA[1:]}
    assert (joined.missing, joined.unmatched, joined.columns) == (("1E3", "NA"), (), ("desks", "type"))
    assert importing.describes_items(floor(), upload(data))


@pytest.mark.parametrize("lost", [2, 6])
def test_many_rows_that_match_nothing_are_a_doubt(lost):
    doubt = join("room,desks\nNA,1\n" + "".join(f"30{n},1\n" for n in range(lost))).doubt
    assert (
        doubt.startswith('6 rows of the list match nothing, and are left out: "300"')
        if lost > 5
        else not doubt
    )


def test_every_row_is_matched_or_has_a_reason():
    joined = join("room,desks\n7,2\n9.99,1\nNA,1\nNA,2\n,4\n1E3,5\n1E3,5\nbüro-5,-")
    assert joined.matched == (("7", "007"), ("1E3", "1E3"), ("büro-5", "Büro 5"))
    assert attributes(joined) == {"007": {"desks": 2}, "1E3": {"desks": 5}}
    assert [(place, why) for place, _, why in joined.unmatched] == [
        ("line 3", "there is no such room"),
        ("line 4", "2 rows that differ name this room"),
        ("line 5", "2 rows that differ name this room"),
        ("line 6", "it names no room"),
    ]
    assert [text for _, text, _ in joined.unmatched] == ["9.99", "NA", "NA", "4"]
    assert joined.notes[0] == 'Matched 3 of 5 rooms, and took their "desks".'


@pytest.mark.parametrize("seed", range(20))
def test_any_order_of_rows_and_columns_gives_each_room_its_own_row(seed):
    rng = random.Random(seed)
    ids = rng.choice([[str(n) for n in range(1, 13)], [f"2.{n:02}" for n in range(1, 13)]])
    truth = {
        name: {"desks": rng.randint(1, 12), "sockets": rng.randint(1, 12)} for name in rng.sample(ids, 8)
    }
    order = rng.sample(["room", "desks", "sockets"], 3)
    rows = [order, *([{"room": name, **own}[head] for head in order] for name, own in truth.items())]
    assert attributes(join(rng.choice([text, xlsx])(rows), floor(ids))) == truth


def test_areas_are_converted_and_the_values_follow_them_unless_the_column_is_declined():
    project = replace(floor(), agents=(wishes.new_agent(floor(), "A"),))
    joined = join("Room,Area (sq ft)\n007,1000\nNA,", project)
    assert [item.area for item in joined.project.items][::3] == [Fraction("92.90304"), 13]
    assert values_of(joined)["A"]["007"] == Fraction("92.90304")
    assert says(joined, "007 (107.6 to 1,000.0 ft²)")
    assert join("Room,Area (sq ft)\n007,1000", project, area="").project.items[0].area == 10


def test_a_second_table_keeps_what_it_does_not_name():
    joined = join("Room,Desks,Window\n007,4,yes\n2.10,,no", join(text(DATA)).project)
    assert attributes(joined)["007"] == {"desks": 4, "type": "lab", "Window": "yes"}
    assert attributes(joined)["2.10"]["desks"] == 1
    assert says(joined, 'replaces earlier entries under "desks"')


def test_a_code_of_the_building_before_every_number_is_ignored():
    joined = join("Raum,Plätze\nAPB-E01,1\nAPB-102,2", floor(["E01", "102"]))
    assert joined.matched == (("APB-E01", "E01"), ("APB-102", "102"))
    assert says(joined, 'Ignored the "APB-"')
    joined = join("Room,Desks\n1410-219,1\n1410-220A,2\nTotal,3", floor(["219", "220A"]))
    assert joined.matched == (("1410-219", "219"), ("1410-220A", "220A"))
    with pytest.raises(InputError, match="no row names"):
        join("room,desks\n2.01,1\n2.02,2", floor(["01", "02"]))


def test_the_rows_of_a_sheet_that_matches_nothing_are_listed_too():
    sheets = {"EG": [["room", "desks"], ["E1", 1]], "1. OG": [["room", "desks"], ["007", 2]]}
    assert join(xlsx(sheets)).unmatched == (('sheet "EG", row 2', "E1", "there is no such room"),)


@pytest.mark.parametrize(("lower", "upper"), [("Ground", "First"), ("ground floor", "FIRST FLOOR")])
def test_a_level_in_words_tells_rooms_of_one_number_apart(lower, upper):
    project = Project(items=tuple(Item(f"way{n}", label="01", levels=(str(n),)) for n in (0, 1)))
    joined = join(f"room,floor,desks\n01,{upper},5\n01,{lower},3\n01,Lower ground,9", project)
    assert attributes(joined) == {"way0": {"desks": 3}, "way1": {"desks": 5}}


def test_the_level_tells_rooms_of_one_number_apart():
    project = Project(items=tuple(Item(f"way{n}", label="01", levels=(str(n),)) for n in (1, 2)))
    expected = {"way1": {"desks": 3}, "way2": {"desks": 5}}
    assert attributes(join("room,floor,desks\n01,2nd floor,5\n01,Level 1,3", project)) == expected
    sheets = {f"Floor {n}": [["room", "desks"], ["01", 2 * n + 1]] for n in (1, 2)}
    assert attributes(join(xlsx(sheets), project)) == expected
    with pytest.raises(InputError, match='"01": it fits "way1" and "way2"'):
        join("room,desks\n01,5", project)


@pytest.mark.parametrize("heading", ["GEOID", "fips code"])
def test_any_table_may_name_the_items_by_a_unique_attribute(heading):
    joined = join(xlsx([["pop", heading], [7, 1003], [9, 1001]]), counties())
    assert [item.attributes.get("pop") for item in joined.project.items] == [9, 7, None]
    assert {guess.key: guess.value for guess in joined.guesses}["match"] == "GEOID"
    plan = upload(f"{heading},DISTRICT\n01001,1\n01003,2\n01005,0")
    assert read_allocation(counties(), plan)[0] == {"1": ("Ash",), "2": ("Birch",)}
    assert values_of(valued(f"{heading},Ann\n01005,4\n01001,1", counties()))["Ann"] == {"Ash": 1, "Cedar": 4}


def test_the_column_of_names_can_be_chosen():
    table = "room,old number,desks\n007,NA,1\nNA,007,2"
    assert attributes(join(table, item="old number"))["007"] == {"room": "NA", "desks": 2}


def test_a_table_about_other_rooms_is_refused():
    with pytest.raises(InputError, match=r'table.csv: no row names one of the rooms.*such as "007"'):
        join("room,desks\nX,1\nY,2")


def test_desks_are_no_group_and_groups_are_no_room_data():
    reading = valued("room,desks\n007,2")
    assert not reading.project.agents and attributes(reading) == {"007": {"desks": 2}}
    for table in (
        "room,Ann\n007,2",
        "room,x,y\n007,2,3",
        "room,Chair,Head\n007,2,3",
        "room,area,Ann\n007,9,2",
        "group,headcount\nA,2",
        "room,desks,A,B\n007,1,2,3",
    ):
        assert not importing.describes_items(floor(), upload(table))
    assert list(values_of(valued("room,desks,A,B\n007,1,2,3"))) == ["A", "B"]


def test_a_map_a_room_list_and_groups_meet_on_the_command_line(tmp_path, capsys):
    files = {
        "map.geojson": geojson(row_of("ab")),
        "rooms.csv": "room;Księgowość;net area;gross area\na;3;10;12\nb;1;20;22".encode("cp1250"),
        "groups.csv": "group,values from\nLogic,Księgowość".encode(),
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    plan, rooms, groups = (str(tmp_path / name) for name in files)
    main(["convert", plan, "--attributes", rooms, "--values", groups, "--encoding", "cp1250", "--unit", "m"])
    out, err = capsys.readouterr()
    assert json.loads(out)["agents"][0]["values"] == {"a": 3, "b": 1}
    assert [item.area for item in project_file.loads(out).items] == [10, 20]
    assert "--choose 'area=gross area'" in err
    assert cfd_core.load(plan, attributes=rooms, choose={"area": "Gross Area"}).items[0].area == 12
    for wrong, message in [
        ({"choose": {"area": "size"}}, 'no choice for "area". There are .*"net area"'),
        ({"choose": {"aera": "size"}}, 'no "aera" to choose'),
        ({"encoding": "hex"}, 'the encoding "hex" is not known'),
    ]:
        with pytest.raises(InputError, match=message):
            cfd_core.load(plan, attributes=rooms, **wrong)


def test_the_user_may_insist_that_price_is_a_person():
    table = upload("room,Price\n007,2")
    assert importing.describes_items(floor(), table)
    assert values_of(read_values(floor(), table.choosing({"about": "agents"}))) == {"Price": {"007": 2}}


def test_of_an_inventory_the_building_with_the_rooms_is_joined_and_a_shared_room_once():
    table = "Building,Room,Department,Desks\nB,007,Law,9\nA,007,Law,1\nA,2.10,Law,2\nA,2.10,Art,2"
    assert attributes(join(table)) == {
        "007": {"Building": "A", "Department": "Law", "Desks": 1},
        "2.10": {"Building": "A", "Department": "Law, Art", "Desks": 2},
    }
    assert attributes(join(table, only="B")) == {"007": {"Building": "B", "Department": "Law", "Desks": 9}}
