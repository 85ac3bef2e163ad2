"""Every way to cut a small graph into connected pieces. A set of items is a bit mask here."""

from __future__ import annotations

from collections.abc import Iterator

from cfd_core.model.budget import Budget, TooLarge
from cfd_core.model.graph import Neighbours

Partition = tuple[int, ...]
"""Disjoint connected pieces, as masks in rising order."""

MAX_ITEMS = 60
MAX_PARTITIONS = 300_000


def members(mask: int) -> list[int]:
    return [item for item in range(mask.bit_length()) if mask >> item & 1]


class BitGraph:
    """A graph of at most MAX_ITEMS items, with its connected sets as masks."""

    def __init__(self, neighbours: Neighbours) -> None:
        if len(neighbours) > MAX_ITEMS:
            raise TooLarge(f"The graph has over {MAX_ITEMS} items, too many to go through its partitions.")
        self.neighbours = neighbours
        self.size = len(neighbours)
        self.everything = (1 << self.size) - 1
        self.near = [sum(1 << other for other in row) for row in neighbours]

    def components(self, mask: int) -> list[int]:
        found = []
        while mask:
            piece = frontier = mask & -mask
            while frontier:
                low = frontier & -frontier
                new = self.near[low.bit_length() - 1] & mask & ~piece
                piece |= new
                frontier ^= low | new
            found.append(piece)
            mask ^= piece
        return found

    def is_connected(self, mask: int) -> bool:
        return len(self.components(mask)) <= 1

    def connected_sets(self, root: int, within: int, most_left: int | None = None) -> Iterator[int]:
        """Each connected subset of `within` that holds the item `root`, once.

        With `most_left`, those that leave the rest of `within` in more pieces than that may be skipped.
        """
        stack = [(1 << root, self.near[root] & within, within ^ 1 << root)]
        while stack:
            piece, frontier, allowed = stack.pop()
            # An item that was passed over stays out, and so does some of its piece, however this one grows.
            passed = within & ~piece & ~allowed
            if most_left is not None and passed.bit_count() > most_left:
                stay_out = sum(bool(part & passed) for part in self.components(within ^ piece))
                if stay_out > most_left:
                    continue
            yield piece
            while frontier:
                low = frontier & -frontier
                frontier ^= low
                allowed ^= low
                stack.append((piece | low, frontier | self.near[low.bit_length() - 1] & allowed, allowed))

    def scattered_sets(self, root: int, within: int, most_pieces: int) -> Iterator[int]:
        """Each subset of `within` that holds the item `root` and has at most `most_pieces` pieces, once."""
        for piece in self.connected_sets(root, within):
            yield piece
            rest = within & ~piece if most_pieces > 1 else 0
            for item in members(piece):
                rest &= ~self.near[item]
            for seed in members(rest):
                for more in self.scattered_sets(seed, rest >> seed << seed, most_pieces - 1):
                    yield piece | more

    def partitions(self, count: int, budget: Budget, *, complete: bool) -> list[Partition]:
        """All partitions into exactly `count` connected pieces.

        Unless `complete`, whole components of a split graph may stay unused. These are then the packings
        of `count` pieces to which no item can be added. Raises TooLarge past MAX_PARTITIONS.
        """
        found: list[Partition] = []
        spare = [] if complete else self.components(self.everything)
        steps = 0

        def extend(chosen: Partition, free: int) -> None:
            nonlocal steps
            steps += 1
            if not steps % 1024:
                budget.require_time()
                if len(found) > MAX_PARTITIONS or steps > 20 * MAX_PARTITIONS:
                    raise TooLarge("The graph has too many partitions to go through.")
            left = count - len(chosen)
            rest = self.components(free)
            started = [piece for piece in rest if piece not in spare]
            if not len(started) <= left <= free.bit_count():
                return
            if left == len(started):
                found.append(tuple(sorted((*chosen, *started))))
                return
            first = (started or rest)[0]
            if not started:
                extend(chosen, free ^ first)
            if left == 1:
                found.append(tuple(sorted((*chosen, first))))
                return
            for piece in self.connected_sets((first & -first).bit_length() - 1, first, left - 1):
                extend((*chosen, piece), free ^ piece)

        extend((), self.everything)
        return sorted(found)
