"""Of the empty rooms that would do, a group gains the one next door."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction

from cfd_core.model.allocation import Bundle, Bundles, leftovers, with_bundle
from cfd_core.model.need import dark_rooms, room_posts
from cfd_core.planning.compactness import FAR
from cfd_core.planning.recommend.request import Request

_SMALLER, _LARGER = Fraction(9, 10), Fraction(3, 2)
"""The areas between which one room can stand in for another."""
_METRES_PER_WEIGHT = 4
"""A shared wall, whose link weighs 4, is worth 16 m of a room's mean walk to the others of its group."""


def with_rooms_next_door(request: Request, plan: Bundles, is_allowed: Callable[[Bundles], bool]) -> Bundles:
    """Rooms that nobody holds today are exchanged for like ones, while that brings a group closer."""
    instance, site, today = request.instance, request.site, request.today
    assert today is not None
    held, posts = frozenset[int]().union(*today.bundles), room_posts(request.project)
    unfit = dark_rooms(request.project) | request.idle_labs

    def spread(bundle: Bundle) -> float:
        links = (site.links[v, u] for v in bundle for u in instance.neighbours[v] if v < u and u in bundle)
        walks = site.walks.estimates[sorted(bundle)][:, sorted(bundle)].sum() if site.walks else 0
        return walks / (2 * len(bundle)) - _METRES_PER_WEIGHT * sum(w for w in links if w > FAR)

    def is_like(u: int, v: int) -> bool:
        is_as_large = _SMALLER * instance.areas[v] <= instance.areas[u] <= _LARGER * instance.areas[v]
        is_as_fit = u not in unfit and posts.get(u) == posts.get(v) and today.desks[u] >= today.desks[v]
        return is_as_large and is_as_fit

    def closer(agent: int) -> Iterator[Bundle]:
        own, empty = plan[agent], leftovers(instance, plan)
        for v in sorted(own - held):
            rest = own - {v}
            beside = {u for w in rest for u in instance.neighbours[w] if site.levels[u] == site.levels[w]}
            trials = (rest | {u} for u in sorted(beside & empty) if is_like(u, v))
            yield from (trial for trial in trials if spread(trial) < spread(own) - _METRES_PER_WEIGHT / 2)

    for agent in range(len(instance.agents)):
        while True:
            trials = (with_bundle(plan, agent, own) for own in sorted(closer(agent), key=spread))
            if (better := next(filter(is_allowed, trials), None)) is None:
                break
            plan = better
    return plan
