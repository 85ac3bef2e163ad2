"""The organiser's side of private links, and the page that a link opens."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from cfd_core.model.edits import change_agent
from cfd_core.model.project import Money, Plan
from cfd_core.planning.payments import with_money
from cfd_core.planning.report import PlanReport
from cfd_core.runtime.storage.database import database_path
from cfd_core.runtime.storage.rounds import Visit
from pages.ui import visitor
from tests.buildings import arrival
from tests.pages.app import Page
from tests.pages.test_money import ESTATE
from tests.planning.test_recommend_need import offices, staffed
from tests.waiting import wait_until

PLAN = Plan("Plan", {"A": ("house",), "B": ("field",)})


@pytest.fixture
def organise(open_page, monkeypatch):
    monkeypatch.setenv("CFD_SHARED", "1")

    def made(project):
        page = open_page("agents", project, state={"agents-view": "Collect wishes"}).click("Make the links")
        return page, page.session.round()

    return made


def test_sent_is_said_only_of_the_amounts_that_were_sent(organise, open_page):
    _, current = organise(with_money(ESTATE, Money("price", bids=True)))
    page = open_page("group", query={"link": current.links()[0].secret})
    assert [row[2:] for row in page.cells("group-amounts")] == [["300,000.00", ""], ["9.00", ""]]
    assert "table is empty" in page.click("Send").text("error")
    assert "Sent" in page.type("group-amounts", 0, 3, "310000").click("Send").text("success")
    for text, reason in (("320.000", "decimals or thousands"), ("290000", "least bid is 300,000.00")):
        assert not page.type("group-amounts", 0, 3, text).text("success")
        assert reason in page.click("Send").text("error") and "Nothing was sent" in page.text("error")
    page.type("group-amounts", 0, 3, "320000")
    assert "not sent yet" in page.text("warning") and not page.text("success")
    assert current.links()[0].answer == {"house": 310_000}
    page.click("Send")
    assert current.links()[0].answer == {"house": 320_000}


def test_a_click_counts_even_if_it_is_the_first_that_a_new_session_hears(organise, open_page):
    organiser, current = organise(ESTATE)
    address = {"link": current.links()[0].secret}

    def after_a_restart(page, label):
        page.widget(label).click()
        return Page("group", organiser.session.store, query=address)._run(page._tree.get_widget_states())

    Visit.open(address["link"]).enter({"house": 2})
    assert "Sent" in after_a_restart(open_page("group", query=address), "Send").text("success")
    project, _ = current.take(ESTATE)
    current.publish(PlanReport(project, PLAN))
    page = open_page("group", query=address)
    page.widget("Why?").set_value("Damp")
    assert "1 objection" in after_a_restart(page, "Send the objection").text("info")

    page, accept = open_page("group", query=address), "Withdraw the objections and accept"
    assert "You have accepted" in after_a_restart(page, accept).text("success")
    current.publish(PlanReport(project, Plan("Plan", {"A": ("field",), "B": ("house",)})))
    assert not after_a_restart(page, accept).text("success"), "she has not seen this plan"


def test_a_group_is_told_what_it_loses_and_can_get_it_back(organise, open_page):
    organiser, current = organise(replace(arrival(), locked=("r3",)))
    organiser.click("Publish the plan")
    page = open_page("group", query={"link": current.links()[0].secret})
    assert "P. 1 (Professor) sits there today" in page.text() and "Robotics" not in page.text()
    page.widget("Which one?").set_value("r3")
    page.widget("Why?").set_value("The library is there")
    page.click("Send the objection")
    assert "objects to losing **r3**" in organiser.run().text()
    project = organiser.click("Let them keep it").project
    assert (project.agents[0].pinned, project.agents[0].forbidden, project.locked) == (("r3",), (), ())
    assert "This is a rule now" in organiser.text()


def test_a_plan_is_published_on_handing_over_an_objection_becomes_a_rule_and_a_link_ends(organise, open_page):
    organiser, current = organise(replace(ESTATE, plan=PLAN))
    first, second = ({"link": link.secret} for link in current.links())
    organiser.session_state["divide-view"] = "Hand over"
    assert "0 of 2 accept" in organiser.switch_page("pages/divide.py").run().click("Publish the plan").text()
    assert "You have accepted" in open_page("group", query=second).click("Accept").text()
    Visit.open(first["link"]).respond({"house": "Damp"})
    assert "1 of 2 accept" in organiser.run().text()
    assert organiser.click("Make it a rule").project.agents[0].forbidden == ("house",)
    organiser.session_state["agents-view"] = "Collect wishes"
    organiser.switch_page("pages/agents.py").run().enter("The link of", "B")
    assert organiser.code[0].value.endswith(second["link"])
    assert organiser.click("Revoke").code[0].value == "Revoked"
    assert "This link does not work" in open_page("group", query=second).text("error")


def test_deleting_the_round_asks_first_and_names_what_is_lost(organise):
    page, current = organise(ESTATE)
    Visit.open(current.links()[0].secret).enter({"house": 2}, send=True)
    assert "including 1 answer that you have not taken" in page.run().text()
    assert "Delete the round" not in [button.label for button in page.button]
    assert page.click("Delete for good").session.round() is None


def test_a_damaged_database_takes_away_nothing_else(organise):
    page, _ = organise(replace(ESTATE, plan=PLAN))
    database_path().write_bytes(b"damaged" * 100)
    assert "rounds.sqlite cannot be read" in page.run().text("error")
    assert "Heard from 0 of 2" in page.text()
    page.session.update(replace(page.project, title="Still saved"))
    assert page.session.store.recent()[0].title == "Still saved"
    page.session_state["divide-view"] = "Hand over"
    page.switch_page("pages/divide.py").run()
    assert "rounds.sqlite cannot be read" in page.text("error")
    assert "Report" in [button.proto.label for button in page.get("download_button")]


def test_links_name_the_network_address_even_in_a_browser_on_localhost(monkeypatch):
    options = {"server.address": "0.0.0.0", "server.port": 8600, "server.baseUrlPath": "cfd"}
    browser = SimpleNamespace(url="http://localhost:8600/cfd/agents")
    monkeypatch.setattr(visitor, "st", SimpleNamespace(context=browser, get_option=options.get))
    monkeypatch.setattr(visitor.launch, "host_names", lambda host: ["192.0.2.7"])
    assert visitor.address("group?link=1") == "http://192.0.2.7:8600/cfd/group?link=1"
    browser.url = "https://rooms.example/cfd/agents"
    assert visitor.address("classroom") == "https://rooms.example/cfd/classroom"


def test_an_objection_to_a_published_first_plan_is_met_by_changes_to_that_plan(organise):
    organiser, _ = organise(staffed([offices(*[(9, 1)] * 8)], {"A": [1] * 3, "B": [1] * 3}))
    organiser.switch_page("pages/divide.py").run().click("Recommend a plan")
    published = wait_until(lambda: organiser.run().project.plan)
    organiser.enter("divide-view", "Hand over").click("Publish the plan").enter("divide-view", "Make a plan")
    organiser.session.update(change_agent(organiser.project, "A", forbidden=published.allocation["A"][:1]))
    organiser.run().click("Recommend a plan")
    wait_until(lambda: organiser.run().project.plan != published)
    assert PlanReport(organiser.project, organiser.project.plan).changes
