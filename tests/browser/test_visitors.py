"""On a shared server, saved work stays within reach of its browser, and of its recovery link."""

from playwright.sync_api import expect

from cfd_core.classroom.gallery import examples
from cfd_core.formats.link import Link, write
from tests.browser import agents
from tests.browser.app import downloaded_project, expect_page
from tests.pages.test_agents import floor
from tests.waiting import wait_until

NO_COOKIES = "Object.defineProperty(document, 'cookie', {get: () => '', set: () => {}})"


def recovery_link(page):
    page.get_by_role("button", name="Recovery link").first.click()
    return page.locator("code", has_text="recover=").inner_text()


def test_a_tab_whose_secret_lost_the_race_brings_its_work_to_the_browsers(page, server):
    server.open(page, "agents", floor("A"))
    page.context.add_cookies([{"name": "cfd_visitor", "value": "1f" * 16, "url": server.url}])
    agents.add(page, "B")
    wait_until(lambda: server.store(page).recent() and len(server.saved(page).agents) == 2)
    page.reload()
    expect(agents.Table(page, "agents").cell(1, 0)).to_have_text("B")


def test_a_reload_before_the_first_page_is_whole_keeps_the_project_of_a_link(page, server):
    stalled = []

    def stall_at_the_views(browser_end):
        def forward(message):
            if b"classroom-views" in message:
                stalled.append(message)
            if not stalled:
                browser_end.send(message)

        server_end = browser_end.connect_to_server()
        if not stalled:
            server_end.on_message(forward)

    project = examples()["beach"].project
    page.route_web_socket("**/stream", stall_at_the_views)
    page.goto(f"{server.url}/classroom{write(Link(project, 'watch', 'cut-and-choose'))}")
    wait_until(lambda: "cfd_visitor" in page.evaluate("document.cookie") and stalled)
    wait_until(lambda: "project=" not in page.evaluate("location.search"))
    page.reload()
    assert downloaded_project(page) == project


def test_a_refused_cookie_is_said_and_the_link_leads_back_without_touching_others_work(new_page, server):
    page, other = new_page(), new_page()
    page.add_init_script(NO_COOKIES)
    server.open(page)
    expect(page.get_by_text("keeps no cookie")).to_be_visible()
    page.get_by_role("button", name="Open the 8-cycle").click()
    expect_page(page, "Divide")
    title = page.locator('[class*="st-key-frame-title"] p').inner_text()
    link = recovery_link(page)
    page.goto(link)
    expect(page.locator(".st-key-start-recent")).to_contain_text(title)
    assert "recover" not in page.url

    server.open(other, "", floor("A"))
    other.goto(link)
    expect(other.get_by_text("copied to your own")).to_be_visible()
    assert {entry.title for entry in server.store(other).recent()} == {"Floor", title}
    assert not link.endswith(other.context.cookies()[0]["value"])
