"""Uses and buildings from room lists and plans; days on site, FTE and institutes from staff lists."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

from cfd_core.drawing.layout.levels import levels_of
from cfd_core.errors import InputError
from cfd_core.formats import load, uses
from cfd_core.formats.reading import Upload
from cfd_core.formats.shapes import read_shapes
from cfd_core.formats.tables import joining, staff, template
from cfd_core.formats.tables.edited import Line
from cfd_core.instances import usable_edges
from cfd_core.model.need import needs_of
from cfd_core.model.project import LIFT, Item, Project, Role, Shape
from cfd_core.planning.pieces import pieces_of, shortest_joins
from cfd_core.planning.uses import with_uses
from cfd_core.rules.seating import desks_of

ROOMS = """Room,Area,Type,Desks,Step-free,Corridor
1,18,Office,2,yes,A
2,18,Teeküche,,yes,A
3,18,Lab,,no,A
4,18,Meeting room,8,no,A
5,18,Raum X,,no,A
6,18,Raum X,2,no,A
"""


def upload(text, name="table.csv", **choices):
    return Upload(name, text.encode(), choices)


def uses_of(project):
    return [item.use for item in project.items]


def test_types_give_uses_and_a_room_in_doubt_seats_nobody():
    reading = load.read(upload(ROOMS))
    assert uses_of(reading.project) == ["workplace", "common", "lab", "common", "common", "workplace"]
    assert any('"Raum X" is in doubt, so nobody is seated in 5' in note for note in reading.notes)
    assert [item.id for item in reading.project.items if item.doubts] == ["5"]


def test_an_unknown_type_goes_by_its_desks_then_by_the_drawing_and_is_else_in_doubt():
    rooms = [("Cellular", "Küche", 1), ("Cellular", "Büro", ""), ("MR", "Besprechung", ""), ("FD", "X", "")]
    items = tuple(
        Item(str(n), 10, attributes={"Type": kind, "name": name, "Desks": desks})
        for n, (kind, name, desks) in enumerate([*rooms, ("Store", "Büro", "")])
    )
    project = Project(items=items, item_noun="room")
    project = uses.read(project, project.item_by_id, {}).project
    assert uses_of(project) == ["workplace", "workplace", "common", "common", "common"]
    assert [item.id for item in project.items if item.doubts] == ["3"]


@pytest.mark.parametrize("kind", ["Cell", ""])
def test_the_offices_are_guessed_only_if_most_rooms_have_the_one_unknown_type_or_none(kind):
    table = f"Room,Area,Type\n1,9,{kind}\n2,9,{kind}\n3,9,Kitchen\n"
    assert uses_of(load.read(upload(table)).project) == ["workplace", "workplace", "common"]
    with pytest.raises(InputError, match="which rooms are offices"):
        load.read(upload(f"{table}4,90,Forum\n"))
    project = load.read(upload(f"{table}4,90,Forum\n", offices=kind or "no type")).project
    assert uses_of(project) == ["workplace", "workplace", "common", "common"]
    assert [item.id for item in project.items if item.doubts] == ["4"]


def test_a_use_can_be_chosen_or_all_turned_off():
    chosen = load.read(Upload("r.csv", ROOMS.encode(), {"use of Meeting room": "workplace"})).project
    assert chosen.item_by_id["4"] in chosen.divided
    assert set(uses_of(load.read(upload(ROOMS, use="")).project)) == {"workplace"}
    with pytest.raises(InputError, match="is no use"):
        load.read(Upload("r.csv", ROOMS.encode(), {"use of Lab": "x"}))


def test_types_that_say_nothing_of_use_change_nothing():
    for text in ("Room,Area,Type\n1,9,A\n2,9,A\n", "Parcel,Area,Use\n1,900,Storage\n2,900,Office\n"):
        assert set(uses_of(load.read(upload(text)).project)) == {"workplace"}


def test_a_use_that_was_changed_survives_the_same_list_and_the_workbook():
    project = with_uses(load.read(upload(ROOMS)).project, {"4": "workplace"})
    assert uses_of(joining.join(project, upload(ROOMS)).project) == uses_of(project)
    assert uses_of(load.read(Upload("p.xlsx", template.workbook(project))).project) == uses_of(project)


def plan(name, rooms=8):
    """Two storeys, each with a row of rooms along a corridor. The first space of a row is a stair."""

    def space(ref, level, x, y, width, depth):
        ring = [[x, y], [x + width, y], [x + width, y + depth], [x, y + depth], [x, y]]
        geometry = {"type": "Polygon", "coordinates": [[[1000 + a, 1000 + b] for a, b in ring]]}
        return {"type": "Feature", "properties": {"ref": ref, "level": level}, "geometry": geometry}

    features = [space(f"{z}.{n}", z, 5 * n, 0, 5, 4) for z in (0, 1) for n in range(rooms)]
    features += [space(f"{z}.99", z, 0, 4, 5 * rooms, 2) for z in (0, 1)]
    return Upload(name, json.dumps({"type": "FeatureCollection", "features": features}).encode())


def test_listed_stairs_join_the_storeys_and_a_corridor_links_only_near_rooms():
    project = read_shapes(plan("a.geojson")).project
    types = {"0": "Staircase", "99": "Corridor"}
    rows = "".join(f"{item.id},{types.get(item.id[2:], 'Office')}\n" for item in project.items)
    joined = joining.join(project, upload(f"Room,Type\n{rows}")).project
    links = set(map(frozenset, usable_edges(joined)))
    along = {frozenset((f"{z}.{n}", f"{z}.{n + 1}")) for z in (0, 1) for n in range(1, 7)}
    assert links == along | {frozenset(("0.1", "1.1"))}
    assert len(pieces_of(with_uses(joined, {"0.0": "workplace"}))) == 2


def test_a_run_of_common_rooms_links_its_far_ends_only_if_nothing_else_does():
    project = read_shapes(plan("a.geojson")).project
    row = replace(project, edges=tuple((f"0.{n}", f"0.{n + 1}") for n in range(7)))
    parted = with_uses(row, dict.fromkeys(("0.1", "0.2", "0.3", "0.4"), "common"))
    assert ("0.0", "0.5") in usable_edges(parted)
    ring = replace(parted, edges=(*parted.edges, ("0.0", "0.7")))
    assert ("0.0", "0.5") not in usable_edges(ring)
    assert ("0.0", "0.3") in usable_edges(with_uses(ring, {"0.3": "workplace"}))


def test_a_hall_does_not_link_the_rooms_along_its_wall_past_each_other():
    def room(name, x, y, width=4):
        outline = ((((x, y), (x + width, y), (x + width, y + 4), (x, y + 4)),),)
        return Item(name, 4 * width, x=x + width / 2, y=y + 2, outline=outline)

    items = room("a", 0, 0), room("b", 4, 0), room("c", 8, 0), room("d", 4, 8), room("hall", 0, 4, 12)
    edges = ("a", "b"), ("b", "c"), *((name, "hall") for name in "abcd")
    project = with_uses(Project(items=items, edges=edges), {"hall": "common"})
    assert {"".join(sorted(edge)) for edge in usable_edges(project)} == {"ab", "bc", "ad", "bd", "cd"}
    assert ("a", "c") in usable_edges(with_uses(project, {"b": "common"}))


def test_a_level_may_be_stated_by_a_relation():
    document = json.loads(plan("a.geojson").data)
    for feature in document["features"]:
        tags = {"type": "level", "level": str(feature["properties"].pop("level"))}
        feature["properties"]["relations"] = [None, {"reltags": tags}]
    project = read_shapes(upload(json.dumps(document), "a.geojson")).project
    assert all(item.levels == (item.id[0],) for item in project.items)


def test_files_with_storeys_of_their_own_are_buildings_with_no_link_between():
    project = read_shapes([plan("North.geojson"), plan("South.geojson", 6)]).project
    building = {item.id: item.building for item in project.items}
    assert (building["North 0.1"], building["South 0.1"], building["0.7"]) == ("North", "South", "North")
    assert all(building[a] == building[b] for a, b, *_ in (*project.edges, *shortest_joins(project)))
    assert len(shortest_joins(project)) == 2
    east = {name: [item.x for item in project.items if item.building == name] for name in ("North", "South")}
    assert max(east["North"]) < min(east["South"])


STAFF = """Name;Institute;Group;Position;FTE;Days on site;Room;Remarks
Ada;Maths;Algebra;Professor;1;3;1;
Bo;Maths;Algebra;PhD student;1;2;6;wheelchair user
Cy;maths;Logic;PhD student;65%;;6;
Di;Maths;Logic / Algebra;Student assistant;0,25;;;
Ed;Physics;Light and Matter;Visitor;0;;;
"""


def test_a_staff_list_gives_parts_of_desks_norms_and_institutes():
    reading = staff.read(load.read(upload(ROOMS)).project, upload(STAFF))
    project = reading.project
    assert [p.desk for p in project.people] == [None, Fraction(2, 5), None, Fraction(1, 4), None]
    assert [(a.name, a.parent) for a in project.agents] == [
        ("Algebra", "Maths"),
        ("Logic", "Maths"),
        ("Light and Matter", "Physics"),
    ]
    assert needs_of(project)["Algebra"] == (18 + Fraction(2, 5) * 9, Fraction(7, 5))
    assert project.people[1].needs == {"Step-free": ("yes",)}
    assert "Algebra and Logic share 6 today. It counts for Algebra." in reading.notes


def test_office_staff_on_half_a_post_keep_a_desk_unless_their_days_say_otherwise():
    rows = "A,G,Secretary,50,\nB,G,Sekretärin,50,\nC,G,Student assistant,25,\nD,G,Administrator,50,2\n"
    listed = upload(f"Name,Group,Role,Hours %,Days on site\n{rows}")
    people = staff.read(load.read(upload(ROOMS)).project, listed).project.people
    assert [person.desk for person in people] == [None, None, Fraction(1, 4), Fraction(2, 5)]


@pytest.mark.parametrize(
    ("heading", "half", "whole"),
    [
        *((h, 50, 100) for h in ("Hours (%)", "Working time [in %]", "% of full time", "Arbeitszeit (%)")),
        ("Rate (FTE)", 0.5, 1),
        ("Hours", "50%", "100%"),
        ("Hours per week", 19.5, 39),
    ],
)
def test_headings_of_the_fte(heading, half, whole):
    listed = upload(f"Name,Group,{heading}\nA,G,{half}\nB,G,{whole}\n")
    people = staff.read(load.read(upload(ROOMS)).project, listed).project.people
    assert [person.desk for person in people] == [Fraction(1, 2), None]


def test_fte_in_percent_and_days_that_fit_no_week():
    project = load.read(upload(ROOMS)).project
    people = staff.read(project, upload("Name,Group,FTE\nA,G,50\nB,G,65\n")).project.people
    assert [person.desk for person in people] == [Fraction(1, 2), None]
    with pytest.raises(InputError, match="do not fit into a week"):
        staff.read(project, upload("Name,Group,Days on site\nA,G,20\n"))


@pytest.mark.parametrize(
    ("name", "role", "group"),
    [
        *((slip, "Postdoc", "Optics I") for slip in ("Optcs I", "Opitcs I", "Opticks I", "Optiks I")),
        ("Opitcs I", "Professor", "Optics I"),
        ("Optiks I", "Professor", "Optiks I"),
        ("Opt. I", "Postdoc", "Optics I"),
        ("Opt. I", "Professor", "Opt. I"),
        ("Optics II", "Postdoc", "Optics II"),
        ("Options I", "Postdoc", "Options I"),
    ],
)
def test_a_misspelt_group_is_no_new_group(name, role, group):
    project = load.read(upload(ROOMS)).project
    text = upload(f"Name,Group,Role\nA,{name},{role}\nB,Optics I,\nC,Optics I,\nD,Optics I,\n")
    assert staff.read(project, text).project.people[0].agent == group
    assert staff.read(project, text.choosing({f"group {name}": name})).project.people[0].agent == name


def test_two_part_time_rows_of_one_name_are_one_person():
    project = load.read(upload(ROOMS)).project
    text = upload("Name,Group,FTE\nA,G,50\nB,G,100\nA,H,50\nB,H,25\n")
    people = staff.read(project, text).project.people
    assert [(p.name, p.desk) for p in people] == [("A", None), ("B", None), ("B (2)", Fraction(1, 4))]
    assert len(staff.read(project, text.choosing({"rows of A": "namesakes"})).project.people) == 4


def test_with_no_step_free_rooms_a_wheelchair_needs_the_ground_floor_or_a_lift():
    project = read_shapes(plan("a.geojson")).project
    text = upload("Name,Group,Notes\nA,G,wheelchair user\nB,G,wheelchair; ground floor\nC,G,on leave\n")
    ground = {"level": ("0",)}
    assert [p.needs for p in staff.read(project, text).project.people] == [ground, ground, {}]
    with_lift = replace(project, backdrop=(Shape(project.items[0].outline, ("0", "1"), LIFT),))
    top = replace(project.items[0], id="top", levels=("2",))
    people = staff.read(replace(with_lift, items=(*project.items, top)), text).project.people
    assert [p.needs for p in people] == [{"level": ("0", "1")}, ground, {}]
    short = upload("Name;Group;Notes\nA;G;Rollstuhl, bitte EG\nB;G;PMR, RDC\nC;G;Rollstuhl, EG oder Aufzug\n")
    assert [p.needs for p in staff.read(with_lift, short).project.people] == [ground, ground, people[0].needs]
    either = upload("Name,Group,Notes\nA,G,wheelchair - needs elevator/ground floor\n")
    assert staff.read(with_lift, either).project.people[0].needs == {"level": ("0", "1")}


def test_of_two_columns_on_access_the_one_with_a_yes_counts():
    project = load.read(upload("Room,Area,Step-free,Wheelchair\n1,9,yes,\n2,9,no,no\n")).project
    (person,) = staff.read(project, upload("Name,Group,Notes\nA,G,wheelchair\n")).project.people
    assert person.needs == {"Step-free": ("yes",)}


@pytest.mark.parametrize(("marked", "needs"), [(1, {"level": ("0",)}), (5, {"Wheelchair": ("yes",)})])
def test_one_marked_room_among_many_is_no_list_of_the_step_free_rooms(marked, needs):
    rooms = "".join(f"{n},9,{n % 2},{'yes' * (n < marked)}\n" for n in range(40))
    project = load.read(upload(f"Room,Area,Level,Wheelchair\n{rooms}")).project
    (person,) = staff.read(project, upload("Name,Group,Notes\nA,G,wheelchair\n")).project.people
    assert person.needs == needs


def test_the_table_of_roles_holds_the_norms():
    project = staff.read(load.read(upload(ROOMS)).project, upload(STAFF)).project
    assert staff.role_lines(project)[0] == Line("Professor", ("Professor", "1", "18", ""))
    lines = [Line("Professor", ("Professor", "1", "21,5", "2/3")), Line("Visitor", ("Visitor", "", "4", "2"))]
    taken = staff.take_roles(project, lines)
    assert taken.project.roles["Professor"] == Role(1, Fraction(43, 2), Fraction(2, 3))
    assert taken.project.roles["Visitor"] == Role(area=4) and len(taken.problems) == 1


def test_own_desks_are_offered_and_can_be_chosen():
    project, text = (
        load.read(upload(ROOMS)).project,
        "Name,Group,Days on site,Desk type\nA,G,4,own\nB,G,2,shared\n",
    )
    reading = staff.read(project, upload(text))
    assert [(guess.key, guess.rival) for guess in reading.guesses if guess.rival] == [
        ("own-desk", "Desk type")
    ]
    chosen = staff.read(project, upload(text).choosing({"own-desk": "Desk type"})).project
    assert [person.desk for person in chosen.people] == [1, Fraction(2, 5)]


def test_with_norms_and_no_stated_desks_an_office_of_17_square_metres_has_two():
    project = load.read(upload("Room,Area\n1,16.8\n2,11\n")).project
    assert desks_of(staff.read(project, upload("Name,Group,Role,FTE\nA,G,Postdoc,1\n")).project) == (2, 1)


def test_the_spellings_of_a_site_are_one_building():
    text = "Room,Area,Site\n1,9,MAIN\n2,9,Main\n3,9,Main\n4,9,Main.\n5,9,Annex\n"
    project = load.read(upload(text)).project
    for each in (project, joining.join(project, upload(text)).project):
        assert [item.building for item in each.items] == ["Main"] * 4 + ["Annex"]


def test_a_workplace_that_the_drawing_misnames_is_labelled_by_its_listed_type():
    listed = {"Kitchen #2 #07": "Office", "Office 8": "Office", "Kitchen 9": "Kitchen", "1.10": "Office"}
    items = [Item(name, 10, attributes={"name": name, "Type": kind}) for name, kind in listed.items()]
    items.append(Item("North 11", 10, attributes={"Type": "Office"}))
    project = Project(items=tuple(items), item_noun="room")
    names = [item.name for item in uses.read(project, project.item_by_id, {}).project.items]
    assert names == ["Office #07", "Office 8", "Kitchen 9", "1.10", "North 11"]


def test_levels_with_names_are_shown_from_the_lowest_up():
    levels = ["2. UG", "Keller", "Erdgeschoss", "1. Obergeschoss", "10"]
    assert levels_of(Project(items=tuple(Item(name, levels=(name,)) for name in sorted(levels)))) == levels
