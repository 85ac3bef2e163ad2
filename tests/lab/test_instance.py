"""The figures of one instance, against brute force, with entitlements and rules."""

import random
from dataclasses import replace
from fractions import Fraction
from operator import truediv

import pytest

from cfd_core import InputError, lab
from cfd_core.examples import example
from cfd_core.instances import as_instance
from cfd_core.lab.figures import Bounds
from cfd_core.lab.question import property_names
from tests import brute_force
from tests.buildings import big_building
from tests.concepts import brute_force_beyond as beyond
from tests.instances import make_instance, random_instance
from tests.lab.oracle import best_ratio, having, is_maximal


def small(seed, **options):
    return random_instance(seed, items=5, entitlements=seed % 3 == 0, rules=seed % 2 == 0, **options)


def bundles_of(instance, allocation):
    return tuple(frozenset(map(instance.items.index, items)) for items in allocation.values())


@pytest.mark.slow
def test_the_enumeration_lists_what_brute_force_does():
    counts = set()
    for seed in range(300):
        rng, instance = random.Random(seed), small(seed)
        names = [name for name in property_names() if name != "pmms" or instance.equal_entitlements]
        wanted = rng.sample(names, rng.choice([1, 1, 2]))
        alpha, partial = Fraction(rng.choice([2, 3]), 3) if "mms" in wanted else 1, rng.random() < 0.5
        expected = {b for b in having(instance, wanted, alpha) if partial or is_maximal(instance, b)}
        listed = lab.allocations(instance, "+".join(wanted), alpha=alpha, partial=partial, most=10_000)
        assert listed.finished and listed.count == len(expected), seed
        assert {bundles_of(instance, each) for each in listed.allocations} == expected, seed
        counts.add(listed.count)
    assert len(counts) > 10


@pytest.mark.slow
def test_the_enumeration_counts_beyond_its_list_and_says_when_it_is_cut_short():
    whole, first = (lab.allocations(example("cycle8"), "ef1", most=most) for most in (1_000, 3))
    assert first.count == len(whole.allocations) > 3 and first.allocations == whole.allocations[:3]
    for cut in (
        lab.allocations(example("cycle8"), "ef1", time_limit=0),
        lab.allocations(big_building(), "ef1"),
    ):
        assert not cut.finished and cut.reason.startswith("It is undecided")


@pytest.mark.slow
def test_the_best_ratio_is_that_of_brute_force():
    for seed in range(150):
        instance = small(seed)
        owed, found = brute_force.maximin_shares(instance), lab.best_mms_ratio(instance)
        best = brute_force.best_ratio(instance, owed) if any(owed) else None
        assert found.ratio == (None if best is None else Bounds(best, best)), seed
        if best is not None:
            assert brute_force.ratio(instance, bundles_of(instance, found.allocation), owed) == best


def test_a_ratio_that_is_cut_short_is_a_true_range():
    instance = as_instance(big_building(1, 24, 3))
    exact, early = lab.best_mms_ratio(instance).ratio, lab.best_mms_ratio(instance, time_limit=0).ratio
    assert exact.low == exact.high
    assert early.low <= exact.low and (early.high is None or exact.high <= early.high)


@pytest.mark.slow
def test_prices_are_those_of_brute_force():
    seen = set()
    for seed in range(100):
        instance = small(seed)
        items = range(len(instance.items))
        clique = replace(instance, neighbours=tuple(tuple(b for b in items if b != a) for a in items))
        pairs = zip(brute_force.maximin_shares(instance), brute_force.maximin_shares(clique), strict=True)
        for found, (on, off) in zip(
            lab.price_of_connectivity(instance).by_agent.values(), pairs, strict=True
        ):
            assert (found.connected, found.free) == (Bounds(on, on), Bounds(off, off)), seed
            assert found.price == (Bounds(off / on, off / on) if on else None), seed
            seen.add(found.price)
    assert len(seen) > 5


@pytest.mark.slow
def test_the_front_is_that_of_brute_force():
    instances = [each for each in (small(seed, agents=2) for seed in range(200)) if len(each.agents) == 2]
    assert len(instances) > 100
    for instance in instances:
        front = lab.pareto_front(instance)
        expected = {tuple(brute_force.shares(instance, b)) for b in having(instance, ["pareto"])}
        assert front.finished and list(front.points) == sorted(expected)
        for point, allocation in zip(front.points, front.allocations, strict=True):
            assert brute_force.is_valid(instance, bundles := bundles_of(instance, allocation))
            assert tuple(brute_force.shares(instance, bundles)) == point


@pytest.mark.slow
def test_every_tool_follows_chores():
    for seed in range(40):
        rng, instance = random.Random(seed), replace(small(seed, agents=2), chores=True)
        wanted = rng.sample(property_names(chores=True), rng.choice([1, 2]))
        alpha = Fraction(rng.choice([2, 3]), 2) if "mms" in wanted else 1
        listed = lab.allocations(instance, wanted, alpha=alpha).allocations
        assert {bundles_of(instance, each) for each in listed} == having(instance, wanted, alpha), seed
        if not beyond.allocations(instance):
            assert lab.best_mms_ratio(instance).ratio is None
            continue
        assert lab.best_mms_ratio(instance).ratio == Bounds(best := best_ratio(instance), best), seed
        items = range(len(instance.items))
        clique = replace(instance, neighbours=tuple(tuple(b for b in items if b != a) for a in items))
        prices = map(truediv, beyond.maximin_shares(instance), beyond.maximin_shares(clique))
        found = lab.price_of_connectivity(instance).by_agent.values()
        assert [each.price for each in found] == [Bounds(price, price) for price in prices], seed
        if len(instance.agents) == 2:
            optimal = {tuple(beyond.shares(instance, b)) for b in having(instance, ["pareto"])}
            assert list(lab.pareto_front(instance).points) == sorted(optimal), seed


def test_the_front_is_for_two():
    with pytest.raises(InputError, match="two agents, not 3"):
        lab.pareto_front(make_instance([(0, 1)], [[1, 1]] * 3))


def test_a_range_is_rounded_outwards():
    assert str(Bounds(Fraction(2, 3), Fraction(4, 3))) == "from 0.6666 to 1.3334"
