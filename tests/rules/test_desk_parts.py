"""Uses, buildings, norms and desks in parts, as the instance sees them."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest

from cfd_core.errors import InputError
from cfd_core.formats import project_file
from cfd_core.instances import as_instance, usable_edges
from cfd_core.model.need import needs_of
from cfd_core.model.project import Agent, Item, Person, Plan, Project, Role
from cfd_core.planning.building import set_aside
from cfd_core.planning.seats import seat
from cfd_core.rules.levels import level_numbers
from cfd_core.rules.seating import desks_of, sitters, unseated
from tests import brute_force

PARTS = [1, Fraction(4, 5), Fraction(3, 4), Fraction(3, 5), Fraction(2, 5), Fraction(1, 3)]


def random_group(rng):
    items = tuple(
        Item(f"r{v}", 10, attributes={"desks": rng.choice([0, 1, 1, 2, 3]), "lift": rng.choice("yn")})
        for v in range(4)
    )
    people = tuple(
        Person(
            f"p{n}",
            "A",
            rng.choice(["one", "two", "", ""]),
            {"lift": ("y",)} if rng.random() < 0.15 else {},
            desk=rng.choice(PARTS),
        )
        for n in range(rng.randint(2, 5))
    )
    roles = {"one": Role(1), "two": Role(2)}
    return Project(items=items, agents=(Agent("A", {"r0": 1}),), people=people, roles=roles)


@pytest.mark.parametrize("seed", range(60))
def test_parts_of_desks_fit_exactly_where_brute_force_seats_them(seed):
    project = random_group(random.Random(seed))
    instance, people, desks = as_instance(project), sitters(project, project.people), desks_of(project)
    (rule,) = instance.rules
    for bundle in (frozenset(c) for size in range(5) for c in combinations(range(4), size)):
        fits = brute_force.can_seat(people, bundle, desks)
        assert rule.holds(instance, (bundle,)) == fits
        assert not (fits and unseated(rule.limits(""), [desks[v] for v in bundle]))
    if seed < 20:
        seats = seat(project, instance, (frozenset(range(4)),))
        assert (not seats.unseated) == fits
        if fits:
            rooms = tuple(instance.item_index[seats.by_person[p.name]] for p in project.people)
            assert rooms in brute_force.seatings(people, range(4), desks)


def row(*uses):
    items = tuple(Item(str(v), 20).with_use(use) for v, use in enumerate(uses))
    edges = tuple((str(v), str(v + 1)) for v in range(len(uses) - 1))
    return Project(items=items, edges=edges, agents=(Agent("A", {"0": 1}), Agent("B", {"0": 1})))


def test_a_common_room_joins_its_neighbours_but_leads_into_no_corridor():
    assert usable_edges(row("workplace", "common", "common", "workplace")) == [("0", "3")]
    assert usable_edges(row("workplace", "corridor", "stair", "workplace")) == [("0", "3")]
    assert usable_edges(row("workplace", "common", "corridor", "workplace")) == []


def test_a_lab_has_no_office_area_and_no_desks_and_stays_with_its_holder():
    project = replace(row("workplace", "lab", "common"), today=Plan("Today", {"B": ("1",)}))
    instance = as_instance(project)
    assert (instance.areas, desks_of(project)) == ((20, 0), (2, 0))
    assert instance.constraints.pinned == [set(), {1}]
    assert [item.use for item in set_aside(project, ["2"], None).divided] == ["workplace", "lab", "workplace"]


def test_each_building_has_its_own_levels():
    items = tuple(Item(name, levels=("1",), building=name[0]) for name in ("N1", "S1", "N2"))
    assert level_numbers(Project(items=items)) == (0, 1, 0)


def test_need_is_the_entitlement_and_is_saved():
    people = (
        Person("a", "A", "professor"),
        Person("b", "B", "Student"),
        Person("c", "B", "Student", desk=Fraction(1, 3)),
    )
    roles = {"Professor": Role(1, 18), "Student": Role(area=6, desk=Fraction(2, 3))}
    project = replace(row("workplace", "lab", "stair"), people=people, roles=roles)
    assert needs_of(project) == {"A": (18, 1), "B": (6, 1)}
    assert as_instance(project).entitlements == (Fraction(3, 4), Fraction(1, 4))
    assert project_file.loads(project_file.dumps(project)) == project
    with pytest.raises(InputError, match="from 0 to 1"):
        Person("a", "A", desk=2)
