"""The Lab page, without a browser."""

import csv
import shutil
from dataclasses import replace

import pytest

from cfd_core import lab, solve
from cfd_core.classroom.views import place_of_counterexample
from cfd_core.errors import InputError
from cfd_core.formats import project_file
from cfd_core.lab.question import ask
from cfd_core.runtime.storage.visitors import own_store
from tests.buildings import big_building
from tests.instances import ROOT, make_project
from tests.pages.test_classroom import buttons, until
from tests.waiting import wait_until

PAIR = make_project([(0, 1), (1, 2)], [[1, 2, 3], [3, 1, 1]])


def test_find_has_three_ways_and_does_not_show_a_stale_answer(open_page):
    page = open_page("lab").enter("Way", "Worst ratio").enter("Write out the proof", True)
    until(page.enter("Types of agents, at most", 2).click("lab-start-find"), "At least 4/5")
    assert "Proof in SMT-LIB" in buttons(page)
    assert "The last answer was to another question" in page.enter("Items", 7).text()
    page.enter("Way", "Hunt").enter("Graph", "path").enter("Agents", 2).enter("Items from", 5)
    until(page.click("lab-start-find"), "no allocation is EF1 and Pareto optimal.")


def test_a_building_is_too_large_to_prove_and_the_page_says_so(open_page):
    page = open_page("lab", big_building()).enter("Graph", "This project's")
    until(page.click("lab-start-find"), "The hunt takes larger graphs.")


@pytest.mark.parametrize(
    ("question", "place"),
    [
        (ask(2, "efx"), ("why-not", "efx")),
        (ask(4, "mms", chores=True), ("why-not", "mms")),
        (ask(2, "ef1+pareto"), ("try", "ef1")),
        (ask(2, "mms", has="ef1", same_allocation=True), ("try", "ef1")),
        (ask(2, "pareto", has="egalitarian", same_allocation=True), None),
    ],
)
def test_a_counterexample_opens_in_the_classroom_at_its_own_question(question, place):
    assert place_of_counterexample(question) == place


def test_short_cycles_are_surveyed_for_any_agents_and_saved_surveys_are_listed(open_page):
    page = open_page("lab").enter("Tool", "Survey").enter("Graphs", "Short cycles")
    until(page.click("lab-start-survey"), "5 graphs: 0 with a counterexample, 5 proven to have none")
    assert "5 proven to have none" in open_page("lab").text()
    shutil.copy(ROOT / "tests" / "released" / "survey-v1.jsonl", own_store().folder / "survey-old.jsonl")
    page.enter("Graphs", "All trees").click("Show 2 saved surveys")
    assert "no allocation is EF1?** 10 graphs: 1 with a counterexample" in page.text()
    assert "any number of agents" in page.widget("Question").options[1]


def test_the_instance_in_hand_is_counted_and_measured(open_page):
    page = open_page("lab", PAIR).enter("Tool", "This instance")
    until(page.click("lab-start-instance"), "Exactly 3 allocations are EF1.")
    until(page.enter("Measure", "Pareto front").click("lab-start-instance"), "4 points")
    assert list(page.dataframe[0].value["c0"]) == ["0", "1/2", "5/6", "1"]


def test_the_lab_says_that_it_keeps_to_one_piece(open_page):
    project = replace(PAIR, pieces=2)
    page = open_page("lab", project)
    assert "The lab always asks about one piece" in page.text()
    assert "keeps every bundle in one piece" in page.enter("Tool", "This instance").text()
    with pytest.raises(InputError, match="one piece"):
        lab.pareto_front(project)


def test_a_counterexample_opens_in_divide_and_in_the_classroom(open_page, download):
    page = open_page("lab").enter("Types of agents, at most", 2).click("lab-start-find")
    until(page, "With these values for 4 agents, no allocation is MMS.")
    found = project_file.loads(download("Project file").decode())
    assert solve(found, "mms").status == "impossible"
    assert "the worst-off gets 4/5 of it" in page.click("Open in Divide").text()
    assert page.project.agents == found.agents
    page.switch_page("pages/lab.py").run().click("Open in the classroom").switch_page("pages/classroom.py")
    assert until(page, "The best partition for").project.agents == found.agents


def test_a_hunt_shows_progress_and_stops(open_page):
    page = open_page("lab").enter("Way", "Hunt").enter("Agents", 1)
    assert "Are there values for 1 agent under" in page.text()
    page.click("lab-start-find")
    wait_until(lambda: any("nothing found yet" in bar.proto.text for bar in page.run().get("progress")))
    until(page.click("Stop"), "which proves nothing")


def csv_rows(download):
    return list(csv.DictReader(download("Rows as CSV").decode("utf-8-sig").splitlines()))


def test_a_survey_outlasts_the_tab_and_clears_only_its_own_rows(open_page, download):
    page = open_page("lab").enter("Tool", "Survey").enter("Items, at most", 4)
    until(until(page, "10 graphs to go").click("lab-start-survey"), "10 proven to have none")
    page = open_page("lab").enter("Tool", "Survey").enter("Items, at most", 5)
    until(until(page, "21 more to go").click("Go on"), "The table has the reasons")
    until(page, "31 proven to have none")
    wait_until(lambda: page.run() and [row["status"] for row in csv_rows(download)] == ["none"] * 31)
    assert "4 graphs to go" in page.enter("Items, at most", 3).click("Clear 4 rows").text()
    assert "27 proven to have none, 0 undecided. 4 more to go" in page.enter("Items, at most", 5).text()


def test_an_experiment_gives_its_rows(open_page, download):
    page = open_page("lab").enter("Tool", "Experiments").enter("Samples", 2).enter("to", 5)
    until(page.click("lab-start-experiment"), "4 random instances")
    assert len(csv_rows(download)) == 4 * 4
