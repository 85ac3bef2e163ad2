"""The hunt, and the two judges of whether given values are a counterexample."""

import random
from fractions import Fraction
from functools import cache
from itertools import product

import networkx as nx
import pytest

from cfd_core import InputError, check, lab
from cfd_core.instances import as_instance
from cfd_core.lab import graphs, parallel
from cfd_core.lab.finding import decide_exactly
from cfd_core.lab.judge import JUDGED, TableJudge
from cfd_core.lab.question import Question, ask, properties, property_names
from cfd_core.lab.table import Profile
from cfd_core.model.budget import Budget
from cfd_core.model.graph import neighbours_from_edges
from cfd_core.model.partitions import members
from tests import brute_force
from tests.instances import random_edges
from tests.lab.oracle import having, is_maximal


def is_counterexample(instance, question):
    those = cache(lambda wanted: having(instance, wanted, question.alpha))
    if question.same_allocation:
        return any(is_maximal(instance, each) for each in those(question.has) - those(question.lacks))
    return (not question.has or bool(those(question.has))) and not those(question.lacks)


def random_question(rng, agents):
    chores = rng.random() < 0.3
    names = [name for name in JUDGED if name in property_names(chores)]
    if rng.random() < 0.1:
        return ask(agents, "mms", chores=chores, diameter=rng.choice([1, 2]))
    while True:
        lacks = "+".join(rng.sample(names, rng.choice([1, 2, 2, 3])))
        has = "+".join(rng.sample(names, rng.choice([0, 1, 1, 2])))
        alpha = rng.choice([1, "3/2" if chores else "2/3"]) if "mms" in f"{lacks}+{has}".split("+") else 1
        if not set(lacks.split("+")) <= set(has.split("+")):
            same = bool(has) and rng.random() < 0.5
            having = properties(has) if has else ()
            return Question(agents, agents, properties(lacks), having, Fraction(alpha), same, chores)


@pytest.mark.slow
def test_both_judges_agree_with_brute_force():
    answers = []
    for seed in range(250):
        rng = random.Random(seed)
        size, counts = rng.randint(2, 5), rng.choice([(2,), (1, 1), (2, 1), (1, 1, 1)])
        neighbours = neighbours_from_edges(
            size, random_edges(rng, rng.choice(["tree", "cycle", "split"]), size)
        )
        rows = tuple(tuple(rng.sample([1, *rng.choices((0, 1, 2, 5), k=size - 1)], size)) for _ in counts)
        profile, question = Profile(rows, counts), random_question(rng, sum(counts))
        instance = graphs.instance_of(neighbours, profile, question)
        answers.append(is_counterexample(instance, question))
        assert (TableJudge(neighbours, counts, question, Budget(60)).distance(profile) == 0) == answers[-1], (
            seed
        )
        assert decide_exactly(instance, question, Budget(60)).is_counterexample == answers[-1], seed
    assert 60 < sum(answers) < 190


@pytest.mark.slow
@pytest.mark.parametrize(
    ("agents", "lacks", "has", "same"),
    [(2, "ef1+pareto", None, False), (3, "envy-free", "proportional", False), (2, "ef1", "nash", True)],
)
def test_what_the_hunt_finds_is_a_counterexample(agents, lacks, has, same):
    finding = lab.hunt("path", agents, lacks, has=has, same_allocation=same, items=range(5, 7), workers=1)
    assert (finding.status, finding.basis, finding.confirmed) == ("found", "search", True)
    for project in filter(None, (finding.project, finding.smaller)):
        assert is_counterexample(as_instance(project), finding.question)


@pytest.mark.slow
def test_where_two_properties_clash_the_plan_has_the_first_alone():
    project = lab.hunt("path", 2, "ef1+pareto", items=5, workers=1).project
    assert project.plan.name == "An allocation that is EF1, but not Pareto optimal"
    verdicts = check(project, project.plan.allocation).verdicts
    assert (verdicts["ef1"].answer, verdicts["pareto"].answer) == ("yes", "no")


@pytest.mark.slow
@pytest.mark.parametrize("lacks", ["pareto", "nash", "egalitarian+pareto"])
def test_a_hunt_for_what_always_exists_is_refused(lacks):
    with pytest.raises(InputError, match="some allocation is always"):
        lab.hunt("path", 2, lacks, has="ef1", items=4)
    assert lab.hunt("path", 2, lacks, has="ef1", same_allocation=True, items=4, workers=1).confirmed


@pytest.mark.slow
def test_the_hunt_finds_the_cycle_of_8():
    finding = lab.hunt(nx.cycle_graph(8), 4, "mms", workers=1)
    assert not brute_force.exists(as_instance(finding.project), "mms")


@pytest.mark.slow
def test_the_seed_decides_the_answer_and_the_workers_do_not(monkeypatch):
    monkeypatch.setattr(parallel, "_SECONDS_ALONE", 0)

    def found(seed, workers):
        return lab.hunt("tree", 2, "ef1+pareto", items=[3, 7], seed=seed, workers=workers).project

    assert found(1, 1) == found(1, 2) != found(2, 1)


def test_a_stopped_hunt_is_undecided():
    news = []
    budget = Budget(600, 0, news.append, lambda: len(news) == 2)
    finding = lab.hunt("path:3", 2, "mms", workers=1, time_limit=budget)
    assert finding.status == "undecided" and finding.reason.startswith("2 runs")
    assert "within its first run" in lab.hunt("path", 2, "mms", items=3, time_limit=0).reason


@pytest.mark.parametrize("family", graphs.FAMILIES)
def test_a_family_has_a_connected_graph_of_every_size(family):
    for size in range(1, 14):
        graph = graphs.to_networkx(graphs.neighbours_of(graphs.member(family, size)))
        assert len(graph) == size and nx.is_connected(graph)


def test_bad_hunts_are_refused():
    with pytest.raises(InputError, match="no family"):
        lab.hunt("wheel", 2, "ef1", items=5)
    with pytest.raises(InputError, match="numbers of items"):
        lab.hunt("path", 2, "ef1")
    with pytest.raises(InputError, match="Ask for something else"):
        lab.hunt("path", 2, "ef1", has="ef1+pareto", items=5)


@pytest.mark.slow
def test_each_concept_has_the_allocations_of_brute_force_in_the_table():
    for seed, chores in product(range(8), (False, True)):
        rng, names = random.Random(seed), [name for name in JUDGED if name in property_names(chores)]
        neighbours = neighbours_from_edges(5, random_edges(rng, rng.choice(["tree", "cycle"]), 5))
        profile = Profile(tuple((1, *rng.choices((0, 1, 2, 5), k=4)) for _ in range(3)), (1, 1, 1))
        question = ask(3, "mms", chores=chores)
        judge, instance = (
            TableJudge(neighbours, (1, 1, 1), question, Budget(60)),
            graphs.instance_of(neighbours, profile, question),
        )
        for name in names:
            fair = (judge.slack((name,), profile) >= 0).nonzero()[0]
            found = {tuple(frozenset(members(b)) for b in judge.table.allocation(index)) for index in fair}
            assert found == {b for b in having(instance, [name]) if sum(map(len, b)) == 5}, (seed, name)


def test_the_table_refuses_a_concept_that_it_does_not_know():
    judge = TableJudge(((1,), (0,)), (2,), ask(2, "ef1"), Budget(60))
    with pytest.raises(ValueError, match="do not know the concept fair"):
        judge.slack(("fair",), Profile(((1, 1),), (2,)))


def test_an_own_property_is_hunted_and_may_tell_equal_agents_apart():
    def second_has_item_0(graph, values, bundles):
        return 0 in bundles[1] and len(graph) == len(values[1])

    finding = lab.hunt("path:4", 2, ["proportional", second_has_item_0], has="proportional")
    assert finding.confirmed and finding.to_dict()["question"]["lacks"] == [
        "proportional",
        "second_has_item_0",
    ]
    owners = [0 in bundles[1] for bundles in having(as_instance(finding.project), ["proportional"])]
    assert owners and not any(owners)
    question, alike = ask(2, second_has_item_0), Profile(((1, 1),), (2,))
    assert TableJudge(((1,), (0,)), (2,), question, Budget(60)).distance(alike) > 0
