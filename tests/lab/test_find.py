"""Find or refute, from nothing but a graph: the known counterexamples, the conjecture, trees and α."""

import random
from dataclasses import replace
from fractions import Fraction
from inspect import ismodule
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

from cfd_core import InputError, from_networkx, lab
from cfd_core.drawing import notebook
from cfd_core.examples import example
from cfd_core.instances import as_instance
from cfd_core.lab import graphs, shrink, worst_ratio
from cfd_core.lab.prove.arguments import Claim
from cfd_core.lab.question import ask
from cfd_core.lab.table import Profile
from cfd_core.model.budget import Budget
from tests import brute_force
from tests.lab import plain
from tests.lab.oracle import best_ratio, having


def largest_value(project):
    return max(value for agent in project.agents for value in agent.values.values())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "agents", "concept"),
    [(nx.cycle_graph(8), 4, "mms"), (nx.cycle_graph(9), 3, "mms"), (nx.star_graph(3), 2, "ef1")],
    ids=["cycle of 8", "cycle of 9", "star"],
)
def test_the_known_counterexamples_are_found_in_small_numbers(graph, agents, concept):
    finding = lab.find(graph, agents, concept)
    assert (finding.status, finding.confirmed, finding.smaller) == ("found", True, None)
    assert len(finding.project.agents) == agents and largest_value(finding.project) <= 6
    instance = as_instance(finding.project)
    assert nx.utils.edges_equal(graphs.to_networkx(instance.neighbours).edges, graph.edges)
    assert not brute_force.exists(instance, concept)
    if concept == "mms":
        owed = brute_force.maximin_shares(instance)
        assert finding.ratio == brute_force.best_ratio(instance, owed)
        worth = owed[0] * sum(finding.project.agents[0].values.values())
        assert f"worth {worth}" in finding.reason


def test_any_number_of_agents():
    found = lab.find(nx.cycle_graph(8), types=2)
    assert found.headline == "With these values for 4 agents, no allocation is MMS."
    assert lab.find(nx.cycle_graph(7), types=2).status == "none"


def test_any_number_of_agents_heeds_the_time_where_arguments_settle_each():
    assert lab.find(nx.path_graph(50), types=2, time_limit=0).status == "undecided"


def test_two_agents_on_a_graph_in_pieces_get_an_argument_that_holds_there():
    graph = nx.disjoint_union(nx.cycle_graph(3), nx.path_graph(2))
    assert plain.has_mms_counterexample(graph, 2) is False
    assert "in different pieces" in lab.find(graph, 2).reason


def test_the_conjecture_needs_the_solver_for_two_cases():
    cycles = lab.cycles()
    assert cycles.status == "none"
    asked = [(case.items, int(case.agents.split()[0])) for case in cycles.cases]
    assert asked == [(items, agents) for items in range(3, 8) for agents in range(1, items + 2)]
    by_solver = [(case.items, case.agents) for case in cycles.cases if case.finding.basis == "solver"]
    assert by_solver == [(6, "3"), (7, "3")]


@pytest.mark.parametrize(("items", "agents"), [(4, 3), (5, 3), (5, 4), (6, 3), (7, 3), (6, 4), (7, 4)])
def test_the_plain_encoding_agrees_with_the_conjecture(items, agents):
    assert plain.has_mms_counterexample(nx.cycle_graph(items), agents) is False


def test_the_cycle_of_8_fails_for_4_agents_alone():
    cycles = lab.cycles(8)
    unproven = [(c.items, c.agents, c.finding.status) for c in cycles.cases if c.finding.status != "none"]
    assert unproven == [(8, "4", "found")]


@pytest.mark.slow
def test_small_trees_are_proven_without_quoting_theorem_5_4():
    for tree in lab.all_graphs(7, trees=True):
        for agents in (2, 3, 4):
            finding = lab.find(tree, agents)
            assert finding.status == "none" and "5.4" not in finding.reason
            assert finding.basis == "solver" or len(tree.items) < 2 * agents


def test_no_time_and_too_large_a_graph_are_undecided():
    assert lab.find(nx.cycle_graph(8), 3, time_limit=0).status == "undecided"
    assert lab.cycles(time_limit=0).status == "undecided"
    assert "The hunt takes larger graphs" in lab.find(nx.cycle_graph(100), 3).reason


@pytest.mark.slow
def test_the_worst_ratio_is_reached_and_nothing_is_below_it():
    known = lab.worst_mms_ratio(nx.cycle_graph(9), 3)
    instance = as_instance(known.project)
    assert known.low == known.high == brute_force.best_ratio(instance, brute_force.maximin_shares(instance))
    assert known.high == Fraction(5, 6)


def test_the_worst_ratio_is_a_range_until_it_is_proven():
    proven = lab.worst_mms_ratio(nx.cycle_graph(6), 3)
    assert (proven.low, proven.high, proven.project) == (1, 1, None)
    unknown = lab.worst_mms_ratio(nx.cycle_graph(8), 4, time_limit=0)
    assert (unknown.low, unknown.high) == (Fraction(4, 7), 1)


def test_loops_and_repeated_links_do_not_count():
    graph = nx.MultiDiGraph([(0, 0), (0, 1), (0, 1), (1, 0), (0, 2), (3, 0)])
    assert lab.find(graph, 2, "ef1").project.edges == (("0", "1"), ("0", "2"), ("0", "3"))


def test_the_module_offers_its_functions_and_nothing_that_they_import():
    offered = {name for name, value in vars(lab).items() if not (name[0] == "_" or ismodule(value))}
    assert offered == set(dir(lab)) == set(lab.__all__)


@pytest.mark.slow
def test_large_numbers_shrink():
    instance = as_instance(example("cycle8"))
    rows = tuple(
        tuple(100_003 * value + 7 * item for item, value in enumerate(row)) for row in instance.values[::2]
    )
    profile = shrink.small_numbers(instance.neighbours, Profile(rows, (2, 2)), ask(4, "mms"), Budget(60))
    assert max(map(max, profile.rows)) <= 4
    assert not brute_force.exists(graphs.instance_of(instance.neighbours, profile), "mms")


def test_items_that_play_no_part_go():
    spider = nx.Graph([(0, 1), (1, 2), (0, 3), (3, 4), (0, 5), (5, 6), (6, 7)])
    finding = lab.find(spider, 2, "ef1")
    assert len(finding.project.items) == 8
    assert nx.is_isomorphic(nx.Graph(list(finding.smaller.edges)), nx.star_graph(3))
    assert not brute_force.exists(as_instance(finding.smaller), "ef1")


def test_a_large_counterexample_shrinks_without_judging_its_large_minors(monkeypatch):
    judged, judge_for = [], shrink.judge_for
    monkeypatch.setattr(shrink, "judge_for", lambda g, *rest: judged.append(len(g)) or judge_for(g, *rest))
    star, profile = graphs.member("star", 40), Profile(((1,) * 40,), (2,))
    small, values = shrink.fewer_items(star, profile, ask(2, "ef1"), Budget(60))
    assert len(small.items) == max(judged) == 4
    assert not brute_force.exists(graphs.instance_of(graphs.neighbours_of(small), values), "ef1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lab.find(nx.path_graph(3)), "number of agents is missing"),
        (lambda: lab.find(nx.path_graph(3), 2.5), "Use a whole number"),
        (lambda: lab.find(nx.path_graph(3), 2, "fair"), "there is no property"),
        (lambda: lab.find(nx.path_graph(3), 2, "envy-free"), "Use the hunt"),
        (lambda: lab.find(nx.path_graph(3), 2, alpha="4/3"), "at most 1"),
        (lambda: lab.find(nx.path_graph(3), 2, "ef1", alpha="1/2"), "ask about mms"),
        (lambda: lab.find("path:3", 2, alpha="1/2", chores=True), "1 or more"),
        (lambda: lab.find("path:3", 2, "efx", chores=True), "does not apply to chores"),
        (lambda: lab.find("path:3", 2, "ef1", diameter=2), "mms alone"),
        (lambda: lab.find("CFF", 2), "no graph6 code"),
        (lambda: lab.survey("trees:3", 2, "ef1", ratios=True), "those to MMS"),
        (lambda: lab.survey("trees:3", []), "number of agents is missing"),
        (lambda: lab.experiment("path", 3, 2, values="normal"), "no way to draw"),
        (lambda: lab.experiment("path", 3, 2, algorithm=lambda g, v: [[0], [7]]), "items from 0 to 2"),
        (lambda: lab.find(nx.Graph(), 2), "no items"),
        (lambda: lab.find("cycle", 2), "NetworkX graph"),
        (lambda: lab.survey(nx.path_graph(3), 2), "several graphs"),
        (lambda: lab.survey(5, 2), "several graphs"),
        (lambda: lab.experiment(["path"], 3, 2), "no family"),
        (lambda: lab.all_graphs(9), "graph6 file"),
        (lambda: lab.all_graphs("six"), "Use a whole number"),
    ],
)
def test_bad_questions_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("size", "agents", "ratio"), [(9, 3, "7/6"), (8, 4, "6/5")])
@pytest.mark.slow
def test_chores_on_a_cycle_have_the_published_worst_ratio(size, agents, ratio):
    known = lab.worst_mms_ratio(f"cycle:{size}", agents, chores=True)
    assert known.low == known.high == Fraction(ratio) and known.project.kind == "chores"
    assert best_ratio(as_instance(known.project)) == known.low


def test_a_counterexample_keeps_its_diameter_and_trees_have_none():
    project = lab.find("EyUG", 2, diameter=1).project
    assert not having(as_instance(project), ["mms"]) and having(
        as_instance(replace(project, rules=())), ["mms"]
    )
    for setting in ({"diameter": 2}, {"chores": True}):
        assert lab.find("tree:8", 3, **setting).basis == "solver"
        assert "docs/trees.md" in lab.find("tree:80", 9, **setting).reason


def test_chores_that_cannot_all_be_given_are_a_counterexample_with_no_ratio():
    assert lab.find("path:7", 3, chores=True, diameter=1).confirmed
    with pytest.raises(InputError, match="there is no ratio"):
        lab.worst_mms_ratio("path:7", 3, chores=True, diameter=1)


@pytest.mark.parametrize("chores", [False, True])
@pytest.mark.slow
def test_a_counterexample_lifts_to_a_graph_that_is_too_large_for_z3(chores, monkeypatch):
    monkeypatch.setattr(worst_ratio, "_CORE_SIZES", 1)
    graph = nx.Graph([*nx.cycle_graph(40).edges, *nx.path_graph([3, *range(40, 64)]).edges])
    known = lab.worst_mms_ratio(graph, 4, types=2, chores=chores)
    assert (known.low, known.high) == ((Fraction(6, 5), 2) if chores else (Fraction(1, 2), Fraction(4, 5)))
    assert "on 8 items" in known.reason and "confirms it" in known.reason and known.cited is None


def test_a_floor_says_if_it_is_cited_and_is_below_the_exact_ratio():
    for graph, agents, floor, exact in (("cycle:9", 3, "3/5", "5/6"), ("clique:9", 3, "3/4", "39/40")):
        known = lab.worst_mms_ratio(graph, agents, time_limit=0)
        assert known.low == Fraction(floor) < Fraction(exact) and known.cited in known.reason
        assert f"from {floor} (cited) to 1" in known.headline
    assert lab.worst_mms_ratio("cycle:6", 3).cited is None


def test_the_lifted_values_have_the_ratio_of_their_core():
    for seed in range(12):
        rng = random.Random(seed)
        graph = graphs.neighbours_of(graphs.member(rng.choice(["random", "ladder"]), 8, seed))
        for core, kept in list(worst_ratio._cores(Claim(graph, 2, 2, "mms"), Budget(60)))[:1]:
            values = [{item: rng.randint(1, 9) for item in kept} for _ in range(2)]
            question = ask(2, "mms", chores=bool(seed % 2))
            small, large = (
                graphs.instance_of(
                    g, Profile(tuple(tuple(v.get(i, 0) for i in items) for v in values), (1, 1)), question
                )
                for g, items in ((core, kept), (graph, range(8)))
            )
            assert best_ratio(small) == best_ratio(large), seed


def test_an_answer_draws_itself_with_names_as_text():
    finding = lab.find(nx.star_graph(["<b>hub", "a", "b", "c"]), 2, "ef1")
    for page in (finding._repr_html_(), notebook.project_html(finding.project)):
        root = ElementTree.fromstring(page)
        assert "<b>hub" in "".join(root.find("{*}svg").itertext()) and root.find(".//{*}b") is None
    assert "Whatever the values" in lab.find("path:3", 2)._repr_html_()


def test_values_may_be_rows_and_the_graph_a_code():
    rows = [[1, 0, 2, 0.5], [3, 1, 1, 1]]
    expected = from_networkx(nx.from_graph6_bytes(b"CF"), {"Agent 1": rows[0], "Agent 2": rows[1]})
    assert from_networkx("CF", rows) == from_networkx("CF", np.array(rows)) == expected
    assert from_networkx("'@", [[0]], chores=True).chores
    with pytest.raises(InputError, match=r'"Agent 1".*a list of 4 values'):
        from_networkx("CF", np.array(rows).T)
