"""Moves on the Divide page, for any browser test that solves through it."""

import re
from contextlib import contextmanager, nullcontext

from playwright.sync_api import expect

from tests.browser.app import pick, settle
from tests.browser.canvas import Canvas

CANVAS = "divide-canvas"
_ANSWERED = re.compile("Solved|Recommended plan|The best found|Impossible|Undecided")


def verdict(page):
    return page.locator(".st-key-divide-verdict")


def step(page, name):
    """Open "Make a plan", "Adjust by hand", "Start from today", "Compare" or "Hand over"."""
    _pick(page, page.locator(".st-key-divide-view").get_by_role("radio", name=name))


def choose(page, label, option):
    pick(page.get_by_role("combobox", name=label), option, exact=False)


def limit_time(page, seconds):
    with options(page):
        page.get_by_label("Time limit, seconds").fill(str(seconds))
        page.keyboard.press("Enter")


@contextmanager
def options(page):
    """The menu with the time limit and the method. For rooms and land it also has the goal."""
    button = page.get_by_role("button", name="Options")
    button.click()
    yield
    settle(page)
    button.click()
    expect(page.get_by_label("Time limit, seconds")).to_be_hidden()


def solve(page, concept=None):
    """Solve for `concept`, or recommend, on a page that shows no answer yet. Returns the verdict."""
    if concept is not None:
        expect(page.get_by_role("button", name="Recommend a plan")).to_be_visible()
        # A widget's frame is there before its own script has loaded.
        with nullcontext() if page.locator('[class*="st-key-divide-goal"]').count() else options(page):
            choose(page, "Goal", f"({concept})")
    page.get_by_role("button", name="Divide" if concept else "Recommend a plan", exact=True).click()
    expect(verdict(page)).to_contain_text(_ANSWERED, timeout=300_000)
    settle(page)
    return verdict(page)


def paint(page, agent, *items):
    """Under "Adjust by hand", give these items to `agent`, or to "Nobody". For up to 12 agents."""
    _pick(page, page.locator(".st-key-divide-brush").get_by_role("radio", name=agent))
    _click(page, items)


def lock(page, *items):
    _pick(page, page.locator(".st-key-divide-tool").get_by_role("radio", name="Lock", exact=True))
    _click(page, items)


def _pick(page, button):
    button.click()
    expect(button).to_be_checked()
    settle(page)


def _click(page, items):
    canvas = Canvas(page, CANVAS)
    canvas.click(*items)
    canvas.wait()
    settle(page)
