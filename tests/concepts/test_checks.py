import random

import pytest

import cfd_core
from cfd_core.check import check_within
from cfd_core.concepts import CONCEPTS
from cfd_core.model.budget import Budget
from cfd_core.rules import validity
from tests import brute_force
from tests.instances import case, make_instance, random_instance


@pytest.mark.slow
@pytest.mark.parametrize("kind", [{}, {"entitlements": True, "rules": True}, {"huge": True}])
def test_verdicts_agree_with_brute_force(kind):
    seen = set()
    for seed in range(60):
        instance = random_instance(seed, items=6, **kind)
        valid = brute_force.allocations(instance)
        full = [bundles for bundles in valid if brute_force.complete(instance, bundles)]
        for bundles in (random.Random(seed).choice(some) for some in (valid, full) if some):
            report = check_within(instance, bundles, Budget(3000))
            truth = {concept: brute_force.meets(instance, concept, bundles) for concept in CONCEPTS}
            truth["pareto"] = brute_force.pareto_optimal(instance, bundles)
            for name, verdict in report.verdicts.items():
                assert verdict.answer == ("yes" if truth[name] else "no"), (seed, name)
                assert bool(verdict.witnesses) != truth[name]
                seen.add((name, verdict.answer))
                for better in filter(None, (witness.better for witness in verdict.witnesses)):
                    assert_better(instance, name, better, bundles)
    assert len(seen) == 2 * (len(CONCEPTS) + 1)


def assert_better(instance, name, better, bundles):
    assert brute_force.is_valid(instance, better)
    if name == "pareto":
        new, old = brute_force.shares(instance, better), brute_force.shares(instance, bundles)
        assert new != old
        assert all(a >= b for a, b in zip(new, old, strict=True))
    else:
        assert brute_force.score(instance, name, better) > brute_force.score(instance, name, bundles)


def test_validity_agrees_with_brute_force():
    for seed in range(400):
        instance, rng = random_instance(seed, items=5, rules=seed % 2), random.Random(seed)
        items = range(len(instance.items))
        bundles = tuple(frozenset(v for v in items if rng.random() < 0.3) for _ in instance.agents)
        assert (not validity.violations(instance, bundles)) == brute_force.is_valid(instance, bundles)


def test_witnesses_name_who_and_by_how_much():
    report = cfd_core.check(make_instance([(0, 1)], [[1, 1], [11, 9]]), {"A": ["v0"], "B": ["v1"]}).to_dict()
    assert report["valid"]
    assert [w["text"] for w in report["concepts"]["envy-free"]["witnesses"]] == ["B envies A by 1/10."]
    assert report["concepts"]["pareto"]["witnesses"][0]["better"] == {"A": ["v1"], "B": ["v0"]}


def test_bundles_in_pieces_meet_nothing():
    report = cfd_core.check(case("path3-tail"), {"Agent 1": ["v1", "v3"], "Agent 2": ["v2"]})
    assert "2 pieces" in report.violations[0].text
    assert {verdict.answer for verdict in report.verdicts.values()} == {"no"}


@pytest.mark.parametrize("allocation", [{"Agent 9": []}, {"Agent 1": ["v9"]}, {"Agent 1": "v1"}, ["v1"]])
def test_a_malformed_allocation_is_an_input_error(allocation):
    with pytest.raises(cfd_core.InputError):
        cfd_core.check(case("path3-tail"), allocation)


def test_a_pin_between_two_others_is_named():
    result = cfd_core.solve(case("rules-clash"), "nash")
    assert result.allocation is None
    assert "Agent 1 must have v1 and v3, but Agent 2 must have v2, which lies between them" in result.reason
