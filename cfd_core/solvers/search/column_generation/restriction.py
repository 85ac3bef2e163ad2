"""Diagrams made from diagrams: of the sets that are profitable enough, meet a region or lie on few levels.

Rules, branches and cuts all reach pricing in this way, and pricing itself knows none of them.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cfd_core.solvers.search.column_generation.diagram import CELL, EMPTY_CELL, LEFT, OUT, RIGHT, Diagram
from cfd_core.solvers.search.column_generation.master import NONE
from cfd_core.solvers.search.column_generation.scaled import Numbers, Region
from cfd_core.solvers.search.jit.dialect import Ints, State, entry, ints, kernel
from cfd_core.solvers.search.turn import Turn

_MOST_GROWTH, _SPARE_ARCS = 2, 200_000
"""A restriction that would need more arcs than this is left out, which only loosens the bound."""
_STEPS_PER_CALL = 10_000
"""What Python adds."""


class Passes(State):
    """The diagram in hand has `cells` cells, whose entries in `first_arc` and `item` start at `origin`."""

    origin: int
    cells: int
    first_arc: Ints
    item: Ints
    arcs: Ints
    profit: Ints  # By item.
    inside: Ints  # By cell.
    outside: Ints


class Editor(Passes):
    least: int
    bits: Ints  # By item.
    fewest_bits: int
    most_bits: int
    taken: Ints  # By item: whether the new diagram takes it anywhere.
    name: Ints  # By cell: its number in the new diagram, or that of its first copy.
    slots: Ints  # A hash table of the new cells.
    last_slot: int

    cut: int  # The item that stands for a cut.
    odd_name: Ints  # By cell: its copy for the sets with one item of the cut, while a second may follow.

    most_arcs: int
    new_cells: int
    new_first_arc: Ints
    new_item: Ints
    new_arcs: Ints
    new_bits: Ints  # By new cell: the bits of the items that it has taken.


class Restrictor:
    """It makes new diagrams, and never changes one."""

    def __init__(self, items: int, turn: Turn) -> None:
        self._state, self._turn = Editor(profit=ints(items), bits=ints(items), taken=ints(items)), turn
        self._profit, self._bits = np.asarray(self._state.profit), np.asarray(self._state.bits)
        self.taken = np.asarray(self._state.taken)
        """Which items are in some set of the last diagram that was made."""

    def above(self, diagram: Diagram, profits: ArrayLike, least: int) -> Diagram:
        """Only the arcs that are in some set whose profit exceeds `least`."""
        s = self._take(diagram, len(diagram.arcs) + 1)
        self._profit[:], self.taken[:], s.least = profits, 0, max(least, NONE // 2)
        self._turn.once(trim, s)
        return self._result()

    def with_bits(self, diagram: Diagram, bits: Numbers | Region, fewest: int, most: int) -> Diagram:
        """The sets whose items have from `fewest` to `most` different bits between them."""
        s = self._take(diagram, _MOST_GROWTH * len(diagram.arcs) + min(_SPARE_ARCS, 8 * len(diagram.arcs)))
        self._bits[: len(bits)], s.fewest_bits, s.most_bits = bits, fewest, most
        return self.above(self._result(), 0, -1) if self._turn.once(split, s) else diagram

    def with_cut(self, diagram: Diagram, three: Sequence[int], cut: int) -> Diagram:
        """The same sets, of which those with two of the `three` items also have the item `cut`."""
        s = self._take(diagram, 4 * len(diagram.arcs) + len(diagram.item) + 1)
        self._profit[:], s.cut = 0, cut
        self._profit[list(three)] = 1
        self._turn.once(add_cut, s)
        return self._result() if diagram.arcs else diagram

    def with_charge(self, diagram: Diagram, region: Region, cut: int) -> Diagram:
        """The same sets, of which those with no item in the region also have the item `cut`."""
        s = self._take(diagram, 3 * len(diagram.arcs))
        self._bits[: len(region)], s.fewest_bits, s.most_bits = region, 0, 1
        if not self._turn.once(split, s):
            return diagram
        # The old root becomes a cell that takes the item, for the closing cells that are outside.
        (first_arc, item, arcs), root = self._result(), s.new_cells - 1
        closings = [arc >> LEFT & CELL for arc in arcs[first_arc[root] :]]
        outside = [
            root << OUT | cell << LEFT | EMPTY_CELL << RIGHT | 1 for cell in closings if not s.new_bits[cell]
        ]
        inside = [cell for cell in closings if s.new_bits[cell]]
        to_root = [root + 1 << OUT | cell << LEFT | EMPTY_CELL << RIGHT for cell in (*inside, root)]
        arcs[first_arc[root] :] = array("q", outside + to_root)
        first_arc[-1:], item[-2:] = array("q", [len(arcs) - len(to_root), len(arcs)]), array("q", [cut, 0, 0])
        return self.above(Diagram(first_arc, item, arcs), 0, -1)

    def _take(self, diagram: Diagram, most_arcs: int) -> Editor:
        s = self._state
        s.first_arc, s.item, s.arcs = diagram
        s.cells, s.most_arcs = len(diagram.item) - 1, most_arcs
        if len(s.new_arcs) <= most_arcs:
            s.new_arcs = ints(most_arcs + 1)
        if len(s.new_item) < (cells := min(CELL, most_arcs) + 4):
            s.new_first_arc, s.new_item, s.new_bits = (ints(cells) for _ in range(3))
        if len(s.name) <= s.cells:
            s.inside, s.outside, s.name, s.odd_name = (ints(s.cells + 1) for _ in range(4))
            s.slots = ints(4 * s.cells)
        return s

    def _result(self) -> Diagram:
        s, end = self._state, self._state.new_cells + 1
        return Diagram(s.new_first_arc[:end], s.new_item[:end], s.new_arcs[: s.new_first_arc[end - 1]])


@kernel
def fill_inside(s: Passes) -> int:
    """The greatest profit in each cell. Returns that of the root."""
    inside, begin, end = s.inside, s.first_arc[s.origin], s.first_arc[s.origin + s.cells]
    for cell in range(s.cells):
        inside[cell] = NONE
    inside[EMPTY_CELL] = 0
    for at in range(begin, end):
        arc = s.arcs[at]
        own = s.profit[s.item[s.origin + (arc >> OUT)]] * (arc & 1)
        total = inside[arc >> LEFT & CELL] + inside[arc >> RIGHT & CELL] + own
        inside[arc >> OUT] = max(inside[arc >> OUT], total)
    s.steps -= end - begin + s.cells // 4
    return inside[s.cells - 1] if inside[s.cells - 1] > NONE // 2 else NONE


@kernel
def fill_outside(s: Passes, least: int) -> None:
    """The greatest profit that the rest of a set adds to each cell, if the whole exceeds `least`."""
    inside, outside = s.inside, s.outside
    for cell in range(s.cells):
        outside[cell] = NONE
    outside[s.cells - 1] = 0
    for cell in range(s.cells - 1, EMPTY_CELL, -1):
        rest = outside[cell]
        if inside[cell] + rest <= least:
            continue
        begin, end = s.first_arc[s.origin + cell], s.first_arc[s.origin + cell + 1]
        profit = s.profit[s.item[s.origin + cell]]
        s.steps -= 4 + 2 * (end - begin)
        for at in range(begin, end):
            arc = s.arcs[at]
            left, right, above = arc >> LEFT & CELL, arc >> RIGHT & CELL, rest + profit * (arc & 1)
            outside[left] = max(outside[left], above + inside[right])
            outside[right] = max(outside[right], above + inside[left])
    s.steps -= s.cells


@kernel
def _equal_cell(s: Editor, key: int) -> int:
    """An earlier new cell with the item and arcs of the one that is being made, or else that one."""
    new, first = s.new_cells, s.new_first_arc
    slot, count = key & s.last_slot, first[new + 1] - first[new]
    while s.slots[slot]:
        other, same = s.slots[slot], 0
        if s.new_item[other] == s.new_item[new] and first[other + 1] - first[other] == count:
            difference = new - other << OUT
            while (
                same < count and s.new_arcs[first[new] + same] - s.new_arcs[first[other] + same] == difference
            ):
                same += 1
        if same == count:
            return other
        slot = (slot + 1) & s.last_slot
    s.slots[slot] = new
    return new


@entry
def trim(s: Editor) -> int:
    """Copy the arcs of the sets above `least`. Equal cells become one, and one that only passes on goes."""
    fill_inside(s)
    fill_outside(s, s.least)
    s.last_slot = 1
    while s.last_slot < 2 * s.cells - 1:
        s.last_slot = 2 * s.last_slot + 1
    for slot in range(s.last_slot + 1):
        s.slots[slot] = 0
    s.new_cells, s.name[EMPTY_CELL], root = EMPTY_CELL + 1, EMPTY_CELL, s.cells - 1
    for cell in range(EMPTY_CELL + 1, s.cells):
        needed = s.least - s.outside[cell]
        if s.inside[cell] <= needed and cell != root:
            continue
        new, v = s.new_cells, s.item[cell]
        end, key, takes, left, right = s.new_first_arc[new], 0, 0, 0, 0
        for at in range(s.first_arc[cell], s.first_arc[cell + 1]):
            arc = s.arcs[at]
            a, b = arc >> LEFT & CELL, arc >> RIGHT & CELL
            if s.inside[a] + s.inside[b] + s.profit[v] * (arc & 1) > needed:
                left, right = max(s.name[a], s.name[b]), min(s.name[a], s.name[b])
                s.new_arcs[end] = new << OUT | left << LEFT | right << RIGHT | arc & 1
                key = (key * 31 + left * 1_000_003 + right * 7_919 + (v + 1) * (arc & 1)) & 2**40 - 1
                end, takes = end + 1, takes | arc & 1
        s.steps -= 20 + 4 * (s.first_arc[cell + 1] - s.first_arc[cell])
        s.new_first_arc[new + 1], s.new_item[new] = end, v * takes
        s.taken[v] |= takes
        if cell == root:
            s.name[cell] = new
        elif end == s.new_first_arc[new] + 1 and right == EMPTY_CELL and not takes:
            s.name[cell] = left
        else:
            s.name[cell] = _equal_cell(s, (key % 2147483647 * 1540483477) >> 24)
        s.new_cells += 1 if s.name[cell] == new else 0
    s.steps -= _STEPS_PER_CALL + 2 * s.cells
    return 0


@kernel
def _copy_for(s: Editor, cell: int, bits: int) -> int:
    """The cell's copy for the sets with these bits, or 0 if they are not wanted. The root has one copy."""
    count, rest = 0, bits
    while rest:
        count, rest = count + 1, rest & rest - 1
    is_root = cell == s.cells - 1
    if count > s.most_bits or (is_root and count < s.fewest_bits):
        return 0
    copy = s.name[cell]
    while copy < s.new_cells and s.new_bits[copy] != bits and not is_root:
        copy += 1
    s.new_bits[copy], s.new_item[copy], s.new_cells = bits, s.item[cell], max(s.new_cells, copy + 1)
    s.steps -= 10 + copy - s.name[cell]
    return copy


@entry
def split(s: Editor) -> int:
    """Make a copy of each cell for each set of bits that it may have taken. Returns 0 if there is no room."""
    s.new_cells, s.name[EMPTY_CELL], count, pairs = EMPTY_CELL + 1, EMPTY_CELL, 0, 0
    for cell in range(EMPTY_CELL + 1, s.cells):
        s.name[cell], begin = s.new_cells, count
        s.new_cells += 1 if cell == s.cells - 1 else 0
        for at in range(s.first_arc[cell], s.first_arc[cell + 1]):
            arc = s.arcs[at]
            a, b, own = arc >> LEFT & CELL, arc >> RIGHT & CELL, s.bits[s.item[cell]] * (arc & 1)
            for left in range(s.name[a], s.name[a + 1]):
                for right in range(s.name[b], s.name[b + 1]):
                    pairs += 1
                    if count >= s.most_arcs or pairs > 4 * s.most_arcs or s.new_cells >= CELL - 1:
                        return 0
                    copy = _copy_for(s, cell, s.new_bits[left] | s.new_bits[right] | own)
                    if copy:
                        # Sorted in, as arcs go by cell.
                        place = count
                        while place > begin and s.new_arcs[place - 1] >> OUT > copy:
                            s.new_arcs[place] = s.new_arcs[place - 1]
                            place -= 1
                        s.new_arcs[place] = copy << OUT | left << LEFT | right << RIGHT | arc & 1
                        s.steps -= count - place
                        count += 1
        for copy in range(s.name[cell], s.new_cells):
            while begin < count and s.new_arcs[begin] >> OUT == copy:
                begin += 1
            s.new_first_arc[copy + 1] = begin
    s.steps -= _STEPS_PER_CALL + 2 * pairs + 8 * s.cells
    return 1


@kernel
def _add_arc(s: Editor, left: int, right: int, taken: int) -> None:
    """An arc of the cell that is being made."""
    end = s.new_first_arc[s.new_cells + 1]
    s.new_arcs[end] = s.new_cells << OUT | left << LEFT | right << RIGHT | taken
    s.new_first_arc[s.new_cells + 1] = end + 1


@kernel
def _end_cell(s: Editor, item: int) -> int:
    """The number of the cell that was being made, or 0 if it has no arcs."""
    new = s.new_cells
    if s.new_first_arc[new + 1] == s.new_first_arc[new]:
        return 0
    s.new_item[new], s.new_first_arc[new + 2], s.new_cells = item, s.new_first_arc[new + 1], new + 1
    return new


@entry
def add_cut(s: Editor) -> int:
    """Count the items of profit 1 from the bottom up. At two, take the cut's item and start again at 0."""
    fill_inside(s)
    fill_outside(s, -1)
    s.new_cells, s.name[EMPTY_CELL], s.new_first_arc[EMPTY_CELL + 2] = EMPTY_CELL + 1, EMPTY_CELL, 0
    _add_arc(s, EMPTY_CELL, EMPTY_CELL, 1)
    charge = _end_cell(s, s.cut)
    for cell in range(EMPTY_CELL + 1, s.cells):
        v, pair, s.odd_name[cell] = s.item[cell], 0, 0
        for count in range(min(2, s.inside[cell]), -1, -1):
            for at in range(s.first_arc[cell], s.first_arc[cell + 1]):
                arc = s.arcs[at]
                a, b = arc >> LEFT & CELL, arc >> RIGHT & CELL
                for odd in range(4 if s.odd_name[a] or s.odd_name[b] else 1):
                    left = s.odd_name[a] if odd & 1 else s.name[a]
                    right = s.odd_name[b] if odd & 2 else s.name[b]
                    total = min(2, (odd & 1) + (odd >> 1) + s.profit[v] * (arc & 1))
                    if left and right and count == (total if total == 2 or s.outside[cell] > 0 else 0):
                        _add_arc(s, left, right, arc & 1)
                    s.steps -= 4
            if count == 2:
                pair = _end_cell(s, v)
            elif count == 1:
                s.odd_name[cell] = _end_cell(s, v)
            elif pair:
                _add_arc(s, pair, charge, 0)
        s.name[cell] = _end_cell(s, v)
    s.steps -= _STEPS_PER_CALL + 8 * s.cells
    return 0
