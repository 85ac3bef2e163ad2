"""Graph, Agents and Divide from an empty project, with only the mouse and the keyboard."""

from playwright.sync_api import expect

from cfd_core.drawing.scene.palette import LIGHT, agent_colours
from tests.browser import agents, divide, graph
from tests.browser.app import go, settle
from tests.browser.canvas import Canvas
from tests.waiting import wait_until

CYCLE = ["14413223"] * 2 + ["44132231"] * 2
_COUNT_CLICKS = "window.clicks = 0; addEventListener('pointerdown', () => clicks++, true)"


def test_the_teacher_shows_why_the_8_cycle_has_no_mms_allocation_in_at_most_15_clicks(server, page):
    server.open(page)
    page.evaluate(_COUNT_CLICKS)
    page.get_by_role("button", name="Draw a graph").click()
    page.get_by_role("radio", name="Cycle").click()
    expect(page.locator("[class*=graph-size-Cycle] input")).to_have_value("8")
    page.get_by_role("button", name="Make it").click()
    expect(graph.summary(page)).to_contain_text("8 items, 8 links")
    page.get_by_role("link", name="Next: Agents").click()
    agents.Table(page, "agents").select(0, 0)
    page.keyboard.type("A\nB\nC\nD\n")
    wait_until(lambda: len(server.saved(page).agents) == 4)
    agents.step(page, "Values")
    values = agents.Table(page, "values")
    expect(values.cell(7, 4)).to_have_text("1")
    settle(page)
    values.select(0, 1)
    for row, last in zip(zip(*CYCLE, strict=True), ["Enter"] * 4 + ["Tab"] * 4, strict=True):
        for digit, key in zip(row, ("Tab", "Tab", "Tab", last), strict=True):
            page.keyboard.press(digit)
            page.keyboard.press(key)
    page.get_by_role("link", name="Next: Divide").click()
    expect(divide.solve(page, "MMS")).to_contain_text("At best, the worst-off gets 4/5")
    page.get_by_role("button", name="Show why").click()
    expect(page.get_by_role("button", name="Try it yourself")).to_be_visible()
    assert ["".join(map(str, a.values.values())) for a in server.saved(page).agents] == CYCLE
    assert 0 < page.evaluate("clicks") <= 15


def test_draw_a_graph_type_values_solve_and_see_the_colours(server, page):
    server.open(page, "graph")
    canvas = Canvas(page, graph.CANVAS)
    canvas.click((0.2, 0.5), (0.4, 0.3), (0.6, 0.5))
    canvas.drag("1", "2")
    canvas.drag("2", "3")
    canvas.drag("3", (0.8, 0.3))
    expect(graph.summary(page)).to_have_text("4 items, 3 links")
    assert set(canvas.colours().values()) == {LIGHT["empty"]}

    go(page, "Agents")
    agents.add(page, "Ann")
    agents.add(page, "Bob")
    agents.step(page, "Values")
    table = agents.Table(page, "values")
    # Both start with 1 for each item. Now Ann needs item 4, and Bob needs items 1 to 3 together.
    table.type(3, 1, "9")
    wait_until(lambda: server.saved(page).agents[0].values["4"] == 9)
    table.type(2, 2, "2,5")
    wait_until(lambda: server.saved(page).agents[1].values["3"] == 2.5)

    go(page, "Divide")
    expect(divide.solve(page, "proportional")).to_contain_text("Solved")
    ann, bob = agent_colours(server.saved(page)).values()
    canvas = Canvas(page, divide.CANVAS)
    canvas.expect_colours({"1": bob, "2": bob, "3": bob, "4": ann})
    assert sorted(canvas.tags()) == ["Ann", "Bob"]
