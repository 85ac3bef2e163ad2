"""What a recommendation claims holds within its scope, and the plan can be made again."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

from cfd_core import InputError, load, recommend, save
from cfd_core.cli import main
from cfd_core.model import budget
from cfd_core.model.project import Money, Reserve
from cfd_core.planning.recommend import cost, shares
from cfd_core.planning.report import PlanReport
from tests import brute_force
from tests.instances import ROOT, make_project

FAULTS = ROOT / "tests" / "planning" / "faults"


def row_of(size):
    return [(v, v + 1) for v in range(size - 1)]


def test_a_bound_under_a_minimum_area_says_so_in_the_result_the_saved_plan_and_the_report(tmp_path):
    project = make_project(row_of(8), [[1] + [0] * 7, [1] * 8], [10] * 8)
    result, free = recommend(project), recommend(project, min_area=0)
    assert result.bound < free.objective and free.to_dict()["scope"] == []
    (sentence,) = result.to_dict()["scope"]
    assert "95% to 110% of the area" in sentence and sentence in result.reason
    save(result, tmp_path / "plan.json")
    saved = load(tmp_path / "plan.json")
    assert sentence in " ".join(PlanReport(saved, saved.plan).notes)
    save(result, tmp_path / "plan.html")
    assert sentence in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(24))
def test_with_a_reserve_the_bound_holds_for_every_plan_that_keeps_the_scope(seed):
    rng = random.Random(seed)
    edges = [(v, rng.randrange(v)) for v in range(1, 6)]
    rows = [[rng.randint(1, 9) for _ in range(6)] for _ in range(2 + seed % 2)]
    project = replace(make_project(edges, rows, rng.choices([10, 15, 30], k=6)), reserve=Reserve(15))
    result = recommend(project, min_area=0, time_limit=60)
    instance = result.instance
    reserve = {instance.item_index[item] for item in result.reserve}

    def score(plan, kept):
        return min(
            Fraction(len(rows) * sum(row[v] for v in own), sum(row) - sum(row[v] for v in kept))
            for row, own in zip(rows, plan, strict=True)
        )

    every = brute_force.allocations(instance)
    assert result.objective == score(result.bundles, reserve)
    assert result.bound == max(score(plan, reserve) for plan in every if all(map(reserve.isdisjoint, plan)))
    assert all(item in result.scope[0] for item in result.reserve)


def test_the_place_of_the_reserve_does_not_cost_proportionality():
    result = recommend(load(FAULTS / "reserve-placement.json"), time_limit=60)
    assert (result.reserve, result.objective) == (["r3"], Fraction(7, 5))


def test_a_plan_and_its_bound_are_measured_against_the_same_reserve():
    result = recommend(load(FAULTS / "above-its-bound.json"), min_area=0.6, time_limit=60)
    assert result.status == "solved" and result.objective <= result.bound


def test_where_all_value_alike_an_even_split_is_given_up_for_a_shorter_border():
    """Two cliques of unequal worth, joined by one link. An even split must cut one of them."""
    edges = [*itertools.combinations(range(4), 2), (3, 4), *itertools.combinations(range(4, 8), 2)]
    project = make_project(edges, [[33, 33, 34, 1, 24, 25, 25, 25]] * 2)
    result = recommend(project, time_limit=60)
    assert (result.bound, result.objective) == (1, Fraction(99, 100))


def test_a_plan_above_its_bound_is_never_handed_over(monkeypatch):
    real = shares.fairest
    monkeypatch.setattr(shares, "fairest", lambda *a, **k: replace(real(*a, **k), bound=Fraction(1, 2)))
    with pytest.raises(RuntimeError, match="beats the proven bound"):
        recommend(make_project(row_of(2), [[1, 1]] * 2))


@pytest.mark.parametrize(
    ("money", "wrong", "words"),
    [(None, ({0, 2}, {1}), "invalid allocation"), (Money("area"), ({0}, {1}), "give everything out")],
)
def test_a_wrong_plan_from_the_second_stage_is_never_handed_over(monkeypatch, money, wrong, words):
    monkeypatch.setattr(cost, "compact", lambda *_: tuple(map(frozenset, wrong)))
    with pytest.raises(RuntimeError, match=words):
        recommend(replace(make_project(row_of(3), [[1] * 3] * 2, [1] * 3), money=money))


def floor_of_rooms():
    rng = random.Random(1)
    edges = [(v, v + s) for v in range(80) for s in (1, 10) if v + s < 80 and (s > 1 or v % 10 < 9)]
    return make_project(edges, [[rng.randint(750, 1250) for _ in range(80)] for _ in range(6)], [10] * 80)


def test_a_replay_makes_the_plan_again_whatever_the_clock_does(monkeypatch, tmp_path):
    def tick_by(seconds):
        ticks = itertools.count()
        monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: next(ticks) * seconds))

    project = floor_of_rooms()
    tick_by(0.02)
    first = recommend(project, seed=3)
    tick_by(5)
    assert recommend(project, seed=3).allocation != first.allocation
    assert recommend(project, seed=3, replay=first.replay).allocation == first.allocation
    with pytest.raises(InputError, match="other settings"):
        recommend(project, seed=3, tolerance=0.1, replay=first.replay)

    save(first, tmp_path / "plan.json")
    save(first, tmp_path / "plan.html")
    paper = (tmp_path / "plan.html").read_text(encoding="utf-8")
    _, *command = paper.split("<code>")[1].split("</code>")[0].split()
    command[1] = str(tmp_path / "plan.json")
    main([*command, "--save", str(tmp_path / "again.json")])
    assert load(tmp_path / "again.json").plan.allocation == first.plan.allocation
