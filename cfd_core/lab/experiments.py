"""How often each concept can be met on random instances of a family, and how often an algorithm meets it."""

from __future__ import annotations

import json
import math
import operator
import random
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import asdict, astuple, dataclass, field, fields, replace
from typing import Any

from cfd_core import limits
from cfd_core.errors import InputError, counted, quoted
from cfd_core.lab import graphs
from cfd_core.lab.finding import aligned, decide_exactly, values_text
from cfd_core.lab.judge import has_all
from cfd_core.lab.parallel import Time, as_budget, parallel_map, within_seconds
from cfd_core.lab.question import (
    CAN_FAIL,
    DRAWS,
    SAMPLES,
    SECONDS_EACH,
    TOP,
    Properties,
    Question,
    name_of,
    properties,
    whole,
)
from cfd_core.lab.table import Profile
from cfd_core.model.allocation import Bundles
from cfd_core.model.budget import Budget, GaveUp, Progress
from cfd_core.model.instance import Instance
from cfd_core.resources import ASSETS
from cfd_core.rules import validity

Algorithm = Callable[[Any, list[list[int]]], Iterable[Iterable[int]]]
"""A researcher's own: from the NetworkX graph and the values to a bundle for each agent."""

_STATUSES = ("solved", "impossible", "undecided", "failed")
_Z_95 = 1.959964
_BAR = 30


@dataclass(frozen=True, slots=True)
class Design:
    """`samples` instances of each size. `family` is a family's name, or one graph in graph6."""

    family: str
    sizes: tuple[int, ...]
    agents: int
    concepts: tuple[Properties, ...]
    samples: int
    top: int
    values: str
    chores: bool
    algorithm: Algorithm | None

    def label(self, concept: Properties, by_algorithm: bool = False) -> str:
        return "+".join(map(name_of, concept)) + (f" by {name_of(self.algorithm)}" if by_algorithm else "")

    @property
    def columns(self) -> list[tuple[Properties, bool]]:
        """What is asked of each instance: whether a concept can be met, and whether the algorithm does."""
        return [
            (concept, by) for concept in self.concepts for by in (False, True)[: 1 + bool(self.algorithm)]
        ]

    def to_dict(self) -> dict[str, Any]:
        plain = {column.name: getattr(self, column.name) for column in fields(self)}
        algorithm = name_of(self.algorithm) if self.algorithm else None
        return plain | {"concepts": tuple(map(self.label, self.concepts)), "algorithm": algorithm}


@dataclass(frozen=True, slots=True)
class Trial:
    """One concept on one instance. `values` has the agents' rows, by vertex of `graph6`."""

    items: int
    sample: int
    concept: str
    status: str
    seconds: float
    graph6: str
    values: list[list[int]]


@dataclass(frozen=True, slots=True)
class Rate:
    """`rate` is the part of the decided instances that is solved, with Wilson's 95% interval.

    `failed` counts the instances on which an algorithm's allocation is not valid or misses the concept.
    """

    items: int
    concept: str
    solved: int
    impossible: int
    undecided: int
    rate: float | None
    low: float | None
    high: float | None
    failed: int


@dataclass(frozen=True)
class Experiment:
    design: Design
    trials: tuple[Trial, ...] = field(repr=False)

    @property
    def rates(self) -> list[Rate]:
        seen = Counter((trial.items, trial.concept, trial.status) for trial in self.trials)
        return [
            _rate(size, concept, *(seen[size, concept, s] for s in _STATUSES))
            for concept in (self.design.label(*column) for column in self.design.columns)
            for size in self.design.sizes
        ]

    @property
    def headline(self) -> str:
        design = self.design
        done, planned = len(self.trials) // len(design.columns), design.samples * len(design.sizes)
        where = "of the family" if design.family in graphs.FAMILIES else "on the graph"
        undecided = sum(trial.status == "undecided" for trial in self.trials)
        return (
            f"{f'{done:,} of ' if done < planned else ''}{counted(planned, 'random instance')} "
            f"{'of chores ' if design.chores else ''}{where} {design.family} "
            f"with {counted(design.agents, 'agent')}; {counted(undecided, 'answer')} undecided."
        )

    def table(self) -> list[list[Any]]:
        rows = ([*astuple(trial)[:-1], values_text(trial.values)] for trial in self.trials)
        return [[column.name for column in fields(Trial)], *rows]

    def chart(self) -> dict[str, Any]:
        """The plot as a Vega-Lite specification, with its data."""
        chart = json.loads((ASSETS / "lab" / "experiment.vl.json").read_text(encoding="utf-8"))
        return {**chart, "data": {"values": list(map(asdict, self.rates))}}

    def to_dict(self) -> dict[str, Any]:
        rates, trials = list(map(asdict, self.rates)), list(map(asdict, self.trials))
        return {"design": self.design.to_dict(), "rates": rates, "trials": trials}

    def __str__(self) -> str:
        missed = "not met" if self.design.algorithm else "impossible"
        rows = [["concept", "items", "solved", missed, "undecided", "rate", f"0%{'100%':>{_BAR + 1}}"]]
        for each in self.rates:
            counts = map(str, (each.items, each.solved, each.impossible + each.failed, each.undecided))
            rows.append([each.concept, *counts, "" if each.rate is None else f"{each.rate:.0%}", _bar(each)])
        return f"{aligned(rows)}\n\n{self.headline} Bars are 95% intervals over the decided instances."


def experiment(
    family: Any,
    items: int | Iterable[int] | None,
    agents: int,
    concepts: Any = CAN_FAIL,
    *,
    samples: int = SAMPLES,
    top: int = TOP,
    values: str = "uniform",
    chores: bool = False,
    algorithm: Algorithm | None = None,
    each: float = SECONDS_EACH,
    workers: int | None = None,
    time_limit: Time = math.inf,
    seed: int = 0,
) -> Experiment:
    """How often each concept can be met, over `samples` instances a size with values from 0 to `top`.

    With `items` None, `family` is one graph, or text such as "cycle:4-12". An `algorithm` takes the graph and
    the values and returns the bundles; how often these meet each concept is counted too.
    """
    named = graphs.families_in(family) if isinstance(family, str) and items is None else None
    if named:
        family, items = ",".join(named[0]), named[1]
    if items is not None:
        graphs.checked_family(family)
    elif isinstance(family, str) and family in graphs.FAMILIES:
        raise InputError(f"{quoted(family)} is no family with sizes. Write it like cycle:4-12.")
    else:
        graph = graphs.as_graph(family)
        family, items = graphs.graph6(graph), len(graph.items)
    names = [concepts] if isinstance(concepts, str) or callable(concepts) else concepts
    if not names:
        raise InputError(f"there is no concept. Choose some of {', '.join(CAN_FAIL)}.")
    if not isinstance(values, str) or values not in DRAWS:
        raise InputError(f"there is no way to draw values {quoted(values)}. Use one of {', '.join(DRAWS)}.")
    if algorithm is not None and not callable(algorithm):
        raise InputError(
            f"the algorithm is {quoted(algorithm)}. Give a function of the graph and the values."
        )
    plan = Design(
        family,
        graphs.checked_sizes(items),
        whole(agents, "the number of agents", limits.MAX_AGENTS),
        tuple(dict.fromkeys(properties(name, chores) for name in names)),
        whole(samples, "the number of samples", 100_000),
        whole(top, "the highest value", 10**9),
        values,
        bool(chores),
        algorithm,
    )
    if len(set(map(plan.label, plan.concepts))) < len(plan.concepts):
        raise InputError("two of your own properties have one name. Define each with def, under its own.")
    return _run_all(plan, each, workers, as_budget(time_limit, seed))


def _run_all(plan: Design, each: float, workers: int | None, budget: Budget) -> Experiment:
    """Each concept gets `each` seconds an instance. The sizes take turns, so Stop leaves some of all."""
    Budget(each)
    tasks = ((plan, size, sample, each) for sample in range(1, plan.samples + 1) for size in plan.sizes)
    trials: list[Trial] = []
    if plan.algorithm or any(callable(each) for concept in plan.concepts for each in concept):
        workers = 1
    with closing(parallel_map(_trials, tasks, workers, budget)) as ended:
        for done, (_, more) in enumerate(ended, 1):
            trials += more
            total = plan.samples * len(plan.sizes)
            budget.report(Progress(f"{done:,} of {counted(total, 'instance')}.", done=done / total))
    return Experiment(plan, tuple(sorted(trials, key=lambda trial: (trial.items, trial.sample))))


def _trials(plan: Design, size: int, sample: int, each: float, *, budget: Budget) -> list[Trial]:
    name = f"{plan.family}:{size}" if plan.family in graphs.FAMILIES else plan.family
    graph = graphs.as_graph(name, (budget.seed, size, sample))
    rows = _drawn(plan, size, random.Random(f"values {budget.seed} {size} {sample}"))
    asked = Question(plan.agents, plan.agents, (), chores=plan.chores)
    profile = Profile(tuple(map(tuple, rows)), (1,) * plan.agents)
    instance, code = graphs.instance_of(graphs.neighbours_of(graph), profile, asked), graphs.graph6(graph)
    bundles = _run(plan.algorithm, instance, rows) if plan.algorithm else None
    trials = []
    for concept, by_algorithm in plan.columns:
        start, part = time.monotonic(), within_seconds(budget, each)
        try:
            if by_algorithm:
                met = bundles is not None and has_all(instance, bundles, concept, asked.alpha, part)
            else:
                met = not decide_exactly(instance, replace(asked, lacks=concept), part).is_counterexample
            status = "solved" if met else "failed" if by_algorithm else "impossible"
        except GaveUp:
            status = "undecided"
        seconds = round(time.monotonic() - start, 3)
        trials.append(Trial(size, sample, plan.label(concept, by_algorithm), status, seconds, code, rows))
    return trials


def _drawn(plan: Design, size: int, rng: random.Random) -> list[list[int]]:
    """A row of zeros is drawn again."""
    top = 1 if plan.values == "binary" else plan.top
    shared = 3 * top // 4 if plan.values == "correlated" else 0
    common, rows = [rng.randint(0, shared) if shared else 0 for _ in range(size)], list[list[int]]()
    while len(rows) < plan.agents:
        if any(row := [value + rng.randint(0, top - shared) for value in common]):
            rows += [row] * (plan.agents if plan.values == "identical" else 1)
    return rows


def _run(algorithm: Algorithm, instance: Instance, rows: list[list[int]]) -> Bundles | None:
    """The algorithm's allocation, or None if it gives none or one that is not valid."""
    answer = algorithm(graphs.to_networkx(instance.neighbours), [list(row) for row in rows])
    if answer is None:
        return None
    try:
        bundles = tuple(frozenset(map(operator.index, bundle)) for bundle in answer)
    except TypeError:
        bundles = ()
    given = frozenset[int]().union(*bundles)
    if len(bundles) != len(rows) or not given <= set(range(len(instance.items))):
        raise InputError(
            f"{name_of(algorithm)} returned {quoted(answer)}. Return a list with a set for each of the "
            f"{len(rows)} agents, of items from 0 to {len(instance.items) - 1}."
        )
    return None if len(given) < sum(map(len, bundles)) or validity.violations(instance, bundles) else bundles


def _rate(size: int, concept: str, solved: int, impossible: int, undecided: int, failed: int) -> Rate:
    if not (decided := solved + impossible + failed):
        return Rate(size, concept, solved, impossible, undecided, None, None, None, failed)
    middle = (solved + _Z_95**2 / 2) / (decided + _Z_95**2)
    half = _Z_95 * (solved * (decided - solved) / decided + _Z_95**2 / 4) ** 0.5 / (decided + _Z_95**2)
    low, high = round(max(0, middle - half), 6), round(min(1, middle + half), 6)
    return Rate(size, concept, solved, impossible, undecided, solved / decided, low, high, failed)


def _bar(each: Rate) -> str:
    if each.rate is None or each.low is None or each.high is None:
        return ""
    low, at, high = (round(part * _BAR) for part in (each.low, each.rate, each.high))
    return f"|{' ' * low}{'-' * (at - low)}o{'-' * (high - at)}{' ' * (_BAR - high)}|"
