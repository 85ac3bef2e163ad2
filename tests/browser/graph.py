"""Moves on the Graph page."""

from playwright.sync_api import expect

from tests.browser import agents
from tests.browser.app import settle

CANVAS = "graph-canvas"


class Table(agents.Table):
    """The editable table "items" or "links"."""

    def __init__(self, page, name):
        super().__init__(page, name, on="graph")


def step(page, name):
    """Open "Check", "Draw or upload", "Tables", "Pieces" or "Set aside"."""
    _choose(page, "graph-view", name)


def table(page, name):
    """Under "Tables", show "Links" or the items' own, such as "Rooms"."""
    _choose(page, "graph-table", name)


def summary(page):
    return page.locator(".st-key-graph-summary")


def _choose(page, key, name):
    button = page.locator(f".st-key-{key}").get_by_role("radio", name=name)
    button.click()
    expect(button).to_be_checked()
    settle(page)
