"""Makes a counterexample easy to read: small whole numbers, and as few items as will do.

Every step keeps a counterexample, so running out of time only leaves it larger.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import networkx as nx

from cfd_core.lab.graphs import neighbours_of, to_networkx
from cfd_core.lab.hill_climbing import climb, judge_for
from cfd_core.lab.judge import Judge, TableJudge
from cfd_core.lab.parallel import within_seconds
from cfd_core.lab.prove import linear_programs
from cfd_core.lab.prove.arguments import Claim
from cfd_core.lab.prove.prover import Prover
from cfd_core.lab.prove.smt import OutOfSteps
from cfd_core.lab.question import Question
from cfd_core.lab.table import Profile, Row
from cfd_core.model.budget import Budget, GaveUp
from cfd_core.model.graph import Neighbours, pieces
from cfd_core.model.numbers import whole_numbers
from cfd_core.model.project import Item, Project

_SCALES = (*range(1, 21), 30, 50, 100, 1_000, 10**6)
_RETRY_STEPS = 3_000_000
_MOST_RETRIES = 8
_LEAP_ITEMS = 10
_MOST_SECONDS = 10.0


def small_numbers(neighbours: Neighbours, profile: Profile, question: Question, budget: Budget) -> Profile:
    budget = _some_time(budget)
    with suppress(GaveUp):
        judge = judge_for(neighbours, profile.counts, question, budget)

        def is_better(values: Profile) -> bool:
            return _size(values) < _size(profile) and _holds(judge, values)

        while smaller := next(filter(is_better, _plainer(judge, profile, question, budget)), None):
            profile = smaller
    return profile


def fewer_items(
    graph: Project, profile: Profile, question: Question, budget: Budget
) -> tuple[Project, Profile] | None:
    """A counterexample on a graph that comes from deleting items and contracting links, if one is found."""
    found, budget = None, _some_time(budget)
    with suppress(GaveUp):
        if len(graph.items) > _LEAP_ITEMS and (step := _leap(graph, profile, question, budget)):
            found = graph, profile = step
        while step := _one_item_fewer(graph, profile, question, budget):
            found = graph, profile = step
    return found


def _some_time(budget: Budget) -> Budget:
    return within_seconds(budget, min(budget.remaining() / 3, _MOST_SECONDS))


def _plainer(judge: Judge, profile: Profile, question: Question, budget: Budget) -> Iterator[Profile]:
    """Values that may still be a counterexample, the boldest change first."""
    if isinstance(judge, TableJudge) and question.provable and question.lacks == ("mms",):
        table = judge.table
        if len(profile.rows) > 1 and all(table.maximin(table.worth(row))[0] for row in profile.rows):
            yield linear_programs.with_least_sums(table, profile, question.alpha, budget)
    for scale in _SCALES:
        budget.require_time()
        yield Profile(tuple(_rounded(row, scale) for row in profile.rows), profile.counts)
        for kind, row in enumerate(profile.rows):
            yield profile.with_row(kind, _rounded(row, scale))
    for kind, row in enumerate(profile.rows):
        for item, value in enumerate(row):
            budget.require_time()
            for less in sorted({0, value // 2, max(0, value - 1)}):
                yield profile.with_row(kind, whole_numbers([*row[:item], less, *row[item + 1 :]]))


def _rounded(row: Row, scale: int) -> Row:
    return whole_numbers([(2 * scale * value + max(row)) // (2 * max(row)) for value in row])


def _size(profile: Profile) -> int:
    return sum(map(sum, profile.rows))


def _holds(judge: Judge, profile: Profile) -> bool:
    return all(map(any, profile.rows)) and not judge.distance(profile)


def _one_item_fewer(
    graph: Project, profile: Profile, question: Question, budget: Budget
) -> tuple[Project, Profile] | None:
    """First try the values as they are, and then look for new ones on a few of the smaller graphs."""
    distinct: list[tuple[Project, nx.Graph]] = []
    for minor, values in _minors(graph, profile):
        budget.require_time()
        neighbours = neighbours_of(minor)
        if _holds(judge_for(neighbours, values.counts, question, budget), values):
            return minor, values
        shape = to_networkx(neighbours)
        if len(distinct) < _MOST_RETRIES and not any(nx.is_isomorphic(shape, seen) for _, seen in distinct):
            distinct.append((minor, shape))
    for minor, _ in distinct:
        if fresh := _search(neighbours_of(minor), replace(question, agents=sum(profile.counts)), budget):
            return minor, fresh
    return None


def _search(neighbours: Neighbours, question: Question, budget: Budget) -> Profile | None:
    assert question.agents is not None
    if not question.provable:
        return climb(neighbours, question, f"shrink {budget.seed}", budget)
    claim = Claim.of(question, neighbours, question.agents)
    try:
        return Prover().decide(claim, budget, _RETRY_STEPS).profile
    except OutOfSteps:
        return None


def _leap(
    graph: Project, profile: Profile, question: Question, budget: Budget
) -> tuple[Project, Profile] | None:
    """Small graphs are quick to judge, so try them first: those left as the least valued items go."""
    small = []
    while len(graph.items) > 1:
        budget.require_time()
        weights = [sum(row[v] / (sum(row) or 1) for row in profile.rows) for v in range(len(graph.items))]
        neighbours = neighbours_of(graph)
        gone = min(range(len(weights)), key=lambda item: (weights[item], len(neighbours[item])))
        graph, profile = _minor(graph, profile, gone, _merge_targets(neighbours, gone, neighbours[gone])[-1])
        if len(graph.items) <= _LEAP_ITEMS:
            small.append((graph, profile))
    for minor, values in reversed(small):
        if _holds(judge_for(neighbours_of(minor), values.counts, question, budget), values):
            return minor, values
    return None


def _minors(graph: Project, profile: Profile) -> Iterator[tuple[Project, Profile]]:
    """Each item merged into each earlier neighbour, and deleted unless that splits the graph further."""
    neighbours = neighbours_of(graph)
    for gone in range(len(neighbours)) if len(neighbours) > 1 else ():
        for into in _merge_targets(neighbours, gone, [near for near in neighbours[gone] if near < gone]):
            yield _minor(graph, profile, gone, into)


def _merge_targets(neighbours: Neighbours, gone: int, near: Sequence[int]) -> list[int | None]:
    """The items `near`, and last None if the graph does not split further without the item `gone`."""
    everything = range(len(neighbours))
    rest = [item for item in everything if item != gone]
    return [*near, *([None] if len(pieces(neighbours, rest)) <= len(pieces(neighbours, everything)) else [])]


def _minor(graph: Project, profile: Profile, gone: int, into: int | None) -> tuple[Project, Profile]:
    """Without the item `gone`, whose links and values go to the item `into` if there is one."""
    ids, neighbours = list(graph.item_by_id), neighbours_of(graph)
    rest = [item for item in range(len(ids)) if item != gone]
    links = {(a, b) for a in rest for b in neighbours[a] if a < b != gone}
    if into is not None:
        links |= {(min(into, b), max(into, b)) for b in neighbours[gone] if b != into}
    rows = tuple(tuple(row[v] + row[gone] * (v == into) for v in rest) for row in profile.rows)
    items = tuple(Item(ids[item]) for item in rest)
    edges = tuple((ids[a], ids[b]) for a, b in sorted(links))
    return Project(items=items, edges=edges), Profile(rows, profile.counts)
