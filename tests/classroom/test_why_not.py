from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import pytest

from cfd_core.classroom import why_not
from cfd_core.classroom.board import with_row
from cfd_core.classroom.gallery import examples
from cfd_core.instances import as_instance
from cfd_core.model.allocation import item_names
from cfd_core.model.budget import Budget
from cfd_core.model.steps import Step
from cfd_core.solve import solve_within
from tests import brute_force
from tests.concepts import brute_force_beyond as beyond
from tests.instances import make_instance, random_instance, ruled_project

FAIRNESS = ("mms", "proportional", "envy-free", "ef1")
EIGHT = examples()["eight-cycle"].project


def argue(instance, concept):
    result = solve_within(instance, concept, Budget(120))
    return why_not.argue(result, Budget(120)) if result.status == "impossible" else (Step("exists", ""),)


def named(instance, pieces):
    return sorted("".join(item_names(instance, piece)) for piece in pieces)


def test_the_eight_cycle_gets_the_papers_argument():
    instance = as_instance(EIGHT)
    steps = argue(instance, "mms")
    first, second = ["v1v2", "v3v4", "v5v6", "v7v8"], ["v1v8", "v2v3", "v4v5", "v6v7"]
    assert [named(instance, step.pieces) for step in steps if step.kind == "own"] == [first, second]
    cases = [step for step in steps if step.kind == "case"]
    assert [named(instance, step.pieces) for step in cases] == [first, second]
    assert "Agent 4 falls short with 4" in cases[0].text
    assert "Agent 2 falls short with 4" in cases[1].text
    assert steps[-1].kind == "impossible"


@pytest.mark.slow
def test_the_argument_follows_a_changed_number():
    mended = as_instance(with_row(EIGHT, "Agent 4", "4 4 2 3 2 2 3 1"))
    assert [step.kind for step in argue(mended, "mms")] == ["exists"]
    still = as_instance(with_row(EIGHT, "Agent 4", "40 40 10 30 20 20 30 11"))
    assert not brute_force.exists(still, "mms")
    steps = argue(still, "mms")
    assert steps[-1].kind == "impossible"
    assert sum(step.kind == "own" for step in steps) == 3
    assert any("out of 201" in step.text for step in steps)


@pytest.mark.parametrize("name", [name for name, each in examples().items() if each.view == "why-not"])
def test_each_impossible_example_has_a_short_argument(name):
    example = examples()[name]
    steps = argue(as_instance(example.project), example.topic)
    assert steps[-1].kind == "impossible"
    assert len(steps) <= 25


@pytest.mark.parametrize(("concept", "name"), why_not.COUNTEREXAMPLES.items())
def test_the_example_for_each_concept_is_impossible(concept, name):
    assert argue(as_instance(examples()[name].project), concept)[-1].kind == "impossible"


@pytest.mark.parametrize("concept", ["efx", "ef1-any", "prop1", "pmms", "sd-proportional", "sd-envy-free"])
def test_the_further_concepts_are_argued_from_who_would_accept_each_piece(concept):
    argued = 0
    for seed in range(30):
        instance = random_instance(seed, ("star", "split")[seed % 2], items=5)
        steps = argue(instance, concept)
        exists = any(beyond.meets(instance, concept, each) for each in beyond.allocations(instance))
        assert steps[-1].kind == ("exists" if exists else "impossible")
        argued += not exists
        for step in (step for step in steps if step.kind == "case" and step.table):
            count = len(instance.agents)
            for order in permutations(range(count)):
                assert not all((agent, order[agent] + 1) in step.table.marked for agent in range(count))
    assert argued


def needs_of(instance, concept):
    return brute_force.maximin_shares(instance) if concept == "mms" else instance.entitlements


def assert_case_is_hopeless(instance, concept, step):
    """No allocation that the case covers meets the concept's own condition."""
    count, needs = len(instance.agents), needs_of(instance, concept)
    if step.table and step.pieces:
        for row in step.table.rows:
            agent = instance.agent_index[row[0]]
            worths = [sum(instance.values[agent][item] for item in piece) for piece in step.pieces]
            assert list(map(int, row[1 : len(worths) + 1])) == worths
        for way in permutations([*step.pieces, *[frozenset()] * (count - len(step.pieces))]):
            assert not brute_force.meets(instance, concept, way)
    elif step.table:
        taken = frozenset().union(*step.bundles)
        free = {division[0] for division in brute_force.divisions(instance) if taken.isdisjoint(division[0])}
        own = [rule for rule in instance.rules if rule.agents == (step.agent,)]
        assert not any(
            all(brute_force.keeps(instance, rule, (bundle,) * count) for rule in own)
            and brute_force.share(instance, step.agent, bundle) >= needs[step.agent]
            for bundle in free
        )
    elif step.bundles:
        assert not brute_force.meets(instance, concept, step.bundles)


def assert_no_partition_is_missing(instance, concept, cases):
    """Every partition in which each piece could serve somebody is among the cases."""
    needs = needs_of(instance, concept)
    shown = {frozenset(step.pieces) for step in cases}
    owed = [agent for agent, need in enumerate(needs) if need]
    for division in brute_force.divisions(instance):
        pieces = frozenset(filter(None, division))
        serves = len(pieces) == len(owed) and all(
            any(brute_force.share(instance, agent, piece) >= needs[agent] for agent in owed)
            for piece in pieces
        )
        if brute_force.complete(instance, division) and (concept == "ef1" or serves):
            assert pieces in shown


@pytest.mark.parametrize("concept", FAIRNESS)
def test_arguments_agree_with_brute_force_case_by_case(concept):
    endings = Counter()
    for seed in range(150):
        instance = random_instance(seed, items=5, entitlements=seed % 3 == 1, rules=seed % 3 == 2)
        steps = argue(instance, concept)
        endings[steps[-1].kind] += 1
        assert (steps[-1].kind == "exists") == brute_force.exists(instance, concept)
        cases = [step for step in steps if step.kind == "case"]
        for step in cases:
            assert_case_is_hopeless(instance, concept, step)
        if (
            any(step.kind == "count" for step in steps)
            and all(step.pieces for step in cases)
            and not seed % 3
        ):
            assert_no_partition_is_missing(instance, concept, cases)
    assert endings.keys() == {"exists", "impossible"}
    assert endings["impossible"] >= 10


def test_too_many_cases_are_not_passed_off_as_an_argument():
    clique = [(a, b) for a in range(11) for b in range(a)]
    steps = argue(make_instance(clique, [[1] * 11] * 2, forbidden=[(), ("v0",)]), "proportional")
    assert [step.kind for step in steps] == ["too-long"]
    assert [step.kind for step in argue(make_instance([], [[1] * 15]), "ef1")] == ["too-long"]


def test_the_eight_cycle_says_why_only_pairs_can_work_and_who_is_short_in_the_closest():
    steps = argue(as_instance(EIGHT), "mms")
    assert any("each needs 5" in step.text for step in steps)
    assert any("so each piece has exactly 2 items" in step.text for step in steps)
    table = steps[-1].table
    assert table.marked
    assert {table.rows[row][1:] for row, _ in table.marked} == {("5", "4")}


def test_a_maximin_share_with_entitlements_follows_from_the_scaled_pieces():
    checked = 0
    for seed in range(60):
        instance = random_instance(seed, items=5, entitlements=True)
        steps = []
        why_not.maximin_needs(instance, steps, Budget(120))
        for step in steps:
            if step.pieces and not instance.equal_entitlements:
                worst = min(map(Fraction, step.table.rows[-1][1:]))
                assert worst / instance.totals[step.agent] == brute_force.maximin_shares(instance)[step.agent]
                assert f"the worst comes to {worst}," in step.text
                checked += 1
    assert checked >= 10


@pytest.mark.slow
@pytest.mark.parametrize("chores", [False, True])
def test_arguments_stay_true_under_every_kind_of_rule_and_for_chores(chores):
    endings = Counter()
    for seed in range(48):
        plain = random_instance(seed, items=5, entitlements=seed % 4 == 1)
        instance = replace(
            plain
            if chores and seed % 2
            else as_instance(ruled_project(seed // 2 + 24 * (seed % 2), items=5)),
            chores=chores,
        )
        for concept in FAIRNESS:
            steps = argue(instance, concept)
            endings[steps[-1].kind] += 1
            valid = beyond.allocations(instance)
            assert (steps[-1].kind == "exists") == any(beyond.meets(instance, concept, a) for a in valid)
            if not (steps[-1].kind == "impossible" and (chores or instance.constraints.reserve)):
                continue
            assert not any("Even that fails" in step.text for step in steps)
            listed = {
                frozenset(filter(None, step.bundles or step.pieces)) for step in steps if step.kind == "case"
            }
            if concept == "ef1":
                full = (a for a in valid if brute_force.complete(instance, a))
                assert listed >= {frozenset(filter(None, bundles)) for bundles in full}
    assert endings["impossible"] > 30
    assert endings["too-long"] < endings["impossible"] / 5
