"""The Divide page: concepts and their verdicts, changes by hand, today's occupancy, and comparing."""

from dataclasses import replace

from playwright.sync_api import expect

from cfd_core.drawing.scene.palette import agent_colours, paled
from cfd_core.model.project import Money, Person, Plan, Role
from tests.browser import divide
from tests.browser.app import settle
from tests.browser.canvas import Canvas
from tests.buildings import big_building
from tests.pages.test_divide import corridor, solved_corridor
from tests.waiting import wait_until


def expect_owners(page, owners, key=divide.CANVAS):
    """`owners` has a letter for each item of the corridor, in lower case where the item is pale."""
    colours = agent_colours(corridor())
    colours |= {name.lower(): paled(colour) for name, colour in colours.items()}
    Canvas(page, key).expect_colours({f"v{v}": colours[name] for v, name in enumerate(owners)})


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_stop_keeps_the_best_so_far_with_its_bound(server, page):
    server.open(page, "divide", replace(big_building(), plan=None))
    with divide.options(page):
        divide.choose(page, "Goal", "(egalitarian)")
    divide.limit_time(page, 600)
    press(page, "Divide")
    expect(page.locator(".tag").first).to_be_visible(timeout=300_000)
    press(page, "Stop")
    for words in (
        "Stopped early",
        "from the best possible",
        "Every share is in one piece",
        "Search for up to",
    ):
        expect(divide.verdict(page)).to_contain_text(words)
    expect(page.get_by_text("Proven bound:")).to_be_visible()
    assert all(server.saved(page).plan.allocation.values())


def test_paint_undo_lock_and_solve_the_rest(server, page):
    server.open(page, "divide", solved_corridor())
    divide.step(page, "Adjust by hand")
    divide.paint(page, "A", "v5")
    expect(divide.verdict(page)).to_contain_text("v5 cannot be reached")
    press(page, "Undo")
    expect(divide.verdict(page)).to_contain_text("Solved (egalitarian)")
    press(page, "Redo")
    expect_owners(page, "AABBBA")
    divide.lock(page, "v5")
    press(page, "Solve the rest")
    expect(divide.verdict(page)).to_contain_text("1 locked item held in place")
    expect_owners(page, "BBAAAA")
    divide.step(page, "Make a plan")
    press(page, "Unlock everything")
    expect(divide.verdict(page)).to_contain_text("locks that have since been removed")
    settle(page)
    press(page, "Use the plan that is worse for nobody")
    expect(divide.verdict(page)).to_contain_text("Made by hand")
    assert "v0" in server.saved(page).plan.allocation["A"]


def test_start_from_today_and_compare(server, page):
    server.open(page, "divide", replace(corridor(), pieces=1))
    divide.step(page, "Start from today")

    def load(text):
        file = {"name": "today.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.locator("input[type=file]").set_input_files(file)

    load("item,agent\nv0,A\nv9,B\n")
    expect(page.get_by_test_id("stAlert").filter(has_text="today.csv")).to_contain_text("v9")
    load("item,agent\nv0,A\nv1,B\nv2,A\nv3,A\nv4,A\nv5,B\n")
    expect(divide.verdict(page)).to_contain_text("Today is not a valid plan")

    def ask_within(most):
        page.get_by_label("Items that may be given up", exact=True).fill(most)
        page.keyboard.press("Enter")
        press(page, "Recommend the change")

    ask_within("0")
    expect(page.locator(".st-key-divide-no-plan")).to_contain_text("no valid plan in which at most 0 items")
    expect(divide.verdict(page)).to_contain_text("Today is not a valid plan")
    ask_within("")
    expect(divide.verdict(page)).to_contain_text("1 item is given up, and no valid plan does with fewer")
    expect_owners(page, "aAaaab")
    expect(page.get_by_role("heading", name="The plan in hand changes 1 item")).to_be_visible()

    divide.step(page, "Compare")
    page.get_by_label("Name for the plan in hand").fill("Cautious")
    press(page, "Keep this plan")
    expect(page.get_by_label("Name for the plan in hand").first).to_have_value("")
    settle(page)

    divide.step(page, "Start from today")
    expect(page.get_by_role("heading", name="What more moves buy")).to_be_visible()
    ask_within("4")
    expect_owners(page, "aABBBb")

    divide.step(page, "Compare")
    expect(page.get_by_text("They differ in 3 items")).to_be_visible()
    expect_owners(page, "aaAAAb", "divide-left")
    expect_owners(page, "aaBBBb", "divide-right")


def test_a_search_outlasts_a_reload_and_keeps_a_share_that_is_locked_meanwhile(new_server, page):
    server, project = new_server(env={"CFD_GRACE": "60"}), big_building(levels=2, groups=10)
    name = project.agents[0].name
    project = replace(project, plan=Plan("Plan", {name: project.plan.allocation[name]}))
    server.open(page, "divide", project)
    divide.limit_time(page, 600)
    press(page, "Start afresh")
    searching = page.get_by_text("So far, everyone gets at least")
    expect(searching).to_be_visible(timeout=300_000)
    page.reload()
    expect(searching).to_be_visible()
    divide.step(page, "Adjust by hand")
    press(page, "Lock whole shares")
    page.get_by_role("combobox", name="Shares that stay exactly as they are").click()
    page.get_by_role("option", name=name, exact=True).click()
    wait_until(lambda: server.saved(page).agents[0].locked)
    page.keyboard.press("Escape")
    page.keyboard.press("Escape")
    settle(page)
    expect(page.locator(".tag").first).to_be_visible()
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(divide.verdict(page)).to_contain_text("Stopped early")
    saved = server.saved(page)
    assert saved.agents[0].locked and saved.plan.allocation[name] == project.plan.allocation[name]
    assert saved.plan.allocation != project.plan.allocation


def test_payments_follow_the_brush_and_a_seat_is_found_moved_and_locked(server, page):
    project = replace(
        solved_corridor(),
        money=Money(bids=True, currency="EUR"),
        people=(Person("Ann", "A", "Professor", today="v0"), Person("Bo", "A")),
        roles={"Professor": Role(1)},
    )
    server.open(page, "divide", project)
    shares = page.locator(".st-key-divide-sentences")
    expect(shares).to_contain_text("0.50 EUR.")
    divide.step(page, "Adjust by hand")
    divide.paint(page, "A", "v2")
    expect(shares).to_contain_text("1.50 EUR.")
    divide.step(page, "Seats")
    expect(page.locator(".st-key-divide-seating")).to_contain_text("Everyone has a seat.")
    divide.choose(page, "Find a person", "Ann")
    expect(page.locator(".st-key-divide-seat")).to_contain_text("sits in v0, alone")
    divide.choose(page, "Move to, and lock there", "v2")
    expect(page.locator(".st-key-divide-seat")).to_contain_text("sits in v2, alone")
    assert server.saved(page).people[0].seat == "v2"
    Canvas(page, divide.CANVAS).drag("v2", "v0")
    expect(page.locator(".st-key-divide-seat")).to_contain_text("sits in v0, alone")
