"""The Graph page's tables and forms, and the checks before solving."""

from dataclasses import replace

from PIL import Image

from cfd_core import generators
from cfd_core.formats.picture import sheet_of
from cfd_core.model.project import Agent, Item, Picture, Project, Shape
from cfd_core.planning.pieces import pieces_of
from tests.formats.tracing.test_levels_and_lifts import offices

ROOMS = {"a": 0, "b": 1, "c": 2, "d": 4, "e": 5, "f": 6, "<b>shed</b>": 9}
WINGS = Project(
    "Two wings",
    tuple(Item(name, 10, x, 0) for name, x in ROOMS.items()),
    (("a", "b"), ("b", "c"), ("d", "e"), ("e", "f")),
    tuple(Agent(name, dict.fromkeys(ROOMS, 1), size) for name, size in (("*Big*", 9), ("Small", 3))),
    item_noun="room",
    agent_noun="group",
)


def test_tables_and_standard_graphs_edit_the_same_graph(open_page):
    path = replace(generators.path(4), agents=(Agent("Ann", {"1": 1, "2": 2, "3": 3, "4": 4}),))
    page = open_page("graph", path).enter("graph-view", "Tables")
    page.type("graph-items", 0, 0, "007").type("graph-items", 1, 1, "large")
    assert 'Row 2 ("2"), Area' in page.text("error")
    assert page.cells("graph-items")[1][1] == "large"
    page.enter("graph-table", "links").type("graph-links", 2, 0, "007")
    assert {"007", "4"} in map(set, page.project.edges)
    page.enter("graph-view", "Draw or upload").enter("graph-kind", "Grid").click("Replace graph")
    assert "12 items, 17 links" in page.text()
    assert page.project.agents[0].values == {"2": 2, "3": 3, "4": 4}


def test_an_empty_column_is_remembered_until_another_project_is_opened(open_page):
    page = open_page("graph", generators.path(2)).enter("graph-view", "Tables")

    def add(name):
        page.widget("New column").set_value(name)
        return page.click("Add the column")

    def labels():
        return [column["label"] for column in page.component("table-graph-items")["columns"]]

    add("type").type("graph-items", 0, labels().index("type"), "lab")
    assert page.project.items[0].attributes == {"type": "lab"}
    assert add("type").error
    add("view").click("type")
    assert (page.project.items[0].attributes, "type" in labels(), "view" in labels()) == ({}, False, True)
    page.session.open(page.project)
    assert page.run().widget("graph-view").value == "Draw or upload"
    page.enter("graph-view", "Tables")
    assert "view" not in labels()


def test_the_checks_name_what_is_wrong_and_each_remedy_works(open_page):
    page = open_page("divide", WINGS)
    assert '"<b>shed</b>" has no neighbour' in page.text()
    assert "***Big*** fits in no piece" in page.text()
    assert "has no neighbour" not in page.click("Set 1 room aside").text()
    assert "fits in no piece" not in page.click("Split it into 6 and 3").text()
    assert "A share cannot reach" not in page.click("Link the pieces (1 link)").text()
    assert list(page.project.agent_by_name) == ["*Big* 1", "*Big* 2", "Small"]
    assert pieces_of(page.project) == [tuple("abcdef")]


def room(level, name, x, y=0, **more):
    outline = ((((x, y), (x + 4, y), (x + 4, y + 5), (x, y + 5), (x, y)),),)
    return Item(name, 20, x + 2, y + 2.5, levels=tuple(level), outline=outline, **more)


def mend(page, tool, *items, at=None, to=None):
    edit = {"kind": "mend", "name": tool, "items": items}
    edit |= ({"x": at[0], "y": at[1]} if at else {}) | ({"end": to} if to else {})
    return page.send("canvas-graph-canvas", edit)


def test_levels_are_joined_at_their_stairs_and_not_through_a_ceiling(open_page):
    items = tuple(room(level, name + level, 4 * place) for level in "12" for place, name in enumerate("abs"))
    edges = (("a1", "b1"), ("b1", "s1"), ("b2", "s2"))
    page = open_page("graph", Project("Two floors", items, edges, item_noun="room"))
    assert "No stair joins Level 1 and Level 2" in page.text()
    page.click("Mark a stair on each")
    assert page.component("canvas-graph-canvas")["tool"][0] == "stair"
    mend(page, "stair", "s1", at=(10, 2))
    mend(page, "select", "s2").enter("check-use", "stair")
    assert "No doubt is left" in page.click("Add 1 link, as dashed in red").text()
    assert pieces_of(page.project) == [("a1", "b1", "a2", "b2")]
    assert [edge for edge in page.project.edges if edge[0][1] != edge[1][1]] == [("s1", "s2")]


def test_doubts_are_stepped_through_and_go_away_when_settled(open_page):
    odd = ("Its outline is odd.",)
    items = (room("", "a", 0, doubts=odd), room("", "b", 4, doubts=odd), room("", "c", 8), Item("lost", 9))
    grey = Shape(room("", "d", 12).outline, (), "unlisted space", "d")
    page = open_page(
        "graph", Project("", items, (("a", "b"), ("b", "c")), item_noun="room", backdrop=(grey,))
    )
    assert page.component("canvas-graph-canvas")["hint"].startswith("Click inside lost")
    mend(page, "place", at=(0, 5), to=(4, 8))
    assert (page.project.item_by_id["lost"].area, ("a", "lost") in page.project.edges) == (9, True)
    assert "Its outline is odd (2 rooms)" in page.text()
    assert page.click("Next").click("Next").component("canvas-graph-canvas")["look"] == "b"
    page.click("It is right")
    mend(page, "place", at=(-1, 0), to=(4, 5))
    assert page.project.item_by_id["a"].area == 25
    assert "No doubt is left" in page.click("Divide them all").text()
    assert len(pieces_of(page.project)[0]) == 5
    assert "1 space that the list lacks" in page.click("Undo").text()


def test_the_view_turns_to_the_level_of_a_doubt_and_can_be_turned_away(open_page):
    items = (room("1", "a", 0), room("1", "b", 4), room("2", "c", 0, doubts=("It is odd.",)))
    page = open_page("graph", Project("", items, (("a", "b"), ("a", "c")), item_noun="room"))

    def shown():
        return [node["id"] for node in page.component("canvas-graph-canvas")["nodes"]]

    assert shown() == ["c"]
    page.enter("Level", "1")
    assert shown() == ["a", "b"]


def test_boxes_on_a_sheet_become_storeys_with_the_names_that_are_typed(open_page):
    items = tuple(room("", name, x) for name, x in {"a": 0, "b": 4, "c": 20, "d": 24}.items())
    page = open_page("graph", Project("", items, (("a", "b"), ("b", "c"), ("c", "d")), item_noun="room"))
    mend(mend(page, "storey", at=(-1, -1), to=(9, 6)), "storey", at=(19, -1), to=(29, 6))
    assert "one name" in page.enter("Level in box 2", "1").click("Make 2 storeys").text()
    page.enter("Level in box 1", "Ground floor").click("Make 2 storeys")
    assert [(item.levels[0], item.x) for item in page.project.items[1:3]] == [("Ground floor", 6), ("1", 2)]
    assert "No stair joins Ground floor and Level 1" in page.text()
    mend(page, "stair", at=(6, 2))
    assert [node["id"] for node in page.component("canvas-graph-canvas")["nodes"]] == ["c", "d"]


def test_several_picked_rooms_give_the_scale_and_get_one_use(open_page):
    items = tuple(room("", name, 4 * n) for n, name in enumerate("abc"))
    page = open_page(
        "graph", Project("", items, (("a", "b"), ("b", "c")), item_noun="room", guessed_areas=True)
    )
    picks = [{"kind": "mend", "name": "select", "items": [name], "brush": "more"} for name in "ac"]
    page.send("canvas-graph-canvas", *picks)
    page.enter("2 spaces", "lab").send("canvas-graph-canvas", picks[0])
    page.enter("Or type the area of a in m²", 5.0)
    assert [(item.use, item.area) for item in page.project.items] == [
        ("lab", 5),
        ("workplace", 5),
        ("lab", 5),
    ]
    assert "No doubt is left" in page.text()


def test_the_picture_of_the_level_in_view_is_removed(open_page):
    data = sheet_of(Image.new("RGB", (4, 2))).data
    pictures = tuple(Picture(data, 0, 0, 8, 4, (level,)) for level in "12")
    page = open_page("graph", Project(item_noun="room", pictures=pictures)).click("Remove the picture")
    assert page.project.pictures == pictures[1:]


def test_those_who_draw_a_graph_have_no_step_check(open_page):
    assert "Check" not in open_page("graph", generators.path(3)).widget("graph-view").options


def test_an_item_is_set_aside_from_a_list_and_undo_takes_it_back(open_page):
    page = (
        open_page("graph", replace(WINGS, item_noun="item"))
        .enter("graph-view", "Set aside")
        .enter("aside-barrier", ["b"])
    )
    assert page.project.item_by_id["b"].aside == "barrier"
    assert page.click("In 4 pieces").widget("graph-view").value == "Pieces"
    page.enter("graph-view", "Set aside").click("Undo")
    assert (page.widget("aside-barrier").value, page.project.item_by_id["b"].aside) == ([], None)


def test_the_use_of_a_type_of_room_is_shown_and_changed(open_page):
    items = tuple(replace(v, attributes={"Type": "Store" if v.id in "ab" else "Office"}) for v in WINGS.items)
    page = open_page("graph", replace(WINGS, items=items)).enter("graph-view", "Check")
    assert "2 · 20 m²" in page.text()
    page.enter("Use of Store", "common")
    assert [item.id for item in page.project.items if item.use == "common" and item.aside] == ["a", "b"]


def test_a_level_is_renamed_in_the_step_check(open_page):
    page = open_page("graph", offices("page 1", "page 2")).enter("graph-view", "Check")
    assert page.enter("page 1", "Ground").project.items[0].levels == ("Ground",)
