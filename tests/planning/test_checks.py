import itertools
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

from cfd_core.model import edits
from cfd_core.model.project import Agent, Item, Plan, Project
from cfd_core.planning.preflight import preflight, split


def wings(*agents, rooms="abcde fgh z"):
    """Rooms of 10 m², in a row for each word."""
    ids = rooms.replace(" ", "")
    edges = tuple(edge for wing in rooms.split() for edge in itertools.pairwise(wing))
    valued = tuple(replace(agent, values=agent.values or dict.fromkeys(ids, 1)) for agent in agents)
    return Project(items=tuple(Item(room, 10) for room in ids), edges=edges, agents=valued, item_noun="room")


def test_a_building_in_one_piece_needs_no_word():
    assert preflight(wings(Agent("A"), rooms="abc")) is None


def test_an_isolated_room_is_named_and_can_be_spared_unless_it_is_pinned():
    found = preflight(wings(Agent("A", pinned=("y",)), Agent("B"), rooms="abc y z"))
    assert (found.isolated, found.spare) == (["y", "z"], ["z"])
    assert preflight(wings(Agent("A"), rooms="x y z")).spare == []


@pytest.mark.parametrize(
    ("agent", "reason", "sizes"),
    [
        (Agent("A", entitlement=14), "entitled to 70%, and its best piece (5 rooms) is worth 55.6%", [11, 3]),
        (
            Agent("A", entitlement=7, min_area=70),
            "needs 70 m², and its best piece (5 rooms) has 50 m²",
            [5, 2],
        ),
        (Agent("A", entitlement=6, pinned=("f",)), 'the piece with "f", which it must have', [4, 2]),
        (Agent("A", entitlement=4, pinned=("a", "f")), '"a" and "f", which lie in different pieces', [2, 2]),
        (Agent("A", entitlement=6, forbidden=("a", "b")), "is worth 33.3%", [4, 2]),
        (Agent("A", min_area=95), "needs 95 m²", []),
    ],
)
def test_a_group_that_fits_in_no_piece_is_named_with_a_split(agent, reason, sizes):
    (misfit,) = preflight(wings(agent, Agent("B", entitlement=6, max_area=20))).misfits
    assert reason in misfit.reason
    assert [part.entitlement for part in misfit.parts] == sizes


def test_a_group_fits_where_its_greatest_area_does():
    assert not preflight(wings(Agent("A", max_area=50))).misfits


def test_the_parts_take_over_pins_and_todays_rooms_under_free_names():
    project = wings(Agent("A", entitlement=4, pinned=("a", "f")), Agent("A 1", entitlement=4))
    project = replace(project, today=Plan("Today", {"A": ("b", "g", "z"), "A 1": ("c",)}))
    parted = split(project, preflight(project).misfits[0])
    assert {agent.name: agent.pinned for agent in parted.agents} == {
        "A 2": ("a",),
        "A 3": ("f",),
        "A 1": (),
    }
    assert parted.today.allocation == {"A 2": ("b", "z"), "A 3": ("g",), "A 1": ("c",)}


def fits_somewhere(project, agent):
    """By trying every set of rooms."""
    graph = nx.Graph(project.edges)
    graph.add_nodes_from(project.item_by_id)
    due = Fraction(agent.entitlement) / sum(each.entitlement for each in project.agents)
    allowed = [room for room in graph if room not in agent.forbidden]
    return any(
        set(agent.pinned) <= set(rooms)
        and 10 * len(rooms) >= (agent.min_area or 0)
        and sum(agent.values[room] for room in rooms) >= due * sum(agent.values.values())
        and nx.number_connected_components(graph.subgraph(rooms)) <= (project.pieces or 1)
        for size in range(1, len(allowed) + 1)
        for rooms in itertools.combinations(allowed, size)
    )


@pytest.mark.parametrize("seed", range(60))
def test_exactly_the_groups_that_no_bundle_can_serve_are_named_and_their_parts_fit(seed):
    rng = random.Random(seed)
    agents = [
        Agent(
            name,
            {room: rng.randint(1, 9) for room in "abcdefg"},
            rng.choice((1, 2, 9, 20, Fraction(5, 2))),
            pinned=tuple(rng.sample("abcdefg", rng.choice((0, 0, 1, 2)))),
            min_area=rng.choice((None, None, 25, 45)),
        )
        for name in "ABC"[: rng.randint(1, 3)]
    ]
    project = wings(*agents, rooms=rng.choice(("abcd efg", "abc de fg", "abcde f g")))
    misfits = preflight(project).misfits
    assert [misfit.agent for misfit in misfits] == [a.name for a in agents if not fits_somewhere(project, a)]
    in_two = replace(project, pieces=2)
    named = {misfit.agent for misfit in preflight(in_two).misfits}
    assert all((a.name in named) != fits_somewhere(in_two, a) for a in agents if not a.min_area)
    assert not any(fits_somewhere(in_two, a) for a in agents if a.name in named)
    for misfit in filter(lambda misfit: misfit.parts, misfits):
        parted = split(project, misfit)
        parts = [agent for agent in parted.agents if agent.name.startswith(misfit.agent)]
        assert sum(part.entitlement for part in parts) == project.agent_by_name[misfit.agent].entitlement
        assert all(fits_somewhere(parted, part) for part in parts)


def test_a_group_with_no_values_yet_is_passed_over():
    assert not preflight(edits.with_agents(wings(), [Agent("New")])).misfits


def test_pieces_of_the_graph_are_harmless_where_shares_may_have_as_many():
    project = wings(Agent("A", entitlement=9, pinned=("a", "f", "z")), Agent("B"))
    assert [preflight(replace(project, pieces=most)).is_harmless for most in (2, 3, "any")] == [
        False,
        True,
        True,
    ]
    assert not preflight(replace(project, pieces="any")).misfits


@pytest.mark.parametrize(("homes", "as_built"), [("NSW", True), ("NNS", False), ("NNN", False)])
def test_pieces_that_are_whole_buildings_are_as_built(homes, as_built):
    project = wings(Agent("A"))
    home = {
        item: name for name, piece in zip(homes, preflight(project).pieces, strict=True) for item in piece
    }
    items = tuple(replace(item, building=home[item.id]) for item in project.items)
    assert preflight(replace(project, items=items)).as_built == as_built
