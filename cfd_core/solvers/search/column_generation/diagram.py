"""All sets of items with at most so many pieces, as a decision diagram over a tree decomposition.

A cell of a table says which items of its scope are in the set, which of those are already joined, and how
many pieces are finished. An arc makes a cell from one of each table below, with or without the table's item.
Each table also has a closing cell, for the sets that are finished there, and the last cell of all, the root,
has an arc from each of those. The diagram is built once, and pricing is one pass over its arcs.
"""

from __future__ import annotations

from array import array
from typing import NamedTuple

import numpy as np

from cfd_core.model.graph import Neighbours
from cfd_core.solvers.search.jit.dialect import Ints, State, entry, ints, kernel
from cfd_core.solvers.search.treewidth.decomposition import NO_ITEM, Table, decompose
from cfd_core.solvers.search.turn import Turn, Work

# An arc is one number: from the top, the cell that it makes, the left and the right one, and a bit that says
# whether the item is taken.
OUT, LEFT, RIGHT, CELL = 41, 21, 1, 2**20 - 1
EMPTY_CELL = 1
"""The one way to choose from the table of no items."""

FEW_ARCS = 60_000
"""With so few, pricing is quick enough to branch on."""
WIDEST = 11
MOST_COUNTED = 4
"""A limit of more pieces than these binds so little that the graph is left out."""
_FINISHED, _BLOCKS = 4 * WIDEST, 2 ** (4 * WIDEST) - 1
"""A code has its blocks in the low bits, and the number of finished pieces above them."""
_BAG = 16
_SLOTS = 2**16
_STEPS_PER_TABLE = 20_000
_PAUSED, _BUILT, _FULL = 0, 1, 2


class Diagram(NamedTuple):
    """By cell, and one more: its first arc, and the item that its arcs may take. No set in it is empty."""

    first_arc: Ints
    item: Ints
    arcs: Ints


class Builder(State):
    """A bag is a table's item, if it has one, and then its scope. Sets of places in a bag are bits."""

    most_pieces: int  # 0 for any number. Then a code tells only whether any piece is finished.
    tables: int
    item: Ints
    below_left: Ints
    below_right: Ints
    bag_size: Ints
    left_places: Ints  # The places of the scopes below, four bits each, and the places that neither has.
    right_places: Ints
    new_places: Ints
    links: Ints  # By table and place.

    table: int
    left: int
    first_cell: Ints
    cells: int
    code: Ints  # By cell: for each item of the scope four bits, with its block from 1 on, or 0 if it is out.
    chosen: Ints  # By cell of the right table: the places that are in.
    slots: Ints  # A hash table of this table's cells.
    arc_count: int
    most_arcs: int
    arcs: Ints
    blocks: Ints


def build_diagram(
    neighbours: Neighbours, most_arcs: int, turn: Turn, most_pieces: int = 1
) -> Work[Diagram | None]:
    """The diagram, or None if it would have more than `most_arcs` arcs."""
    if most_pieces > MOST_COUNTED or most_pieces >= len(neighbours):
        neighbours, most_pieces = ((),) * len(neighbours), 0
    orders = (None, range(len(neighbours)))
    found = [tables for order in orders if (tables := decompose(neighbours, WIDEST, order))]
    yield from turn.spend(_STEPS_PER_TABLE * len(neighbours))
    if not found or (likely := min(map(_likely_arcs, found)) * max(1, most_pieces)) > 4 * most_arcs:
        return None
    s = _builder(min(found, key=_likely_arcs), neighbours, min(most_arcs, int(100 * likely)))
    s.most_pieces = most_pieces
    if (yield from turn.run(build_tables, s)) == _FULL:
        return None
    closings = np.asarray(s.first_cell)[1:-1]
    to_root = s.cells << OUT | closings << LEFT | EMPTY_CELL << RIGHT
    arcs = np.sort(np.append(np.asarray(s.arcs)[: s.arc_count], to_root))
    first_arc = np.searchsorted(arcs >> OUT, np.arange(s.cells + 2)).astype(np.int64)
    item = np.append(np.repeat(np.maximum(0, s.item), np.diff(s.first_cell)), (0, 0))
    return Diagram(*(array("q", each.tobytes()) for each in (first_arc, item, arcs)))


def _likely_arcs(tables: list[Table]) -> float:
    """On planar graphs a scope has about 2.4 times the cells for each item, and a join pairs them."""
    sizes = ([len(each.scope) for each in (t, tables[t.left], tables[t.right])] for t in tables)
    return sum(2 * 2.4**own * 1.25 ** min(left, right) for own, left, right in sizes)


def _builder(tables: list[Table], neighbours: Neighbours, most_arcs: int) -> Builder:
    s = Builder(tables=len(tables), table=1, cells=2, most_arcs=most_arcs, links=ints(len(tables) * _BAG))
    s.item = array("q", (table.item for table in tables))
    s.below_left = array("q", (table.right for table in tables))
    s.below_right = array("q", (table.left for table in tables))
    s.bag_size, s.left_places, s.right_places, s.new_places = (ints(len(tables)) for _ in range(4))
    for t, table in enumerate(tables):
        bag = table.scope if table.item == NO_ITEM else (table.item, *table.scope)
        place = {item: at for at, item in enumerate(bag)}
        left, right = tables[table.right].scope, tables[table.left].scope
        s.bag_size[t] = len(bag)
        s.left_places[t] = sum(place[item] << 4 * k for k, item in enumerate(left))
        s.right_places[t] = sum(place[item] << 4 * k for k, item in enumerate(right))
        s.new_places[t] = sum(1 << place[item] for item in bag if item not in left and item not in right)
        for item, at in place.items():
            s.links[t * _BAG + at] = sum(1 << place[near] for near in neighbours[item] if near in place)
    s.first_cell, s.code = ints(len(tables) + 1, 2), ints(min(CELL, most_arcs + len(tables) + 2))
    s.first_cell[0] = 0
    s.chosen, s.slots, s.arcs, s.blocks = ints(_SLOTS), ints(_SLOTS), ints(most_arcs), ints(2 * _BAG)
    return s


@kernel
def _chosen(code: int, places: int) -> int:
    chosen, code = 0, code & _BLOCKS
    while code:
        if code & 15:
            chosen |= 1 << (places & 15)
        code, places = code >> 4, places >> 4
    return chosen


@kernel
def _join(s: Builder, code: int, places: int) -> None:
    """Add the blocks of a cell below to the neighbours of each place, in the first half of `blocks`."""
    opened, code = 0, code & _BLOCKS
    while code:
        block, place = code & 15, places & 15
        if block > opened:
            opened, s.blocks[_BAG + block] = block, place
        elif block:
            s.blocks[place] |= 1 << s.blocks[_BAG + block]
            s.blocks[s.blocks[_BAG + block]] |= 1 << place
        code, places = code >> 4, places >> 4


@kernel
def _code(s: Builder, chosen: int) -> tuple[int, int]:
    """The blocks of the cell for these places, and 1 if the table's item finishes a piece."""
    size, first = s.bag_size[s.table], 1 if s.item[s.table] >= 0 else 0
    code, block, waiting = 0, 0, chosen
    for start in range(first, size):
        if waiting >> start & 1:
            block += 1
            front = 1 << start
            while front:
                waiting &= ~front
                reached = 0
                for place in range(size):
                    if front >> place & 1:
                        reached |= s.blocks[place]
                        if place >= first:
                            code |= block << 4 * (place - first)
                front = reached & waiting
                s.steps -= 2 * size
    return code, 1 if waiting else 0


@kernel
def _cell(s: Builder, code: int) -> int:
    first = s.first_cell[s.table]
    slot = (code % 2147483647 * 1540483477 >> 20) & (_SLOTS - 1)
    while s.slots[slot] > first and s.code[s.slots[slot]] != code:
        slot = (slot + 1) & (_SLOTS - 1)
    if s.slots[slot] <= first:
        s.slots[slot], s.code[s.cells] = s.cells, code
        s.cells += 1
    return s.slots[slot]


@kernel
def _add_arcs(s: Builder, right: int, chosen: int) -> bool:
    """One arc for each choice of the new places. False if there is no room."""
    t = s.table
    for place in range(s.bag_size[t]):
        s.blocks[place] = s.links[t * _BAG + place]
    _join(s, s.code[s.left], s.left_places[t])
    _join(s, s.code[right], s.right_places[t])
    new, in_left, in_right = s.new_places[t], s.code[s.left] >> _FINISHED, s.code[right] >> _FINISHED
    while True:
        if (
            s.arc_count + 2 > s.most_arcs
            or s.cells + s.tables + 2 >= CELL
            or 2 * (s.cells - s.first_cell[t]) > _SLOTS
        ):
            return False
        s.steps -= 60
        blocks, finishes = _code(s, chosen | new)
        arc = s.left << LEFT | right << RIGHT | ((chosen | new) & 1 if s.item[t] >= 0 else 0)
        finished = in_left + in_right + finishes
        spare = s.most_pieces - finished if s.most_pieces else 1
        # A set closes in the lowest table that holds all of it.
        if spare >= 0 and not blocks and finished > max(in_left, in_right):
            s.arcs[s.arc_count] = s.first_cell[t] << OUT | arc
            s.arc_count += 1
        if spare > 0:
            code = blocks | (finished if s.most_pieces else min(1, finished)) << _FINISHED
            s.arcs[s.arc_count] = _cell(s, code) << OUT | arc
            s.arc_count += 1
        if not new:
            return True
        new = (new - 1) & s.new_places[t]


@entry
def build_tables(s: Builder) -> int:
    """Pair the cells below that agree on the items in both scopes, from `table` and `left` on."""
    while s.table < s.tables:
        t = s.table
        first, end = s.first_cell[s.below_right[t]] + 1, s.first_cell[s.below_right[t] + 1]
        if not s.left:
            s.left = s.first_cell[s.below_left[t]] + 1
            s.cells += 1
            for right in range(first, end):
                s.chosen[right - first] = _chosen(s.code[right], s.right_places[t])
        in_left, in_right = 0, 0
        for cell in range(s.first_cell[s.below_left[t]] + 1, s.first_cell[s.below_left[t] + 1]):
            in_left |= _chosen(s.code[cell], s.left_places[t])
        for right in range(first, end):
            in_right |= s.chosen[right - first]
        while s.left < s.first_cell[s.below_left[t] + 1]:
            if s.steps <= 0:
                return _PAUSED
            s.steps -= end - first
            chosen = _chosen(s.code[s.left], s.left_places[t])
            for right in range(first, end):
                theirs = s.chosen[right - first]
                if not (chosen ^ theirs) & in_left & in_right and not _add_arcs(s, right, chosen | theirs):
                    return _FULL
            s.left += 1
        s.table, s.left = t + 1, 0
        s.first_cell[s.table] = s.cells
    return _BUILT
