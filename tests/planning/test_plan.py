from dataclasses import replace
from fractions import Fraction

import pytest

from cfd_core.errors import InputError
from cfd_core.formats import project_file
from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.edits import change_agent, change_item
from cfd_core.model.project import Plan
from cfd_core.planning import adjust, compare, divide, in_hand
from cfd_core.planning.compactness import Spread
from cfd_core.planning.decision import Decision
from cfd_core.planning.occupancy import changes
from cfd_core.planning.plan import BY_HAND, is_out_of_date, origin_of
from cfd_core.planning.report import PlanReport
from tests.buildings import arrival
from tests.instances import case, make_project


def solved(project, concept):
    return replace(project, plan=divide.solve(project, concept, budget=Budget(60)).plan)


@pytest.fixture
def corridor():
    return solved(
        make_project([(v, v + 1) for v in range(5)], [[4, 4, 1, 1, 1, 1], [1] * 6], [9] * 6), "egalitarian"
    )


def test_a_verdict_survives_saving():
    project = project_file.loads(project_file.dumps(solved(case("cycle8-no-mms"), "mms")))
    report = PlanReport(project, project.plan)
    assert (report.tone, report.headline) == ("error", "Impossible")
    assert {target.exact for target in report.targets} == {Fraction(1, 4)}
    assert "4/5" in report.notes[0]
    assert report.checks[1][0] is False and report.checks[1][1].endswith("Every maximin share is 1/4.")


@pytest.mark.parametrize(
    "change",
    [
        lambda project: change_agent(project, "A", entitlement=2),
        lambda project: change_item(project, "v0", aside="barrier"),
        lambda project: replace(project, edges=project.edges[1:]),
    ],
)
def test_changed_inputs_put_a_plan_out_of_date_and_withdraw_its_proofs(corridor, change):
    report = PlanReport(change(corridor), corridor.plan)
    assert (report.headline, report.origin.status, report.origin.notes) == ("Out of date", None, ())


def test_moving_an_item_on_the_canvas_does_not(corridor):
    assert not is_out_of_date(corridor.plan, as_instance(change_item(corridor, "v0", x=5.0)))


def test_an_allocation_changed_in_an_editor_loses_its_status(corridor):
    edited = replace(corridor.plan, allocation={"A": ("v0",)})
    assert PlanReport(corridor, corridor.plan).headline.startswith("Solved")
    assert PlanReport(corridor, edited).headline == "Made by hand"


@pytest.mark.parametrize(
    "key",
    [
        "goal",
        "status",
        "method",
        "notes",
        "targets",
        "area_floor",
        "area_asked",
        "bound",
        "digest",
        "choices",
        "before",
        "headcounts",
        "tolerance",
    ],
)
@pytest.mark.parametrize("junk", [None, 7, "1/0", [], [1, {}], {"A": 3}, {"A": ["1", "x"]}, True])
def test_damaged_details_never_raise(corridor, key, junk):
    report = PlanReport(corridor, replace(corridor.plan, details={**corridor.plan.details, key: junk}))
    assert all(isinstance(note, str) for note in report.notes)
    assert [target.low for target in report.targets] == [Fraction(1, 2)] * 2


def test_painting_may_break_a_bundle_and_marks_its_stray_piece(corridor):
    instance = as_instance(corridor)
    project = adjust.paint(corridor, instance, {"v5": "A", "v4": None})
    report = PlanReport(project, project.plan)
    assert report.headline == "Not a valid plan yet"
    assert not report.checks[0][0] and "v5 cannot be reached" in report.checks[0][1]
    assert report.unallocated == ("v4",)
    assert origin_of(project.plan, instance).goal == BY_HAND


def test_painting_that_changes_nothing_keeps_the_result(corridor):
    assert adjust.paint(corridor, as_instance(corridor), {"v0": "A", "gone": "A", "v1": "gone"}) is corridor


def test_locks_hold_against_the_brush(corridor):
    instance = as_instance(corridor)
    for project in (adjust.lock_items(corridor, {"v0": True}), adjust.lock_bundles(corridor, ["B"])):
        with pytest.raises(InputError, match="is locked"):
            adjust.paint(project, instance, {"v0": "B"})
    project = adjust.paint(adjust.lock_items(corridor, {"v0": True}), instance, {"v0": "B", "v1": "B"})
    assert project.plan.allocation["A"] == ("v0",)


def test_unlocking_one_item_of_a_locked_bundle_keeps_the_others_locked(corridor):
    project = adjust.lock_items(adjust.lock_bundles(corridor, ["A"]), {"v1": False})
    assert (adjust.locked_items(project), project.agents[0].locked) == (["v0"], False)


def test_a_locked_bundle_in_pieces_is_refused_in_the_words_of_the_page(corridor):
    project = adjust.lock_bundles(adjust.paint(corridor, as_instance(corridor), {"v5": "A"}), ["A"])
    with pytest.raises(InputError, match=r'"A" is locked, but it is not valid.*v5 cannot be reached'):
        solved(project, "proportional")


def test_a_search_that_was_cut_short_leaves_its_last_report_as_stopped(corridor):
    plan = in_hand.cut_short(corridor, (frozenset({0}), frozenset({1, 2}))).plan
    assert plan.allocation == {"A": ("v0",), "B": ("v1", "v2")}
    assert PlanReport(corridor, plan).headline == "Stopped early"


def test_a_bundle_grows_around_a_locked_item_but_a_locked_bundle_stays(corridor):
    project = adjust.paint(replace(corridor, plan=None), as_instance(corridor), {"v5": "A"})
    grown = solved(adjust.lock_items(project, {"v5": True}), "egalitarian").plan
    kept = solved(adjust.lock_bundles(project, ["A"]), "egalitarian").plan
    assert grown.allocation["A"] == ("v2", "v3", "v4", "v5")
    assert kept.allocation == {"A": ("v5",), "B": ("v0", "v1", "v2", "v3", "v4")}
    locked = replace(adjust.lock_bundles(project, ["A"]), plan=kept)
    assert PlanReport(locked, kept).notes[-1] == "This is with 1 locked item held in place."
    assert PlanReport(adjust.unlock_all(locked), kept).notes[-1].endswith("have since been removed.")
    assert not is_out_of_date(kept, as_instance(corridor))


def test_taking_another_plan_drops_the_locks_that_it_breaks(corridor):
    project = adjust.lock_bundles(adjust.lock_items(corridor, {"v0": True, "v1": True}), ["B"])
    other = Plan("other", {"A": ("v0",), "B": ("v1", "v2")})
    assert adjust.locks_lost(project, other) == "the share of B and item v1"
    assert adjust.locks_lost(project, project.plan) == ""
    assert adjust.locked_items(adjust.with_plan(project, other)) == ["v0"]


def test_kept_plans_are_compared_and_never_overwritten(corridor):
    instance = as_instance(corridor)
    project = adjust.paint(
        compare.keep(corridor, corridor.plan, " Today "), instance, {"v0": None, "v2": "A"}
    )
    project = replace(project, today=Plan("Today", {"B": ("v2", "v3")}))
    with pytest.raises(InputError, match="kept already"):
        compare.keep(project, project.plan, "Today")
    assert compare.free_name(project, "Today") == "Today (2)"
    assert list(compare.all_plans(project, as_instance(project))) == ["Plan in hand", "Today *", "Today"]
    assert changes(project, project.plans[0].allocation, project.plan.allocation) == [
        {"item": "v0", "from": "A", "to": None},
        {"item": "v2", "from": "B", "to": "A"},
    ]
    report = PlanReport(project, project.plan, instance)
    assert (report.valid, report.out_of_date, report.moves, report.unallocated) == (True, False, 1, ("v0",))
    assert (report.worst_off.agent, report.worst_off.ratio) == ("A", Fraction(5, 6))
    assert (report.mean_ratio, report.least_area[0]) == (Fraction(11, 12), Fraction(2, 3))
    assert (report.gains, report.most_gain, report.spread) == ({}, 0, Spread(0, 0, 8, 2, 2))
    assert compare.forget(project, "Today").plans == ()


def test_a_chosen_seat_is_told_apart_from_a_locked_room():
    project = arrival()
    project = replace(project, people=(replace(project.people[0], seat="r0"), *project.people[1:]))
    assert adjust.lock_note(project) == "This is with 1 chosen seat held in place."
    locked = adjust.lock_items(project, {"r4": True})
    assert adjust.lock_note(locked) == "This is with 1 locked room and 1 chosen seat held in place."


def test_a_paper_names_a_further_place_only_if_the_plan_uses_it():
    project = arrival()
    project = replace(project, agents=(replace(project.agents[0], pieces=2), *project.agents[1:]))
    split = replace(project.plan, allocation={**project.plan.allocation, "Logic": ("r0", "r2")})
    for plan, is_said in ((project.plan, False), (split, True)):
        said = list(Decision(PlanReport(project, plan)).assumptions())
        assert ("The plan may put Logic in 2 places." in said) == is_said
