"""Room lists and staff lists as offices keep them: with remarks, vacancies, leavers and sub-headings."""

import json
from dataclasses import replace
from datetime import date
from fractions import Fraction

import pytest

from cfd_core.errors import people_listing
from cfd_core.formats import load, project_file
from cfd_core.formats.names import Names
from cfd_core.formats.reading import Upload
from cfd_core.formats.tables import importing, joining, remarks, staff
from cfd_core.mending.uses import use_of
from cfd_core.model.need import HEAD, norms_alone, usual_role
from cfd_core.model.project import LIFT, Item, Plan, Project, Shape
from cfd_core.planning.uses import with_uses
from cfd_core.rules.seating import desks_of, sitters
from tests.formats.tables.samples import floor, text, upload, xlsx

NUMBERS = [str(n) for n in range(101, 107)]
OFFICES = [[number, "Office", 20, 1 + n % 2] for n, number in enumerate(NUMBERS[:5])]
HEADER = ["Name", "Group", "Position", "FTE", "End date", "Notes"]
STAFF = [
    ["Ann Berg", "Logic", "Professor", 1],
    ["Ben Roy", "Logic", "Postdoc", 1],
    ["Cy Ode", "Logic", "Technician", 0.5],
    ["Di Fox", "Vision", "Professor", 1],
    ["Ed Kim", "Vision", "Postdoc", 1],
]


def joined(last, header=("Room", "Type", "Area", "Desks", "Remarks"), project=None, **choices):
    table = upload(xlsx([header, *OFFICES, ["106", *last]])).choosing(choices)
    return joining.join(project or floor(NUMBERS), table).project


def staffed(sheets, project=None, **choices):
    return importing.read_into(project or floor(NUMBERS), upload(xlsx(sheets)).choosing(choices)).project


def rows_of(project):
    return [[p.name, p.agent, p.role, p.desk or 1] for p in project.people]


@pytest.fixture
def plan(tmp_path):
    names = [*(f"Office {number}" for number in NUMBERS), "Plant"]
    features = [
        {
            "type": "Feature",
            "properties": {"ref": str(101 + n), "name": name, "level": 1, "indoor": "room"},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[x, 0], [x + 4, 0], [x + 4, 5], [x, 5], [x, 0]]],
            },
        }
        for n, name in enumerate(names)
        for x in [1000 + 4 * n]
    ]
    (tmp_path / "plan.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return tmp_path / "plan.geojson"


@pytest.mark.parametrize(
    ("last", "use"),
    [
        (["Office", 20, 2, "Not ours"], "common"),
        (["Office", 20, 2, "other department (Maths)"], "common"),
        (["Office", 20, 2, "DO NOT ALLOCATE"], "common"),
        (["Büro", 20, 2, "gesperrt"], "common"),
        (["Office", 20, 2, None, "not ours"], "common"),
        (["Office", 20, 2, "belongs to Physics"], None),
        (["Office", 20, 2, "the other desk is broken"], "workplace"),
        (["Office", 20, 2, "not accessible"], "workplace"),
        (["Office", 20, 2, "not in use"], "workplace"),
        (["Office", 20, 2, "do not use the sink"], "workplace"),
        (["Office", 20, 2, "not to be assigned"], "common"),
        (["Office", 20, 0], "common"),
        (["Office", 20], None),
        (["Lab", 20], "lab"),
        (["Tutorial room", 20, 4], "common"),
        (["Cold room", 20], "common"),
        (["Snug", 20, 12], None),
        (["Snug", 20, 3], "workplace"),
    ],
)
def test_a_rooms_type_desks_and_remark_say_whether_it_is_given_out(last, use):
    assert [use_of(item) for item in joined(last).items] == ["workplace"] * 5 + [use]


def test_a_withheld_room_can_be_given_out_and_a_newer_remark_withholds_one():
    last = ["Office", 20, 2, "not ours"]
    assert len(joined(last, withheld="divide").divided) == 6
    assert len(joined(last, project=with_uses(joined(last), {"106": "workplace"})).divided) == 6
    assert len(joined(last, project=with_uses(joined(last[:3]), {"101": "common"})).divided) == 4
    assert len(joined([*last[:3], "No"], ("Room", "Type", "Area", "Desks", "Assignable?")).divided) == 5


@pytest.mark.parametrize(
    "heading",
    [
        *("Max occupancy", "Soll-AP", "Desk spaces", "Nb de postes", "Max. workplaces", "Max persons"),
        *("Maximum no. of workstations", "max. Arbeitsplätze", "Maximale Belegung", "Workplaces (max.)"),
    ],
)
def test_desks_under_other_headings_and_with_remarks(heading):
    project = joined(["Office", 20, "3 (+1)"], ("Room", "Type", "Area", heading))
    assert desks_of(project) == (1, 2, 1, 2, 1, 3)


@pytest.mark.parametrize(
    "header",
    [
        [["Room", "Type", "Area", "Desks (max)", "Desks (occupied)"]],
        [["Room", "Type", "Area", "Desks"], [None, None, "m²", "total", "in use"]],
    ],
)
def test_the_desks_in_use_are_not_all_desks(header):
    table = upload(xlsx([*header, *([*row, 0] for row in OFFICES)]))
    assert desks_of(joining.join(floor(NUMBERS[:5]), table).project) == (1, 2, 1, 2, 1)


def test_what_the_list_lacks_is_not_given_out_and_is_in_doubt_unless_its_name_tells(plan, tmp_path):
    (rooms := tmp_path / "rooms.csv").write_text(text([["Room", "Type", "Area", "Desks"], *OFFICES]))
    together = load.load([plan, rooms])
    assert {shape.name: use_of(shape) for shape in together.backdrop} == {"106": None, "107": "common"}
    later = importing.read_into(load.load(plan), Upload.from_path(rooms)).project
    assert [v.id for v in together.divided] == [v.id for v in later.divided] == NUMBERS[:5]
    rest = importing.read_into(later, upload("Room,Type,Desks\n106,Office,2")).project
    assert [v.id for v in rest.divided] == NUMBERS


def test_one_workbook_beside_the_plan_has_the_rooms_a_summary_and_the_staff(plan, tmp_path):
    sheets = {
        "Summary": [["Type", "Rooms", "Area"], ["Office", 5, 100], ["Lab", 2, 60]],
        "List": [["Room", "Type", "Area", "Desks"], *OFFICES],
        "Who": [HEADER[:4], *STAFF],
    }
    (book := tmp_path / "all.xlsx").write_bytes(xlsx(sheets))
    project = load.load([plan, book])
    assert [v.id for v in project.items] == NUMBERS[:5] and rows_of(project) == STAFF


@pytest.mark.parametrize(
    ("row", "choice"),
    [
        (["N.N.", "Vision", "Postdoc", 1], "vacancies"),
        (["Vacancy (from May)", "Vision", "Postdoc", 1], "vacancies"),
        (["Flo Day", "Vision", "Postdoc", 1, None, "Left Aug 2020"], "leavers"),
        (["Flo Day", "Vision", "Postdoc", 1, None, "Remote"], "remote"),
        (["Flo Day", "Vision", "Postdoc", 1, None, "Fully remote, no desk"], "remote"),
    ],
)
def test_vacancies_leavers_and_remote_staff_get_no_desk_unless_chosen(row, choice):
    assert rows_of(staffed([HEADER, *STAFF, row])) == STAFF
    assert len(staffed([HEADER, *STAFF, row], **{choice: "seat"}).people) == 6


@pytest.mark.parametrize(
    "row",
    [
        ["Flo Day", "Vision", "Postdoc", 1, date(2999, 1, 1), "left-handed"],
        ["Flo Day", "Vision", "Postdoc", 1, "permanent", "parental leave"],
        ["Sum Left", "Vision", "Postdoc", 1, None, "no wheelchair"],
    ],
)
def test_others_stay(row):
    project = staffed([HEADER, *STAFF, row])
    assert rows_of(project) == [*STAFF, row[:4]] and not project.people[-1].needs


def under(heading):
    return [
        row
        for group in ("Logic", "Vision")
        for row in (heading(group), *([p[0], *p[2:]] for p in STAFF if p[1] == group), ["Total", None, 2.5])
    ]


@pytest.mark.parametrize(
    "sheets",
    [
        [["Name", "Post", "FTE"], *under(lambda group: [group])],
        [["Name", "Post", "FTE"], *under(lambda group: [group, None, 2.5])],
        [["Name", "Post", "FTE"], *under(lambda group: [f"Group: {group}", "Head: see below"])],
        [HEADER[:4], *STAFF[:3], [None, "Summe Logic", None, 2.5], *STAFF[3:], [None, None, None, 4.5]],
        [HEADER[:4], STAFF[0], ["Ben Roy", '"', "Postdoc", "FT"], [*STAFF[2][:3], "0,5 FTE"], *STAFF[3:]],
        [
            HEADER[:4],
            ["N.N.", "Logic", "Postdoc", 1],
            *([p[0], None, *p[2:]] for p in STAFF[:3]),
            STAFF[3],
            ["Ed Kim", None, "Postdoc", 1],
        ],
        [["Name", "Group", "Title", "Does", "FTE"], *([*p[:2], "Ms", *p[2:]] for p in STAFF)],
        [["Name", "Team", "Position", "FTE", "Department"], *([p[0], None, *p[2:], p[1]] for p in STAFF)],
        {"2026": [HEADER[:4], *STAFF[1:]], "2027": [HEADER[:4], *STAFF]},
        {"Staff": [HEADER[:4], *STAFF], "Alumni": [HEADER[:4], ["Flo Day", "Logic", "Postdoc", 1]]},
        {
            group: [["Nom", "Statut", "Quotité"], *([p[0], *p[2:]] for p in STAFF if p[1] == group)]
            for group in ("Logic", "Vision")
        },
    ],
    ids=range(11),
)
def test_layouts_of_one_staff_list(sheets):
    assert rows_of(staffed(sheets)) == STAFF


@pytest.mark.parametrize(
    ("roles", "are_heads"),
    [
        (
            "W3|Reader|Chair in Logic|Distinguished Professor|Junior Group Leader|Directrice de recherche",
            True,
        ),
        ("Juniorprofessur (W1)|Head of School|Interim Associate Dean for Research|VP Sales|CEO", True),
        ("Professor's assistant|PhD student of Prof. Berg|PA to the Director|Team Lead|Art Director", False),
        ("Professor Emeritus|Emeritus Professor|Visiting Professor|Head Technician", False),
    ],
)
def test_who_sits_alone(roles, are_heads):
    assert [role for role in roles.split("|") if (usual_role(role) == HEAD) != are_heads] == []


@pytest.mark.parametrize(
    ("remark", "is_need"),
    [
        ("wheelchair user", True),
        ("bad knee - no more than one flight of stairs", True),
        ("Can't manage stairs", True),
        ("reduced mobility", True),
        ("needs ground floor", True),
        ("no trouble with stairs", False),
        ("does not need a lift", False),
        ("likes the room by the stairs", False),
        ("staff mobility officer", False),
    ],
)
def test_who_cannot_take_stairs_sits_on_the_lowest_level_if_no_lift_is_known(remark, is_need):
    rooms = Project(
        items=tuple(Item(n, 20, levels=(n,)) for n in "3B2"), item_noun="room", agent_noun="group"
    )
    project = staffed([HEADER, [*STAFF[0], None, remark], *STAFF[1:]], rooms)
    assert project.people[0].needs == ({"level": ("2",)} if is_need else {})


@pytest.mark.parametrize(
    ("levels", "remark", "allowed"),
    [("12", "ground floor please", "1"), ("12", "lift or ground floor", "12"), ("34", "ground floor", "34")],
)
def test_the_ground_floor_is_level_1_where_there_is_no_level_0(levels, remark, allowed):
    lift = Shape(((0, 0), (1, 0), (1, 1)), tuple(levels), LIFT)
    items = tuple(Item(n, 20, levels=(n,)) for n in levels)
    rooms = Project(items=items, backdrop=(lift,), item_noun="room", agent_noun="group")
    table = upload(xlsx([HEADER, [*STAFF[0], None, f"wheelchair user - {remark}"], *STAFF[1:]]))
    reading = staff.read(rooms, table)
    assert reading.project.people[0].needs == {"level": tuple(allowed)}
    assert any("Ann Berg" in note for note in reading.notes if note.startswith(staff.TO_CHECK))


def test_a_room_is_found_without_the_code_of_its_building_once_people_can_sit_there():
    rooms = floor([f"R3-{number}" for number in NUMBERS])
    assert Names.of_items(rooms).find_listed("101, 102") == ("R3-101", "R3-102")
    assert not Names.of_items(floor(["A-101", "B-101", "B-102"])).without_code("102")
    rows = [[*HEADER[:4], "Office"], *([*row, 101 + n] for n, row in enumerate(STAFF))]
    first = staffed(rows, rooms)
    assert not any(person.today for person in first.people)
    later = staffed(rows, replace(first, plan=Plan("Plan", {"Logic": ("R3-101",)})))
    assert [person.today for person in later.people] == [f"R3-{number}" for number in NUMBERS[:5]]


@pytest.mark.parametrize(("shift", "keeps"), [(0, True), (1, False)])
def test_a_group_keeps_its_room_without_people_if_the_list_follows_the_plan(shift, keeps):
    seats = {row[0]: NUMBERS[(n + shift) % 5] for n, row in enumerate(STAFF)}
    plan = Plan("Plan", {"Logic": tuple(NUMBERS[:3]), "Vision": tuple(NUMBERS[3:])}, seats=seats)
    rows = [[*HEADER[:4], "Office"], *([*row, NUMBERS[n]] for n, row in enumerate(STAFF))]
    later = staffed(rows, replace(staffed([HEADER[:4], *STAFF]), plan=plan))
    assert ("106" in later.today.allocation["Vision"]) == keeps


def test_next_years_list_beside_the_project_finds_people_under_other_spellings(tmp_path):
    before = staffed([HEADER[:4], *STAFF])
    before = replace(before, people=tuple(replace(p, seat="101") for p in before.people))
    (old := tmp_path / "2026.json").write_text(project_file.dumps(before))
    names = ["Berg, Prof. Ann", "Dr Ben A. Roy", "Cy Ode", "Flo Fox"]
    rows = ([name, *row[1:]] for name, row in zip(names, STAFF, strict=False))
    (new := tmp_path / "2027.csv").write_text(text([HEADER[:4], *rows]))
    assert [(p.name, p.seat, p.desk) for p in load.load([new, old]).people] == [
        ("Ann Berg", "101", None),
        ("Ben Roy", "101", None),
        ("Cy Ode", "101", Fraction(1, 2)),
        ("Flo Fox", None, None),
    ]


@pytest.mark.parametrize("unknown", ["n/a", "TBC", "?", "k. A."])
def test_an_area_that_is_not_known_leaves_the_room_as_it_was(unknown):
    project = joined(["Office", unknown, 2])
    assert project.item_by_id["106"].area == floor(NUMBERS).item_by_id["106"].area
    assert project.item_by_id["105"].area == 20


def test_a_second_column_of_remarks_is_kept_and_heeded():
    header = ("Room", "Type", "Area", "Desks", "Remarks", "Remarks")
    room = joined(["Office", 20, 2, "painted", "not ours"], header).item_by_id["106"]
    assert (room.attributes["Remarks"], room.attributes["Remarks (2)"]) == ("painted", "not ours")
    assert room.use == "common"


@pytest.mark.parametrize("label", ["Total headcount", "Total", "Headcount:"])
def test_a_count_under_the_two_halves_of_the_name_is_no_person(label):
    rows = [
        ["Last Name", "First Name", "Group"],
        ["Berg", "Ann", "Logic"],
        ["Sum", "Li", "Logic"],
        [label, 2],
    ]
    assert [person.name for person in staffed(rows).people] == ["Ann Berg", "Li Sum"]


@pytest.mark.parametrize("columns", [3, 4])
@pytest.mark.parametrize(
    ("areas", "head", "postdoc"),
    [((20, 13, 13, 13), 13, 12), ((20, 16, 13, 13), 18, 12), ((11, 11, 11), 11, 11), ((7, 7, 7), 10, 10)],
)
def test_default_norms_stop_at_what_the_building_offers_most_heads(areas, head, postdoc, columns):
    building = Project(items=tuple(Item(str(n), area=area) for n, area in enumerate(areas)))
    rows = [HEADER, *STAFF, ["Flo Gil", "Vision", "Professor", 1]]
    project = staffed([row[:columns] for row in rows], building)
    assert set(norms_alone(project).values()) == {head}
    assert project.roles["Postdoc"].area == (postdoc if columns == 4 else None)


def told(sheets, **choices):
    return importing.read_into(floor(NUMBERS), upload(xlsx(sheets)).choosing(choices)).notes


def test_a_title_that_is_not_understood_is_named_and_can_be_given_a_room():
    rows = [HEADER[:4], *STAFF, ["Flo Day", "Vision", "Ombudsperson", 1]]
    assert any("not understood" in note and ': "Ombudsperson". In a group' in note for note in told(rows))
    assert staffed(rows).roles["Ombudsperson"].per_room is None
    roles = staffed(rows, **{"role Ombudsperson": "alone"}).roles
    assert roles["Ombudsperson"] == roles["Professor"] != roles["Technician"]


def test_who_is_promised_a_desk_is_named_but_the_role_personal_is_no_promise():
    rows = [[*HEADER[:4], "Desk type"], [*STAFF[0], "own"], *STAFF[1:], ["Flo Day", "Vision", "Personal", 1]]
    (note,) = (note for note in told(rows) if "Own desk" in note)
    assert note.startswith('The column "Desk type" seems to promise a desk of their own to "Ann Berg". ')


@pytest.mark.parametrize("day", [date(2020, 9, 30), "30.09.2020", "2020/9/30", 44104])
def test_the_end_of_a_contract_takes_no_desk_but_a_day_of_leaving_does(day):
    rows = [*STAFF, ["Flo Day", "Vision", "Postdoc", 1, day]]
    assert len(staffed([HEADER, *rows]).people) == 6
    assert any(note.startswith('The end date has passed for "Flo Day"') for note in told([HEADER, *rows]))
    assert rows_of(staffed([HEADER, *rows], ended="leave out")) == STAFF
    assert rows_of(staffed([[*HEADER[:4], "Date left"], *rows])) == STAFF


@pytest.mark.parametrize(
    ("texts", "is_asked"),
    [
        ("Einzelbüro|needs own office|confidential - not shared|bureau individuel|eigen kamer", True),
        ("no stairs, single-occupancy|can't share (HR files)|despacho propio|ufficio singolo", True),
        ("kein Einzelbüro|Einzelbüro nicht nötig|doesn't need own office|own office - not needed", False),
        ("pas de bureau individuel|geen eigen kamer nodig|private office: no", False),
        ("happy to share|does not mind sharing|desk not shared|Einzelbüro?|bisher Einzelbüro", None),
        ("would like own office|owns office plants", None),
    ],
)
def test_remarks_on_a_room_of_ones_own(texts, is_asked):
    assert [text for text in texts.split("|") if remarks.asks_own_room(text) is not is_asked] == []


@pytest.mark.parametrize(
    ("heading", "cell"), [("Notes", "Einzelbüro"), ("Needs", "own office"), ("Single office", "x")]
)
def test_who_is_to_have_her_own_room_sits_alone_at_a_whole_desk(heading, cell):
    project = staffed([[*HEADER[:4], heading], *STAFF[:2], [*STAFF[2], cell], *STAFF[3:]])
    project = project_file.loads(project_file.dumps(project))
    postdoc, technician = sitters(project, project.people)[1:3]
    assert (technician.per_room, technician.part, technician.items) == (1, 1, None) and postdoc.per_room > 1
    assert staffed([HEADER[:4], *STAFF], project).people[2] == project.people[2]
    lines = staff.person_lines(project)
    lines[2] = replace(lines[2], cells=(*lines[2].cells[:-1], ""))
    assert staff.take_people(project, lines).project.people[2].per_room is None


def test_remarks_that_are_not_understood_are_listed():
    texts = ["quiet please", "own office", "quiet please", "has a dog"]
    rows = [HEADER, *([*row, None, text] for row, text in zip(STAFF, texts, strict=False))]
    assert (
        'These remarks are not used: "quiet please" (Ann Berg and Cy Ode) and "has a dog" (Di Fox).'
        in told(rows)
    )


@pytest.mark.parametrize("cell", [None, "-", "tbc"])
def test_a_person_without_a_group_is_kept(cell):
    rows = [HEADER[:4], *STAFF, ["Flo Day", cell, "Postdoc", 1]]
    assert staffed(rows).people[-1].agent == "No group"
    chosen = staffed(rows, **{"group of Flo Day": "Vision"})
    assert chosen.people[-1].agent == staffed(rows, chosen).people[-1].agent == "Vision"


def test_a_column_for_each_group(plan, tmp_path):
    rows = [
        ["Who is where"],
        ["Logic", "Vision"],
        ["Prof. Ann Berg", "Fox, Di"],
        ["Ben Roy (Postdoc)", "Ed Kim"],
        ["Sukarno"],
    ]
    (path := tmp_path / "staff.xlsx").write_bytes(xlsx(rows))
    for project in (staffed(rows), load.load([plan, path])):
        assert [row[:3] for row in rows_of(project)] == [
            ["Prof. Ann Berg", "Logic", "Professor"],
            ["Ben Roy", "Logic", "Postdoc"],
            ["Sukarno", "Logic", ""],
            ["Fox, Di", "Vision", ""],
            ["Ed Kim", "Vision", ""],
        ]


@pytest.mark.parametrize("heading", ["Titel", "Title"])
def test_academic_titles_go_before_the_name(heading):
    titles = ["Prof. Dr.-Ing.", "Dr", None, "Frau Prof.", "Mr"]
    rows = [[heading, *HEADER[:4]], *([title, *row] for title, row in zip(titles, STAFF, strict=True))]
    names = ["Prof. Dr.-Ing. Ann Berg", "Dr Ben Roy", "Cy Ode", "Prof. Di Fox", "Ed Kim"]
    assert rows_of(staffed(rows)) == [[name, *row[1:]] for name, row in zip(names, STAFF, strict=True)]
    assert rows_of(staffed(rows, staffed([HEADER[:4], *STAFF]))) == STAFF


def test_two_names_with_commas_need_no_semicolon():
    assert people_listing(["Berg, Ann", "Roy, Ben"]) == "Berg, Ann and Roy, Ben"


def test_two_columns_for_each_group():
    rows = [
        ["Logic", None, "Vision"],
        ["Name", "Post", "Name", "Post"],
        ["Ann Berg", "Professor", "Di Fox", "Professor"],
        ["Ben Roy", "Postdoc", "Ed Kim", "Postdoc"],
        ["Cy Ode", "Technician"],
        [3, None, 2],
    ]
    assert rows_of(staffed(rows)) == [[*row[:3], 1] for row in STAFF]
