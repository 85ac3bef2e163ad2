"""Making a plan on the Divide page."""

from dataclasses import replace

from cfd_core import recommend, solve
from cfd_core.examples import example
from cfd_core.model.edits import change_agent
from cfd_core.model.project import Person, Plan, Role, StatedRule
from cfd_core.planning.report import PlanReport
from tests import buildings
from tests.instances import make_project
from tests.planning.test_moves import planned
from tests.planning.test_recommend_need import between_two_empty_rooms
from tests.waiting import wait_until

ROW = make_project([(0, 1), (1, 2)], [[5, 1, 5], [1, 9, 1]], [10] * 3)
SCATTERED = {"A": ("v0", "v2"), "B": ("v1",)}


def test_allowing_more_pieces_makes_a_scattered_plan_valid_and_hides_the_goals_for_one_piece(open_page):
    page = open_page("divide", replace(ROW, plan=Plan("Plan", SCATTERED)))
    goals = len(page.widget("Goal").options)
    assert "in 2 pieces" in page.text() and "no more pieces than allowed" not in page.text()
    page.enter("A share may be in", 2)
    assert page.project.pieces == 2 and "no more pieces than allowed" in page.text()
    assert len(page.widget("Goal").options) == goals - 2


def corridor(**by_agent):
    """Six items in a row. A likes the first two best, and B likes all the same."""
    return make_project([(v, v + 1) for v in range(5)], [[4, 4, 1, 1, 1, 1], [1] * 6], **by_agent)


def solved_corridor():
    return replace(corridor(), plan=solve(corridor(), "egalitarian", time_limit=60).plan)


def test_the_8_cycle_shows_the_closest_allocation_in_percentages_or_fractions(open_page):
    page = open_page("divide", example("cycle8"))
    for words in ("Every maximin share is 1/4", "At best, the worst-off gets 4/5", "worth 20% in their own"):
        assert words in page.text()
    assert "worth 1/5 in their own eyes" in page.enter("Exact fractions", True).text()
    page.until("Yes:** Nobody can gain unless another loses")


def test_a_plan_is_out_of_date_until_it_is_made_again_by_a_method_of_ones_choice(open_page):
    page = open_page("divide", change_agent(solved_corridor(), "B", entitlement=2))
    assert "The inputs have changed" in page.text("warning")
    assert "In their own eyes, everyone gets" in page.enter("Goal", "proportional").text()
    page.enter("Method", "tree program").click("Divide").until("Method: tree program.")
    assert PlanReport(page.project, page.project.plan).headline == "Solved (proportional)"


def test_rules_that_clash_are_named_and_the_plan_in_hand_stays(open_page):
    project = replace(corridor(pinned=[("v1",), ("v1",)]), plan=Plan("Plan", {"A": ("v0",)}))
    page = open_page("divide", project).click("Recommend a plan").until("The plan in hand is unchanged.")
    assert "v1" in page.text("error") and page.project.plan == project.plan


def test_a_conflict_offers_to_drop_a_rule_and_then_shows_which_rules_hold(open_page):
    project = replace(corridor(pinned=[("v1",), ("v2",)]), rules=(StatedRule("apart", ("A", "B")),))
    page = open_page("divide", project).click("Recommend a plan").until("Drop one of these rules")
    page.click("Drop: A must not be next to B").until("Every share is in one piece")
    assert page.project.rules == () and "Rules: 2 of 2 hold" in [fold.label for fold in page.expander]
    page.enter("divide-view", "Adjust by hand")
    page.send("canvas-divide-canvas", {"kind": "paint", "items": ["v2"], "brush": "Give to A"})
    assert "Rules: 1 of 2 hold" in [fold.label for fold in page.expander]


def test_a_plan_that_would_drop_locks_asks_first(open_page):
    other = Plan("Other", {"A": ("v5",), "B": ("v0",)})
    project = replace(solved_corridor(), locked=("v0",), plans=(other,))
    page = open_page("divide", project, state={"divide-view": "Compare"})
    assert "does not keep what you locked: item v0" in page.text()
    assert page.click("Use it and drop these locks").project.plan.allocation == other.allocation


def test_the_most_compact_plan_is_one_click_off_and_rooms_have_no_cut_links(open_page):
    page = open_page("divide", example("storeys")).click("Fairer or more compact?")
    table = page.dataframe[-1].value
    assert "Most compact" in list(table["Plan"]) and "Links cut" not in table
    assert "Links cut" in page.enter("divide-exact", True).dataframe[-1].value
    page.enter("Left plan", "Most compact").click("divide-take-Left plan")
    assert PlanReport(page.project, page.project.plan).headline == "The most compact plan, with 1 shortcoming"


def test_todays_occupancy_allows_as_many_pieces_as_it_has(open_page):
    project = replace(ROW, plan=Plan("Plan", SCATTERED))
    page = open_page("divide", project, state={"divide-view": "Start from today"})
    page.click("Use the plan in hand as today")
    assert page.project.pieces == "today" and "not a valid plan" not in page.text()


def test_a_plan_that_becomes_today_leaves_people_in_its_seats(open_page):
    project = planned()
    page = open_page("divide", project, state={"divide-view": "Start from today"})
    page.click("Use the plan in hand as today")
    assert {person.name: person.today for person in page.project.people} == project.plan.seats
    assert page.widget("People who may move") and "Out of date" not in page.text()


def test_after_a_change_of_staff_the_page_asks_whether_people_have_moved_in(open_page):
    project = replace(planned(), plan=recommend(planned(), time_limit=60).plan)
    assert "staff has changed" not in open_page("divide", project).text()
    later = replace(project, people=(*project.people[1:], Person("New", "B")))
    page = open_page("divide", later).click("Yes: move as few as possible").until("Nobody has to move")
    assert all(page.project.plan.seats[one.name] == project.plan.seats[one.name] for one in later.people[:-1])
    assert "staff has changed" not in page.text()
    page = open_page("divide", later).click("Not yet: update the plan")
    wait_until(lambda: "New" in page.run().project.plan.seats)
    assert page.project.today is None and "staff has changed" not in page.text()


def test_the_page_also_asks_if_people_have_only_left(open_page):
    before = planned()
    before = replace(before, agents=(replace(before.agents[0], entitlement=4), before.agents[1]))
    project = replace(before, plan=recommend(before, time_limit=60).plan)
    agents = replace(project.agents[0], entitlement=3), project.agents[1]
    later = replace(project, agents=agents, people=project.people[1:])
    page = open_page("divide", later).click("Yes: move as few as possible").until("Nobody has to move")
    assert page.project.plan.seats == later.plan.seats


def test_todays_occupancy_can_be_read_in_another_encoding(open_page):
    first, *others = ROW.agents
    project = replace(ROW, agents=(replace(first, name="Ћирило"), *others))
    table = f"item,agent\n{ROW.items[0].id},Ћирило\n".encode("cp1251")
    page = open_page("divide", project, state={"divide-view": "Start from today"})
    page.enter("Today's occupancy", ("today.csv", table, "text/csv"))
    assert "there is no" in page.enter("Encoding", "Windows-1252").text().lower()
    assert page.enter("Encoding", "Windows-1251").project.today.allocation["Ћирило"] == (ROW.items[0].id,)


def test_the_verdict_names_what_a_recommendation_assumed(open_page):
    result = recommend(replace(ROW, pieces=2), min_area=0.5)
    page = open_page("divide", replace(result.project, plan=result.plan))
    assert "Proven the best" in page.text() and result.scope[0] in page.text()


def test_another_occupancy_brings_its_own_limit_on_pieces(open_page):
    project = replace(ROW, plan=Plan("Plan", SCATTERED), today=Plan("Today", SCATTERED), pieces="today")
    page = open_page("divide", project)
    assert "Not a valid plan" not in page.text()
    page.session.update(replace(page.project, today=Plan("Today", {"A": ("v0",)})))
    assert "Not a valid plan" in page.run().text()


def test_one_click_takes_the_change_in_which_the_new_group_has_two_places(open_page):
    project = between_two_empty_rooms()
    page = open_page("divide", replace(project, plan=recommend(project, time_limit=60).plan))
    before = page.project
    page.click("Take this").until("Nobody has to move.")
    assert page.project.plan.allocation == {"A": ("1",), "N": ("0", "2")}
    assert page.click("Take this").project == before


def test_the_options_show_as_soon_as_a_search_has_granted_further_places(open_page):
    project = replace(between_two_empty_rooms(), pieces="today")
    page = open_page("divide", project).click("Recommend a plan").until("Nobody has to move.")
    assert page.project.agents != project.agents and "New group together:" in page.text()


def test_a_change_from_today_lists_who_moves(open_page):
    project = replace(buildings.arrival(), plan=None)
    project = replace(project, people=(*project.people, *(Person(name, "Robotics") for name in "ab")))
    project = replace(
        project, people=tuple(replace(p, today="r2") if p.name == "P. 1" else p for p in project.people)
    )
    project = replace(project, plan=recommend(project, time_limit=300).plan)
    text = open_page("divide", project, state={"divide-view": "Start from today"}).text()
    assert "1 person to move, in this order" in text and "What more moves buy" in text


def test_dragging_and_swapping_people_moves_nobody_else(open_page):
    page = open_page("divide", planned(), state={"divide-view": "Seats"})
    canvas, before = "canvas-divide-canvas", page.project.plan.seats
    assert {"Head", "1 free", "2 free"} <= {text["text"] for text in page.component(canvas)["texts"]}
    page.send(canvas, {"kind": "carry", "items": ["v0", "v2"], "name": "a"})
    assert "no desk for a beside Head" in page.component(canvas)["receipt"]["problem"]
    page.send(canvas, {"kind": "carry", "items": ["v0", "v1"], "name": "a"})
    assert page.project.plan.seats == {**before, "a": "v1"}
    page.enter("Or swap with", "b")
    assert page.project.plan.seats == {**before, "b": "v1"}


def test_a_change_is_told_in_short_and_its_proofs_are_folded_with_their_conditions(open_page):
    project = replace(
        buildings.arrival(), plan=None, roles={"Professor": Role(1, 18), "Postdoc": Role(2, 40)}
    )
    result = recommend(project, time_limit=300)
    page = open_page("divide", replace(project, plan=result.plan))
    (fold,) = (each for each in page.expander if each.label.startswith("How the plan was found"))
    folded, verdict = " ".join(each.value for each in fold.markdown), page.text("warning")
    assert "Robotics is new" in verdict and "over 5% short of area" in verdict and "No plan" not in verdict
    assert "No plan meets every need" in folded and folded.count("\n- ") == len(result.scope) - 1


def test_the_seats_of_a_large_building_are_shown_group_by_group(open_page):
    project = buildings.big_building(levels=1, groups=2)
    names = list(project.agent_by_name)
    plan = Plan("Plan", {names[0]: ("1.00",), names[1]: ("1.50",)}, seats={"P": "1.00", "Q": "1.50"})
    project = replace(project, people=(Person("P", names[0]), Person("Q", names[1])), plan=plan)
    page = open_page("divide", project, state={"divide-view": "Seats"})
    assert page.widget("Show").value == names[0]
    assert page.enter("Find a person", "Q").widget("Show").value == names[1]
    assert "Click any room to see names" in page.enter("Show", "").text()
