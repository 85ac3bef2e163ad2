""" "None exists" is a proof, so the prover is held against the plain encodings and against brute force."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import networkx as nx
import pytest

from cfd_core.lab import graphs
from cfd_core.lab.prove import formulas, symmetry
from cfd_core.lab.prove.arguments import Claim
from cfd_core.lab.prove.prover import Prover
from cfd_core.lab.prove.smt import OutOfSteps, Session, StepLimit
from cfd_core.lab.table import Profile, Table, partitions_of
from cfd_core.model.budget import Budget, GaveUp
from cfd_core.model.partitions import BitGraph
from tests import brute_force
from tests.lab import plain

ATLAS = nx.graph_atlas_g()[1:]


def shuffled(graph, seed):
    order = random.Random(seed).sample(range(len(graph)), len(graph))
    mixed = nx.empty_graph(len(graph))
    mixed.add_edges_from((order[a], order[b]) for a, b in graph.edges)
    return mixed


def neighbours(graph):
    return graphs.neighbours_of(graphs.as_graph(graph))


def decide(graph, agents, concept, types=None, alpha=1, **setting):
    return Prover().decide(
        Claim(neighbours(graph), agents, types or agents, concept, Fraction(alpha), **setting), Budget(300)
    )


def masks(cuts):
    return sorted(tuple(sorted(sum(1 << item for item in piece) for piece in cut)) for cut in cuts)


def automorphisms(graph):
    return list(nx.isomorphism.GraphMatcher(graph, graph).isomorphisms_iter())


def thinned_question(seed):
    """MMS with some orbits of partitions struck out, which has a counterexample about half of the time.

    Real ones are too rare on small graphs to show that a reduction loses none.
    """
    rng = random.Random(seed)
    graph = rng.choice([g for g in ATLAS[18:208] if nx.is_connected(g)])
    graph, agents = shuffled(graph, seed), rng.choice([2, 3] if len(graph) == 5 else [2])
    group = automorphisms(graph)
    orbits = {
        frozenset(frozenset(frozenset(map(move.get, piece)) for piece in cut) for move in group)
        for cut in plain.divisions(graph, agents, whole=True)
    }
    orbits = sorted(orbits, key=masks)
    own, dealt = ([tuple(cut) for orbit in orbits if rng.random() < p for cut in orbit] for p in (0.4, 0.7))
    alpha = rng.choice([Fraction(1), Fraction(1), Fraction(2, 3), Fraction(1, 2)])
    return graph, agents, rng.choice([2, agents]), own, dealt, alpha


def reduced_answer(graph, agents, types, own, dealt, alpha):
    bits, budget = BitGraph(neighbours(graph)), Budget(300)
    for counts in [(1,) * agents] if types == agents else [(2, 1), (1, 2)]:
        table, claim = (
            Table(bits, masks(dealt), counts, budget),
            Claim(bits.neighbours, agents, types, "mms", alpha),
        )
        if formulas.MmsFormula(Session(budget, StepLimit()), table, claim, 0).search(masks(own)):
            return True
    return False


@pytest.mark.slow
def test_the_reduced_formula_loses_no_counterexample(monkeypatch):
    monkeypatch.setattr(formulas, "_FIRST_WINDOW", 1)
    monkeypatch.setattr(formulas, "_WIDENING", 2)
    answers = []
    for seed in range(60):
        question = thinned_question(seed)
        answers.append(plain.falls_short(*question))
        assert reduced_answer(*question) == answers[-1], seed
    assert 15 <= sum(answers) <= 45


@pytest.mark.slow
@pytest.mark.parametrize(("agents", "types", "most"), [(2, 2, 52), (3, 1, 52), (3, 2, 30), (3, 3, 18)])
def test_ef1_agrees_with_the_plain_encoding(agents, types, most):
    answers = set()
    for number, graph in enumerate(ATLAS[:most]):
        graph = shuffled(graph, number)
        profile = decide(graph, agents, "ef1", types).profile
        assert bool(profile) == plain.has_ef1_counterexample(graph, agents, types), number
        answers.add(bool(profile))
        if profile:
            assert len(set(profile.rows)) <= types
            assert not brute_force.exists(graphs.instance_of(neighbours(graph), profile), "ef1")
    assert answers == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("concept", "setting", "numbers"),
    [
        ("ef1-any", {}, (12, 28, 29, 30)),
        ("efx", {}, (5, 6, 12, 13, 15, 17)),
        ("prop1", {}, (1, 5, 12, 25, 28, 29)),
        ("pmms", {}, (5, 7, 12, 13, 15)),
        ("ef1", {"chores": True}, (5, 12, 13, 14, 28)),
        ("mms", {"chores": True}, (7, 13, 25, 29, 37)),
        ("mms", {"chores": True, "diameter": 1}, (12, 15, 30, 37)),
        ("mms", {"diameter": 1}, (13, 15, 37, 147)),
    ],
)
def test_further_questions_agree_with_the_plain_encoding(concept, setting, numbers):
    answers = set()
    for number, agents in product(numbers, (2, 3)):
        graph = shuffled(ATLAS[number], number)
        answers.add(found := bool(decide(graph, agents, concept, **setting).profile))
        assert found == plain.has_counterexample(graph, agents, concept, **setting), (number, agents)
    assert answers == {True, False}


def test_where_ef1_is_proven_all_small_values_have_it():
    proven = [graph for graph in ATLAS[7:18] if not decide(graph, 2, "ef1").profile]
    # Of the graphs with 4 items, the star and those in pieces have a counterexample.
    assert len(proven) == 5
    rows = [row for row in product((0, 1, 3), repeat=4) if any(row)]
    rng = random.Random(0)
    for graph, row in product(proven, rows[::3]):
        profile = Profile((row, rng.choice(rows)), (1, 1))
        assert brute_force.exists(graphs.instance_of(neighbours(graph), profile), "ef1")


def test_mms_agrees_with_the_plain_encoding_on_small_graphs():
    for number in (*range(3, 52, 5), 104):
        graph = shuffled(ATLAS[number], number)
        assert not plain.has_mms_counterexample(graph, 3)
        assert decide(graph, 3, "mms").profile is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extra", "alpha", "expected"),
    [([], 1, True), ([], "4/5", False), ([], "81/100", True), ([(0, 2)], 1, True), ([(0, 4)], 1, True)],
)
def test_mms_agrees_with_the_plain_encoding_at_the_threshold(extra, alpha, expected):
    graph = shuffled(nx.Graph([*nx.cycle_graph(8).edges, *extra]), 1)
    assert plain.has_mms_counterexample(graph, 4, 2, alpha) == expected
    assert bool(decide(graph, 4, "mms", 2, alpha).profile) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edges", "agents"),
    [([(0, 8), (0, 9)], 4), ([(0, 8), (2, 8)], 4), ([(8, 9)], 4), ([(8, 9)], 5)],
    ids=["twin leaves", "twin on the cycle", "unused island", "used island"],
)
def test_twins_and_islands_hide_no_counterexample(edges, agents):
    """Each graph holds the cycle of 8, with items that can be worth nothing or go to one more agent."""
    graph = shuffled(nx.Graph([*nx.cycle_graph(8).edges, *edges]), 2)
    expected = edges != [(0, 8), (2, 8)] or plain.has_mms_counterexample(graph, agents, 2)
    assert bool(decide(graph, agents, "mms").profile) == expected


@pytest.mark.slow
def test_a_crowded_graph_goes_to_z3_where_the_single_item_argument_fails():
    """Whoever takes the island leaves the cycle of 8 to 4 agents, and they may have no allocation."""
    graph = nx.cycle_graph(8)
    graph.add_node(8)
    answer = decide(graph, 5, "mms", 2)
    assert not plain.has_mms_counterexample(graph, 5, 2)
    assert (answer.profile, answer.basis, answer.repeats) == (None, "solver", False)


def test_partitions_are_those_of_brute_force():
    for number, count in product(range(0, 208, 5), (1, 2, 3)):
        graph = shuffled(ATLAS[number], number)
        bits = BitGraph(neighbours(graph))
        assert bits.partitions(count, Budget(60), complete=True) == masks(
            plain.divisions(graph, count, whole=True)
        )
        closed = [
            cut
            for cut in plain.divisions(graph, count)
            if not nx.node_boundary(graph, frozenset().union(*cut))
        ]
        assert bits.partitions(count, Budget(60), complete=False) == masks(closed)


def test_partitions_within_a_diameter_are_those_of_brute_force():
    for number, count, most in product(range(3, 208, 17), (2, 3), (1, 2)):
        graph = shuffled(ATLAS[number], number)

        def fits(piece, graph=graph, most=most):
            return nx.is_connected(part := graph.subgraph(piece)) and nx.diameter(part) <= most

        fits, bits = cache(fits), BitGraph(neighbours(graph))
        left = {
            cut: set(graph).difference(*cut) for cut in plain.divisions(graph, count) if all(map(fits, cut))
        }
        closed = [cut for cut in left if not any(fits(piece | {v}) for piece in cut for v in left[cut])]
        assert partitions_of(bits, [count], Budget(60), complete=False, diameter=most) == masks(closed)
        whole = [cut for cut in left if not left[cut]]
        assert partitions_of(bits, [count], Budget(60), complete=True, diameter=most) == masks(whole)


@pytest.mark.slow
def test_a_large_star_has_few_partitions_though_it_has_many_connected_sets():
    star = BitGraph(neighbours(nx.star_graph(40)))
    assert len(star.partitions(3, Budget(60), complete=True)) == 40 * 39 // 2


def test_generators_give_exactly_the_automorphisms():
    for number in range(0, 208, 3):
        graph = shuffled(ATLAS[number], number)
        bits, items = BitGraph(neighbours(graph)), tuple(range(len(graph)))
        group = symmetry.orbit(items, symmetry.generators(bits), lambda p, q: tuple(p[i] for i in q))
        assert set(group) == {tuple(map(move.get, items)) for move in automorphisms(graph)}
        twins = {pair for each in symmetry.twin_classes(bits) for pair in combinations(each, 2)}
        swaps = {tuple(i for i in items if move[i] != i) for move in group}
        assert twins == {swap for swap in swaps if len(swap) == 2}


def test_running_out_of_steps_or_time_is_never_an_answer():
    claim = Claim(neighbours(nx.complete_graph(9)), 3, 3, "mms")
    with pytest.raises(OutOfSteps):
        Prover().decide(claim, Budget(60), steps=50_000)
    reports = []
    with pytest.raises(GaveUp, match="stopped"):
        Prover().decide(claim, Budget(60, 0, reports.append, lambda: len(reports) > 3))
