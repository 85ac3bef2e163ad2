"""Steps of the methods for paths and cycles."""

from __future__ import annotations

from collections.abc import Sequence

from cfd_core.errors import counted
from cfd_core.model.allocation import Bundle, Bundles, with_bundle
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Step, Table
from cfd_core.solvers.paper.narration.narrator import Narrator

SHOWN_CELLS = 10


class GreedyNarrator(Narrator):
    def __init__(self, instance: Instance, need: int, steps: list[Step]) -> None:
        super().__init__(instance, steps)
        self.need = need
        text = f"All agents are alike, and a piece is enough once it is worth {need} of {instance.totals[0]}."
        self.say(Step("start", text))

    def _held(self, pieces: Sequence[Bundle]) -> Bundles:
        return (*pieces, *[frozenset[int]()] * (len(self.instance.agents) - len(pieces)))

    def grow(self, pieces: Sequence[Bundle], piece: Sequence[int]) -> None:
        verdict = "enough" if self.instance.value(0, piece) >= self.need else "not yet enough"
        text = (
            f"{self.bundle(piece)} is worth {self.worth(0, piece)}, where {self.need} is needed: {verdict}."
        )
        self.say(Step("grow", text, self._held(pieces), frozenset(piece), len(pieces)))

    def take(self, pieces: Sequence[Bundle], tail: Sequence[int]) -> None:
        agent = len(pieces) - 1
        rest = f", and as the last agent also the tail, {self.bundle(tail)}" if tail else ""
        text = f"{self.name(agent)} takes {self.bundle(pieces[-1] - set(tail))}{rest}."
        self.say(Step("take", text, self._held(pieces), pieces[-1], agent))
        if len(pieces) == len(self.instance.agents):
            self.say(
                Step("done", "There is a piece for each agent, so everyone is satisfied.", tuple(pieces))
            )

    def fail(self, pieces: Sequence[Bundle], rest: Sequence[int]) -> None:
        text = (
            f"The path ends after {len(pieces)} of {len(self.instance.agents)} pieces, and no piece could "
            "have ended sooner, so no allocation satisfies everyone."
        )
        self.say(Step("fail", text, self._held(pieces), frozenset(rest)))


class TableNarrator(Narrator):
    def __init__(
        self, instance: Instance, types: Sequence[Sequence[int]], needs: Sequence[int], steps: list[Step]
    ) -> None:
        super().__init__(instance, steps)
        self.types = types
        self.headings = (*map(self.names, types), "Fewest items")
        self.cells = [("0",) * len(self.headings)]
        text = (
            f"To be satisfied, {self.needs_of_all(needs)}: for each number of agents of each type, "
            "find the fewest items from the start of the path that satisfy them."
        )
        self.say(Step("start", text, table=self._table()))

    def _table(self) -> Table:
        """The latest cells, one a column, so that the table grows sideways and stays on the screen."""
        shown = self.cells[-SHOWN_CELLS:]
        rows = tuple(zip(self.headings, *shown, strict=True))
        return Table(("Agents satisfied", *[""] * len(shown)), rows, ((len(rows) - 1, len(shown)),))

    def cell(self, counts: Sequence[int], last_type: int, bundles: Bundles | None) -> None:
        used = sum(map(len, bundles or ()))
        self.cells.append((*map(str, counts), str(used) if bundles else "too many"))
        who = self.names(agent for agents, n in zip(self.types, counts, strict=True) for agent in agents[:n])
        if bundles is None:
            text = f"Whoever comes last, the path is too short to satisfy {who}."
            self.say(Step("cell", text, table=self._table()))
            return
        agent = self.types[last_type][counts[last_type] - 1]
        piece = f"{self.bundle(bundles[agent])}, worth {self.worth(agent, bundles[agent])}"
        if before := used - len(bundles[agent]):
            text = (
                f"Satisfying {who} takes {counted(used, 'item')} at best: {before} from an earlier column, "
                f"and then {self.name(agent)} gets {piece}."
            )
        else:
            text = f"Satisfying {who} takes {counted(used, 'item')}: {piece}."
        self.say(Step("cell", text, bundles, bundles[agent], agent, table=self._table()))

    def conclude(self, bundles: Bundles | None) -> None:
        if bundles is None:
            text = "The last column does not fit on the path, so no allocation satisfies everyone."
            self.say(Step("fail", text, table=self._table()))
        else:
            text = "The last column fits on the path, so everyone is satisfied."
            self.say(Step("done", text, bundles, table=self._table()))


class EnvyNarrator(Narrator):
    def __init__(self, instance: Instance, steps: list[Step]) -> None:
        super().__init__(instance, steps)
        text = (
            "Cut pieces from one end, and go back at a dead end: without envy, the first piece of a type "
            "fixes the guess of what each agent of that type gets."
        )
        self.say(Step("start", text))

    def cut(self, bundles: Bundles, agent: int, is_guess: bool) -> None:
        piece = bundles[agent]
        how = "which becomes the guess for this type" if is_guess else "just as guessed for this type"
        text = f"{self.name(agent)} gets {self.bundle(piece)}, worth {self.worth(agent, piece)}, {how}."
        table = self.envy_table(bundles)
        self.say(Step("guess" if is_guess else "cut", text, bundles, piece, agent, table=table))
        if all(bundles):
            self.say(
                Step("done", "Every item is given out, and nobody envies anybody.", bundles, table=table)
            )

    def take_back(self, bundles: Bundles, agent: int) -> None:
        if agent < 0:
            text = "No first piece leads anywhere, so no complete allocation is envy-free."
            self.say(Step("fail", text))
            return
        rest = with_bundle(bundles, agent, frozenset[int]())
        text = (
            "Every way to go on causes envy, or leaves too little or too much for the rest, "
            f"so {self.name(agent)} gives {self.bundle(bundles[agent])} back."
        )
        self.say(Step("back", text, rest, bundles[agent], agent, table=self.envy_table(rest)))


def narrate_cut(
    instance: Instance, link: tuple[int, int], bundles: Bundles | None, steps: list[Step]
) -> None:
    outcome = "cannot satisfy everyone" if bundles is None else "satisfies everyone"
    text = (
        f"Cut between {instance.items[link[0]]} and {instance.items[link[1]]}: the path "
        f"that is left {outcome}."
    )
    steps.append(Step("cut", text, bundles or (), frozenset(link)))
