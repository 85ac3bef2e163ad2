"""Rules so tight that every desk is taken."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import count
from types import SimpleNamespace

import networkx as nx
import pytest

from cfd_core.instances import as_instance
from cfd_core.model import budget
from cfd_core.model.budget import Budget
from cfd_core.model.project import Person
from cfd_core.model.search_params import SearchParams
from cfd_core.planning import divide
from cfd_core.planning.report import PlanReport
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
        sum(rule.desks[v] for v in bundles[rule.agents[0]]) >= sum(heads for _, heads in rule.people)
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


@pytest.mark.parametrize("form", ["compiled"], indirect=True)
def test_recommend_shows_the_closest_plan_and_what_it_breaks(form, monkeypatch):
    project = full_house(0, 30, planted)
    # Rooms of two desks cannot seat groups of odd sizes without waste, which no count sees.
    items = tuple(replace(item, attributes={"desks": 2}) for item in project.items)
    sizes = zip(project.agents, (19, 21, 20, 20, 20, 20), strict=True)
    people = tuple(Person(f"{agent.name}{k}", agent.name) for agent, size in sizes for k in range(size))
    project = replace(project, items=items, people=people)
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=count(step=0.01).__next__))
    result = divide.recommend(project, budget=Budget(10, params=REPAIR_ALONE))
    assert result.status == "undecided"
    assert "This is the closest" in result.reason and "has no seat for" in result.reason
    assert sum(seat is None for seat in map(result.seats.get, (person.name for person in people))) == 1
    assert PlanReport(project, result.plan).headline == "Not a valid plan yet"
