"""A move for tight sums, as where every desk is taken: redraw the border of two bundles by a spanning tree.

Moves of single items then all break a limit. This is the recombination of DeFord, Duchin and Solomon.
"""

from __future__ import annotations

from cfd_core.solvers.search.annealing.penalties import at_stake
from cfd_core.solvers.search.annealing.state import Walker, randrange
from cfd_core.solvers.search.jit.dialect import kernel


@kernel
def _random_tree(s: Walker, root: int, a: int, b: int) -> int:
    """Span the bundles of a and b. `queue` gets the items, each after its parent, which is in `low`."""
    s.clock += 1
    s.link[0], open_edges, size = root * s.items + root, 1, 0
    while open_edges:
        pick = randrange(s, open_edges)
        parent, v = s.link[pick] // s.items, s.link[pick] % s.items
        open_edges -= 1
        s.link[pick] = s.link[open_edges]
        if s.stamp[v] == s.clock:
            continue
        s.queue[size], s.stamp[v], s.low[v], s.label[v] = v, s.clock, parent, s.scarce[v]
        size += 1
        s.steps -= 12 + 2 * (s.first[v + 1] - s.first[v])
        for edge in range(s.first[v], s.first[v + 1]):
            u = s.near[edge]
            if s.stamp[u] != s.clock and (s.owner[u] == a or s.owner[u] == b):
                s.link[open_edges] = v * s.items + u
                open_edges += 1
    return size


@kernel
def recombine(s: Walker, a: int, b: int) -> tuple[int, int, int]:
    """Cut a random tree of two neighbours where they lack least, and put what changes hands in the batch.

    Returns its size, and an item of each new bundle. It is empty if the cut can only do harm.
    """
    size = _random_tree(s, s.home[a], a, b)
    for place in range(size - 1, 0, -1):
        s.label[s.low[s.queue[place]]] += s.label[s.queue[place]]
    whole, least, ties, top, taker = s.label[s.home[a]], 0, 0, 0, a
    for place in range(2, 2 * size):
        v = s.queue[place // 2]
        one, other = (a, b) if place % 2 else (b, a)
        lack = max(0, s.demand[one] - s.label[v]) + max(0, s.demand[other] - whole + s.label[v])
        if ties == 0 or lack < least:
            least, ties = lack, 0
        if lack == least:
            ties += 1
            if randrange(s, ties) == 0:
                top, taker = v, one
    s.steps -= 7 * size
    if least > 0 and at_stake(s, a) + at_stake(s, b) == 0:
        return 0, a, b
    count = 0
    for place in range(size):
        v = s.queue[place]
        s.resume[v] = 1 if v == top or (place > 0 and s.resume[s.low[v]]) else 0
        if (s.owner[v] == taker) != (s.resume[v] == 1):
            s.batch[count] = v
            count += 1
    s.steps -= 3 * size
    return (count, top, s.low[top]) if taker == a else (count, s.low[top], top)
