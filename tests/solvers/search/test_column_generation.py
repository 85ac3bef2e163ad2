"""Column generation alone, since the other engines would hide its faults. CFD_SEEDS sets the cases."""

import math
import os
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.search_params import SearchParams
from cfd_core.rules import AtLeast
from cfd_core.rules.levels import Levels
from cfd_core.solvers.search.column_generation.diagram import (
    CELL,
    EMPTY_CELL,
    LEFT,
    OUT,
    RIGHT,
    build_diagram,
)
from cfd_core.solvers.search.column_generation.engine import ColumnGeneration
from cfd_core.solvers.search.column_generation.master import NONE, ONE
from cfd_core.solvers.search.column_generation.plans import PlanSearch
from cfd_core.solvers.search.column_generation.relaxation import Relaxation
from cfd_core.solvers.search.column_generation.restriction import Restrictor
from cfd_core.solvers.search.column_generation.scaled import scaled_problem
from cfd_core.solvers.search.encoding import Encoding
from cfd_core.solvers.search.goals import RatioGoal
from cfd_core.solvers.search.jit.runner import Runner
from cfd_core.solvers.search.portfolio import run_portfolio
from cfd_core.solvers.search.problem import NASH, NO_WELFARE, UTILITARIAN
from cfd_core.solvers.search.question import Question
from cfd_core.solvers.search.turn import Turn
from cfd_core.solvers.search.welfare import NashGoal, UtilitarianGoal
from tests import brute_force
from tests.benchmarks.solver import shapes
from tests.instances import in_pieces, make_instance, random_instance, ruled_project

SEEDS = int(os.environ.get("CFD_SEEDS", "96"))
CONCEPTS = ("egalitarian", "nash", "utilitarian")
compiled = pytest.mark.parametrize("form", ["compiled"], indirect=True)


def goal_for(concept, instance):
    if concept == "egalitarian":
        return RatioGoal(Question(instance), Budget(60), instance.entitlements, None)
    return (NashGoal if concept == "nash" else UtilitarianGoal)(Question(instance), Budget(60))


def finished(work, turn):
    while True:
        turn.begin(2_000)
        try:
            next(work)
        except StopIteration as end:
            return end.value


def levels_on_the_way(goal, turns=5_000, **params):
    """Run the engine from the goal's allocation. Returns whether it has a proof, and all its bounds."""
    goal.learn_prices([0.0] * len(goal.values), 1e4)
    search = ColumnGeneration(
        Encoding(goal.question, 0, goal.welfare),
        goal,
        Runner(goal.instance, Budget(600, params=SearchParams(**params))),
    )
    proven, bounds = False, []
    while search.is_of_use() and len(bounds) < turns:
        proven = search.run(300_000)
        bounds.append(goal.span()[1])
    return proven, bounds


@pytest.mark.parametrize("way", ["relaxed", "linear", "whole bundles"])
def test_pricing_against_all_sets(form, way):
    for seed in range(SEEDS // 2):
        rng = random.Random(seed)
        size = rng.randint(2, 9)
        edges = [pair for pair in combinations(range(size), 2) if rng.random() < rng.choice([0.2, 0.5])]
        rows = [[rng.randint(1, 9), *(rng.randint(0, 300) for _ in range(size - 1))] for _ in range(2)]
        instance, welfare = make_instance(edges, rows), (NO_WELFARE, NASH, UTILITARIAN)[seed % 3]
        most = 1 if way == "relaxed" else (1, 2, 1, 3, size)[seed % 5]
        turn = Turn(Runner(instance, Budget(60)))
        scaled = scaled_problem(Encoding(Question(instance), 0, welfare))
        diagram = (
            None
            if way == "relaxed"
            else finished(build_diagram(instance.neighbours, 10**5, turn, most), turn)
        )
        r = Relaxation(scaled, diagram, turn)
        finished(r.apply_rules(), turn)
        s, whole = r.state, way == "whole bundles" and r.use_whole_bundles()
        for item in rng.sample(range(size), rng.choice([0, 0, 1, 2])):
            r.give(rng.randrange(2), item)
        r.allowed[0, rng.randrange(size)] = 0
        needs = [
            rng.randint(0, t // 2) if welfare == NO_WELFARE else welfare == NASH for t in instance.totals
        ]
        r.restrict(needs)
        np.asarray(s.raw)[:] = [rng.uniform(-0.2, 2) / size for _ in range(size)]
        np.asarray(s.scale)[:] = 1 if welfare == UTILITARIAN else rng.uniform(0.5, 2)
        if whole and seed & 4:
            np.asarray(s.costly_passes)[:] = 1
        finished(r.price(), turn)
        for agent, need in enumerate(needs):
            rate, weight, best = s.multiplier[agent], scaled.weight[agent], -math.inf
            pins, allowed = set(np.flatnonzero(r.pin == agent)), np.flatnonzero(r.allowed[agent]).tolist()
            for bundle in (set(b) for count in range(size + 1) for b in combinations(allowed, count)):
                value = instance.value(agent, bundle)
                is_enough = value >= need if whole else bundle or not need
                if not (is_enough and pins <= bundle and brute_force.piece_count(instance, bundle) <= most):
                    continue
                utility = 0 if whole else rate * (value - need)
                if welfare == NASH:
                    touch = value if whole else weight * ONE / rate
                    utility = weight * ONE * (math.log(touch / instance.totals[agent]) + value / touch - 1)
                best = max(best, utility - sum(s.price[item] for item in bundle))
            assert s.ceiling[agent] >= best, seed
            if way != "relaxed":
                assert s.ceiling[agent] <= max(best + 100 * (welfare == NASH), NONE // 8), seed


def sets_of(diagram):
    families = {EMPTY_CELL: {frozenset()}}
    for arc in diagram.arcs:
        own = {diagram.item[arc >> OUT]} if arc & 1 else set()
        pairs = product(families.get(arc >> LEFT & CELL, ()), families.get(arc >> RIGHT & CELL, ()))
        families.setdefault(arc >> OUT, set()).update(left | right | own for left, right in pairs)
    return families.get(len(diagram.item) - 2, set())


def test_restricted_diagrams_against_all_sets(form):
    for seed in range(SEEDS // 4):
        rng = random.Random(seed)
        size, most = rng.randint(3, 7), (1, 1, 2, 7)[seed % 4]
        edges = [pair for pair in combinations(range(size), 2) if rng.random() < 0.45]
        instance, items = make_instance(edges, [[1] * size]), range(size)
        turn = Turn(Runner(instance, Budget(60)))
        restrictor = Restrictor(size + 3, turn)
        diagram = finished(build_diagram(instance.neighbours, 10**5, turn, most), turn)
        subsets = (frozenset(each) for count in items for each in combinations(items, count + 1))
        sets = {each for each in subsets if brute_force.piece_count(instance, each) <= most}
        region = np.array(rng.choices([False, True], k=size))
        diagram = restrictor.with_charge(diagram, region, size)
        sets = {each if region[list(each)].any() else each | {size} for each in sets}
        for cut in size + 1, size + 2:
            three = rng.sample(items, 3)
            diagram = restrictor.with_cut(diagram, three, cut)
            sets = {each | {cut} if len(each.intersection(three)) > 1 else each for each in sets}
            assert sets_of(diagram) == sets, seed
        for fewest, most_bits, choices in (0, rng.randint(1, 2), [0, 1, 2, 4]), (1, 1, [0, 0, 1]):
            bits = [*rng.choices(choices, k=size), 0, 0, 0]
            diagram = restrictor.with_bits(diagram, bits, fewest, most_bits)
            sets = {each for each in sets if fewest <= len({bits[v] for v in each} - {0}) <= most_bits}
            assert sets_of(diagram) == sets, seed
        profits, least = [rng.randint(-5, 5) for _ in range(size + 3)], rng.randint(-3, 6)
        kept = sets_of(restrictor.above(diagram, profits, least))
        above = {each for each in sets if sum(profits[v] for v in each) > least}
        assert above <= kept <= sets, seed
        assert set(np.flatnonzero(restrictor.taken)) == set().union(*above), seed


@pytest.mark.parametrize(
    ("rules", "is_refuted"),
    [
        ([], False),
        ([Levels((i,), 1, (0, 0, 0, 0, 1, 1)) for i in (0, 1)], True),
        ([Levels((i,), 2, (0, 0, 0, 0, 1, 1)) for i in (0, 1)], False),
        ([AtLeast((i,), 1, (1, 0, 0, 0, 0, 0)) for i in (0, 1)], True),
    ],
)
def test_the_root_sees_that_rules_keep_two_agents_from_half_a_path_each(rules, is_refuted):
    instance = make_instance(list(pairwise(range(6))), [[1] * 6] * 2).with_rules(*rules)
    turn = Turn(Runner(instance, Budget(60)))
    diagram = finished(build_diagram(instance.neighbours, 10**5, turn), turn)
    r = Relaxation(scaled_problem(Encoding(Question(instance), 0, NO_WELFARE)), diagram, turn)
    finished(r.apply_rules(), turn)
    r.use_whole_bundles()
    assert (finished(r.solve([3, 3], 0, 30), turn) < 0) == is_refuted


def small_instances():
    for seed in range(SEEDS):
        instance = random_instance(seed, entitlements=seed & 1, rules=seed & 2, huge=seed & 4)
        if seed % 3 == 0:
            instance = as_instance(ruled_project(seed // 3, items=6))
        if seed % 5 < 2 and len(instance.items) < 7:
            instance = in_pieces(instance, seed)
        if allowed := brute_force.allocations(instance):
            yield seed, instance, random.Random(seed).choice(allowed)


@pytest.mark.slow
@compiled
@pytest.mark.parametrize("relaxed", [False, True])
@pytest.mark.parametrize("concept", CONCEPTS)
def test_from_any_allocation_to_a_proof_or_a_true_bound(form, concept, relaxed):
    for seed, instance, start in small_instances():
        goal, best = goal_for(concept, instance), goal_for(concept, instance)
        goal.offer(start)
        if concept == "nash" and not all(goal.values):
            continue
        best.learn_prices([0.0] * len(start), 1e4)
        for allocation in brute_force.allocations(instance):
            best.offer(allocation)
        proven, bounds = levels_on_the_way(goal, most_arcs=0 if relaxed else 10**5)
        assert min(bounds) >= best.span()[0], seed
        assert proven or relaxed, seed
        assert not proven or brute_force.meets(instance, concept, goal.best), seed


@pytest.mark.slow
@compiled
def test_min_shares_and_targets_of_zero(form):
    for seed, instance, start in small_instances():
        rng = random.Random(seed)
        min_shares = [share * rng.randint(0, 1) for share in brute_force.shares(instance, start)]
        targets = [Fraction(rng.randint(agent == 0, 2), 5) for agent in range(len(min_shares))]
        goal = RatioGoal(Question(instance, min_shares), Budget(60), targets, None)
        goal.offer(start)
        proven, bounds = levels_on_the_way(goal)
        allowed = brute_force.allocations(instance)
        allowed = [
            a for a in allowed if all(map(Fraction.__ge__, brute_force.shares(instance, a), min_shares))
        ]
        assert proven and min(bounds) >= goal.score == max(
            brute_force.ratio(instance, a, targets) for a in allowed
        ), seed


@compiled
@pytest.mark.slow
@pytest.mark.parametrize("concept", CONCEPTS)
def test_on_middling_instances_it_agrees_with_the_search_over_bundles(form, concept):
    for seed in range(SEEDS // 8):
        rng = random.Random(seed)
        instance = (
            shapes.grid(seed, 4, 5, 4, independent=True),
            shapes.land(seed, 18, 3),
            shapes.floor(seed, 24, 4),
        )[seed % 3]
        if seed & 1:
            edges = [(v, u) for v, near in enumerate(instance.neighbours) for u in near if u < v]
            mean = sum(instance.areas) // len(instance.agents)
            limits = {"min_area": [rng.choice([None, mean]) for _ in instance.agents[1:]] + [None]}
            limits["max_area"] = [None] + [rng.choice([None, mean * 5 // 4]) for _ in instance.agents[1:]]
            instance = make_instance(edges, instance.values, instance.areas, **limits)
        expected, rough = goal_for(concept, instance), goal_for(concept, instance)
        without = Budget(120, params=SearchParams(off=frozenset({"branch and price"})))
        assert run_portfolio(expected, without) or expected.is_reached(), seed
        run_portfolio(rough, without, effort=2_000)
        if rough.best is None or not all(rough.values):
            continue
        for arcs, quick in (0, 0), (10**5, 0), (10**5, 10**9):
            goal = goal_for(concept, instance)
            goal.offer(rough.best)
            proven, bounds = levels_on_the_way(goal, most_arcs=arcs, quick_proof_steps=quick)
            assert min(bounds) >= expected.span()[0], seed
            assert proven or not arcs, seed
            assert not (proven and expected.score > goal.score), seed


@compiled
@pytest.mark.parametrize("rules", shapes.RULES)
def test_cuts_and_branches_on_rules_agree_with_the_search_over_bundles(form, rules, monkeypatch):
    calls = Counter()

    def counted(method):
        return lambda *arguments: calls.update([method.__name__]) or method(*arguments)

    for kind, name in (
        (Relaxation, "touch"),
        (Relaxation, "meet"),
        (Restrictor, "with_cut"),
        (Restrictor, "with_charge"),
    ):
        monkeypatch.setattr(kind, name, counted(getattr(kind, name)))
    for seed in range(SEEDS // 24):
        levels = tuple(v // 6 for v in range(18))
        instance = shapes.RULES[rules](shapes.grid(seed, 6, 3, 5, independent=seed & 1), levels, seed)
        expected, rough = goal_for("egalitarian", instance), goal_for("egalitarian", instance)
        without = Budget(120, params=SearchParams(off=frozenset({"branch and price"})))
        assert run_portfolio(expected, without) or expected.is_reached(), seed
        run_portfolio(rough, without, effort=2_000)
        for quick in (0, 10**9) if rough.best else ():
            goal = goal_for("egalitarian", instance)
            goal.offer(rough.best)
            proven, bounds = levels_on_the_way(goal, quick_proof_steps=quick)
            assert proven and min(bounds) >= goal.score == expected.score, seed
    assert (
        calls["with_cut"] and calls["meet"] and (calls["touch"] * calls["with_charge"] or rules != "office")
    )


def test_with_too_many_labels_the_linear_ceiling_stands(monkeypatch):
    overflows = []
    step = Relaxation.step
    monkeypatch.setattr(Relaxation, "step", lambda r: overflows.append(r.state.overflows) or step(r))
    for seed in range(4):
        instance = shapes.grid(seed, 2, 3, 2)
        goal = goal_for("egalitarian", instance)
        goal.offer((frozenset([0]), frozenset([1])))
        proven, _ = levels_on_the_way(goal, longest_pricing_pass=150)
        assert proven and brute_force.meets(instance, "egalitarian", goal.best), seed
    assert any(overflows)


@compiled
@pytest.mark.parametrize("concept", CONCEPTS)
def test_exact_steps_reach_the_best_plan_within_their_part(form, concept):
    for seed, instance, start in small_instances():
        goal, best = goal_for(concept, instance), goal_for(concept, instance)
        goal.offer(start)
        if seed % 2 or (concept == "nash" and not all(goal.values)):
            continue
        rng = random.Random(seed)
        parents = [start, *rng.choices(brute_force.allocations(instance), k=2)]
        for plan in brute_force.allocations(instance):
            if all(
                bundle <= set().union(*(parent[i] for parent in parents)) for i, bundle in enumerate(plan)
            ):
                best.offer(plan)
        search = PlanSearch(Encoding(goal.question, 0, goal.welfare), goal, Runner(instance, Budget(60)))
        search._exact_steps = 10**9
        finished(search._recombine(parents), search._turn)
        assert brute_force.is_valid(instance, goal.best), seed
        assert goal.progress().score == pytest.approx(best.progress().score, rel=1e-5), seed


@compiled
@pytest.mark.slow
@pytest.mark.parametrize("concept", CONCEPTS)
def test_the_search_for_plans_keeps_all_rules_and_finds_small_optima(form, concept):
    for seed, instance, start in list(small_instances())[::5]:
        goal = goal_for(concept, instance)
        goal.offer(start)
        if concept != "nash" or all(goal.values):
            goal.learn_prices([0.0] * len(start), 1e4)
            search = PlanSearch(Encoding(goal.question, 0, goal.welfare), goal, Runner(instance, Budget(60)))
            allowed = search._scaled.allowed
            search.mixtures = (np.random.default_rng(seed).random(allowed.shape) * allowed,)
            search.run(60_000_000)
            assert brute_force.is_valid(instance, goal.best), seed
            # Near ties and rules that are only penalised may keep a heuristic from the best.
            is_plain = not seed & 4 and instance.constraints.only_items_and_areas
            assert not is_plain or brute_force.meets(instance, concept, goal.best), seed
