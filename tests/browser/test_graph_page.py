"""The Graph page and its canvas in a real browser."""

import io
from dataclasses import replace
from itertools import pairwise

import pytest
from PIL import Image
from playwright.sync_api import expect

from cfd_core import generators
from cfd_core.drawing.layout import positions
from cfd_core.drawing.scene.palette import DARK, LIGHT, agent_colours
from cfd_core.examples import example
from cfd_core.model.project import Agent, Item, Plan, Project
from tests.browser import divide, graph, upload
from tests.browser.app import download, downloaded_project, go, settle
from tests.browser.canvas import Canvas
from tests.buildings import big_building
from tests.waiting import wait_until


def valued_path(size=4):
    project = generators.path(size)
    return replace(project, agents=(Agent("Ann", {item.id: int(item.id) for item in project.items}),))


def links(project):
    return set(map(frozenset, project.edges))


def test_every_tool_changes_the_saved_project_and_values_stay(server, page):
    server.open(page, "graph", valued_path())
    canvas = Canvas(page, graph.CANVAS)
    still = canvas.point("4")

    canvas.press("Move")
    canvas.drag("1", (0.3, 0.15))
    canvas.press("Link")
    canvas.click("1", "3")
    canvas.click_link("3", "4")
    canvas.press("Rename")
    canvas.click("2")
    page.keyboard.type("Kitchen\n")
    canvas.wait()
    canvas.click("3")
    page.keyboard.type("4\n")
    expect(canvas.board.get_by_role("alert")).to_contain_text('already a "4"')
    canvas.press("Delete")
    canvas.click("1")
    canvas.wait()
    saved = server.saved(page)
    assert saved.agents[0].values == {"Kitchen": 2, "3": 3, "4": 4}
    assert links(saved) == canvas.links() == {frozenset(("Kitchen", "3"))}

    page.keyboard.press("ControlOrMeta+z")
    canvas.wait()
    saved = server.saved(page)
    assert saved.agents[0].values["1"] == 1
    assert frozenset(("1", "3")) in links(saved)
    assert canvas.point("1") == pytest.approx(canvas.point((0.3, 0.15)), abs=2)
    assert canvas.point("4") == pytest.approx(still, abs=1)


def test_one_jump_of_the_link_tool_links_all_on_its_way_and_a_rename_is_undone_by_key(server, page):
    names = ("constructor", "__proto__", "toString", "d")
    server.open(page, "graph", Project(items=tuple(Item(name, x=x, y=0) for x, name in enumerate(names))))
    canvas = Canvas(page, graph.CANVAS)
    canvas.expect_colours(dict.fromkeys(names, LIGHT["empty"]))
    canvas.press("Link")
    page.mouse.move(*canvas.point(names[0]))
    page.mouse.down()
    page.mouse.move(*canvas.point("d"))
    page.mouse.up()
    canvas.wait()
    assert links(server.saved(page)) == canvas.links() == set(map(frozenset, pairwise(names)))
    canvas.press("Rename")
    canvas.click("d")
    page.keyboard.type("Hall\n")
    canvas.wait()
    assert "Hall" in canvas.items()
    page.keyboard.press("ControlOrMeta+z")
    canvas.wait()
    assert tuple(server.saved(page).item_by_id) == names


def test_no_quick_click_is_lost_and_each_dot_stays_under_its_click(server, page):
    server.open(page, "graph")
    canvas = Canvas(page, graph.CANVAS)
    places = [(0.1 + 0.19 * column, 0.15 + 0.23 * row) for row in range(4) for column in range(5)]
    canvas.click(*places)
    canvas.wait()
    assert list(server.saved(page).item_by_id) == [str(number) for number in range(1, 21)]
    for number, place in enumerate(places, 1):
        assert canvas.point(str(number)) == pytest.approx(canvas.point(place), abs=2)


def test_links_between_outlines_are_cut_added_and_hidden_and_pieces_are_joined(server, page):
    building = replace(big_building(levels=2, rooms_a_level=8, groups=2), item_noun="cell")
    server.open(page, "graph", building)
    canvas = Canvas(page, graph.CANVAS)
    page.get_by_role("radio", name="Level 2").click()
    wait_until(lambda: len(canvas.items()) == 8)
    canvas.wait()
    canvas.click_link("2.04", "2.06")
    canvas.click_link("2.05", "2.07")
    page.get_by_role("button", name="In 2 pieces").click()
    wait_until(lambda: sorted(canvas.tags()) == ["Piece 1", "Piece 2"])
    assert canvas.colour("2.06") == canvas.colour("2.07") != canvas.colour("2.04")
    canvas.drag("2.06", "2.05")
    expect(page.get_by_text("are in one piece")).to_be_visible()
    assert links(server.saved(page)) - links(building) == {frozenset(("2.06", "2.05"))}
    canvas.press("Links")
    assert not canvas.links()

    graph.step(page, "Set aside")
    expect(canvas.board.get_by_role("button", name="Paint")).to_be_visible()
    canvas.drag("2.01", "2.03")
    canvas.wait()
    assert [item.id for item in server.saved(page).items if item.aside == "barrier"] == ["2.01", "2.03"]


def test_rooms_are_clicked_onto_a_picture_and_saved_with_it(server, page):
    plan = Image.new("RGB", (400, 200), "white")
    plan.paste("red", (200, 0, 400, 200))
    plan.save(file := io.BytesIO(), "PDF")
    server.open(page, "graph")
    page.get_by_text("Put a picture behind").click()
    upload.upload(page, ("plan.pdf", file.getvalue()), "picture")
    upload.confirm(page)
    canvas = Canvas(page, graph.CANVAS)
    wait_until(lambda: canvas.pixel((0.75, 0.4)).startswith(("#ff", "#fe")))
    assert canvas.pixel((0.75, 0.4)) != canvas.pixel((0.25, 0.4))
    canvas.drag((0.2, 0.4), (0.3, 0.6))
    canvas.drag((0.7, 0.4), (0.8, 0.6))
    canvas.wait()
    project = downloaded_project(page)
    across = [(item.x - project.pictures[0].x) / project.pictures[0].width for item in project.items]
    assert across == pytest.approx([0.25, 0.75], abs=0.03)


def test_markup_in_names_stays_text_and_the_pictures_download(server, page):
    odd = '<img src=x onerror="document.title=1"> <a href="x">y</a>'
    items = (Item(odd, x=0, y=0), Item("b", x=1, y=0))
    agent = Agent("<b>Ann</b>", {odd: 1})
    server.open(
        page, "graph", Project("T", items, ((odd, "b"),), (agent,), plan=Plan("p", {agent.name: (odd,)}))
    )
    canvas = Canvas(page, graph.CANVAS)
    page.mouse.move(*canvas.point(odd))
    expect(canvas.board.locator(".tooltip")).to_have_text(odd)
    for label, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG"), ("TikZ", b"\\documentclass")):
        assert download(page, page.get_by_role("button", name=label).first).startswith(start)
    go(page, "Divide")
    canvas = Canvas(page, divide.CANVAS)
    assert canvas.tags() == ["<b>Ann</b>"]
    expect(canvas.board.locator(".stage img, .stage a, .stage b")).to_have_count(0)


@pytest.mark.parametrize(("scheme", "theme"), [("light", LIGHT), ("dark", DARK)])
def test_outlines_have_the_colours_of_their_bundles_in_both_themes(server, new_page, scheme, theme):
    building = example("building")
    first, *_ = building.plan.allocation
    held = {name: bundle for name, bundle in building.plan.allocation.items() if name != first}
    page = new_page(color_scheme=scheme)
    server.open(page, "divide", replace(building, plan=Plan("p", held)))
    colours = agent_colours(building) | {first: theme["empty"]}
    expected = {item: colours[name] for name, bundle in building.plan.allocation.items() for item in bundle}
    Canvas(page, divide.CANVAS).expect_colours(expected)


def test_a_graph_too_large_to_draw_gets_a_message_and_is_still_solved_and_exported(server, page):
    path = generators.path(positions.MAX_DRAWN_ITEMS + 1)
    values = dict.fromkeys(path.item_by_id, 1)
    server.open(page, "graph", replace(path, agents=(Agent("Ann", values), Agent("Bob", values | {"1": 3}))))
    expect(page.get_by_text("too large to draw")).to_be_visible()
    go(page, "Divide")
    expect(divide.solve(page, "proportional")).to_contain_text("Solved")
    settle(page)
    expect(page.get_by_text("too large to draw")).to_be_visible()
    assert sum(map(len, downloaded_project(page).plan.allocation.values())) == len(values)
