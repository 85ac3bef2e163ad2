"""Lose nothing: refresh, closed tab, killed server and strangers."""

import re

from playwright.sync_api import expect

from cfd_core.formats import project_file
from cfd_core.model.project import Item, Project
from tests.browser.app import downloaded_project, go, settle
from tests.waiting import wait_until

ROOMS = (Item("a", x=0, y=0), Item("b", x=1, y=0))


def title(page):
    return page.locator('[class*="st-key-frame-title"] button p')


def rename(page, text):
    title(page).click()
    field = page.get_by_label("Project title")
    # The opening popover may move the caret between the selecting and the typing.
    wait_until(lambda: field.fill(text) or field.input_value() == text)
    page.keyboard.press("Enter")
    expect(title(page)).to_have_text(text)
    page.keyboard.press("Escape")
    settle(page)


def test_work_outlives_a_refresh_a_closed_tab_and_a_killed_server(new_server, new_page, tmp_path):
    file = tmp_path / "floor.json"
    file.write_text(project_file.dumps(Project("Given", ROOMS)), encoding="utf-8")
    server, page = new_server(file=file), new_page()
    page.goto(server.private_address().replace("/?", "/agents?"))
    expect(page.locator(".st-key-frame-here")).to_have_text("Agents")
    expect(title(page)).to_have_text("Given")
    assert "token" not in page.url
    rename(page, "Changed")
    page.reload()
    expect(title(page)).to_have_text("Changed")

    # The tab stays open while the server is away, and goes on with its project.
    rename(page, "Changed twice")
    undo = page.get_by_role("button", name="Undo")
    expect(undo).to_be_enabled()
    server.file = None
    server.kill()
    expect(page.get_by_test_id("stApp")).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    server.start()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-connection-state", "CONNECTED")
    expect(undo).to_be_disabled()
    settle(page)
    rename(page, "Changed again")
    page.close()

    other_browser = new_page()
    server.open(other_browser)
    expect(other_browser.locator(".st-key-start-recent")).to_contain_text("Changed again")
    assert downloaded_project(other_browser) == Project("Changed again", ROOMS)

    stranger = new_page()
    stranger.goto(f"{other_browser.url}&token={'0' * 32}")
    expect(stranger.get_by_text("not among yours")).to_contain_text("is a visitor here")
    assert "Changed" not in stranger.content()


def test_visitors_see_only_their_own_work(server, page, new_page):
    server.open(page, "agents")
    rename(page, "Private plans")
    expect(page).to_have_url(re.compile(r"work=\w+"))
    address, profile = page.url.partition("?")[2], page.context
    page.close()

    stranger = new_page()
    server.open(stranger, f"?{address}")
    expect(stranger.get_by_text("not among yours")).to_be_visible()
    assert "Private plans" not in stranger.content()

    back = profile.new_page()
    server.open(back, "agents?theirs=kept")
    expect(title(back)).to_have_text("Private plans")
    expect(back).to_have_url(re.compile(r"theirs=kept.*work="))


def test_names_stay_text_and_undo_follows_across_pages(server, page):
    hostile = (
        r"1. *a* _b_ :smile: :+1: <b>x</b> www.a.org a->b -- $x$ :red[x] a@b.de :material/home: &amp; \ `c`"
    )
    server.open(page, "agents", Project("Before", ROOMS))
    for part in (
        hostile[:53].strip(),
        hostile[53:].strip(),
        "# http://a.org ~~d~~ <= ![i](x) :streamlit: 10:30:00",
    ):
        rename(page, part)
    go(page, "Graph")
    page.locator(".st-key-frame-tools").get_by_role("button", name="Undo").click()
    expect(title(page)).to_have_text(hostile[53:].strip())
    assert title(page).locator("a, em, b, code, img, .katex").count() == 0
