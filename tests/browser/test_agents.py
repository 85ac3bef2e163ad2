"""The Agents page: typing and pasting in its tables, and painting wishes."""

from fractions import Fraction

from playwright.sync_api import expect

from cfd_core.drawing.scene.palette import FOR_AND_AGAINST
from tests.browser import agents
from tests.browser.app import pick
from tests.browser.canvas import Canvas
from tests.pages.test_agents import ROOMS, floor
from tests.waiting import wait_until


def expect_values(page, server, name, *numbers):
    def values():
        agent = server.saved(page).agent_by_name.get(name)
        return agent and tuple(agent.values.get(room, 0) for room in ROOMS)

    wait_until(lambda: values() == numbers)


def test_groups_are_added_pasted_and_given_rules(page, server):
    server.open(page, "agents", floor())
    agents.add(page, "<b>Logic</b>", "2,5")
    table = agents.Table(page, "agents")
    table.type(0, 2, "2.1O")
    expect(table.problems).to_contain_text('Did you mean "2.10"')
    table.type(0, 2, "2.10, 007")
    expect(table.problems).to_have_count(0)
    wait_until(lambda: server.saved(page).agents[0].pinned == ("2.10", "007"))
    assert server.saved(page).agents[0].entitlement == Fraction(5, 2)
    table.paste(0, 0, [["Algebra", 3], ["=SUM(A1)", 4], ["Vision", 5]])
    wait_until(lambda: len(server.saved(page).agents) == 3)
    saved = server.saved(page).agents
    assert [(a.name, a.entitlement) for a in saved] == [("Algebra", 3), ("=SUM(A1)", 4), ("Vision", 5)]
    assert saved[0].pinned == ("2.10", "007")
    table.delete(1)
    wait_until(lambda: list(server.saved(page).agent_by_name) == ["Algebra", "Vision"])


def test_wishes_are_painted_and_weighed_for_the_chosen_group(page, server):
    server.open(page, "agents", floor("A", "B"))
    agents.step(page, "Collect wishes")
    agents.choose(page, "B")
    expect(page.get_by_text("Each room is worth its area to B")).to_be_visible()
    agents.brush(page, "Avoid")
    canvas = Canvas(page, agents.CANVAS)
    canvas.drag("2.10", "NA")
    expect_values(page, server, "B", 8, 6, 6)
    pick(page.get_by_role("combobox", name="Wish for window yes"), "Love", exact=False)
    expect_values(page, server, "B", 10, 6, 6)
    canvas.expect_colours({"007": FOR_AND_AGAINST[-1], "NA": FOR_AND_AGAINST[0]})
    expect(page.locator(".st-key-agents-missing")).to_contain_text("Still missing: A.")
    agents.step(page, "Values")
    agents.Table(page, "values").type(2, 2, "7")
    expect_values(page, server, "B", 10, 6, 7)
    assert server.saved(page).agents[1].wishes.items == {"2.10": -2, "NA": -2}
