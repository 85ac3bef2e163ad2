from datetime import date
from fractions import Fraction

import pytest

from cfd_core import InputError
from cfd_core.cli import main
from cfd_core.formats import project_file
from cfd_core.formats.tables import importing
from tests.formats.tables.samples import IDS, SAVED, graph, upload, xlsx
from tests.maps import links, says

ROOMS = [
    ["room", "area", "next to", "window"],
    ["007", 18.5, "2.10", "yes"],
    ["2.10", 12.25, "1E3, na", "no"],
    ["1E3", 24, "NA", "yes"],
    ["NA", 1250.5, "Büro 5", "no"],
    ["Büro 5", 16, "", "yes"],
]


@pytest.mark.parametrize("way", SAVED)
def test_a_room_list_is_the_same_however_it_is_saved(way):
    project = graph(SAVED[way](ROOMS)).project
    assert tuple(project.item_by_id) == IDS
    assert [item.area for item in project.items] == [Fraction(row[1]) for row in ROOMS[1:]]
    assert [item.attributes for item in project.items] == [{"window": row[3]} for row in ROOMS[1:]]
    assert links(project) == {"007-2.10", "1E3-2.10", "2.10-NA", "1E3-NA", "Büro 5-NA"}
    assert (project.item_noun, project.agent_noun) == ("room", "group")


@pytest.mark.parametrize(
    "table",
    [
        "Room #,Net area,Adjacent room(s)\n1,12,2/3\n2,14,none\n3,9,n/a",
        "Room No.,Area sq. m,Neighbouring rooms\n1,12,2 and 3\n2,14,-\n3,9,",
        "Raumnummer;Nutzfläche [m²];Nachbarn\n1;12;2,3\n2;14;1\n3;9;",
        "Room,Area,Neighbour 1,Neighbour 2\n1,12 m²,2,3\n2,14 m²,1,\n3,9 m²,1,",
        "Unit,Room,Area,Next to\nPhysics,1,12,2\nPhysics,1,12,3\nPhysics,2,14,\nPhysics,3,9,",
        "room,area,next to\n,(m²),\n1,12,2 3\n2,14,\n3,9,\n,35,",
        "room,area,next to\nFirst floor,,\n1,12,2;3\n2,14,\nTotal first floor,26,\n3,9,\nSource: estates,,",
        "| room | area | next to |\n|---|--:|---|\n| 1 | 12 | 2, 3 |\n| 2 | 14 | |\n| 3 | 9 | |",
    ],
)
def test_headings_and_lists_as_people_write_them(table):
    project = graph(table).project
    assert {item.id: item.area for item in project.items} == {"1": 12, "2": 14, "3": 9}
    assert links(project) == {"1-2", "1-3"}


def test_corridors_link_their_rooms_in_order_and_across():
    reading = graph("room,corridor,side\na,North,l\nb,north.,r\nc,North,l\nd,North,r\ne,South,l\nf,,")
    assert links(reading.project) == {"a-c", "b-d", "a-b", "c-d"}
    assert says(reading, '"North" and "South"') and says(reading, "No corridor is given for f")


def test_a_corner_room_joins_two_corridors_and_levels_part_them():
    table = 'room,level,corridor,order\nb,1,"N, E",2\na,1,N,1\nc,1,E,3\nd,2,N,1\ne,2,N,2'
    assert links(graph(table).project) == {"a-b", "b-c", "d-e"}


def test_merged_cells_count_for_every_row_beside_them():
    def merge(book):
        for cells in ("A2:A5", "B2:B3", "B4:B5"):
            book.active.merge_cells(cells)

    rows = [
        ["Level", "Corridor", "Room"],
        [1, "N", "a"],
        [None, None, "b"],
        [None, "S", "c"],
        [None, None, "d"],
    ]
    project = graph(xlsx(rows, merge)).project
    assert links(project) == {"a-b", "c-d"}
    assert {item.levels for item in project.items} == {("1",)}
    as_csv = graph("Corridor,Room\nN,a\n,b\nS,c\n,d")
    assert links(as_csv.project) == {"a-b", "c-d"} and says(as_csv, "took the one above")


def test_a_sheet_for_each_floor_and_a_hidden_one():
    header = ["Room", "Area", "Next to"]
    sheets = {"First": [header, ["a", 1, "b"]], "Second": [header, ["b", 2]], "Old": [header, ["z", 3]]}
    reading = graph(xlsx(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden")))
    assert list(reading.project.item_by_id) == ["a", "b"] and links(reading.project) == {"a-b"}
    assert says(reading, 'hidden sheet "Old"')


def test_numbers_in_a_workbook_keep_the_zeros_that_it_shows():
    def pad(book):
        book.active["A2"].number_format, book.active["A3"].number_format = "000", "0.00"

    assert list(graph(xlsx([["room", "area"], [7, 1], [2.1, 1]], pad)).project.item_by_id) == ["007", "2.10"]
    assert says(graph(xlsx([["room", "area"], [2.09, 1], [2.1, 1]])), 'dropped a zero at the end of "2.1"')


def test_other_units_become_square_metres():
    reading = graph("parcel,Area (ha)\np,1.5")
    assert reading.project.items[0].area == 15_000 and says(reading, "from ha to m²")


def test_further_columns_are_kept_and_make_no_links():
    project = graph("Room,Occupant 1,Occupant 2,Desks,Phone\n101,Ann,Bob,2,0351\n102,Cy,,1,0352").project
    assert project.items[0].attributes == {
        "Occupant 1": "Ann",
        "Occupant 2": "Bob",
        "Desks": 2,
        "Phone": "0351",
    }
    assert not project.edges


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "room,area,next to\n101,1,1O2\n102,1,",
            'line 2, column 3: there is no room "1O2". Did you mean "102"',
        ),
        ("room,area\n2.1,1\n2.1,2", 'line 3, column 1: room "2.1" is there twice.*dropped a zero'),
        ("room,area\na,-1", "line 2, column 2: .* is negative"),
        ("room,area\n", "a header but no rooms"),
        ("area,window\n12,yes", 'the column "area" but none that names the rooms'),
        (xlsx([["room", "area"], [date(2024, 10, 2), 1]]), "cell A2: Excel turned this name into the date"),
    ],
    ids=lambda case: case if isinstance(case, str) else "workbook",
)
def test_bad_input_names_its_place(table, message):
    with pytest.raises(InputError, match=message):
        graph(table)


def test_areas_are_not_taken_for_the_missing_names():
    with pytest.raises(InputError, match="none that names the rooms"):
        graph("area,next to\n18.5,102\n12,101\n20,103")


INVENTORY = """OrgTypeName,BuildingID,FloorID,RoomID,RoomName,RoomArea
History,NH,01,1001,Office,14
History,NH,01,1002,Conference Room,30
Physics,NH,01,1002,Conference Room,30
Physics,NH,02,2003,Office,15
Physics,SH,01,1001,Office,16
"""


def test_an_inventory_has_levels_buildings_and_shared_rooms():
    reading = graph(INVENTORY)
    assert [(item.id, item.building, item.levels, item.area) for item in reading.project.items] == [
        ("1001 (NH)", "NH", ("01",), 14),
        ("1002", "NH", ("01",), 30),
        ("2003", "NH", ("02",), 15),
        ("1001 (SH)", "SH", ("01",), 16),
    ]
    assert reading.project.item_by_id["1002"].attributes["OrgTypeName"] == "History, Physics"
    assert says(reading, "counted once: 1002")


def test_one_building_of_an_inventory_can_be_chosen():
    reading = importing.read(upload(INVENTORY).choosing({"only": "NH"}))
    assert list(reading.project.item_by_id) == ["1001", "1002", "2003"]
    assert {guess.key: guess.options for guess in reading.guesses}["only"] == ("", "NH", "SH")


def test_the_columns_that_make_a_key_are_taken():
    rows = [f"{site},West,{number},12" for site in ("Mill", "Dock") for number in (101, 102, 103)]
    project = graph("\n".join(["Facility,Office,Room number,Area", *rows])).project
    assert list(project.item_by_id) == [f"{n} ({site})" for site in ("Mill", "Dock") for n in (101, 102, 103)]


def areas(reading):
    return {item.id: item.area for item in reading.project.items}


PRORATED = """Record,Bldg,Rm,Dept,Use,Percent,Area
1,NH,101,History,Office,60,18
2,NH,101,Physics,Lab,40,12
3,NH,102,History,Office,50,10
4,NH,102,Law,Office,50,10
5,SH,101,Law,Office,100,14
"""


def test_the_parts_of_a_shared_room_add_up_if_any_of_them_differ():
    reading = graph(PRORATED)
    assert areas(reading) == {"101 (NH)": 30, "102": 20, "101 (SH)": 14}
    assert reading.project.items[0].attributes["Dept"] == "History, Physics"
    rivals = {guess.key: guess.rival for guess in reading.guesses if guess.rival}
    assert rivals == {"shared-area": "counted once", "only": "NH"}
    assert areas(importing.read(upload(PRORATED).choosing(rivals))) == {"101": 18, "102": 10}


def test_neither_the_spelling_of_its_building_nor_an_empty_area_parts_a_shared_room():
    table = upload(PRORATED.replace("1,NH,", "1,nh.,").replace("60,18", "60,"))
    assert areas(importing.read(table.choosing({"only": "NH"}))) == {"101": 12, "102": 10}


def test_the_building_and_the_way_to_count_are_chosen_on_the_command_line(tmp_path, capsys):
    (path := tmp_path / "inventory.csv").write_text(PRORATED, encoding="utf-8")
    main(["convert", str(path)])
    assert "--choose only=NH --choose 'shared-area=counted once'" in capsys.readouterr().err
    main(["convert", str(path), "--choose", "only=sh"])
    assert list(project_file.loads(capsys.readouterr().out).item_by_id) == ["101"]


def test_rows_with_other_desks_or_a_lost_zero_make_no_shared_room():
    with pytest.raises(InputError, match="there twice"):
        graph("Room,Department,Area,Desks\n1,Law,12,2\n1,Art,20,1")
    with pytest.raises(InputError, match=r"there twice.*dropped a zero"):
        graph(xlsx([["Room", "Department", "Area"], [2.1, "Law", 12], [2.1, "Art", 20]]))


def test_a_hall_is_a_building_where_its_numbers_repeat():
    rows = [f"{hall},{room},{room % 7 + len(hall)}" for hall in ("Elm", "Birch") for room in (101, 102, 103)]
    project = graph("\n".join(["Hall,Room,Area", *rows])).project
    assert [item.building for item in project.items] == ["Elm"] * 3 + ["Birch"] * 3 and not project.edges


def test_a_room_schedule_has_rooms_that_are_not_placed_and_numbers_that_were_given_twice():
    reading = graph(
        "Level,Number,Name,Area,Room Category\n1,11,Store,Redundant Room,A\n1,11,Store,6,A\n"
        "1,12,Pantry,9,A\n1,12,Terrace,20,A\n1,13,Office,Not Placed,B"
    )
    assert areas(reading) == {"11": 6, "12": 9, "12 (Terrace)": 20} and reading.project.item_noun == "room"
    assert says(reading, "not placed, or placed twice: 11 and 13")


def test_a_database_export_is_no_list_of_links_and_its_columns_can_be_chosen():
    uses = ("Büro", "Flur", "Büro", "")
    rows = [f"48.1{n}345,11.5{n}789,{use},{n % 2}@{n // 2},{n % 2},B{n // 2},1" for n, use in enumerate(uses)]
    table = upload("\n".join(["lat,lon,r_alias,r_id,r_number,b_name,r_level", *rows]))
    reading = importing.read(table)
    assert list(areas(reading)) == ["0@0", "1@0", "0@1", "1@1"] and says(reading, 'took "r_id" as Number')
    chosen = table.choosing({"item": "r_number", "building": "b_name", "level": "r_level", "only": "B1"})
    project = importing.read(chosen).project
    assert project.item_noun == "room"
    assert [(item.id, item.levels) for item in project.items] == [
        ("0", ("1",)),
        ("1", ("1",)),
    ]


def test_rooms_of_other_departments_in_another_place_or_under_another_name_are_not_shared():
    rows = [f"{n},{site},{site} team,{len(site)}" for site in ("Mill", "Docks") for n in (101, 102)]
    reading = graph("\n".join(["Room,Location,Department,Area", *rows]))
    assert areas(reading) == {"101 (Mill)": 4, "102 (Mill)": 4, "101 (Docks)": 5, "102 (Docks)": 5}
    assert areas(graph("Room,Name,Department,Area\n1,Pantry,Law,9\n1,Roof,Art,20")) == {
        "1": 9,
        "1 (Roof)": 20,
    }


def test_a_column_of_shares_may_be_chosen_as_the_area():
    table = upload("Room,Dept,Room Share Sq m\n1,Law,9\n1,Art,20").choosing({"area": "Room Share Sq m"})
    assert areas(importing.read(table)) == {"1": 29}


@pytest.mark.parametrize(("second", "ids"), [("102.0", ["101", "102"]), ("101.1", ["101.0", "101.1"])])
def test_room_numbers_that_were_saved_as_floats(second, ids):
    assert list(graph(f"room,area\n101.0,12\n{second},14").project.item_by_id) == ids
