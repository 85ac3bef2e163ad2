"""Progress and Stop, a killed worker, the queue, and a closed tab."""

from dataclasses import replace

from playwright.sync_api import expect

from tests.browser import divide
from tests.browser.app import downloaded_project, settle
from tests.buildings import big_building
from tests.waiting import wait_until

FIRST_COMPILE_MS = 600_000


def start_a_long_search(page):
    page.get_by_role("button", name="Recommend a plan").click()
    expect(page.get_by_text("So far, everyone gets at least")).to_be_visible(timeout=FIRST_COMPILE_MS)
    expect(page.get_by_role("progressbar").first).to_be_visible()


def open_with_a_long_limit(server, page, project):
    server.open(page, "divide", project)
    divide.limit_time(page, 3000)
    settle(page)


def test_a_search_can_be_stopped_killed_queued_and_left(new_server, new_page):
    server, page = new_server(env={"CFD_WORKERS": "1"}), new_page()
    project = replace(big_building(levels=2, groups=16), plan=None)
    open_with_a_long_limit(server, page, project)
    start_a_long_search(page)
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(divide.verdict(page)).to_be_visible()
    assert wait_until(lambda: server.saved(page).plan)

    start_a_long_search(page)
    for worker in server.workers():
        worker.kill()
    expect(page.get_by_text("ended without an answer")).to_be_visible()
    settle(page)
    assert downloaded_project(page).agents == project.agents

    start_a_long_search(page)
    second = new_page()
    open_with_a_long_limit(server, second, project)
    second.get_by_role("button", name="Recommend a plan").click()
    expect(second.get_by_text("number 1 in the queue")).to_be_visible()
    page.close()
    expect(second.locator(".board .tag").first).to_be_visible()

    assert server.workers()
    second.close()
    wait_until(lambda: not server.workers())
