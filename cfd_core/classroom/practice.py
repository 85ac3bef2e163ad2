"""What a student can be asked to paint, the verdicts on her painting, and hints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from cfd_core.check import check_within, concepts_to_check
from cfd_core.classroom.why_not import argue
from cfd_core.concepts import ALL_CONCEPTS, RANKED, STANDARDS, concept_named, defined_for
from cfd_core.concepts.maximin import MaximinShares
from cfd_core.concepts.proportional import targets_in_points
from cfd_core.concepts.verdict import Verdict
from cfd_core.model.allocation import NOBODY, Bundle, Bundles, to_owners
from cfd_core.model.budget import Budget
from cfd_core.model.instance import Instance
from cfd_core.model.leftovers import undivided
from cfd_core.model.project import Agent, Project, StatedRule
from cfd_core.model.steps import Step
from cfd_core.rules import Pinned, rules_of
from cfd_core.rules.validity import violations
from cfd_core.solve import solve_within
from cfd_core.solvers.paper.narration.narrator import Narrator

MAXIMIN = "maximin"
MOST_ITEMS = 60
MOST_AGENTS = 50


@dataclass(frozen=True, slots=True)
class Goal:
    """`meaning` explains the terms of the `task` for equal entitlements. `chores` holds both for chores."""

    title: str
    concept: str
    task: str
    meaning: str
    example: str
    chores: tuple[str, str]


GOALS = {
    "proportional": Goal(
        "Proportional",
        "proportional",
        "Give each agent a connected bundle worth her proportional share.",
        "That is at least 1/{count} of what all the items together are worth to her.",
        "small-estate",
        (
            "Give out every chore in connected bundles, so that nobody has more than her proportional share.",
            "That is at most 1/{count} of what all the chores together cost her.",
        ),
    ),
    "envy-free": Goal(
        "Envy-free",
        "envy-free",
        "Give out every item in connected bundles, so that nobody envies anybody.",
        "An agent envies another if, by her own values, the other's bundle is worth more than hers.",
        "quiet-corridor",
        (
            "Give out every chore in connected bundles, so that nobody envies anybody.",
            "An agent envies another if, by her own costs, the other's bundle costs less than hers.",
        ),
    ),
    "ef1": Goal(
        "Envy-free up to one item",
        "ef1",
        "Give out every item in connected bundles, so that any envy ends when one outer item is taken away.",
        "An outer item is one of the envied bundle whose loss leaves the rest of it connected.",
        "eight-cycle",
        (
            "Give out every chore in connected bundles, so that any envy ends with one outer chore less.",
            "An outer chore is one of her own bundle whose loss leaves the rest of it connected.",
        ),
    ),
    MAXIMIN: Goal(
        "Your own maximin partition",
        "mms",
        "You are {you}. Cut the graph into {count} connected pieces, so that the worst "
        "is as good as it can be.",
        "Only your own values count. What the worst piece is then worth is your maximin share.",
        "river-valley",
        (
            "You are {you}. Cut all the chores into {count} connected pieces, and keep the dearest cheap.",
            "Only your own costs count. What the dearest piece then costs is your maximin share.",
        ),
    ),
    "mms": Goal(
        "Maximin shares for all",
        "mms",
        "Give each agent a connected bundle worth her maximin share.",
        "That is what the worst piece is worth to her, if she cuts the graph into {count} connected pieces "
        "as well as she can.",
        "river-valley",
        (
            "Give out every chore in connected bundles, so that nobody has more than her maximin share.",
            "That is what the dearest piece costs her, if she cuts {count} pieces as well as she can.",
        ),
    ),
}
"""The tasks of homework."""


def _further(name: str) -> Goal:
    concept = ALL_CONCEPTS[name]
    task = f"Give out every item in connected bundles, so that the allocation is {concept.term}."
    for_chores = "" if isinstance(concept.chores, str) else concept.chores.sentence
    return Goal(concept.term, name, task, concept.sentence, "beach", (task, for_chores))


TASKS = GOALS | {name: _further(name) for name in ("ef1-any", "efx", "prop1", "pmms", *RANKED)}


def misfit(goal: str, instance: Instance) -> str | None:
    concept = ALL_CONCEPTS[TASKS[goal].concept]
    if len(instance.items) > MOST_ITEMS or len(instance.agents) > MOST_AGENTS:
        return f"exercises are for up to {MOST_ITEMS} items and {MOST_AGENTS} agents"
    return concept.chores if instance.chores and isinstance(concept.chores, str) else concept.misfit(instance)


def task(project: Project, goal: str, agent: int = 0) -> str:
    text = _words(project, goal)[0].format(you=project.agents[agent].name, count=len(project.agents))
    if project.reserve and goal != MAXIMIN:
        text += " Leave the reserve unpainted, with nothing to spare."
    weighted = goal == MAXIMIN and _weighted(project)
    return f"{text} Each piece counts against its entitlement." if weighted else text


def meaning(project: Project, goal: str) -> str:
    """The terms of the task, for a student who has nothing else at hand."""
    concept = concept_named(TASKS[goal].concept, project.kind == "chores")
    text = _words(project, goal)[1].format(count=len(project.agents))
    if _weighted(project):
        text = "" if goal == MAXIMIN else concept.sentence
    if concept.name == "mms" and _on_pieces(project):
        text += " The limit on how far a bundle may stretch binds those pieces too."
    return text.strip()


def _words(project: Project, goal: str) -> tuple[str, str]:
    return TASKS[goal].chores if project.kind == "chores" else (TASKS[goal].task, TASKS[goal].meaning)


def _on_pieces(project: Project) -> tuple[StatedRule, ...]:
    """The rules that also bind the pieces of a maximin partition."""
    places = {rule.source for rule in rules_of(project) if rule.binds_pieces}
    return tuple(stated for place, stated in enumerate(project.rules) if place in places)


def _weighted(project: Project) -> bool:
    return len({each.entitlement for each in project.agents}) > 1


def posed(project: Project, goal: str, agent: int = 0) -> Project:
    """The project that the student paints.

    A maximin partition is an MMS allocation among copies of one agent, so there the pieces are the agents.
    """
    if goal != MAXIMIN:
        return project
    you = project.agents[agent]
    copies = (
        Agent(f"Piece {number}", you.values, each.entitlement, ranked=you.ranked)
        for number, each in enumerate(project.agents, 1)
    )
    return Project(
        project.title,
        project.items,
        project.edges,
        tuple(copies),
        backdrop=project.backdrop,
        rules=_on_pieces(project),
        kind=project.kind,
    )


def judged(project: Project, goal: str) -> list[str]:
    """The concepts that get a verdict: the task's own first, and for a maximin partition no other."""
    ranked = RANKED if any(agent.ranked for agent in project.agents) else {}
    others = {} if goal == MAXIMIN else defined_for(ranked | STANDARDS, project.kind == "chores")
    return list(dict.fromkeys([TASKS[goal].concept, *others]))


def judge(instance: Instance, names: list[str], bundles: Bundles, *, budget: Budget) -> Mapping[str, Verdict]:
    return check_within(instance, bundles, budget, concepts_to_check(instance, names)).verdicts


def judge_at_once(instance: Instance, names: list[str], bundles: Bundles) -> Mapping[str, Verdict]:
    """Like `judge`, with "unknown" for all that would need a search."""
    concepts = concepts_to_check(instance, names)
    if faults := violations(instance, bundles):
        return dict.fromkeys(concepts, Verdict("no", (faults[0],)))
    on_forest = MaximinShares(instance).forest is not None
    return {
        name: concept.check(instance, bundles, Budget())
        if concept.quick or (name == "mms" and on_forest)
        else Verdict("unknown")
        for name, concept in concepts.items()
    }


def why_no_allocation(instance: Instance, bundles: Bundles) -> str | None:
    """What stands in the way of any verdict, if something does."""
    if not any(bundles):
        return "Pick a colour above, then click or drag over the items."
    if not violations(instance, bundles):
        return None
    whole = "every chore must be given out, and " if instance.chores else ""
    return f"This is no allocation yet: {whole}each bundle must be in one piece and keep any rules."


def mark(
    instance: Instance, goal: str, bundles: Bundles, verdicts: Mapping[str, Verdict]
) -> tuple[str, str] | None:
    """A sentence and its tone, "good" or "bad". None while the painting is neither right nor finished."""
    # Chores that are not painted yet are no mistake.
    if faults := violations(replace(instance, chores=False), bundles):
        return (faults[0].text, "bad") if any(bundles) else None
    concept = ALL_CONCEPTS[TASKS[goal].concept]
    verdict = verdicts[concept.name]
    solved = verdict.answer == "yes"
    if verdict.answer == "unknown" or not any(bundles) or (undivided(instance, bundles) and not solved):
        return None
    if goal != MAXIMIN:
        if solved:
            return f"Solved: this allocation is {concept.term}.", "good"
        return f"Not {concept.term} yet: {verdict.witnesses[0].text}", "bad"
    pick, verb = (max, "costs") if instance.chores else (min, "is worth")
    worst = pick(range(len(bundles)), key=lambda p: instance.value(p, bundles[p]) / instance.entitlements[p])
    worth = f"worst piece {verb} {instance.value(worst, bundles[worst])} of {instance.totals[worst]}"
    if solved:
        return f"Solved: the {worth}, and no partition does better.", "good"
    return f"Your {worth}. You can do better.", "bad"


@dataclass(frozen=True, slots=True)
class Advice:
    """A hint about the items in `focus`, and a solution that keeps much of the painting, if there is one.

    `needs` says what each agent is owed. Where there is no solution, the `argument` says why.
    """

    hint: str
    focus: Bundle = frozenset()
    solution: Bundles | None = None
    needs: str = ""
    argument: tuple[Step, ...] = ()


def advise(instance: Instance, goal: str, bundles: Bundles, *, budget: Budget) -> Advice:
    """One move towards a solution. It says that a painting is a dead end only if the solver proves so."""
    concept = TASKS[goal].concept
    result = solve_within(instance, concept, budget)
    if result.status == "impossible":
        hint = f"No allocation is {ALL_CONCEPTS[concept].term} here. “Answer” shows why not."
        return Advice(hint, argument=argue(result, budget))
    if result.status == "undecided" or result.bundles is None:
        return Advice("Time ran out before a solution was found.")
    painted = {item: agent for agent, bundle in enumerate(bundles) for item in sorted(bundle)}
    finished = solve_within(_pinned(instance, painted), concept, budget)
    if finished.status == "solved" and finished.bundles:
        solution = finished.bundles
    else:
        solution = _keeping_most(instance, concept, painted, result.bundles, budget)
    owners = to_owners(solution, len(instance.items))
    tell, points = Narrator(instance), targets_in_points(result)
    needs = f"To be satisfied, {tell.needs_of_all(points)}. " if points else ""
    if wrong := [item for item, agent in painted.items() if owners[item] != agent]:
        dead_end = "This cannot be finished as it is. " if finished.status == "impossible" else ""
        item = wrong[0]
        move = "Erase it" if owners[item] == NOBODY else f"Give it to {tell.name(owners[item])}"
        return Advice(
            f"{needs}{dead_end}Look at {tell.items([item])}. {move}.", frozenset([item]), solution, needs
        )
    if missing := [item for item, owner in enumerate(owners) if owner != NOBODY and item not in painted]:
        item = max(missing, key=lambda v: instance.share(owners[v], [v]))
        so_far = "So far, so good. " if painted else ""
        move = f"Give {tell.items([item])} to {tell.name(owners[item])}."
        return Advice(f"{needs}{so_far}{move}", frozenset([item]), solution, needs)
    return Advice("There is nothing left to do.", solution=solution, needs=needs)


def _keeping_most(
    instance: Instance, concept: str, painted: dict[int, int], solution: Bundles, budget: Budget
) -> Bundles:
    """Keep the painted items one by one, for as long as a solution remains."""
    kept: dict[int, int] = {}
    for item, agent in painted.items():
        if item not in solution[agent]:
            if budget.expired():
                break
            trial = solve_within(_pinned(instance, {**kept, item: agent}), concept, budget)
            if trial.status != "solved" or trial.bundles is None:
                continue
            solution = trial.bundles
        kept[item] = agent
    return solution


def _pinned(instance: Instance, owner: dict[int, int]) -> Instance:
    return instance.with_rules(*(Pinned((agent,), frozenset([item])) for item, agent in owner.items()))
