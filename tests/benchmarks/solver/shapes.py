"""Generated instances: grids, office floors and parcels, valued by area and a favourite spot."""

import math
import random
from fractions import Fraction

import networkx as nx
from scipy.spatial import Delaunay

from cfd_core.model.graph import neighbours_from_edges
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import whole_numbers
from cfd_core.rules import AtLeast
from cfd_core.rules.levels import Levels
from cfd_core.rules.neighbours import NextTo

ROOM_AREAS = (12, 15, 18, 20, 24, 36)


def _instance(rng, points, edges, areas, weights, independent=False):
    reach = math.dist(_corner(points, min), _corner(points, max)) / 3
    rows = []
    for _ in weights:
        spot = rng.choice(points)
        liking = [(0.8 + 0.8 * math.exp(-math.dist(p, spot) / reach)) * rng.uniform(0.8, 1.2) for p in points]
        row = [round(area * like) for area, like in zip(areas, liking, strict=True)]
        rows.append(whole_numbers([rng.randint(0, 20) for _ in points] if independent else row))
    return Instance(
        items=tuple(f"v{v}" for v in range(len(points))),
        neighbours=neighbours_from_edges(len(points), edges),
        areas=tuple(areas),
        agents=tuple(f"a{i}" for i in range(len(weights))),
        values=tuple(rows),
        entitlements=tuple(Fraction(weight, sum(weights)) for weight in weights),
    )


def _corner(points, pick):
    return pick(x for x, _ in points), pick(y for _, y in points)


def grid(seed, rows, columns, agents, independent=False):
    rng = random.Random(seed)
    points = [(x, y) for y in range(rows) for x in range(columns)]
    edges = [(v, v + 1) for v, (x, _) in enumerate(points) if x + 1 < columns]
    edges += [(v, v + columns) for v in range(len(points) - columns)]
    return _instance(rng, points, edges, [rng.choice(ROOM_AREAS) for _ in points], [1] * agents, independent)


def floor(seed, rooms, agents):
    """Wings with rooms on one or both sides of a corridor, each joined to an earlier room."""
    rng = random.Random(seed)
    points, edges = [(0.0, 0.0)], []
    while len(points) < rooms:
        door = len(points) - 1 if rng.random() < 0.6 else rng.randrange(len(points))
        (x, y), angle, sides = points[door], rng.uniform(-1.5, 1.5), rng.choice((1, 2, 2))
        first = len(points)
        for k in range(min(sides * rng.randint(4, 9), rooms - first)):
            along = 1 + k // sides
            points.append((x + along * math.cos(angle), y + along * math.sin(angle) + k % sides))
            edges.append((first + k, first + k - sides if k >= sides else door))
            if k % sides:
                edges.append((first + k, first + k - 1))
    areas = [rng.choice((9, 14, 18, 19, 19, 20, 20, 22, 40, 55)) for _ in points]
    return _instance(rng, points, edges, areas, [rng.randint(6, 24) for _ in range(agents)])


def land(seed, parcels, agents):
    """Parcels of very different sizes, each next to about six others."""
    rng = random.Random(seed)
    points = [(rng.random(), rng.random()) for _ in range(parcels)]
    triangles = Delaunay(points).simplices.tolist()
    edges = [pair for a, b, c in triangles for pair in ((a, b), (b, c), (a, c))]
    areas = [10 + round(rng.lognormvariate(7.5, 1.1)) for _ in points]
    return _instance(rng, points, edges, areas, [1] * agents)


def tree(seed, items, agents):
    rng = random.Random(seed)
    edges = [(v, rng.randrange(max(0, v - 20), v)) for v in range(1, items)]
    return _instance(rng, [(v, 0) for v in range(items)], edges, [1] * items, [1] * agents, independent=True)


def regrouped(instance, seed, agents):
    """The same items with other agents, of 4 to 15 people each, who like what is few links from one item."""
    rng, graph = random.Random(seed), nx.Graph(dict(enumerate(instance.neighbours)))
    rows = []
    for _ in range(agents):
        links = nx.single_source_shortest_path_length(graph, rng.randrange(len(graph)))
        reach = max(1, max(links.values())) / 3
        liking = [0.8 + 0.8 * math.exp(-links.get(v, math.inf) / reach) for v in range(len(graph))]
        row = [
            1 + round(a * like * rng.uniform(0.8, 1.2))
            for a, like in zip(instance.areas, liking, strict=True)
        ]
        rows.append(whole_numbers(row))
    weights = [rng.randint(4, 15) for _ in rows]
    return Instance(
        items=instance.items,
        neighbours=instance.neighbours,
        areas=instance.areas,
        agents=tuple(f"a{i}" for i in range(agents)),
        values=tuple(rows),
        entitlements=tuple(Fraction(weight, sum(weights)) for weight in weights),
    )


def one_level(instance, levels, seed):
    return instance.with_rules(*(Levels((i,), 1, levels) for i in range(len(instance.agents))))


def office_rules(instance, levels, seed):
    """At most two levels, a desk a head, two agents who need a lab, and two pairs of neighbours.

    An item has a desk for each 10 m², and nine desks in ten are taken. A few items are labs.
    """
    rng, items, agents = random.Random(seed), range(len(levels)), range(len(instance.agents))
    desks = tuple(max(1, int(area // 10)) for area in instance.areas)
    labs = rng.sample(items, 2 + len(items) // 80)
    return instance.with_rules(
        *(Levels((i,), 2, levels) for i in agents),
        *(AtLeast((i,), int(w * sum(desks) * 9 / 10), desks) for i, w in enumerate(instance.entitlements)),
        *(AtLeast((i,), 1, tuple(int(v in labs) for v in items)) for i in rng.sample(agents, 2)),
        *(NextTo(tuple(rng.sample(agents, 2))) for _ in range(2)),
    )


RULES = {"none": lambda instance, levels, seed: instance, "office": office_rules, "one-level": one_level}


def suite(seed):
    return {
        "floor-100-8": floor(seed, 100, 8),
        "floor-200-8": floor(seed, 200, 8),
        "land-133-5": land(seed, 133, 5),
        "grid-4x5-4": grid(seed, 4, 5, 4),
        "grid-2x15-5": grid(seed, 2, 15, 5),
        "grid-6x6-5": grid(seed, 6, 6, 5),
        "grid-6x6-5-independent": grid(seed, 6, 6, 5, independent=True),
        "grid-6x8-6": grid(seed, 6, 8, 6),
        "grid-2x30-8": grid(seed, 2, 30, 8),
        "grid-2x30-8-independent": grid(seed, 2, 30, 8, independent=True),
        "grid-10x10-6": grid(seed, 10, 10, 6),
        "grid-15x20-12": grid(seed, 15, 20, 12),
    }
