import csv
import json
import random
from dataclasses import replace

import pytest

import cfd_core
from cfd_core import InputError
from cfd_core.cli import main
from cfd_core.formats import project_file
from cfd_core.formats.tables import importing, source, staff
from cfd_core.formats.tables.edited import Line
from cfd_core.model.project import Person, Role
from cfd_core.model.storeys import height
from cfd_core.planning import needs, wishes
from tests.buildings import arrival
from tests.formats.tables.samples import FILES, SAVED, graph, text, upload, valued, xlsx
from tests.formats.test_any_bytes import ROUNDS, damaged
from tests.maps import says

ROOMS = """room,area,next to,desks,Step-free,type
007,20,2.10,2,no,office
2.10,20,2.11,2,no,lab
2.11,20,3,2,no,office
3,9,,1,ja,office"""
STAFF = [
    ["name", "group", "role", "needs", "near", "room"],
    ["Anna Müller", "Logic", "Professor", "wheelchair", "", "007"],
    ["Ben Roy", "Logic", "Secretary to the professor", "", "Prof. Müller", "2.10"],
    ["Cy Ode", "Systems", "Postdoc", "lab", "", "2.11"],
]
PEOPLE = (
    Person("Anna Müller", "Logic", "Professor", {"Step-free": ("ja",)}, today="007"),
    Person("Ben Roy", "Logic", "Secretary to the professor", near="Anna Müller", today="2.10"),
    Person("Cy Ode", "Systems", "Postdoc", {"type": ("lab",)}, today="2.11"),
)


@pytest.fixture
def rooms():
    return graph(ROOMS).project


@pytest.fixture
def staffed(rooms):
    return staff.read(rooms, upload(text(STAFF))).project


def sizes(project):
    return {agent.name: agent.entitlement for agent in project.agents}


@pytest.mark.parametrize("way", SAVED)
def test_a_staff_list_is_the_same_however_it_is_saved_and_is_known_for_one(rooms, way):
    data = SAVED[way](STAFF)
    project = valued(data, rooms).project
    assert project.people == PEOPLE and sizes(project) == {"Logic": 2, "Systems": 1}
    assert not importing.describes_items(rooms, upload(data))


def test_roles_get_their_usual_limits_and_rooms_become_todays_occupancy(staffed):
    assert staffed.roles == {"Professor": Role(1), "Secretary to the professor": Role(), "Postdoc": Role()}
    assert staffed.today.allocation == {"Logic": ("007", "2.10"), "Systems": ("2.11",)}
    assert project_file.loads(project_file.dumps(staffed)) == staffed


def test_todays_occupancy_allows_its_pieces_unless_the_project_states_them(rooms, staffed):
    assert staffed.pieces == "today"
    assert staff.read(replace(rooms, pieces=1), upload(text(STAFF))).project.pieces == 1
    assert staff.read(rooms, upload("name,group\nAnn,A")).project.pieces is None


def test_an_american_roster(rooms):
    titles = ["Assoc. Prof.", "Department Chair", "Associate Dean", "Assistant to the Dean"]
    rows = [["Last", "First", "Dept", "Title"], *(["Roy", f"B{n}", "Logic", t] for n, t in enumerate(titles))]
    project = valued(xlsx(rows), rooms).project
    assert project.people[0] == Person("B0 Roy", "Logic", "Assoc. Prof.")
    assert [project.roles[title].per_room for title in titles] == [1, 1, 1, None]


def test_the_export_of_a_personnel_office(rooms):
    rows = [
        ["Personalliste", None, "Stand:", "1.3.2026"],
        [
            "Pers.-Nr.",
            "Titel",
            "Name",
            "Vorname",
            "Abteilung",
            "Arbeitsgruppe",
            "Funktion",
            "FTE",
            "Gehalt",
            "Rollstuhl",
            "Raum",
        ],
        [11, "Dr.", "Berg", "Anna", "CS", "Logik", "Univ.-Professorin", 1, 90_000, None, "APB-007"],
        [12, None, "Li", "Wei", "CS", "logik ", "Post-Doc", 0.5, 30_000, "x", "APB-2.10"],
        [12, None, "Li", "Wei", "CS", "Netze", "Post-Doc", 0.5, 30_000, "x", "APB-2.10"],
        [13, None, "Li", "Wei", "CS", "Netze", "post-doc", 1, 60_000, "nein", "APB-9.99"],
        ["Summe", None, None, None, None, None, None, 3],
    ]
    reading = valued(xlsx(rows), rooms)
    assert reading.project.people == (
        Person("Dr. Anna Berg", "Logik", "Univ.-Professorin", today="007"),
        Person("Wei Li", "Logik", "Post-Doc", {"Step-free": ("ja",)}, today="2.10"),
        Person("Wei Li (2)", "Netze", "Post-Doc"),
    )
    assert reading.project.roles == {"Univ.-Professorin": Role(1, 18), "Post-Doc": Role(area=12)}
    assert all(says(reading, words) for words in ('"APB-9.99"', "count once", "namesakes", '"Gehalt"'))
    assert "90000" not in project_file.dumps(reading.project)
    by_department = staff.read(rooms, upload(xlsx(rows)).choosing({"agent": "Abteilung"}))
    assert sizes(by_department.project) == {"CS": 3}


def test_groups_may_be_named_once_or_by_their_sheets(rooms):
    once = "group,name,role\nA,Ann,x\n,Ben,x\nB,Cy,x"
    sheets = xlsx({"A": [["name", "role"], ["Ann", "x"], ["Ben", "x"]], "B": [["name", "role"], ["Cy", "x"]]})
    assert [sizes(staff.read(rooms, upload(data)).project) for data in (once, sheets)] == [
        {"A": 2, "B": 1}
    ] * 2


def test_a_new_list_keeps_wishes_limits_seats_and_the_other_groups(staffed):
    before = replace(wishes.paint(staffed, "Logic", ["3"], 2), roles={"Professor": Role(2)})
    before = replace(before, people=(replace(PEOPLE[0], seat="3"), *PEOPLE[1:]))
    reading = valued("name,group,role\nAnna Müller,logic,professor\nDi,Logic,\nEd,Logic,", before)
    after = reading.project
    assert after.agents[0] == replace(before.agents[0], entitlement=3)
    assert {person.name: person.seat for person in after.people} == {
        "Cy Ode": None,
        "Anna Müller": "3",
        "Di": None,
        "Ed": None,
    }
    assert after.roles["Professor"] == Role(2) and says(reading, 'No longer listed: "Ben Roy"')


def test_a_need_that_no_room_meets_is_kept_and_told():
    reading = valued("name,group,needs\nAnn,A,step-free\nBen,A,level=0 or 1")
    assert [person.needs for person in reading.project.people] == [
        {"step_free": ("yes",)},
        {"level": ("0", "1")},
    ]
    assert says(reading, 'no room whose step_free is yes, so no plan can seat "Ann"')


@pytest.mark.parametrize(
    "table",
    ["name,department,headcount\nLogic,CS,3\nNets,CS,4", "room,name,group\n007,Office,A\n2.10,Office,A"],
)
def test_groups_and_rooms_are_no_staff(rooms, table):
    assert not staff.is_list(source.sheets_of(upload(table))[0][0])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,group,role\nAnn,A,x\nBen,,x\nCy,A,x\nDi,,x", "line 3, column 2: the group is missing"),
        ("name,group,role\nAnn,A,x\n,A,x\nCy,A,x", "line 3, column 1: the name is missing"),
        ("name,group\nAnn,A\nBen,#N/A", "line 3, column 2: the cell holds the error #N/A"),
        (xlsx([["name", "group", "wheelchair"], ["Ann", "A", "#REF!"]]), "cell C2: the cell holds the error"),
        ("name,group\n", "a header but no people"),
        ("name,age\nAnn,3", "found no staff list"),
    ],
    ids=lambda value: "workbook" if isinstance(value, bytes) else None,
)
def test_bad_input_names_its_place(rooms, table, message):
    with pytest.raises(InputError, match=message):
        staff.read(rooms, upload(table))


def test_one_workbook_may_hold_rooms_staff_and_groups():
    rooms = [line.split(",") for line in ROOMS.splitlines()]
    sheets = {"Staff": STAFF, "Rooms": rooms, "Groups": [["group", "must have"], ["Logic", "3"]]}
    project = graph(xlsx(sheets)).project
    assert project.people == PEOPLE and (project.agents[0].entitlement, project.agents[0].pinned) == (
        2,
        ("3",),
    )


def test_a_staff_list_is_no_graph():
    with pytest.raises(InputError, match="this is a staff list"):
        graph(text(STAFF))


def test_a_damaged_list_gives_a_project_that_saves_or_a_message(rooms):
    rng, outcomes = random.Random(1), set()
    for _ in range(ROUNDS):
        try:
            project = staff.read(rooms, upload(damaged(text(STAFF).encode(), rng))).project
            stored = tuple(replace(person, remark="") for person in project.people)
            outcomes.add(project_file.loads(project_file.dumps(project)).people == stored)
        except InputError:
            outcomes.add(None)
    assert outcomes == {True, None}


def test_the_people_bind_the_plan_from_the_command_line(tmp_path, capsys):
    (tmp_path / "rooms.csv").write_text(ROOMS, encoding="utf-8")
    (tmp_path / "staff.csv").write_text(text(STAFF), encoding="utf-8")
    main(
        [
            "solve",
            str(tmp_path / "rooms.csv"),
            "--people",
            str(tmp_path / "staff.csv"),
            "--concept",
            "egalitarian",
            "--choose",
            "use of lab=workplace",
            "--json",
        ]
    )
    assert json.loads(capsys.readouterr().out)["allocation"] == {
        "Logic": ["2.11", "3"],
        "Systems": ["007", "2.10"],
    }
    assert cfd_core.load(tmp_path / "rooms.csv", people=tmp_path / "staff.csv").people == PEOPLE


def test_lines_that_are_not_edited_change_nothing(staffed):
    assert staff.take_people(staffed, staff.person_lines(staffed)).project == staffed
    assert staff.take_roles(staffed, staff.role_lines(staffed)).project == staffed
    retyped = [Line(None, line.cells) for line in staff.person_lines(staffed)]
    assert staff.take_people(staffed, retyped).project == staffed


def test_people_are_renamed_moved_and_added_and_a_bad_cell_stops_no_other(staffed):
    anna, ben, cy = staff.person_lines(staffed)
    lines = [
        Line(anna.origin, ("Anna Berg", *anna.cells[1:])),
        ben,
        Line(cy.origin, ("Cy Ode", "logic", "Postdoc", "", "Nobody", "9")),
        Line(None, ("Di", "Vision", "professor", "step-free", "Roy", "7")),
        Line(None, ("Ed", "", "", "", "", "")),
        Line(None, ("Ben Roy", "Logic", "", "", "", "")),
        Line(None, ("",) * 6),
    ]
    taken = staff.take_people(staffed, lines)
    assert taken.project.people[1:] == (
        replace(PEOPLE[1], near="Anna Berg"),
        Person("Cy Ode", "Logic", "Postdoc", today="2.11"),
        Person("Di", "Vision", "Professor", {"Step-free": ("ja",)}, "Ben Roy", "007"),
    )
    assert sizes(taken.project) == {"Logic": 3, "Vision": 1}
    assert sorted(problem.partition(":")[0] for problem in taken.problems) == [
        'row 3 ("Cy Ode"), Near',
        'row 3 ("Cy Ode"), Room today',
        'row 5 ("Ed"), Group',
        "row 6",
    ]
    assert staff.take_people(taken.project, taken.lines).project == taken.project


def test_the_limits_of_roles_are_edited(staffed):
    lines = [Line("Professor", ("Professor", "")), Line("Postdoc", ("Postdoc", "0"))]
    taken = staff.take_roles(replace(staffed, roles={**staffed.roles, "Postdoc": Role(2)}), lines)
    assert (taken.project.roles["Professor"], taken.project.roles["Postdoc"]) == (Role(), Role(2))
    assert len(taken.problems) == 1


LAST_YEAR = "name,group,room\nAnn,A,007\nBen,A,007\nCy,B,2.10\nDi,C,2.11\nEd,C,2.11\nFay,C,3"
NEXT_YEAR = "name,group,room\nAnn,A,3\nCy,B,2.10\nDi,B,2.10\nGus,D,"


def test_next_years_list_replaces_the_people_the_groups_and_today(rooms):
    before = staff.read(rooms, upload(LAST_YEAR)).project
    reading = staff.read(before, upload(NEXT_YEAR))
    assert sizes(reading.project) == {"A": 1, "B": 2, "D": 1} and len(reading.project.people) == 4
    assert reading.project.today.allocation == {"A": ("3",), "B": ("2.10",), "D": ()}
    assert says(reading, 'removed with their wishes and rules: "C"')
    kept = staff.read(before, upload(NEXT_YEAR).choosing({"unlisted": "keep"})).project
    assert sizes(kept) == {"A": 1, "B": 2, "C": 2, "D": 1} and len(kept.people) == 6


def test_a_list_of_one_group_changes_no_other_and_keeps_namesakes_apart(rooms):
    before = staff.read(rooms, upload("name,group,needs\nLi,A,\nLi,B,lab\nCy,C,")).project
    after = staff.read(before, upload("name,group\nLi,B\nDi,B")).project
    assert sizes(after) == {"A": 1, "B": 2, "C": 1}
    assert set(map(repr, before.people)) < set(map(repr, after.people))


def test_a_corrected_name_of_a_group_keeps_its_wishes_and_leaves_no_empty_one(staffed):
    before = wishes.paint(staffed, "Logic", ["3"], 2)
    lines = [
        Line(line.origin, tuple(cell.replace("Logic", "Logik") for cell in line.cells))
        for line in staff.person_lines(before)
    ]
    corrected = upload(text(STAFF).replace("Logic", "Logik"))
    for after in (staff.read(before, corrected).project, staff.take_people(before, lines).project):
        assert after.agents == (replace(before.agents[0], name="Logik"), before.agents[1])


def test_a_corrected_typo_in_one_row_leaves_no_empty_group(rooms):
    before = staff.read(rooms, upload("name,group\nAnn,Logic\nBen,Logik")).project
    lines = [
        Line(line.origin, (line.origin, "Logic", *line.cells[2:])) for line in staff.person_lines(before)
    ]
    assert sizes(staff.take_people(before, lines).project) == {"Logic": 2}
    assert sizes(staff.read(before, upload("name,group\nAnn,Logic\nBen,Logic")).project) == {"Logic": 2}
    painted = staff.take_people(wishes.paint(before, "Logik", ["3"], 2), lines)
    assert "Logik" in sizes(painted.project) and '"Logik" has no people left' in painted.problems[0]


def test_a_corrected_table_of_groups_leaves_no_extra_one(rooms):
    before = valued("group,headcount\nLogik,2\nNets,3", rooms).project
    assert sizes(valued("group,headcount\nLogic,2\nNets,3", before).project) == {"Nets": 3, "Logic": 2}
    assert sizes(valued("group,headcount\nLogic,2", before).project) == {"Logik": 2, "Nets": 3, "Logic": 2}


@pytest.mark.parametrize("separator", ",;\t")
def test_cells_may_hold_line_breaks(rooms, separator):
    with (FILES / "staff-line-breaks.csv").open(encoding="utf-8", newline="") as file:
        project = staff.read(rooms, upload(text(csv.reader(file), delimiter=separator))).project
    assert list(sizes(project).values()) == [1, 1, 1] and "\n" not in "".join(sizes(project))


def test_names_survive_the_redirection_of_windows_powershell(tmp_path, capsys):
    (tmp_path / "rooms.csv").write_text("room,area\nBüro 会議 🙂,9", encoding="utf-8")
    main(["convert", str(tmp_path / "rooms.csv")])
    (tmp_path / "x.json").write_text(capsys.readouterr().out.encode().decode("cp850"), encoding="utf-16")
    assert list(cfd_core.load(tmp_path / "x.json").item_by_id) == ["Büro 会議 🙂"]


def test_the_commonest_spelling_names_a_group(rooms):
    table = upload("name,group\nAnn,LOGIC\nBen,Logic\nCy,Logic.\nDi,Logic")
    assert sizes(staff.read(rooms, table).project) == {"Logic": 4}


def test_a_person_who_is_renamed_keeps_her_seat():
    project = arrival()
    project = replace(project, plan=replace(project.plan, seats={"P. 1": "r0", "P. 2": "r1"}))
    first, *others = staff.person_lines(project)
    lines = [Line(first.origin, ("Ada", *first.cells[1:])), *others]
    assert staff.take_people(project, lines).project.plan.seats == {"Ada": "r0", "P. 2": "r1"}


@pytest.mark.parametrize(
    "header", ['"Last name, First name",Department,Office Number', "NAME,ML_GROUP,OFFICE"]
)
def test_the_headings_of_a_directory(rooms, header):
    [person] = staff.read(rooms, upload(f'{header}\n"Berg, Anna",Logic,007')).project.people
    assert person == Person("Berg, Anna", "Logic", today="007")
    with pytest.raises(InputError, match="line 3, column 2: the group is missing, in 2 rows in all"):
        staff.read(rooms, upload(f"{header}\nA,G,3\nB,,3\nC,,3\nD,G,3"))


@pytest.mark.parametrize("heading", ["Dept/Program", "Program", "Home"])
def test_a_roster_with_roles_is_no_list_of_groups(rooms, heading):
    rows = [["Last Name", "First Name", heading, "Job Title", "FTE"]]
    names = ["Abbott", "Baker", "Chen", "Diaz", "Evans", "Fox", "Gupta", "Hale"]
    for n, name in enumerate(names):
        rows.append([name, "Ann", ["Logic", "Systems"][n % 2], "Lecturer" if n > 1 else "Professor", "1"])
    file = upload("\n".join(map(",".join, rows)))
    project = importing.read_into(rooms, file).project
    assert (len(project.people), [agent.name for agent in project.agents]) == (8, ["Logic", "Systems"])
    assert importing.lists_people(rooms, file) and not importing.lists_people(rooms, upload(ROOMS))


def test_a_space_inventory_has_stations_and_teaching_rooms_and_its_ground_floor_is_lowest():
    project = graph(
        "Rm #,Flr,Use Description,NASF,Stations\n5,GR,Office,120,1\n103,1,Class Laboratory,1000,24\n"
        "217,2,Study Room,290,10\n218,2,Non-Class Laboratory,120,2"
    ).project
    assert needs.desks(project) == {"5": 1, "218": 2}
    assert [height(item.levels[0]) for item in project.items] == [0, 1, 2, 2]


@pytest.mark.parametrize("lowest", [0, 1])
def test_a_need_may_name_a_level_in_words(lowest):
    rooms = graph(f"room,area,level,next to\nA,20,{lowest},B\nB,20,2,").project
    people = valued("name,group,needs\nAnn,A,Ground floor\nBen,A,level 2", rooms).project.people
    assert [person.needs for person in people] == [{"level": (str(lowest),)}, {"level": ("2",)}]
