"""Rules so tight that every desk is taken."""

import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

from cfd_core.instances import as_instance
from cfd_core.model.budget import Budget
from cfd_core.model.project import Person
from cfd_core.model.search_params import SearchParams
from cfd_core.solvers import search
from cfd_core.solvers.search.scheduler import ENGINES
from tests import brute_force
from tests.instances import make_project

REPAIR_ALONE = SearchParams(off=frozenset(ENGINES) - {"repair"}, steps_before_repair=0)


def full_house(seed, length, heads):
    """A corridor with rooms on both sides. `heads` gives the sizes of the groups from the desks."""
    rng = random.Random(seed)
    desks = [rng.choice([1, 2, 2, 2, 3, 4, 6]) for _ in range(2 * length)]
    sizes = heads(rng, desks)
    project = make_project(list(nx.ladder_graph(length).edges), [[1] * len(desks)] * len(sizes))
    items = (replace(item, attributes={"desks": n}) for item, n in zip(project.items, desks, strict=True))
    groups = zip(project.agents, sizes, strict=True)
    people = (Person(f"{agent.name}{k}", agent.name) for agent, size in groups for k in range(size))
    return replace(project, items=tuple(items), people=tuple(people))


def drawn(rng, desks):
    first, second = sorted(rng.sample(range(1, sum(desks)), 2))
    return [first, second - first, sum(desks) - second]


def planted(rng, desks):
    length = len(desks) // 2
    return [sum(desks[at : at + 5]) + sum(desks[length + at : length + at + 5]) for at in range(0, length, 5)]


def repaired(instance, effort):
    nothing = [Fraction(0)] * len(instance.agents)
    return search.best_ratio(instance, nothing, Budget(600, params=REPAIR_ALONE), effort=effort)


def seats_all(instance, bundles):
    return all(brute_force.connected(instance, bundle) for bundle in bundles) and all(
        sum(rule.desks[v] for v in bundles[rule.agents[0]]) >= sum(count for _, count in rule.people)
        for rule in instance.rules
    )


@pytest.mark.parametrize("seed", range(10))
def test_repair_finds_a_plan_just_where_brute_force_does(seed, form):
    instance = as_instance(full_house(seed, 3, drawn))
    found = repaired(instance, 5_000).bundles
    assert (found is not None) == any(seats_all(instance, each) for each in brute_force.divisions(instance))
    assert found is None or seats_all(instance, found)


@pytest.mark.parametrize("form", ["compiled"], indirect=True)
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_plan_for_twelve_groups_is_found(seed, form):
    instance = as_instance(full_house(seed, 60, planted))
    assert seats_all(instance, repaired(instance, 20_000_000).bundles)
