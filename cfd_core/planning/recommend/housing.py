"""What the two annealings on rooms and seats have in common: that of a first plan, and that of a change."""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, chain

import numpy as np
from numpy.typing import ArrayLike

from cfd_core.model.allocation import NOBODY, to_owners
from cfd_core.model.graph import Neighbours, distances
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number
from cfd_core.model.project import Person
from cfd_core.planning.recommend.request import Request
from cfd_core.rules.seating import Sitter, desks_of
from cfd_core.solvers.search.annealing.rehousing import BANNED, Rehousing, begin_rehousing, rehouse
from cfd_core.solvers.search.jit.dialect import floats, ints
from cfd_core.solvers.search.jit.runner import Runner

MOST_ITEMS = 1500
"""The tables grow with the square of the items."""
_METRES_PER_LINK, _MOST_LINKS = 6, 20
"""Stand-ins for the walks among rooms that are not drawn."""
TWO_DOORS = 13.0
"""In metres, between rooms with so many others between them."""
_NEAREST = 6

Layout = tuple[list[int], list[int]]
"""The owner of each item, and the seat of each person."""


def at_desks(request: Request, kinds: Mapping[str, Sitter]) -> list[Person]:
    """Those who take a desk, in the kernels' order."""
    agents = request.instance.agent_index
    return sorted(
        (p for p in request.project.people if kinds[p.name].part),
        key=lambda p: (agents[p.agent], kinds[p.name].items is None, kinds[p.name].per_room),
    )


def housing_state(
    request: Request, instance: Instance, kinds: Mapping[str, Sitter], people: Sequence[Person], seed: int
) -> Rehousing:
    """The kernels' state with the rooms, the people and the limits of `instance`. Nothing costs yet."""
    size, count, constraints = len(instance.items), len(instance.agents), instance.constraints
    s = Rehousing(items=size, agents=count, seed=random.Random(seed).getrandbits(62) + 1)
    s.area, s.desks = as_floats(instance.areas), as_ints(desks_of(request.project))
    s.level = as_ints(request.site.levels)
    s.is_pinned = as_ints([pin != NOBODY for pin in to_owners(tuple(constraints.pinned), size)])
    _add_walks(s, request)
    s.least_area = as_floats(constraints.min_area)
    s.most_area = as_floats([BANNED if most is None else most for most in constraints.max_area])
    s.free_pieces = as_ints(list(map(instance.most_pieces, range(count))))

    agents = [instance.agent_index[p.agent] for p in people]
    s.first_person = as_ints([0, *accumulate(map(agents.count, range(count)))])
    s.unit = math.lcm(*(kinds[p.name].part.denominator for p in people))
    s.part = as_ints([int(kinds[p.name].part * s.unit) for p in people])
    s.per_room = as_ints([kinds[p.name].per_room for p in people])

    s.home, s.best_seat, s.seat, s.settled_seat = (ints(len(people), NOBODY) for _ in range(4))
    s.sharing_cost, s.border_cost = floats(len(people)), floats(len(s.near))
    s.moves_saved, s.all_moves = ints(count * size), ints(count)
    s.wanted_area, s.lack_cost, s.next_door_rebate, s.next_door_metres = (floats(count) for _ in range(4))
    s.owner, s.rooms, s.size, s.moves = ints(size, NOBODY), ints(count * size), ints(count), ints(count)
    s.cost, s.shape, s.faults, s.usual_shape, s.piece_cost, s.idle_cost = (floats(count) for _ in range(6))
    s.pressure, s.loose, s.is_loose = floats(count + 1), ints(size), ints(size)
    s.load, s.sitting, s.capacity, s.reach = ints(size), ints(size), ints(size), floats(size)
    return s


def anneal(
    s: Rehousing,
    runner: Runner,
    start: Layout,
    hot: float,
    cold: float,
    attempts: int,
    loose: Collection[int] = (),
) -> Layout:
    """The best state of a run on the `loose` items, or all, with so many `attempts` for each.

    Its cost is then `s.best_cost`.
    """
    s.loose = as_ints(sorted(loose or range(s.items)))
    s.loose_count, s.is_loose = len(s.loose), as_ints(np.isin(range(s.items), s.loose))
    s.best_owner, s.best_seat = map(as_ints, start)
    s.attempts_left, s.best_cost = s.loose_count * attempts, BANNED
    s.temperature, s.cooling = hot, (cold / hot) ** (1 / s.attempts_left)
    runner.once(begin_rehousing, s)
    runner.run(rehouse, s, 2**62)
    return list(s.best_owner), list(s.best_seat)


def _add_walks(s: Rehousing, request: Request) -> None:
    """An item's entries in `near` begin with its neighbours."""
    neighbours, is_linked = request.instance.neighbours, np.zeros((s.items, s.items))
    for v, others in enumerate(neighbours):
        is_linked[v, list(others)] = 1
    walks = request.site.walks
    metres = walks.estimates if walks else _metres_by_links(neighbours)
    nearest = np.argsort(metres, axis=1, kind="stable")[:, : _NEAREST + 1].tolist()
    near = [[*neighbours[v], *(u for u in row if u != v)] for v, row in enumerate(nearest)]
    s.metres, s.is_linked = as_floats(metres), as_ints(is_linked)
    s.first_near, s.near = as_ints([0, *accumulate(map(len, near))]), as_ints(list(chain(*near)))


def _metres_by_links(neighbours: Neighbours) -> np.ndarray:
    links = np.full((len(neighbours), len(neighbours)), float(_MOST_LINKS))
    for v in range(len(neighbours)):
        reached = distances(neighbours, [v], most=_MOST_LINKS)
        links[v, list(reached)] = list(reached.values())
    return _METRES_PER_LINK * links


def as_floats(values: ArrayLike | Sequence[Number | float]) -> array[float]:
    return array("d", np.asarray(values, np.float64).tobytes())


def as_ints(values: ArrayLike) -> array[int]:
    return array("q", np.asarray(values, np.int64).tobytes())
