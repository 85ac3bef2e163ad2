import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from cfd_core.instances import as_instance
from cfd_core.model.allocation import bundles_of
from cfd_core.model.budget import Budget
from cfd_core.planning import divide
from cfd_core.planning.leximin import fairest
from cfd_core.planning.plan import FAIREST, RECOMMENDED, Origin, make_plan, origin_of
from cfd_core.planning.report import PlanReport
from tests import brute_force
from tests.instances import case, make_instance, make_project, random_instance

MIN_AREA = Fraction(85, 100)


def sorted_ratios(instance, bundles):
    return sorted(
        s / w for s, w in zip(brute_force.shares(instance, bundles), instance.entitlements, strict=True)
    )


def area_ratio(instance, bundles):
    total, found = sum(instance.areas), [math.inf]
    c = instance.constraints
    for bundle, w, forbidden, cap in zip(
        bundles, instance.entitlements, c.forbidden, c.max_area, strict=True
    ):
        allowed = sum(area for item, area in enumerate(instance.areas) if item not in forbidden)
        if earned := min(w * total, allowed, total if cap is None else cap):
            found.append(Fraction(sum(instance.areas[item] for item in bundle)) / earned)
    return min(found)


def envies_nobody(instance, bundles):
    w = instance.entitlements
    views = [[brute_force.share(instance, i, b) / w[j] for j, b in enumerate(bundles)] for i in range(len(w))]
    return all(row[i] == max(row) for i, row in enumerate(views))


def fairest_choice(instance):
    result = divide.recommend(instance, min_area=MIN_AREA, budget=Budget(60))
    if result.plan is None:
        return None, result.reason
    bundles, notes = origin_of(result.plan, instance).choices[FAIREST]
    return bundles, " ".join(notes)


def drawn(seed):
    return random_instance(
        seed, items=6, agents=4, entitlements=seed % 2, rules=seed % 3 == 0, huge=seed % 7 == 0
    )


@pytest.mark.parametrize("seed", range(120))
def test_leximin_agrees_with_brute_force(seed):
    instance = drawn(seed)
    found = fairest(instance, Budget(60))
    best = max((sorted_ratios(instance, a) for a in brute_force.allocations(instance)), default=None)
    assert found.proven
    assert (found.bundles and sorted_ratios(instance, found.bundles)) == best
    assert best is None or (found.met and brute_force.is_valid(instance, found.bundles))


def close_values(seed):
    """Values that differ little, as wishes make them, so that envy can be bought off cheaply."""
    rng = random.Random(seed)
    rows = [[rng.randint(75, 125) for _ in range(6)] for _ in range(3)]
    return make_instance([(v, (v + step) % 6) for v in range(6) for step in (1, 3)], rows, [20] * 6)


@pytest.mark.parametrize("make", [drawn, close_values])
@pytest.mark.parametrize("seed", range(50))
def test_every_claim_of_a_recommendation_holds(make, seed):
    instance = make(seed)
    bundles, said = fairest_choice(instance)
    every = brute_force.allocations(instance)
    if not every:
        assert bundles is None and "clash" in said
        return
    reachable = max(area_ratio(instance, a) for a in every)
    floor = MIN_AREA if reachable >= MIN_AREA else Fraction(math.floor(reachable * 100), 100)
    assert ("No plan gives everyone 85%" in said) == (floor < MIN_AREA)
    rivals = [a for a in every if area_ratio(instance, a) >= floor]
    assert bundles in rivals
    best, ours = max(sorted_ratios(instance, a) for a in rivals), sorted_ratios(instance, bundles)
    cheap = [
        a for a in rivals if sorted_ratios(instance, a)[0] >= max(best[0] * Fraction(98, 100), best[0] >= 1)
    ]
    assert bundles in cheap
    calm = envies_nobody(instance, bundles)
    assert ("to end all envy" in said) == (not calm and len(set(instance.values)) > 1)
    if "There is no way to end all envy" in said or (not calm and brute_force.complete(instance, bundles)):
        assert not any(brute_force.envy_free(instance, a) for a in cheap)
    assert ("Proven the best for the worst-off" in said) == (ours[0] == best[0])
    assert ("so that nobody envies" in said) == (ours[0] < best[0])
    assert ours == best or ("then for each next one" not in said and calm)


def test_a_room_that_is_cut_off_does_not_stand_in_the_way_of_a_plan_without_envy():
    bought = 0
    for seed in range(15, 25):
        whole = close_values(seed)
        cut_off = make_instance(whole.edges, [(*row, 1) for row in whole.values], [*whole.areas, 0])
        bundles, said = fairest_choice(cut_off)
        assert envies_nobody(cut_off, bundles) == envies_nobody(whole, fairest_choice(whole)[0])
        bought += "so that nobody envies" in said
    assert bought


def test_a_group_that_loves_one_room_still_gets_its_area():
    project = make_project([(v, v + 1) for v in range(7)], [[1] + [0] * 7, [1] * 8], [10] * 8)
    sizes = {}
    for floor in (Fraction(0), MIN_AREA):
        sizes[floor] = len(divide.recommend(project, min_area=floor, budget=Budget(60)).plan.allocation["A"])
    assert sizes == {0: 1, MIN_AREA: 4}


def test_a_lowered_minimum_area_is_told_and_checked():
    project = make_project([(0, 1)], [[1, 1], [1, 1]], [30, 10])
    summary = PlanReport(project, divide.recommend(project, min_area=MIN_AREA, budget=Budget(60)).plan)
    assert summary.notes[1].endswith("so that was lowered to 50%.")
    assert (True, "Everyone has at least 50% of the area that their entitlement earns.") in summary.checks


def test_clashing_rules_give_no_plan_and_name_the_clash():
    answer = divide.recommend(case("rules-clash"), min_area=MIN_AREA, budget=Budget(60))
    assert (answer.plan, answer.status) == (None, "impossible")
    assert "Agent 1 must have v1 and v3, but Agent 2 must have v2" in answer.reason


def test_asking_again_goes_on_from_a_recommendation_that_ran_out_of_time():
    project = make_project([(v, v + 1) for v in range(5)], [[1] * 6] * 2, [10] * 6)
    halves = {"A": ("v3", "v4", "v5"), "B": ("v0", "v1", "v2")}
    earlier = make_plan(as_instance(project), halves, Origin(RECOMMENDED, "undecided"))
    assert (
        divide.recommend(replace(project, plan=earlier), min_area=MIN_AREA, budget=Budget(0)).plan.allocation
        == halves
    )


def test_stop_keeps_the_plan_reached_and_claims_nothing_false():
    rng = random.Random(1)
    edges = [
        (v, v + step) for v in range(100) for step in (1, 10) if v + step < 100 and (step > 1 or v % 10 < 9)
    ]
    project = make_project(edges, [[rng.randint(750, 1250) for _ in range(100)] for _ in range(6)], [1] * 100)
    project = replace(project, agent_noun="group")
    shown = []
    budget = Budget(
        60,
        on_progress=lambda p: shown.extend([p.bundles] if p.bundles else []),
        should_stop=lambda: bool(shown),
    )
    answer = divide.recommend(project, min_area=MIN_AREA, budget=budget)
    instance = as_instance(project)
    bundles = bundles_of(instance, answer.plan.allocation)
    assert answer.status == "undecided"
    assert sorted_ratios(instance, bundles)[0] >= sorted_ratios(instance, shown[0])[0]
    assert area_ratio(instance, bundles) >= MIN_AREA
    assert "Proven the best" not in answer.reason
