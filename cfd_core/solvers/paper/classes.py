"""Recognising paths, cycles, stars and forests, whatever the order of the items. All in linear time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from cfd_core.model.allocation import NOBODY, Bundles, from_owners
from cfd_core.model.graph import Neighbours


def path_order(neighbours: Neighbours) -> list[int] | None:
    """The items from one end to the other, or None if the graph is not a path."""
    ends = [item for item, near in enumerate(neighbours) if len(near) < 2]
    return _walk(neighbours, ends[0]) if ends else None


def cycle_order(neighbours: Neighbours) -> list[int] | None:
    """The items around the cycle, or None if the graph is not one."""
    return _walk(neighbours, 0) if all(len(near) == 2 for near in neighbours) else None


def _walk(neighbours: Neighbours, start: int) -> list[int] | None:
    if any(len(near) > 2 for near in neighbours):
        return None
    order, previous = [start], start
    while ahead := [near for near in neighbours[order[-1]] if near not in (previous, start)]:
        previous = order[-1]
        order.append(ahead[0])
    return order if len(order) == len(neighbours) else None


def star_centre(neighbours: Neighbours) -> int | None:
    """The item that every link touches and that touches every other item, or None."""
    leaves = len(neighbours) - 1
    if sum(map(len, neighbours)) != 2 * leaves:
        return None
    return next((item for item, near in enumerate(neighbours) if len(near) == leaves), None)


@dataclass(frozen=True, slots=True)
class Forest:
    """Rooted trees, with the items numbered anew so that each subtree is a run that ends in its root.

    Place p holds item `items[p]`, its subtree D(p) is the places `first[p]` to p, and `parent[p]` is a
    later place, or -1 for a root. One pass over the places therefore goes bottom-up, with no recursion.
    """

    items: list[int]
    parent: list[int]
    first: list[int]

    def subtree(self, place: int) -> list[int]:
        return self.items[self.first[place] : place + 1]

    def bundles(self, cuts: Mapping[int, int], count: int) -> Bundles:
        """`cuts` gives the taker of some places' subtrees. Each item goes with the nearest cut above it."""
        holders = [NOBODY] * (len(self.items) + 1)
        owners = [NOBODY] * len(self.items)
        for place in reversed(range(len(self.items))):
            owners[self.items[place]] = holders[place] = cuts.get(place, holders[self.parent[place]])
        return from_owners(owners, count)


def rooted_forest(neighbours: Neighbours) -> Forest | None:
    """Each tree rooted at its first item, or None if the graph has a cycle."""
    size = len(neighbours)
    if sum(map(len, neighbours)) >= 2 * size:
        return None
    seen = [False] * size
    top_down: list[int] = []
    above: list[int] = []
    for root in range(size):
        if seen[root]:
            continue
        seen[root] = True
        stack = [(root, -1, -1)]
        while stack:
            item, came_from, parent_place = stack.pop()
            place = size - 1 - len(top_down)
            top_down.append(item)
            above.append(parent_place)
            for near in neighbours[item]:
                if near != came_from:
                    if seen[near]:
                        return None
                    seen[near] = True
                    stack.append((near, item, place))
    parent = above[::-1]
    first = list(range(size))
    for place, up in enumerate(parent):
        if up >= 0 and first[place] < first[up]:
            first[up] = first[place]
    return Forest(top_down[::-1], parent, first)


def rooted_tree(neighbours: Neighbours) -> Forest | None:
    forest = rooted_forest(neighbours)
    return forest if forest and forest.first[-1] == 0 else None
