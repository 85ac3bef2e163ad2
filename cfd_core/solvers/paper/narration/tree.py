"""Steps of the tree program, the last diminisher and the binary search for a maximin share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from cfd_core.errors import counted, listing
from cfd_core.model.allocation import Bundle, Bundles
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import share_text
from cfd_core.model.steps import Step, Table
from cfd_core.solvers.paper.classes import Forest
from cfd_core.solvers.paper.narration.narrator import Narrator

SHOWN_GUESSES = 8


class ProgramNarrator(Narrator):
    def __init__(self, instance: Instance, tree: Forest, steps: list[Step]) -> None:
        super().__init__(instance, steps)
        self.tree = tree
        self.table: Table | None = None
        text = (
            f"Root the tree at {self.items(tree.items[-1:])} and work up: each item gets a table of the most "
            "that its holder can keep of its subtree, while a set of other agents is satisfied there."
        )
        self.say(Step("start", text, focus=frozenset(tree.items[-1:])))

    def vertex(
        self, place: int, cells: Mapping[tuple[int, int], int], needs: Sequence[int], example: Bundles
    ) -> None:
        item = self.items([self.tree.items[place]])
        holders = sorted({agent for agent, _ in cells})
        groups = sorted({group for _, group in cells}, key=lambda group: (group.bit_count(), group))
        rows = tuple(
            (
                self.names(agent for agent in holders if group >> agent & 1) or "nobody",
                *(str(cells[agent, group]) if (agent, group) in cells else "–" for agent in holders),
            )
            for group in groups
        )
        marked = tuple(
            (row, column)
            for row, group in enumerate(groups)
            for column, agent in enumerate(holders, 1)
            if cells.get((agent, group), -1) >= needs[agent]
        )
        table = Table(
            (
                "Satisfied below ↓ Holder →",
                *(f"{self.name(agent)} (needs {needs[agent]})" for agent in holders),
            ),
            rows,
            marked,
        )
        content = [agent for agent, bundle in enumerate(example) if bundle]
        if len(content) == len(holders):
            outcome = "everyone at once"
        elif content:
            outcome = f"{counted(len(content), 'agent')} at most, such as {self.names(content)}"
        else:
            outcome = "nobody"
        children = [
            self.items([child])
            for child, up in zip(self.tree.items, self.tree.parent, strict=True)
            if up == place
        ]
        if children:
            tables = "tables" if children[1:] else "table"
            text = (
                f"The table of {item} comes from the {tables} of {listing(children)}: its subtree can satisfy"
            )
        else:
            text = f"{item} is a leaf, so its holder can keep no more: it can satisfy"
        self.table = table
        self.say(
            Step("vertex", f"{text} {outcome}.", example, frozenset(self.tree.subtree(place)), table=table)
        )

    def conclude(self, bundles: Bundles | None) -> None:
        if bundles is None:
            text = "With all others satisfied, the root's holder never has enough, so no allocation works."
            self.say(Step("fail", text, table=self.table))
        else:
            text = "With all others satisfied, the root's holder still has enough, so this allocation works."
            self.say(Step("done", text, bundles, table=self.table))


class DiminisherNarrator(Narrator):
    """Tells each cut as in the paper's Figure 2, along the subtrees from the root down to the one taken."""

    def __init__(self, instance: Instance, forest: Forest, needs: Sequence[int], steps: list[Step]) -> None:
        super().__init__(instance, steps)
        self.forest, self.needs = forest, needs
        self.held: list[Bundle] = [frozenset()] * len(needs)
        roots = frozenset(item for item, up in zip(forest.items, forest.parent, strict=True) if up < 0)
        text = (
            f"Hang the graph from {self.items(roots)}: each round goes down one branch, and gives away "
            "the smallest subtree on it that is worth somebody's maximin share."
        )
        self.say(Step("root", text, focus=roots, table=self.by_agent({"Maximin share": needs})))

    def round(self, place: int, waiting: Sequence[int], taker: int) -> None:
        subtrees = []
        while place >= 0:
            subtrees.append(frozenset(self.forest.subtree(place)).difference(*self.held))
            place = self.forest.parent[place]
        offer = len(subtrees)
        for agent in waiting if len(waiting) > 1 else ():
            enough = (
                at for at, s in enumerate(subtrees) if self.instance.value(agent, s) >= self.needs[agent]
            )
            if (smallest := next(enough, offer)) < offer:
                kind, verb = (
                    ("propose", "proposes") if offer == len(subtrees) else ("diminish", "diminishes it to")
                )
                offer = smallest
                deed = f"{verb} {self._measured(agent, subtrees[offer])}"
            elif offer:
                # A subtree to the side may be enough for her, so the sentence speaks of this branch only.
                smaller = self._measured(agent, subtrees[offer - 1])
                kind, deed = "pass", f"passes, because one step down this branch leaves only {smaller}"
            else:
                kind, deed = "pass", "passes, because no smaller subtree inside it is enough"
            self._tell(kind, agent, deed, subtrees[min(offer, len(subtrees) - 1)], waiting)
        self.held[taker] = subtrees[0]
        role = "had the last word" if len(waiting) > 1 else "is the only one left"
        self._tell(
            "take", taker, f"{role}, and takes {self._measured(taker, subtrees[0])}", subtrees[0], waiting
        )

    def _measured(self, agent: int, items: Bundle) -> str:
        return (
            f"{self.bundle(items)}, worth {self.worth(agent, items)} against a maximin share "
            f"of {self.needs[agent]}"
        )

    def _tell(self, kind: str, agent: int, deed: str, offer: Bundle, waiting: Sequence[int]) -> None:
        rows = tuple((self.name(a), str(self.needs[a]), self.worth(a, offer)) for a in waiting)
        table = Table(
            ("Still waiting", "Maximin share", "The offer is worth"), rows, ((waiting.index(agent), 2),)
        )
        self.say(Step(kind, f"{self.name(agent)} {deed}.", tuple(self.held), offer, agent, table=table))


class ShareNarrator(Narrator):
    def __init__(self, instance: Instance, agent: int, steps: list[Step]) -> None:
        super().__init__(instance, steps)
        self.agent = agent
        # One search serves all agents who have the same values.
        self.who = self.names(
            twin for twin, row in enumerate(instance.values) if row == instance.values[agent]
        )
        self.rows: list[tuple[str, ...]] = []
        total, count = instance.totals[agent], len(instance.agents)
        text = f"To {self.who}, everything is worth {total}, so the worst of {count} pieces is worth " + (
            f"a whole number from 0 to {total // count}." if total >= count else "nothing."
        )
        self.say(Step("start", text, agent=agent))

    def _table(self) -> Table:
        rows = tuple(self.rows[-SHOWN_GUESSES:])
        return Table(("Range", "Guess", "Pieces", "So the share is"), rows, ((len(rows) - 1, 3),))

    def guess(self, low: int, high: int, guess: int, pieces: Bundles) -> None:
        cut = tuple(filter(None, pieces))
        outcome = f"at least {guess}" if len(cut) == len(pieces) else f"less than {guess}"
        self.rows.append((f"{low} to {high}", str(guess), f"{len(cut)} of {len(pieces)}", outcome))
        worths = f", worth {listing([self.worth(self.agent, piece) for piece in cut])}" if cut else ""
        found = f"all {len(cut)}" if len(cut) == len(pieces) else f"only {len(cut)} of {len(pieces)}"
        text = (
            f"Cutting off each subtree as soon as it is worth {guess} gives {found} "
            f"pieces{worths}, so the maximin share is {outcome}."
        )
        self.say(Step("guess", text, agent=self.agent, pieces=cut, table=self._table()))

    def conclude(self, value: int, pieces: Bundles) -> None:
        total = self.instance.totals[self.agent]
        share = share_text(Fraction(value, total))
        simpler = "" if not value or share == f"{value}/{total}" else f", or {share}"
        text = f"Only one number is left: the maximin share of {self.who} is {value} of {total}{simpler}."
        table = self._table() if self.rows else None
        self.say(Step("share", text, agent=self.agent, pieces=tuple(filter(None, pieces)), table=table))
