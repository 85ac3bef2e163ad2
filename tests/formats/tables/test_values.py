from datetime import date
from fractions import Fraction

import pytest

from cfd_core import InputError
from cfd_core.formats.load import read_values
from cfd_core.model.project import Item, Project
from tests.formats.tables.samples import IDS, SAVED, floor, graph, upload, valued, values_of, xlsx
from tests.maps import says

GIVEN = {"Logic": [1.5, 1200.25, 3, 0, 2], "Systèmes": [2, 0, 4.75, 1, 2500]}
EXPECTED = {name: dict(zip(IDS, map(Fraction, row), strict=True)) for name, row in GIVEN.items()}
LAYOUTS = {
    "rows": [["room", *GIVEN], *map(list, zip(IDS, *GIVEN.values(), strict=True))],
    "columns": [["group", *IDS], *([name, *row] for name, row in GIVEN.items())],
    "lines": [
        ["group", "room", "value"],
        *([name, *pair] for name, row in GIVEN.items() for pair in zip(IDS, row, strict=True)),
    ],
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_values_however_it_is_saved(layout, way):
    # One "è" does not tell Windows-1252 from Windows-1250. Unicode is read as such all the same.
    table = upload(SAVED[way](LAYOUTS[layout])).choosing({"encoding": "cp1252"})
    assert values_of(read_values(floor(), table)) == EXPECTED


@pytest.mark.parametrize(
    "table",
    [
        ",1,2,3\nAnn,3,1,2\nBob,1,1,3",
        ",Ann,Bob\n1,3,1\n2,1,1\n3,2,3",
        "Ann Bob\n1 3 1\n2 1 1\n3 2 3",
        "No,Room,Ann,Bob\n1,3,2,3\n2,2,1,1\n3,1,3,1",
        ",room,Ann,Bob\n0,1,3,1\n1,2,1,1\n2,3,2,3",
        "Ann,1,3\nAnn,2,1\nAnn,3,2\nBob,1,1\nBob,2,1\nBob,3,3",
        "1,Ann,3\n2,Ann,1\n3,Ann,2\n1,Bob,1\n2,BOB,1\n3,Bob,3",
        "who,what,how much\nAnn,1,3\nAnn,2,1\nAnn,3,2\nBob,1,1\nBob,2,1\nBob,3,3",
        "room,area,Ann,Bob,Average\nRoom 1,9,3,1,2\n2.0,9,1,1,1\n03,9,2,3,2.5\nAverage,9,2,1.7,1.8",
    ],
)
def test_ids_that_look_like_values_still_tell_the_layout(table):
    found = values_of(valued(table, floor("123")))
    assert found == {"Ann": {"1": 3, "2": 1, "3": 2}, "Bob": {"1": 1, "2": 1, "3": 3}}


def test_rooms_that_excel_turned_into_numbers_and_dates_are_matched_with_a_note():
    table = xlsx(
        [["room", "A"], [7, 1], [2.1, 2], [1000.0, 3], [date(2024, 12, 3), 4], [date(1945, 2, 1), 5]]
    )
    reading = valued(table, floor(("007", "2.10", "1E3", "3.12", "2.45")))
    assert values_of(reading) == {"A": {"007": 1, "2.10": 2, "1E3": 3, "3.12": 4, "2.45": 5}}
    assert says(reading, '"2.1" as "2.10"')


def test_a_number_that_may_be_two_rooms_is_refused_unless_the_other_is_spelled_out():
    project = floor(("2.1", "2.10"))
    with pytest.raises(InputError, match=r'cell A2: "2.1" fits "2.1" and "2.10"'):
        valued(xlsx([["room", "A"], [2.1, 5]]), project)
    table = xlsx([["room", "A"], [2.1, 5], ["2.10", 6]])
    assert values_of(valued(table, project)) == {"A": {"2.1": 5, "2.10": 6}}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("room,A\n007,1\nBuro 5,2", r'table.csv: line 3, column 1: there is no room "Buro 5".*mean "Büro 5"'),
        ("room,A\n007,1\nNA,-2", 'line 3, column 2: "-2" is negative'),
        ("room,A\n007,1\nNA,lots", 'line 3, column 2: "lots" is not a number'),
        ("room,A\n007,1\nNA,#DIV/0!", "line 3, column 2: .* is not a number"),
        ("room,A\n007,1\n7,2", 'line 3, column 1: room "007" is there twice, also in line 2'),
        ("room,A,A\n007,1,2", 'line 1, column 3: "A" is there twice'),
        ("group,room,value\nA,NA,1\nA,NA,2", 'line 3: "A" values "NA" twice'),
        ("room;A\n007;1.234\nNA;2", "line 2, column 2: .* may have decimals or thousands"),
        ("room,A,B\n007,1,5,2\nNA,2,3", "line 2: the line has more cells than the header"),
        ("007,1,2\nNA,3,4", "line 1: .* Add the missing header"),
        ('room,A\n007,"1\nNA,2', "line 2: a double quote"),
        ("room,A\n007,1\n,2\nNA,4", "line 3, column 1: the room is missing"),
        ("x1,x2\nx3,x4", 'found no values in it.*such as "007"'),
        ("room,A\n007,1e999999999", "out of range"),
        (
            xlsx([["room", "A"], ["007", 2], ["NA", date(2024, 1, 3)]]),
            "cell B3: Excel turned this number into",
        ),
        (xlsx([["room", "A"], ["007", "=1+1"]]), "cell B2: the formula has no saved result"),
        (b"\xd0\xcf\x11\xe0 and so on", "a damaged workbook"),
    ],
    ids=lambda case: case if isinstance(case, str) else "workbook",
)
def test_bad_input_names_its_place(table, message):
    with pytest.raises(InputError, match=message):
        valued(table)


def test_ids_along_both_edges_need_a_word_in_the_corner():
    with pytest.raises(InputError, match="either way"):
        valued(",a,b\na,1,2\nb,3,4", floor("ab"))
    assert values_of(valued("agent,a,b\na,1,2\nb,3,4", floor("ab")))["a"] == {"a": 1, "b": 2}
    assert values_of(valued("item,a,b\na,1,2\nb,3,4", floor("ab")))["a"] == {"a": 1, "b": 3}


def test_the_notes_tell_all_that_was_left_out_or_assumed():
    reading = valued("Survey 2024\nroom,A,Comment\n007,1,damp\nNA,,\nTotal,1,\nAsked on 3 May: all groups")
    assert values_of(reading) == {"A": {"007": 1}}
    for words in (
        "one room a row",
        "Survey 2024",
        '"Comment"',
        "totals",
        "3 May",
        "missing for 2.10, 1E3, NA",
    ):
        assert says(reading, words), words
    assert says(valued("Ann,1,2\nBob,2,1", floor("12")), 'Took line 1 as the header, with names under "Ann"')


def test_known_agents_are_matched_and_the_others_stay():
    reading = valued("room,LOGIC ,New\n007,1,2", floor(agents=("Logic", "Old")))
    assert values_of(reading) == {"Logic": {"007": 1}, "Old": {}, "New": {"007": 2}}
    assert says(reading, 'Added as new groups: "New"')


@pytest.mark.parametrize("table", ["group,headcount,007\nA,4,1\nB,2,3", "room,A,B\nHeadcount,4,2\n007,1,3"])
def test_entitlements_may_stand_beside_the_values(table):
    agents = valued(table).project.agents
    assert [(agent.entitlement, agent.values) for agent in agents] == [(4, {"007": 1}), (2, {"007": 3})]


def test_a_room_may_be_called_total_or_go_by_its_label():
    project = Project(items=(Item("Total"), Item("way/1", label="2.10")))
    assert values_of(valued("item,A\n2.1,1\nTotal,2", project)) == {"A": {"Total": 2, "way/1": 1}}


def test_one_file_serves_as_the_room_list_and_as_the_values():
    table = "room,area,next to,Ann,Bob\na,10,b,1,2\nb,12,,3,4"
    assert values_of(valued(table, graph(table).project)) == {
        "Ann": {"a": 1, "b": 3},
        "Bob": {"a": 2, "b": 4},
    }


def test_a_header_of_two_rows_with_merged_cells():
    def merge(book):
        book.active.merge_cells("A1:A2")
        book.active.merge_cells("B1:C1")

    table = xlsx([["Room", "Preferences"], [None, "A", "B"], ["007", 1, 2], ["NA", 3, 4]], merge)
    assert values_of(valued(table)) == {"A": {"007": 1, "NA": 3}, "B": {"007": 2, "NA": 4}}


def test_a_stray_full_stop_makes_no_second_group():
    reading = valued("group,room,value\nLogic.,007,3\nLogic,NA,1", floor(agents=["Logic"]))
    assert values_of(reading) == {"Logic": {"007": 3, "NA": 1}}
    assert says(reading, '"Logic." as "Logic"')
    assert list(values_of(valued("group,room,value\nLogic.,007,3\nLogic,NA,1\nLogic,1E3,2"))) == ["Logic"]


def test_a_letter_typed_for_a_digit_gets_the_room_that_was_meant():
    with pytest.raises(InputError, match=r'Did you mean "2001"\?'):
        valued("room,A\n2o01,1", floor([str(number) for number in range(2000, 2110)]))
