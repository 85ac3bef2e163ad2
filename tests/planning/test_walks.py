"""Walks within a bundle, beside all shortest paths of the whole graph."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

from cfd_core.instances import as_instance
from cfd_core.model.project import Agent, Item, Project, Shape
from cfd_core.planning.walks import Walks, walks_of
from tests.planning.test_options import corridor_of


@pytest.mark.parametrize("seed", range(30))
def test_walks_among_some_rooms_may_lead_through_any_others(seed):
    rng, graph = random.Random(seed), nx.empty_graph(14)
    rooms = [Item(str(v), x=rng.uniform(0, 90), y=9 * v) for v in graph]
    links = rng.sample(list(combinations(graph, 2)), rng.randint(0, 25))
    for a, b in links:
        graph.add_edge(a, b, weight=math.hypot(rooms[a].x - rooms[b].x, rooms[a].y - rooms[b].y))
    expected, own = nx.floyd_warshall_numpy(graph).round(1), sorted(rng.sample(range(14), rng.randint(1, 5)))
    walks, among = Walks(rooms, links), expected[np.ix_(own, own)]
    assert walks.among(own) == pytest.approx(among)
    assert walks.farthest(frozenset(own)) == pytest.approx(among.max())
    middle = own[np.minimum(among, 1e6).sum(axis=1).argmin()]
    assert walks.from_middle(frozenset(own)) == pytest.approx(expected[middle])


def test_a_listed_room_that_is_not_on_the_drawing_leaves_the_other_walks_known():
    project = corridor_of("AB..", 2)
    project = replace(project, items=(*project.items, Item("lost", 9)))
    walks = walks_of(project, as_instance(project))
    assert walks.estimate(frozenset({0, 3, 4})) == walks.farthest(frozenset({0, 3})) == 12
    linked = replace(project, edges=(*project.edges, ("3", "lost")))
    assert walks_of(linked, as_instance(linked)) is None


@pytest.mark.parametrize(("has_hall", "walk"), [(True, 1.4 * 20), (False, 24 + 20 + 24)])
def test_a_walk_crosses_a_hall_but_no_courtyard(has_hall, walk):
    """Two wings face each other, and are linked at their far ends."""

    def square(x, y, width=4, depth=4):
        return ((((x, y), (x + width, y), (x + width, y + depth), (x, y + depth)),),)

    places = [(4 * n, 0) for n in range(7)] + [(4 * n, 20) for n in reversed(range(7))]
    rooms = tuple(Item(str(v), 16, x=x + 2, y=y + 2, outline=square(x, y)) for v, (x, y) in enumerate(places))
    project = Project(
        items=rooms,
        edges=tuple((a.id, b.id) for a, b in pairwise(rooms)),
        agents=(Agent("A", {"0": 1}),),
        item_noun="room",
        backdrop=(Shape(square(0, 4, 28, 16)),) * has_hall,
    )
    assert walks_of(project, as_instance(project)).farthest(frozenset({0, 13})) == pytest.approx(walk)
