"""The bounds on extra levels and extra pieces, against brute force over the plans that their scope names."""

import random
import re
from dataclasses import replace
from fractions import Fraction

import pytest

from cfd_core import recommend, save
from cfd_core.model.project import Money
from cfd_core.planning.recommend import bounds
from tests import brute_force
from tests.instances import RULE_KINDS, make_project, ruled_project


def fewest(result, project, unit):
    """The fewest extras of any valid plan that keeps the scope, as read from its words."""
    instance, (scope,) = result.instance, result.spread[unit].scope
    part = Fraction(re.search(r"([\d.]+)%", scope)[1]) / 100

    def ratios(plan):
        rows = zip(instance.values, instance.entitlements, plan, strict=True)
        return [sum(row[v] for v in own) / (weight * sum(row)) for row, weight, own in rows]

    def keeps(plan):
        if "given out" in scope and sum(map(len, plan)) < len(instance.items):
            return False
        if "at least" in scope:
            return min(ratios(plan)) >= part
        if "within" in scope:
            return all(abs(ratio - 1) <= part for ratio in ratios(plan))
        return all(
            new <= max(1 + part, old) for new, old in zip(ratios(plan), ratios(result.bundles), strict=True)
        )

    def extras(plan):
        if unit == "piece":
            return sum(max(0, brute_force.piece_count(instance, own) - 1) for own in plan)
        levels = [{level for v in own for level in project.items[v].levels[:1]} for own in plan]
        return sum(max(0, len(own) - 1) for own in levels)

    assert keeps(result.bundles) and result.spread[unit].value == extras(result.bundles)
    return min(map(extras, filter(keeps, brute_force.allocations(instance))))


def projects():
    for seed in range(24):
        yield replace(ruled_project(seed, RULE_KINDS[:-2], items=6), pieces=[1, 2, "any"][seed % 3])
        rng = random.Random(seed)
        edges = [(v, rng.randrange(v)) for v in range(1, 6) if rng.random() < 0.6]
        prices, heirs = rng.choices([2, 3, 5, 9, 12], k=6), 2 + seed % 2
        estate = make_project(edges, [prices] * heirs, prices, entitlement=rng.choices([1, 2], k=heirs))
        yield replace(estate, money=Money("area"), pieces="any")


@pytest.mark.parametrize(("program_only", "tight"), [(False, 0.95), (True, 0.3)])
def test_no_plan_in_the_scope_beats_the_bound_and_some_plan_mostly_meets_it(monkeypatch, program_only, tight):
    if program_only:
        monkeypatch.setattr(bounds, "_FEW_ITEMS", 0)
        monkeypatch.setattr(bounds, "_MOST_ITEMS", 0)
    pairs = []
    for project in projects():
        result = recommend(project, tolerance=0.1, min_area=0, time_limit=60)
        pairs += [(claim.bound, fewest(result, project, unit)) for unit, claim in result.spread.items()]
    assert all(bound <= least for bound, least in pairs)
    met = [bound == least for bound, least in pairs if least]
    assert sum(met) >= tight * len(met) > 9


def test_three_groups_on_two_storeys_need_one_extra_level_and_the_report_says_so(tmp_path):
    edges = [(v, v + 1) for v in range(23)]
    project = make_project(edges, [[1] * 24] * 3)
    items = tuple(replace(item, levels=(str(v // 12),)) for v, item in enumerate(project.items))
    result = recommend(replace(project, items=items), time_limit=60)
    scope = ["Every item is given out, and every agent gets at least 95% of what is due."]
    assert result.to_dict()["extra_levels"] == {"value": 1, "bound": 1, "scope": scope}
    assert "extra_pieces" not in result.to_dict()
    save(result, tmp_path / "plan.html")
    paper = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "no plan that is fair enough has fewer (proven)" in paper and scope[0][1:] in paper


def test_a_bound_above_the_plan_is_never_handed_over(monkeypatch):
    monkeypatch.setattr(bounds, "_FEW_ITEMS", 0)
    monkeypatch.setattr(bounds, "_by_assignment", lambda *_: 5)
    with pytest.raises(RuntimeError, match="beats the proven bound"):
        recommend(replace(make_project([], [[1] * 4] * 2), pieces="any"))
