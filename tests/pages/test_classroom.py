"""The Classroom page, without a browser."""

import html
import re
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest

from cfd_core.classroom.exercises import Recipe, generate
from cfd_core.classroom.gallery import examples
from cfd_core.classroom.homework import set_homework
from cfd_core.classroom.views import TAB_OF
from cfd_core.formats import link
from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.rankings import ranking_text, with_ranking
from tests.instances import ROOT, case
from tests.latex import compile_latex
from tests.waiting import wait_until

BEACH, EIGHT = examples()["beach"].project, examples()["eight-cycle"].project


def shown(page):
    return html.unescape(page.text() + " ".join(element.proto.body for element in page.get("html")))


def until(page, text):
    wait_until(lambda: text in shown(page) or text in shown(page.run()))
    return page


def query(address):
    return dict(parse_qsl(urlsplit(address).query))


def shared(page):
    return query(page.code[0].value)


def address_bar(page):
    return dict(parse_qsl(page.component("classroom-address")["query"]))


def buttons(page):
    return {element.proto.label for kind in ("button", "download_button") for element in page.get(kind)}


def held(page):
    return len(re.findall(r'<td class="held', shown(page)))


def paint(page, *items, brush="Ann"):
    return page.send("canvas-classroom-try", {"kind": "paint", "items": items, "brush": brush})


@pytest.mark.parametrize("view", TAB_OF)
def test_every_view_has_a_link_and_its_qr_code(open_page, view):
    page = open_page("classroom", query={"view": view})
    assert shared(page)["view"] == view
    assert page.get("image") or page.get("imgs")


def test_a_link_and_a_reload_keep_the_step_and_the_cell(open_page):
    page = until(open_page("classroom"), "Step 1 of")
    page.click("Next").click("Next")
    for parameters in (shared(page), address_bar(page)):
        until(open_page("classroom", query=parameters), "Step 3 of")
    until(page.enter("Method", "moving-knife"), "Step 1 of")
    page = open_page("classroom", query={"view": "map"}).click("classroom-cell-mms-chores-star-easy")
    assert "MMS for chores · Star: Always exists, easy" in open_page("classroom", query=shared(page)).text()


def test_the_answer_is_a_solution_or_the_argument_that_there_is_none(open_page):
    page = open_page("classroom", EIGHT, query={"view": "try", "topic": "mms"})
    until(page.click("Answer"), "The best partition for Agent 1 and Agent 2")
    until(open_page("classroom", query=shared(page.click("Last"))), "No other case is left")
    until(page.enter("Agent 4", "4 4 2 3 2 2 3 1"), "each needs 5. Here is one solution")
    assert "Here is one solution" not in shown(page.enter("Task", "ef1"))


def test_a_students_link_gives_no_answers(open_page):
    teacher = until(
        open_page("classroom", query={"view": "homework"}).enter("Seed", 7), "Exercise 1 (seed 7)"
    )
    assert "Answers to print" in buttons(
        until(open_page("classroom", query=address_bar(teacher)), "(seed 7)")
    )
    released = {name: text for name, text in shared(teacher).items() if name != "answers"}
    for parameters in (shared(teacher), released):
        student = until(open_page("classroom", query=parameters), "Exercise 1 (seed 7)")
        assert {name for name in buttons(student) if " in " in name or "print" in name} == {
            "Exercises to print",
            "Exercises in LaTeX",
        }
    assert {"Hint", "Answer"}.isdisjoint(buttons(student.click("classroom-exercise-0")))
    assert {"Hint", "Answer"} <= buttons(teacher.click("classroom-exercise-0"))
    sheet = set_homework(Recipe(), "", budget=Budget(60)).files["exercises.html"]
    printed = query(html.unescape(re.search(r'href="(.*?)"', sheet)[1]))
    for parameters in (shared(teacher), printed, printed | {"view": "why-not"}):
        student = open_page("classroom", query=parameters)
        assert "Answer" not in buttons(student) and address_bar(student)["view"] == "try"


def test_a_painting_belongs_to_its_exercise_and_outlasts_a_changed_value(open_page):
    first, second = (
        generate(Recipe(goal=goal), budget=Budget(60))[0].project for goal in ("envy-free", "proportional")
    )
    second = replace(second, agents=(replace(second.agents[0], values={"A": 1}), *second.agents[1:]))
    assert (first.title, first.edges) == (second.title, second.edges)
    page = paint(open_page("classroom", first, query={"view": "try"}), "A", "B")
    assert held(page) == 2
    assert held(page.enter("Ben", "1 1 1 1 1 1 1 2")) == 2
    page.enter("classroom-pasted", link.write(link.Link(second, "try")))
    assert held(page) == 0
    assert held(page.enter("classroom-pasted", link.write(link.Link(first, "try")))) == 2


def test_a_ranking_is_shown_judged_and_changed_as_a_ranking(open_page):
    page = paint(open_page("classroom", with_ranking(BEACH, "Ann", "B > A"), query={"view": "try"}), "A")
    assert ">Points<" in shown(page) and "Only a ranking is known of Ann" in shown(page)
    assert "(SD-proportional)" in page.text() and "(SD-envy-free)" in page.text()
    page.enter("Ann: a ranking, best first", "C > B")
    assert page.project.agents[0].ranked and ranking_text(page.project, "Ann").startswith("C > B > ")


def test_my_project_outlasts_a_reload_and_further_examples(open_page):
    page = open_page(
        "classroom",
        case("entitlements"),
        query=query(link.write(link.Link(replace(BEACH, title="Sent"), "gallery"))),
    )
    reloaded = open_page("classroom", query=address_bar(page))
    reloaded.session.resume(page.session.key)
    reloaded.click("classroom-example-eight-cycle").click("My project")
    assert reloaded.project.agents == case("entitlements").agents


def test_a_project_with_more_pieces_is_told_so(open_page):
    page = open_page("classroom", replace(BEACH, pieces=2), query={"view": "try"})
    assert "the classroom keeps every bundle in one piece" in page.text()


def test_a_link_of_version_1_opens_whole_at_its_task(open_page):
    sample = (ROOT / "tests" / "formats" / "link-version-1.txt").read_text(encoding="utf-8").strip()
    page = open_page("classroom", query=query(sample))
    assert as_instance(page.project) == as_instance(link.read(sample).project)
    assert page.project.title == "Drei Räume" and "worth her proportional share" in shown(page)


def test_the_last_diminisher_plays_to_its_end_and_is_exported(open_page, download, tmp_path):
    page = until(open_page("classroom"), "Hang the graph from A")
    told = ["proposes", "diminishes it", "diminishes it", "had the last word", "proposes", "passes"]
    for words in [*told, "had the last word", "only one left", "Everyone has"]:
        assert words in shown(page.click("Next"))
    assert page.widget("Next").disabled
    assert b">Ann</text>" in download("SVG")
    assert rb"\begin{tabular}" in download("Value table in LaTeX")
    compile_latex(download("TikZ").decode(), tmp_path)


def test_an_exercise_is_solved_by_painting(open_page):
    project = examples()["proportional-not-envy-free"].project
    page = open_page("classroom", project, query={"view": "try", "topic": "proportional"})
    assert "What Ben gets is in 2 pieces" in shown(paint(page, "A", "D", brush="Ben"))
    until(page.click("Hint"), "This cannot be finished as it is. Look at D.")
    paint(paint(page, "C", "D", brush="Cat"), "B")
    assert "Solved: this allocation is proportional." in shown(page)
    assert "Ann envies Cat by 1/4." in page.text()
    wait_until(lambda: "Not known" not in page.run().text())
    assert page.project.plan is None
    assert held(page.click("Clear")) == 0
    until(page.click("Answer"), "Here is one solution.")
    assert "**Yes:** Everyone gets at least their share" in page.text()


def test_a_changed_example_travels_by_link_and_spares_the_project_in_hand(open_page):
    teacher = open_page("classroom", query={"view": "gallery"}).click("classroom-example-eight-cycle")
    until(teacher, "The best partition for Agent 1 and Agent 2")
    until(teacher.enter("Agent 4", "4 4 2 3 2 2 3 1"), "Here is one solution")
    own = case("entitlements")
    student = until(open_page("classroom", own, query=shared(teacher)), "Here is one solution")
    assert as_instance(student.project) == as_instance(teacher.project) != as_instance(EIGHT)
    assert "worth her maximin share" in shown(student.click("My painting"))
    assert "My project" not in buttons(student.click("My project"))
    assert as_instance(student.project) == as_instance(own)


def test_a_bad_link_gets_a_message_and_changes_nothing(open_page):
    address = link.write(link.Link(BEACH, "watch", "cut-and-choose"))
    until(open_page("classroom", query=query(address)), "Ann will cut and Ben will choose")
    for bad, message in ((address[:80], "damaged"), ("?project=1." + "A" * 9000, "over the limit")):
        page = open_page("classroom", EIGHT, query=query(bad))
        assert message in page.text("error") and page.project == EIGHT


def test_the_map_leads_to_a_reduction_whose_answer_is_mapped_back(open_page):
    page = open_page("classroom", query={"view": "map"}).click("classroom-cell-proportional-any-hard")
    page.click(next(label for label in buttons(page) if label.startswith("Reduce: Partition")))
    assert "5 items" in shown(page.enter("Whole numbers", "5 3 2"))
    assert re.search(r"5 = 3 \+ 2|3 \+ 2 = 5", shown(until(page.click("Solve"), "answer is yes")))
    assert "6 items" in shown(page.enter("Whole numbers", "5 3 2 12"))
    until(page.click("Solve"), "answer is no")


def test_homework_comes_with_answers_and_opens_for_painting(open_page, download):
    page = until(open_page("classroom", query={"view": "homework"}), "Exercise 1 (seed 1)")
    assert download("Answers to print").count(b"Other answers may be right") == 5
    assert "You are Ann. Cut the graph into 3 connected pieces" in shown(page.click("classroom-exercise-3"))
    assert page.project.title == "Exercise 4 (seed 1)"


def test_what_was_entered_outlasts_other_views_and_a_reload_and_travels_by_link(open_page):
    page = open_page("classroom", query={"view": "try", "topic": "maximin"}).enter("You are", "Ben")
    assert held(paint(page, "A", "B", brush="Piece 2")) == 2
    as_ben = page.code[0].value
    page.enter("View", "map").enter("Part of the map", "hardness").enter("Reduction", "partition")
    page.enter("Whole numbers", "20 30 10 40").enter("View", "homework").enter("Seed", 77)

    page = open_page("classroom", query=address_bar(page.enter("View", "gallery")))
    assert held(page.enter("View", "try").enter("Task", "maximin")) == 2
    homework = until(page.enter("View", "homework"), "Exercise 1 (seed 77)").code[0].value
    page.enter("View", "map").enter("Part of the map", "hardness").enter("Reduction", "partition")
    assert re.search(r"20\s*30\s*10\s*40", re.sub(r"<.*?>", " ", shown(page)))

    student = open_page("classroom", query=shared(page))
    assert student.widget("Whole numbers").value == "20 30 10 40"
    for address, words in ((homework, "Exercise 1 (seed 77)"), (as_ben, "You are Ben")):
        until(student.enter("classroom-pasted", address), words)
