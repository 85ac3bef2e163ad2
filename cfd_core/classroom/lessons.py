"""The methods that can be watched. The paper's run through `solve`, which records their steps."""

from __future__ import annotations

from dataclasses import dataclass

from cfd_core.classroom import classics
from cfd_core.concepts.maximin import maximin_share
from cfd_core.concepts.proportional import targets_in_points
from cfd_core.errors import InputError
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.result import Result
from cfd_core.model.steps import Step
from cfd_core.solve import solve_within
from cfd_core.solvers import methods
from cfd_core.solvers.methods import Method
from cfd_core.solvers.paper.classes import path_order
from cfd_core.solvers.paper.narration.narrator import Narrator

MOST_ITEMS = 500
MOST_AGENTS = 50
MOST_STEPS = 2_000
BINARY_SEARCH = "binary-search"


@dataclass(frozen=True, slots=True)
class Lesson:
    """`concept` is what `solve` is asked for, or None for a classic. The method fits `example`."""

    title: str
    method: Method
    concept: str | None
    example: str
    promise: str
    source: str
    agents: int | None = None

    def misfit(self, instance: Instance) -> str | None:
        """Why the lesson cannot be given on `instance`, or None if it can."""
        if len(instance.items) > MOST_ITEMS or len(instance.agents) > MOST_AGENTS:
            return f"playback is for up to {MOST_ITEMS} items and {MOST_AGENTS} agents"
        if reason := self.method.misfit(instance):
            return reason
        return (
            None if self.agents in (None, len(instance.agents)) else f"it needs exactly {self.agents} agents"
        )


LESSONS = {
    "last-diminisher": Lesson(
        "The last diminisher (Proposition 5.1)",
        methods.LAST_DIMINISHER,
        "mms",
        "river-valley",
        "On a tree, everyone gets her maximin share. What is taken is so small that it spoils at most one "
        "piece of anybody else's best partition.",
        "paper: Algorithm 1 and Figure 2",
    ),
    BINARY_SEARCH: Lesson(
        "Binary search for a maximin share (Lemma 5.3)",
        methods.LAST_DIMINISHER,
        "mms",
        "river-valley",
        "To test a guess, cut off a subtree as soon as it is worth that much. Each test halves the range.",
        "paper: Lemma 5.3",
    ),
    "path-greedy": Lesson(
        "The greedy on a path (Section 3.1)",
        methods.PATH_GREEDY,
        "proportional",
        "equal-heirs",
        "If all agents are alike, ending each piece as early as possible finds a proportional allocation "
        "whenever there is one.",
        "paper: Section 3.1",
    ),
    "path-types": Lesson(
        "The table over types (Theorem 3.3)",
        methods.PATH_TYPES,
        "proportional",
        "two-types",
        "Agents of one type are interchangeable, so the table only counts how many of "
        "each type are satisfied.",
        "paper: Theorem 3.3",
    ),
    "star-matching": Lesson(
        "Matching on a star (Theorem 3.2)",
        methods.STAR_MATCHING,
        "proportional",
        "hall-and-offices",
        "One cheapest matching for each possible holder of the centre decides proportionality.",
        "paper: Theorem 3.2",
    ),
    "tree-program": Lesson(
        "The tree program (Theorem 3.4)",
        methods.TREE_PROGRAM,
        "proportional",
        "small-estate",
        "Each item's table comes from its children's. It grows with the sets of agents, not with the tree.",
        "paper: Theorem 3.4",
    ),
    "path-envy": Lesson(
        "Envy-free on a path (Theorem 4.3)",
        methods.ENVY_FREE_PATH,
        "envy-free",
        "quiet-corridor",
        "Without envy, all agents of a type get the same value. Guess it, and no piece "
        "may be worth more to them.",
        "paper: Theorem 4.3",
    ),
    "cut-and-choose": Lesson(
        "Cut and choose (a classic)",
        Method(
            "cut and choose",
            "a chain of biconnected blocks",
            classics.bipolar_order,
            classics.cut_and_choose,
            equal_entitlements=True,
        ),
        None,
        "beach",
        "Two agents always end with an EF1 allocation if the items have a bipolar order: one in which every "
        "start and every end is connected. On a path, both also get their maximin shares.",
        "bilo",
        agents=2,
    ),
    "moving-knife": Lesson(
        "The moving knife (a classic)",
        Method("moving knife", "a path", path_order, classics.moving_knife, equal_entitlements=True),
        None,
        "market-street",
        "Each of n agents on a path gets 1/n of her total, less at most (n − 1)/n of her best item.",
        "suksompong: guarantees of this kind; the mark and its proof are our own",
    ),
    "round-robin": Lesson(
        "Round robin (a classic that fails)",
        Method(
            "round robin", "any graph", lambda graph: graph, classics.round_robin, equal_entitlements=True
        ),
        None,
        "walled-in",
        "Where any items may go together, taking turns is EF1. Where a bundle must stay in one piece, an "
        "agent can be walled in, and neither EF1 nor MMS is left.",
        "ours: the example in which it fails",
    ),
    "longest-prefix": Lesson(
        "Chores on a path: the longest prefix",
        methods.LONGEST_PREFIX,
        "mms",
        "snowy-street",
        "Whoever can bear the most goes first. That clears at least one piece of everybody's best partition, "
        "so nobody ends up with more than her maximin share.",
        "xiao: paths",
    ),
}


def play(instance: Instance, name: str, agent: int = 0, *, budget: Budget) -> tuple[Step, ...]:
    """The steps of a lesson. The binary search is for the share of `agent`."""
    lesson = LESSONS[name]
    if reason := lesson.misfit(instance):
        raise InputError(f"the method does not fit: {reason}.")
    steps: list[Step] = []
    if lesson.concept is None:
        lesson.method.run(instance, lesson.method.recognise(instance.neighbours), steps)
    elif name == BINARY_SEARCH:
        maximin_share(instance, agent, budget, steps)
    else:
        result = solve_within(instance, lesson.concept, budget, method=lesson.method.name, steps=True)
        if result.method != lesson.method.name or result.status == "undecided":
            raise InputError("the method's table is too large to play through. Use fewer agents or items.")
        steps += result.steps
        if lesson.concept == "mms":
            # For goods, the searches for the shares come first, and are a lesson of their own.
            del steps[: 0 if instance.chores else [step.kind for step in steps].index("root")]
            steps.append(_tally(result))
    if len(steps) > MOST_STEPS:
        steps[MOST_STEPS - 2 : -1] = [
            Step("skip", f"{len(steps) - MOST_STEPS + 1:,} more such steps are left out.")
        ]
    return tuple(steps)


def _tally(result: Result) -> Step:
    instance, bundles = result.instance, result.bundles or ()
    text = "Everyone has a connected bundle worth at least her maximin share."
    if instance.chores:
        text = "All chores are given out, and nobody carries more than her maximin share."
    return Step(
        "done",
        text,
        bundles,
        table=Narrator(instance).needs_table(targets_in_points(result), bundles, "Maximin share"),
    )
