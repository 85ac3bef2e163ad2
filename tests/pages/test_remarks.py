"""The lists' remarks stay in sight beside the plan."""

from dataclasses import replace

from cfd_core import recommend
from cfd_core.instances import as_instance
from cfd_core.planning import pins
from tests.formats.tables.test_places import building, fixed, read


def test_an_unused_remark_stands_beside_its_seat_and_a_room_can_be_fixed(open_page):
    project = read(building(r203="damp"), Bo="quiet *please*").project
    plan = recommend(project, time_limit=30).plan
    page = open_page("divide", replace(project, plan=plan))
    assert f"**Bo Wu** ({plan.seats['Bo Wu']}): quiet *please*" in page.text() and "): damp" in page.text()
    page.enter("Give room", "208").enter("to", "Bo Wu").click("Fix")
    assert fixed(page.project) == ({"Bo Wu": "208"}, {"Logic": ("208",)})


def test_a_remark_that_leaves_no_plan_is_named_and_its_room_can_be_freed(open_page):
    project = read(Ann="gets 201").project
    project = pins.pin(replace(project, pieces=1), "208", "Logic")
    project = replace(project, agents=tuple(replace(agent, pieces=None) for agent in project.agents))
    page = open_page("divide", project).click("Recommend a plan").until("These rooms are fixed")
    assert "Ann Berg" in (button := page.widget("divide-remarks-201")).label and "gets 201" in button.label
    assert fixed(button.click().run().project) == ({}, {"Logic": ("208",)})


def test_a_repeated_remark_stands_once(open_page):
    project = read(Ann="new", Bo="new").project
    page = open_page("divide", replace(project, plan=recommend(project, time_limit=30).plan))
    assert page.text().count("): new") == 1


def test_a_plan_that_is_out_of_date_can_be_kept(open_page):
    project = read().project
    plan = replace(recommend(project, time_limit=30).plan, fingerprint="older")
    page = open_page("divide", replace(project, plan=plan)).click("Keep this plan")
    assert page.project.plan.allocation == plan.allocation and "ut of date" not in page.text()
    assert page.project.plan.fingerprint == as_instance(project).fingerprint
