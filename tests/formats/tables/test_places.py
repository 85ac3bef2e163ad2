"""Remarks of staff lists and room lists that name a room, its holder or its entrance."""

import zipfile
from dataclasses import replace
from io import BytesIO

import pytest

import cfd_core
from cfd_core.formats import load, project_file
from cfd_core.formats.tables import joining, places, remarks, staff
from cfd_core.planning import pins
from tests.formats.tables.samples import upload

STAFF = {
    "Ann Berg": "Logic,Professor",
    "Bo Wu": "Logic,Postdoc",
    "Cy Ode": "Robotics,Professor & Dept Chair",
    "Di Fox": "Robotics,Assistant to the Chair",
}


def building(**said):
    """A row of offices 201 to 208 with two desks each, and the reception 209."""
    rows = [f'{n},18,Office,2,A,"{said.get(f"r{n}", "")}"' for n in range(201, 209)]
    return upload("\n".join(["Room,Area,Type,Desks,Corridor,Remarks", *rows, "209,18,Reception,1,A,"]))


def people(names=STAFF, **said):
    rows = (f'{name},{STAFF[name]},"{said.get(name.split()[0], "")}"' for name in names)
    return upload("\n".join(["Name,Group,Role,Remarks", *rows]))


def read(rooms=None, **said):
    return staff.read(load.read(rooms or building()).project, people(**said))


def fixed(project):
    seats = {p.name: p.seat for p in project.people if p.seat}
    return seats, {a.name: a.pinned for a in project.agents if a.pinned}


@pytest.mark.parametrize(
    "remark",
    [
        "must sit at reception (204)",
        "gets 204",
        "needs 204",
        "Front desk 204.",
        "stays in room no. 204 please",
        "was in 203, now gets 204",
        "gets 204 (chair)",
        "keeps 204 as agreed in 2026",
        "bleibt in Raum 204",
    ],
)
def test_a_remark_gives_her_the_room_that_it_names(remark):
    assert fixed(read(Bo=remark).project) == ({"Bo Wu": "204"}, {"Logic": ("204",)})


@pytest.mark.parametrize(
    "remark",
    [
        *("204", "not 204", "must not sit in 204", "was in 204", "near 204", "sits next to 204", "ext. 204"),
        *("office phone 204", "gets 204?", "gets 204 or 205", "gets 204, 205", "stays in 204 until June"),
        *(
            "sits in 204, wants to move",
            "gets a key to 204",
            "moves out of 204",
            "no desk in 204",
            "gets 999",
        ),
    ],
)
def test_other_remarks_with_a_number_are_listed_as_unused(remark):
    reading = read(Bo=remark)
    assert fixed(reading.project) == ({}, {})
    assert f'These remarks are not used: "{remark}" (Bo Wu).' in reading.notes


def test_a_year_is_no_room():
    said = ("until 2027", "moves in 2027", "stays to 2027", "sits in 2027")
    assert [remarks.place(text) for text in said] == [[], [], [], ["2027"]]


def test_the_first_plan_seats_them_there_and_the_guess_can_be_turned_off():
    said = {"Ann": "gets 208", "Bo": "stays in 201", "Di": "front desk 209"}
    reading = read(**said)
    assert reading.notes[1].startswith('Fixed by a remark: 208 for Ann Berg ("gets 208"), 201 for Bo Wu')
    seats = cfd_core.recommend(reading.project, time_limit=30).seats
    assert [seats[name] for name in ("Ann Berg", "Bo Wu", "Di Fox")] == ["208", "201", "209"]
    ignored = staff.read(load.read(building()).project, people(**said).choosing({"pins": "ignore"}))
    assert fixed(ignored.project) == ({}, {}) and len(places.unused_on_people(ignored.project)) == 3


@pytest.mark.parametrize(
    ("said", "why"),
    [
        ({"Ann": "gets 204", "Bo": "sits in 204"}, "room 204 has no desk for Bo Wu beside Ann Berg."),
        ({"Ann": "gets 204", "Di": "sits in 204"}, "Logic must have room 204."),
    ],
)
def test_a_remark_that_cannot_be_followed_is_named(said, why):
    reading = read(**said)
    assert f'Could not follow the remark "sits in 204": {why}' in reading.notes
    assert fixed(reading.project)[0] == {"Ann Berg": "204"}


def test_a_room_that_is_not_ours_stays_so():
    assert fixed(read(building(r204="not ours"), Bo="gets 204").project) == ({}, {})


def test_a_later_list_frees_the_room():
    project = read(Bo="gets 204").project
    assert fixed(staff.read(project, people(Bo="gets 204")).project) == fixed(project)
    assert fixed(staff.read(project, people()).project) == ({}, {})
    assert fixed(staff.read(project, people(["Ann Berg", "Cy Ode"])).project) == ({}, {})
    assert fixed(staff.read(project, people(Bo="gets 205")).project) == (
        {"Bo Wu": "205"},
        {"Logic": ("205",)},
    )
    assert fixed(pins.unpin(project, ["204"])) == ({}, {})


@pytest.mark.parametrize(
    ("remark", "seats", "group"),
    [
        ("Chair's office", ["Cy Ode"], "Robotics"),
        ("Head's office", ["Cy Ode"], "Robotics"),
        ("for Prof. Berg", ["Ann Berg"], "Logic"),
        ("Berg lab", [], "Logic"),
        ("Robotics lab", [], "Robotics"),
        ("reserved for the Robotics group", [], "Robotics"),
        ("Logic only", [], "Logic"),
    ],
)
def test_a_room_goes_to_whom_its_remark_names_whichever_list_is_first(remark, seats, group):
    later = joining.join(read().project, building(r203=remark)).project
    for project in (read(building(r203=remark)).project, later):
        assert fixed(project) == (dict.fromkeys(seats, "203"), {group: ("203",)})
        assert not project.item_by_id["203"].aside and not places.unused_on_rooms(project)


@pytest.mark.parametrize("remark", ["being renovated", "belongs to Physics", "do not assign", "Closed"])
def test_a_room_that_is_not_available_is_not_given_out(remark):
    assert read(building(r203=remark)).project.item_by_id["203"].aside


def test_other_remarks_on_rooms_are_listed_once():
    rooms = load.read(building(r201="renovated 2025", r202="Dean's office"))
    notes = [
        note for note in (*rooms.notes, *staff.read(rooms.project, people()).notes) if "on rooms" in note
    ]
    assert [note.partition(": ")[2] for note in notes] == [
        '"renovated 2025" (201).',
        '"Dean\'s office" (202).',
    ]


def test_a_room_is_linked_only_to_its_entrance_and_the_row_stays_whole():
    edges = {frozenset(edge) for edge in load.read(building(r203="entered through 204")).project.edges}
    assert [edge for edge in edges if "203" in edge] == [{"203", "204"}] and {"202", "204"} in edges


@pytest.mark.parametrize("remark", ["next to the chair", "needs to be near the department head"])
def test_a_remark_may_name_a_neighbour(remark):
    project = read(Di=remark, Bo="near the kitchen").project
    assert [p.near for p in project.people] == [None, None, None, "Cy Ode"]


@pytest.mark.parametrize("remark", ["Chair", "Department head"])
def test_a_room_with_the_remark_chair_is_the_chair_s(remark):
    assert fixed(read(building(r203=remark)).project)[0] == {"Cy Ode": "203"}


def test_a_remark_on_a_person_is_in_no_file(tmp_path):
    result = cfd_core.recommend(read(Bo="visa pending").project, time_limit=30)
    project = replace(result.project, plan=result.plan)
    assert project.people[1].remark == "visa pending"
    assert "visa" not in f"{project_file.to_dict(project)} {project!r}"
    for name in ("plan.html", "plan.xlsx", "plan.seats.xlsx", "plan.statements.zip"):
        cfd_core.save(result, tmp_path / name)
        files = [(tmp_path / name).read_bytes()]
        if zipfile.is_zipfile(tmp_path / name):
            files = [*map((archive := zipfile.ZipFile(BytesIO(files[0]))).read, archive.namelist())]
        assert not any(b"visa pending" in file for file in files)


@pytest.mark.parametrize(("remark", "levels"), [("no stairs", ("1", "2")), ("wheelchair, 1st floor", ("1",))])
def test_a_lift_of_the_room_list_counts(remark, levels):
    rooms = upload("Room,Floor,Area,Type\n101,1,18,Office\n102,1,4,Elevator\n201,2,18,Office")
    assert read(rooms, Bo=remark).project.people[1].needs == {"level": levels}


@pytest.mark.parametrize(("cell", "count"), [("about 5", 5), ("NaN", None)])
def test_one_odd_count_of_desks_leaves_the_others_numbers(cell, count):
    items = load.read(upload(f"Room,Area,Desks\n1,18,2\n2,40,{cell}")).project.items
    assert [item.attributes.get("Desks") for item in items] == [2, count]


def test_the_room_list_can_be_read_again_and_the_fixed_rooms_stay():
    rooms = building(r203="reserved for Robotics")
    project = read(rooms, Di="front desk 209").project
    assert fixed(joining.join(project, rooms).project) == ({"Di Fox": "209"}, {"Robotics": ("209", "203")})


@pytest.mark.parametrize(
    ("kind", "remark", "is_fixed"),
    [
        ("Main office / reception", "front desk - Logic", True),
        ("Reception", "front counter (Logic)", True),
        ("Lab", "lasers (Logic)", True),
        ("Lab", "former laser room (Logic)", False),
        ("Lab", "lasers (Logic, Robotics)", False),
        ("Office", "new carpet (Logic)", False),
    ],
)
def test_a_lab_or_reception_goes_to_the_one_group_that_its_remark_names(kind, remark, is_fixed):
    rows = ["Room,Area,Type,Desks,Corridor,Remarks", "1,18,Office,2,A,", f'2,18,{kind},2,A,"{remark}"']
    assert fixed(read(upload("\n".join(rows))).project)[1] == ({"Logic": ("2",)} if is_fixed else {})


@pytest.mark.parametrize(("remark", "is_out"), [("water damage - offline", True), ("printer offline", False)])
def test_a_room_that_is_offline_is_given_to_nobody(remark, is_out):
    assert bool(read(building(r203=remark)).project.item_by_id["203"].aside) == is_out
