"""The methods by name, and which of them answers a question about an instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from cfd_core.model.allocation import Bundles, worst_ratio
from cfd_core.model.budget import Budget, TooLarge
from cfd_core.model.claim import Claim
from cfd_core.model.graph import Neighbours
from cfd_core.model.instance import Instance
from cfd_core.model.steps import Steps
from cfd_core.solvers import chores, search
from cfd_core.solvers.chores import forests
from cfd_core.solvers.paper import classes, cycle, path, star, tree, tree_mms
from cfd_core.solvers.paper.bisection import bisect_ratio

SEARCH = "exact search"


@dataclass(frozen=True)
class Method:
    """An algorithm for a class of graphs. `recognise` gives what `run` needs to know of one, or None."""

    name: str
    graph_class: str
    recognise: Callable[[Neighbours], Any]
    run: Callable[..., Bundles | None]
    one_type: bool = False
    equal_entitlements: bool = False
    chores: bool = False

    def misfit(self, instance: Instance) -> str | None:
        """Why the method does not apply to `instance`, or None if it does."""
        if instance.chores != self.chores:
            return f"it is for {'chores' if self.chores else 'goods'}"
        if instance.pieces:
            return "it needs every share to be one piece"
        if instance.has_rules:
            return "it takes no rules, such as pinned items or area limits"
        if self.one_type and len(instance.types) > 1:
            return "it needs all agents to be of one type"
        if self.equal_entitlements and not instance.equal_entitlements:
            return "it needs equal entitlements"
        if self.recognise(instance.neighbours) is None:
            return f"it needs the graph to be {self.graph_class}"
        return None


PATH_GREEDY = Method("path greedy", "a path", classes.path_order, path.greedy, one_type=True)
PATH_TYPES = Method("path types", "a path", classes.path_order, path.by_types)
STAR_MATCHING = Method("star matching", "a star", classes.star_centre, star.by_matching)
TREE_PROGRAM = Method("tree program", "a tree", classes.rooted_tree, tree.by_matchings)
CYCLE_CUTS = Method("cycle cuts", "a cycle", classes.cycle_order, cycle.by_cuts)
ENVY_FREE_PATH = Method("envy-free path", "a path", classes.path_order, path.envy_free)
LAST_DIMINISHER = Method(
    "last diminisher",
    "a tree or a forest",
    classes.rooted_forest,
    tree_mms.last_diminisher,
    equal_entitlements=True,
)
LONGEST_PREFIX = Method(
    "longest prefix",
    "a path",
    classes.path_order,
    forests.longest_prefix,
    equal_entitlements=True,
    chores=True,
)

FOR_TARGETS = (PATH_GREEDY, PATH_TYPES, STAR_MATCHING, TREE_PROGRAM, CYCLE_CUTS)
"""The methods that decide whether any given needs can be met, the cheapest first."""


def best_ratio(
    instance: Instance,
    targets: Sequence[Fraction],
    budget: Budget,
    methods: Sequence[Method] = FOR_TARGETS,
    *,
    enough: Fraction | None = None,
    effort: int | None = None,
    start: Bundles | None = None,
    steps: Steps = None,
) -> Claim:
    """The best worst ratio of share to target, by the first of `methods` that fits, else by search.

    For chores the best is the least, and the bound is a lower one.
    """
    for method in methods:
        if method not in FOR_TARGETS or method.misfit(instance):
            continue
        if not any(targets):
            return Claim(proven=True, bundles=(frozenset(),) * len(targets), met=True, method=method.name)
        decide = partial(method.run, instance, method.recognise(instance.neighbours))
        try:
            bundles, bound = bisect_ratio(instance, targets, decide, budget, enough, steps)
        except TooLarge:
            continue
        ratio = worst_ratio(instance, bundles, targets)
        met = enough is not None and ratio is not None and ratio >= enough
        return Claim(ratio, bound, ratio == bound, bundles=bundles, met=met, method=method.name)
    general = chores.least_ratio if instance.chores else search.best_ratio
    found = general(instance, targets, budget, enough=enough, effort=effort, start=start)
    return replace(found, method=SEARCH)
