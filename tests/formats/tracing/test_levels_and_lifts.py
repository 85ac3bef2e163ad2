"""What levels are called, and what a drawing shows of lifts."""

from dataclasses import replace

import pytest

from cfd_core import load
from cfd_core.drawing.layout.levels import levels_of
from cfd_core.errors import InputError
from cfd_core.formats.load import lists_beside_plans, read, with_lists
from cfd_core.formats.reading import Upload
from cfd_core.formats.spatial.options import ListedRoom, ShapeOptions
from cfd_core.formats.tables import joining, staff
from cfd_core.mending.storeys import rename_level
from cfd_core.model.project import LIFT, Agent, Item, Person, Plan, Project, Shape, StatedRule
from cfd_core.planning.pins import pin
from cfd_core.rules.total import matches
from tests.floors import as_pdf, floor
from tests.formats.tracing.test_around_the_rooms import kinds, project_of, sheet, text


def numbered(first, count=10):
    plan = floor(count)
    plan.texts = [(f"{first + n:03}", room.centroid.coords[0]) for n, room in enumerate(plan.rooms.values())]
    return plan


def read_pages(firsts, titles=(), listed=(), levels=None):
    rooms = (
        ListedRoom(f"{first + n:03}", None, level)
        for first, level in zip(firsts, listed, strict=False)
        for n in range(10)
    )
    return read(as_pdf(*map(numbered, firsts), titles=titles), ShapeOptions(levels, room_list=tuple(rooms)))


@pytest.mark.parametrize(
    ("firsts", "titles", "listed", "names"),
    [
        ((1, 101, 151), (), ("Basement", "01", "1M"), ["Basement", "1", "1M"]),
        ((101, 151, 201), ("FLOOR 1", "FLOOR 1 MEZZANINE", "FLOOR 2"), (), ["1", "1M", "2"]),
        ((101, 151), ("FLOOR 1", "FLOOR 1 MEZZANINE"), ("1", "1"), ["1", "1M"]),
        ((101, 151), ("FLOOR 1", "MEZZANINE"), (), ["1", "1M"]),
        ((1, 101), ("BASEMENT", "FLOOR 1"), ("0", "1"), ["-1", "1"]),
        ((201, 301), (), ("Plaza", "Garden"), ["2", "3"]),
        ((101, 151), (), (), ["page 1", "page 2"]),
    ],
)
def test_levels_are_named_by_the_list_the_title_or_the_numbers(firsts, titles, listed, names):
    project = read_pages(firsts, titles, listed).project
    assert [project.item_by_id[f"{first:03}"].levels[0] for first in firsts] == names == levels_of(project)


def test_a_level_is_chosen_by_its_storey():
    assert levels_of(read_pages((101, 201), listed=("1st", "2nd"), levels=("2",)).project) == ["2nd"]


def test_the_note_on_doubtful_spaces_keeps_to_the_chosen_levels():
    lower = numbered(101)
    lower.texts[0] = ("X7", lower.texts[0][1])
    pages = as_pdf(lower, numbered(201))
    assert '"X7"' in " ".join(read(pages).notes)
    assert '"X7"' not in " ".join(read(pages, ShapeOptions(("2",))).notes)


def test_neither_a_title_block_nor_steps_are_rooms():
    lower = numbered(101, 12)
    lower.texts[3] = ("DN", lower.texts[3][1])
    project = read(as_pdf(lower, numbered(201, 1), titles=("COLLEGE HALL",) * 2)).project
    assert "201" in project.item_by_id and all(name.isdigit() for name in project.item_by_id)


@pytest.mark.parametrize(
    ("walls", "lifts"),
    [
        ("M100 79V99H120V79M98 79V101H122V79", 1),
        ("M100 79V99H120V79M98 79V101H122V79M98 77H122", 0),
        ("M98 79V101H122", 0),
    ],
    ids=["a lift", "a duct", "a skylight"],
)
def test_a_crossed_box_with_one_open_side_is_a_lift(walls, lifts):
    drawing = sheet('<path d="M100 79L120 99M120 79L100 99"/>', f'<path d="{walls}"/>')
    assert kinds(project_of(drawing)).count(LIFT) == lifts


def test_a_label_with_a_number_names_a_lift():
    assert LIFT in kinds(project_of(sheet(text(103, 90, "ELEV-2"), '<path d="M100 79V99H120V79"/>')))


def box(x):
    return ((((x, 0), (x + 3, 0), (x + 3, 4), (x, 4)),),)


def offices(*levels, lift=True):
    items = tuple(
        Item(f"{level}.{n}", 12, levels=(level,), outline=box(3 * n)) for level in levels for n in range(12)
    )
    backdrop = (Shape(box(-3), levels, LIFT),) if lift else ()
    return Project(items=items, backdrop=backdrop, item_noun="room", agent_noun="group")


def rooms_for(project, remark):
    table = Upload("staff.csv", f"Name,Group,Notes\nAnn,A,{remark}\nBo,A,\n".encode())
    needs = staff.read(project, table).project.people[0].needs
    return {item.id for item in project.items if matches(item, needs)}


@pytest.mark.parametrize("remark", ["wheelchair - close to elevator", "no stairs; near the lift"])
def test_near_a_lift_is_among_the_nearest_on_any_level(remark):
    assert rooms_for(offices("1", "2"), remark) == {f"{level}.{n}" for level in "12" for n in range(4)}


def test_a_group_need_not_move_to_the_lift():
    today = Plan("today", {"A": tuple(f"2.{n}" for n in range(6, 12))})
    found = rooms_for(replace(offices("1", "2"), agents=(Agent("A"),), today=today), "next to the lift")
    assert "2.6" in found and "2.11" not in found


def test_with_no_lift_a_mezzanine_or_basement_will_not_do():
    found = rooms_for(offices("B", "1M", "2", "3", lift=False), "wheelchair")
    assert found == {f"2.{n}" for n in range(12)}


def test_a_remark_that_names_a_lift_which_was_not_found_confines_nobody_to_a_level():
    project = offices("1", "2", lift=False)
    table = Upload("staff.csv", b"Name,Group,Notes\nAnn,A,wheelchair - close to elevator\nBo,A,\n")
    reading = staff.read(project, table)
    assert not reading.project.people[0].needs and "as no lift was found" in " ".join(reading.notes)


def test_a_remark_may_ask_for_a_storey():
    assert {room[0] for room in rooms_for(offices("1", "2"), "needs to be on 2nd floor")} == {"2"}


def test_rules_and_needs_follow_a_renamed_level():
    where = {"level": ("page 1",)}
    project = replace(
        offices("page 1", "page 2"),
        agents=(Agent("A"),),
        people=(Person("Ann", "A", needs=where),),
        rules=(StatedRule("total", where=where, min=1),),
    )
    renamed = rename_level(project, "page 1", "Ground")
    assert tuple(levels_of(renamed)) == ("Ground", "page 2") == renamed.backdrop[0].levels
    assert renamed.people[0].needs == renamed.rules[0].where == {"level": ("Ground",)}
    for name in ("", "PAGE 2", "Garden"):
        with pytest.raises(InputError):
            rename_level(project, "page 1", name)


def test_the_lists_of_a_refused_drawing_wait_for_the_next():
    refused, rooms, plan = Upload("a.dwg", b"AC1032"), Upload("rooms.csv", b"room\n101"), as_pdf(floor(2))
    kept = lists_beside_plans([refused, rooms])
    assert with_lists([plan], kept) == [plan, rooms] == with_lists([plan, rooms], kept)
    assert with_lists([other := Upload("b.csv", b"room\n1")], kept) == [other]


def test_the_count_of_matches_tells_of_rooms_that_were_not_found():
    project = replace(offices("1"), items=(*offices("1").items[:1], Item("1.1")))
    joined = joining.join(project, Upload("rooms.csv", b"room,desks\n1.0,1\n1.1,2"))
    assert joined.notes[0].startswith("Matched 2 of 2 rooms (1 of them not found on the plan)")


def test_a_room_that_the_user_picks_counts_as_near_the_lift():
    project = replace(offices("1"), agents=(Agent("A", {}),))
    far = project.items[-1].id
    project = replace(project, people=(Person("Ada", "A", needs={"id": (project.items[0].id,)}),))
    assert pin(project, far, "A", "Ada").people[0].seat == far


def test_a_tall_room_is_the_one_on_the_level_of_its_number(tmp_path):
    upper = numbered(201)
    upper.texts[0] = ("101", upper.texts[0][1])
    (tmp_path / "plan.pdf").write_bytes(as_pdf(numbered(101), upper, titles=("FLOOR 1", "FLOOR 2")).data)
    offices = "".join(f"{number},Office,1\n" for number in (*range(102, 111), *range(202, 211)))
    (tmp_path / "rooms.csv").write_text(f"Room,Type,Desks\nBasement,,\n101,Mechanical,\n{offices}")
    project = load(tmp_path / "plan.pdf", attributes=tmp_path / "rooms.csv")
    assert len(project.divided) == 18 and "Basement" not in project.item_by_id
    assert project.item_by_id["101 (level 1)"].attributes["Type"] == "Mechanical"


def test_the_nearest_on_a_level_are_not_near_if_they_lie_in_another_wing():
    project = offices("1", "2")
    items = (replace(v, outline=box(30 + 3 * n)) if n > 11 else v for n, v in enumerate(project.items))
    assert rooms_for(replace(project, items=tuple(items)), "near the lift") == {f"1.{n}" for n in range(4)}


def test_a_lift_that_is_drawn_only_upstairs_comes_from_the_entrance():
    project = replace(offices("1", "2", "3", "4"), backdrop=(Shape(box(-3), ("3",), LIFT),))
    assert {room[0] for room in rooms_for(project, "wheelchair")} == set("123")


@pytest.mark.parametrize("needs", [{}, {"id": ("2.9",)}])
def test_a_corrected_need_outlasts_the_next_list(needs):
    ann = Person("Ann", "A", needs=needs, today="2.9", is_remark_read=True)
    project = replace(offices("1", "2", lift=False), agents=(Agent("A"),), people=(ann,))
    assert "2.9" in rooms_for(project, "wheelchair")
    assert "2.9" not in rooms_for(
        replace(project, people=(replace(ann, is_remark_read=False),)), "wheelchair"
    )
