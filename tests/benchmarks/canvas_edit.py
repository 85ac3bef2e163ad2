"""How long an edit on 400 rooms takes to show: `python -m tests.benchmarks.canvas_edit`.

"On screen" is from the click to the first frame with the edit in it. "Confirmed" is until Python has saved
the edit and its own picture is drawn. A path of 3 items is the baseline: what Streamlit and the browser cost.
"""

import statistics
import tempfile
from dataclasses import replace

from playwright.sync_api import sync_playwright

from cfd_core import generators
from cfd_core.model.project import Plan
from cfd_core.planning.wishes import new_agent
from tests.browser import agents, divide, graph
from tests.browser.app import Server, find_browser, settle
from tests.browser.canvas import Canvas
from tests.buildings import big_building
from tests.waiting import wait_until

EDITS = 9
_STOPWATCH = """(el) => {
  el.times = new Promise((done) => addEventListener("pointerup", (event) => {
    let shown;
    const look = () => {
      const now = performance.now() - event.timeStamp;
      if (el.board.painted) shown ??= now;
      if (el.board.painted && !el.board.outbox.pending.length) done([shown, now]);
      else setTimeout(look, 4);
    };
    setTimeout(look);
  }, { once: true, capture: true }));
}"""


def deleting(page):
    canvas = Canvas(page, graph.CANVAS)
    # A graph calls this tool Delete, and a building Remove.
    canvas.board.locator('[data-tool="delete"]:visible').click()
    return canvas


def wishing(page):
    agents.step(page, "Collect wishes")
    return Canvas(page, agents.CANVAS)


def adjusting(page):
    divide.step(page, "Adjust by hand")
    return Canvas(page, divide.CANVAS)


def measure(page, canvas, name):
    """The median seconds until an edit is on screen and until it is confirmed, and the longest of those."""
    times = []
    for _ in range(EDITS):
        canvas.wait()
        settle(page)
        point = canvas.point(canvas.items()[-1])
        canvas.board.evaluate(_STOPWATCH)
        page.mouse.click(*point)
        times.append(canvas.board.evaluate("el => el.times"))
        page.get_by_role("button", name="Undo").first.click()
        page.wait_for_timeout(1500)
    shown, confirmed = ([time / 1000 for time in column] for column in zip(*times, strict=True))
    print(
        f"{name:44}{statistics.median(shown):10.2f}{statistics.median(confirmed):10.2f}{max(confirmed):10.2f}"
    )


def main():
    small = generators.path(3)
    small = replace(small, agents=(new_agent(small, "Ann", 1), new_agent(small, "Bob", 1)))
    small = replace(small, plan=Plan("Plan", {"Ann": ("1",), "Bob": ("2", "3")}))
    jobs = [("graph", deleting), ("agents", wishing), ("divide", adjusting)]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(folder).start()
        try:
            browser = playwright.chromium.launch(executable_path=find_browser(playwright))
            print(f"{'seconds':44}{'on screen':>10}{'confirmed':>10}{'slowest':>10}")
            for size, project in (("3 items", small), ("400 rooms, 20 groups", big_building())):
                for path, prepare in jobs:
                    page = browser.new_page(viewport={"width": 1280, "height": 720})
                    server.open(page, path, project)
                    if project is not small:
                        page.get_by_role("radio", name="All levels").click()
                        wait_until(lambda page=page: len(Canvas(page).items()) == 400)
                    measure(page, prepare(page), f"{size}: {path}, {prepare.__name__}")
                    page.close()
        finally:
            server.kill()


if __name__ == "__main__":
    main()
