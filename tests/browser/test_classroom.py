"""A lecture and its homework, as a teacher and a student would go through them."""

import re

from playwright.sync_api import expect

from cfd_core import solve
from cfd_core.classroom.gallery import examples
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.formats import link
from cfd_core.instances import as_instance
from tests.browser.app import download, downloaded_project, pick, settle
from tests.browser.canvas import Canvas
from tests.instances import case
from tests.latex import compile_latex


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


def test_the_last_diminisher_plays_to_its_end_and_back(server, page, tmp_path):
    project = examples()["river-valley"].project
    server.open(page, "classroom")
    expect(sentence(page)).to_contain_text("Hang the graph from A")
    board = Canvas(page, "classroom")
    root = board.point("A")
    told = ["proposes", "diminishes it", "diminishes it", "had the last word", "proposes", "passes"]
    for number, words in enumerate([*told, "had the last word", "only one left", "Everyone has"], 2):
        step_to(page, button(page, "Next").click, number)
        expect(sentence(page)).to_contain_text(words)
        board.wait()
        assert board.point("A") == root
    expect(button(page, "Next")).to_be_disabled()
    allocation, colours = solve(project, "mms", method="last diminisher").allocation, agent_colours(project)
    board.expect_colours({item: colours[name] for name in allocation for item in allocation[name]})
    step_to(page, lambda: page.keyboard.press("ArrowLeft"), 9)

    button(page, "Share").click()
    assert b">Ann</text>" in download(page, button(page, "SVG"))
    assert rb"\begin{tabular}" in download(page, button(page, "Value table in LaTeX"))
    compile_latex(download(page, button(page, "TikZ")).decode(), tmp_path)


def test_an_exercise_is_solved_by_painting(server, page):
    server.open(
        page, "classroom?view=try&topic=proportional", examples()["proportional-not-envy-free"].project
    )
    board = Canvas(page, "classroom-try")
    paint(page, board, "Ben", "A", "D")
    expect(sentence(page)).to_contain_text("What Ben gets is in 2 pieces")
    button(page, "Hint").click()
    expect(sentence(page)).to_contain_text("This cannot be finished as it is. Look at D.")
    paint(page, board, "Cat", "C", "D")
    paint(page, board, "Ann", "B")
    expect(sentence(page)).to_have_text("Solved: this allocation is proportional.")
    verdicts = page.locator(".st-key-classroom-verdicts")
    expect(verdicts).to_contain_text("Ann envies Cat by 1/4.")
    expect(verdicts).not_to_contain_text("Not known")
    assert server.saved(page).plan is None

    button(page, "Clear").click()
    expect(sentence(page)).to_contain_text("Give each agent")
    button(page, "Answer").click()
    expect(sentence(page)).to_contain_text("Here is one solution.")
    expect(verdicts).to_contain_text("Yes: Everyone gets at least their share")


def test_a_changed_example_travels_by_link_and_spares_the_project_in_hand(server, new_page):
    teacher, student = new_page(), new_page()
    server.open(teacher, "classroom?view=gallery")
    button(teacher, "No MMS on the 8-cycle").click()
    expect(sentence(teacher)).to_contain_text("The best partition for Agent 1 and Agent 2")
    button(teacher, "Change values").click()
    row = teacher.get_by_role("textbox", name="Agent 4")
    row.fill("4 4 2 3 2 2 3 1")
    row.press("Enter")
    expect(sentence(teacher)).to_contain_text("Here is one solution")
    teacher.keyboard.press("Escape")
    button(teacher, "Share").click()
    address = teacher.locator(".st-key-classroom-link code").inner_text()
    assert address.startswith(f"{server.url}/classroom?project=1.")

    own = case("entitlements")
    server.open(student, "classroom", own)
    student.goto(address)
    expect(sentence(student)).to_contain_text("Here is one solution")
    expect(student).not_to_have_url(re.compile("project="))
    assert as_instance(downloaded_project(student)) == as_instance(server.saved(teacher))
    button(student, "My painting").click()
    expect(sentence(student)).to_contain_text("worth her maximin share")
    button(student, "My project").click()
    expect(button(student, "My project")).to_be_hidden()
    settle(student)
    assert as_instance(downloaded_project(student)) == as_instance(own)


def test_a_link_opens_in_a_fresh_browser_and_a_bad_one_gets_a_message(server, page):
    project = examples()["beach"].project
    query = link.write(link.Link(project, "watch", "cut-and-choose"))
    server.open(page, f"classroom{query}")
    expect(sentence(page)).to_contain_text("Ann will cut and Ben will choose")
    for bad, message in ((query[:80], "damaged"), ("?project=1." + "A" * 9000, "over the limit")):
        server.open(page, f"classroom{bad}")
        expect(page.get_by_role("alert").filter(has_text=message)).to_be_visible()
    assert server.saved(page) == project


def test_the_link_is_copied_where_the_browser_offers_no_clipboard_as_over_plain_http(server, page):
    page.add_init_script("delete Navigator.prototype.clipboard")
    server.open(page, "classroom?view=map&topic=mms-cycle")
    button(page, "Share").click()
    page.locator(".st-key-classroom-link button").click()
    box = page.get_by_role("textbox", name="Open a link")
    box.press("ControlOrMeta+v")
    expect(box).to_have_value(f"{server.url}/classroom?view=map&topic=mms-cycle")


def test_the_map_leads_to_a_reduction_whose_answer_is_mapped_back(server, page):
    server.open(page, "classroom?view=map")
    page.locator(".st-key-classroom-cell-proportional-any-hard").get_by_role("button").click()
    page.get_by_role("button", name="Reduce: Partition").click()
    numbers = page.get_by_role("textbox", name="Whole numbers")
    for typed, size, answer in (
        ("5 3 2", 5, r"yes.*(5 = 3 \+ 2|3 \+ 2 = 5)"),
        ("5 3 2 12", 6, "answer is no"),
    ):
        numbers.fill(typed)
        numbers.press("Enter")
        expect(sentence(page)).to_contain_text(f"{size} items")
        button(page, "Solve").click()
        expect(sentence(page)).to_contain_text(re.compile(answer))


def test_homework_comes_with_answers_and_opens_for_painting(server, page):
    server.open(page, "classroom?view=homework")
    assert download(page, button(page, "Answers to print")).count(b"Other answers may be right") == 5
    page.locator(".st-key-classroom-exercise-3").get_by_role("button").click()
    expect(sentence(page)).to_contain_text("You are Ann. Cut the graph into 3 connected pieces")
    assert server.saved(page).title == "Exercise 4 (seed 1)"


def shared_address(page):
    button(page, "Share").click()
    address = page.locator(".st-key-classroom-link code").inner_text()
    page.keyboard.press("Escape")
    return address


def test_what_was_entered_outlasts_other_views_and_a_reload_and_travels_by_link(server, new_page):
    page, student = new_page(), new_page()
    server.open(page, "classroom?view=try&topic=maximin")
    pick(page.get_by_role("combobox", name="You are"), "Ben")
    expect(sentence(page)).to_contain_text("You are Ben")
    paint(page, Canvas(page, "classroom-try"), "Piece 2", "A", "B")
    expect(page.locator(".board .held")).to_have_count(2)
    as_ben = shared_address(page)
    choose(page, "Map")
    choose(page, "Hardness")
    pick(page.get_by_role("combobox", name="Reduction"), "Partition", exact=False)
    page.get_by_role("textbox", name="Whole numbers").fill("20 30 10 40")
    choose(page, "Homework")
    page.get_by_role("spinbutton", name="Seed").fill("77")
    choose(page, "Gallery")
    expect(page).to_have_url(re.compile("view=gallery.*seed=77"))
    page.reload()

    choose(page, "Try it")
    pick(page.get_by_role("combobox", name="Task"), "Your own maximin partition")
    expect(page.locator(".board .held")).to_have_count(2)
    choose(page, "Homework")
    expect(page.get_by_text("Exercise 1 (seed 77)")).to_be_visible()
    homework = shared_address(page)
    choose(page, "Map")
    choose(page, "Hardness")
    pick(page.get_by_role("combobox", name="Reduction"), "Partition", exact=False)
    expect(page.locator(".board tbody tr").first).to_contain_text(re.compile(r"20\s*30\s*10\s*40"))

    student.goto(shared_address(page))
    expect(student.get_by_role("textbox", name="Whole numbers")).to_have_value("20 30 10 40")
    button(student, "Share").click()
    for address, shown in ((homework, "Exercise 1 (seed 77)"), (as_ben, "You are Ben")):
        box = student.get_by_role("textbox", name="Open a link")
        box.fill(address)
        box.press("Enter")
        expect(student.get_by_text(shown).first).to_be_visible()
        settle(student)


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
