"""What only a browser shows of the classroom: the canvas, keys, the clipboard, reloads and the history."""

import re

from playwright.sync_api import expect

from cfd_core import solve
from cfd_core.classroom.gallery import examples
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.formats import link
from tests.browser.app import pick, settle
from tests.browser.canvas import Canvas


def sentence(page):
    return page.locator(".classroom-sentence")


def button(page, name):
    return page.get_by_role("button", name=re.compile(rf"(^|\s){re.escape(name)}(\s|$)"))


def step_to(page, press, number):
    press()
    expect(page.locator(".st-key-classroom-stepper")).to_contain_text(f"Step {number} of")
    settle(page)


def choose(page, name):
    option = page.get_by_role("radio", name=name)
    option.click()
    expect(option).to_be_checked()
    settle(page)


def paint(page, board, name, *items):
    choose(page, name)
    # The table marks whose colour is in hand, and is drawn after the canvas.
    expect(page.locator(".board .speaker .agent")).to_have_text(name)
    settle(page)
    board.click(*items)
    board.wait()


def test_the_picture_keeps_its_place_and_takes_its_colours_as_a_method_plays(server, page):
    project = examples()["river-valley"].project
    server.open(page, f"classroom{link.write(link.Link(project, 'watch', 'last-diminisher'))}")
    expect(sentence(page)).to_contain_text("Hang the graph from A")
    expect(page).not_to_have_url(re.compile("project="))
    board = Canvas(page, "classroom")
    root = board.point("A")
    for name, number in (("Next", 2), ("Last", 10)):
        step_to(page, button(page, name).click, number)
        board.wait()
        assert board.point("A") == root
    allocation, colours = solve(project, "mms", method="last diminisher").allocation, agent_colours(project)
    board.expect_colours({item: colours[name] for name in allocation for item in allocation[name]})
    step_to(page, lambda: page.keyboard.press("ArrowLeft"), 9)


def test_the_link_is_copied_where_the_browser_offers_no_clipboard_as_over_plain_http(server, page):
    page.add_init_script("delete Navigator.prototype.clipboard")
    server.open(page, "classroom?view=map&topic=mms-cycle")
    button(page, "Share").click()
    page.locator(".st-key-classroom-link button").click()
    box = page.get_by_role("textbox", name="Open a link")
    box.press("ControlOrMeta+v")
    expect(box).to_have_value(f"{server.url}/classroom?view=map&topic=mms-cycle")


def test_what_was_painted_or_left_in_a_field_outlasts_other_views_and_a_reload(server, page):
    server.open(page, "classroom?view=try&topic=maximin")
    paint(page, Canvas(page, "classroom-try"), "Piece 2", "A", "B")
    expect(page.locator(".board .held")).to_have_count(2)
    choose(page, "Homework")
    page.get_by_role("spinbutton", name="Seed").fill("77")
    choose(page, "Gallery")
    expect(page).to_have_url(re.compile("view=gallery.*seed=77"))
    page.reload()
    choose(page, "Try it")
    pick(page.get_by_role("combobox", name="Task"), "Your own maximin partition")
    expect(page.locator(".board .held")).to_have_count(2)


def test_back_and_the_arrow_keys_work_after_any_choice_and_an_example_opens_at_the_top(server, page):
    server.open(page, "classroom?view=map")
    choose(page, "Watch")
    expect(sentence(page)).to_contain_text("Hang the graph")
    step_to(page, lambda: page.keyboard.press("ArrowRight"), 2)
    pick(page.get_by_role("combobox", name="Method"), "The moving knife", exact=False)
    expect(sentence(page)).to_contain_text("The knife cannot split")
    step_to(page, lambda: page.keyboard.press("ArrowRight"), 2)
    choose(page, "Gallery")
    button(page, "Two families and a beach").click()
    expect(sentence(page)).to_contain_text("Ann will cut")
    expect(page.get_by_role("radio", name="Watch")).to_be_in_viewport()

    for move, view, shown in (
        (page.go_back, "Gallery", "Made for watching"),
        (page.go_back, "Watch", "Each of n agents on a path"),
        (page.go_back, "Watch", "On a tree, everyone gets"),
        (page.go_back, "Map", "Click a cell"),
        (page.go_forward, "Watch", "On a tree, everyone gets"),
    ):
        move()
        expect(page.get_by_text(shown)).to_be_visible()
        expect(page.get_by_role("radio", name=view)).to_be_checked()
        settle(page)
