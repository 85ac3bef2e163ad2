"""What is known: the definitions, the works that are cited, and the map of results by class of graph.

docs/teacher.md says how much of each work was read.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from cfd_core.concepts import ALL_CONCEPTS, CONCEPTS, STANDARDS, Concept, defined_for

_MODEL = (
    (
        "Share",
        "What a bundle is worth to an agent, as a part of what all items are worth to her.",
        r"s_i(B) = \textstyle\sum_{v \in B} u_i(v) \;/\; \sum_{v \in V} u_i(v)",
    ),
    (
        "Entitlement",
        "The part of the whole that an agent is due. In the paper, all are due the same.",
        r"w_1 + \dots + w_n = 1, \quad \text{in the paper } w_i = 1/n",
    ),
    (
        "Allocation",
        "Each agent gets a bundle in one piece, and no item goes to two. It is complete if no item is left.",
        r"A_i \subseteq V \text{ connected}, \quad A_i \cap A_j = \emptyset \text{ for } i \ne j",
    ),
    (
        "Type",
        "Agents with the same shares and the same entitlement, who can stand in for each other.",
        r"s_i = s_j \text{ and } w_i = w_j",
    ),
)

NOTATION = (
    r"$V$ is the set of items, $n$ the number of agents, and $u_i(v)$ the value of item $v$ to agent $i$. "
    r"A bundle is connected if one can walk between any two of its items without leaving it. "
    r"$P_1, \dots, P_n$ are disjoint connected pieces. With equal entitlements, as in the paper, "
    r"$\max_P \min_j s_i(P_j)$ is the maximin share of agent $i$."
)
"""Markdown."""


def definitions() -> dict[str, list[tuple[str, str, str]]]:
    """By section, the name, the plain words and the LaTeX formula of each notion."""

    def listed(concepts: Iterable[Concept]) -> list[tuple[str, str, str]]:
        return [(each.heading, each.sentence, each.formula) for each in concepts]

    return {
        "": [*_MODEL, *listed(STANDARDS.values())],
        "Beyond the paper": listed(each for name, each in ALL_CONCEPTS.items() if name not in STANDARDS),
        "For chores, where values are costs and all is given out": listed(
            defined_for(CONCEPTS, True).values()
        ),
    }


_WORKS = {
    "paper": "Bouveret, Cechlárová, Elkind, Igarashi and Peters, “Fair Division of a Graph” (2017)",
    "bei": "Bei, Igarashi, Lu and Suksompong, “The Price of Connectivity in Fair Division” "
    "(arXiv 1908.05433)",
    "bilo": "Bilò, Caragiannis, Flammini, Igarashi, Monaco, Peters, Vinci and Zwicker, "
    "“Almost Envy-Free Allocations with Connected Bundles” (arXiv 1808.09406)",
    "igarashi": "Igarashi, “How to Cut a Discrete Cake Fairly” (arXiv 2209.01348)",
    "lonc": "Lonc and Truszczyński, “Maximin Share Allocations on Cycles” (arXiv 1905.03038)",
    "suksompong": "Suksompong, “Fairly Allocating Contiguous Blocks of Indivisible Items” (arXiv 1707.00345)",
    "xiao": "Xiao, Qiu and Huang, “MMS Allocations of Chores with Connectivity Constraints” "
    "(arXiv 2302.13224)",
    "ours": "Our own argument",
}


def cite(reference: str) -> str:
    """The full citation for a reference such as "igarashi" or "paper: Theorem 3.1"."""
    work, colon, place = reference.partition(":")
    return f"{_WORKS[work]}{colon}{place}."


CLASSES = ("Path", "Star", "Tree", "Cycle", "Any graph")

SETTING = (
    "The question is whether a fair allocation exists, or for egalitarian welfare which one is best, "
    "on a connected graph with equal entitlements and no rules."
)
NOT_MAPPED = (
    "Nash and utilitarian welfare are not on the map, because the paper proves nothing about them. "
    "It names Nash welfare as future work."
)


@dataclass(frozen=True, slots=True)
class Cell:
    """`sources` are references for `cite`. Each of `leads` is a lesson, a reduction or an example."""

    tone: Literal["easy", "hard", "exists", "fails"]
    headline: str
    detail: str
    sources: tuple[str, ...]
    leads: tuple[str, ...]


_MMS_ON_TREES = Cell(
    "easy",
    "Always exists, easy",
    "On every tree, and so on paths and stars, binary search finds each maximin share and the last "
    "diminisher then gives it to everyone, all in polynomial time.",
    ("paper: Proposition 5.1, Lemma 5.3 and Theorem 5.4",),
    ("last-diminisher", "binary-search"),
)
_EF1_ON_STARS = Cell(
    "fails",
    "May not exist",
    "On a star with three leaves, two agents who value all items alike have no EF1 allocation. For two "
    "agents, one is guaranteed exactly on the graphs whose biconnected components are arranged in a path.",
    ("bilo",),
    ("star-no-ef1", "two-halls"),
)
_CHORES_ON_CYCLES = Cell(
    "fails",
    "May not exist",
    "As with goods, four agents on a cycle of eight can be without one. For three agents on a cycle, the "
    "ratio that can be guaranteed is known exactly.",
    ("xiao: three agents", "ours: the example"),
    ("ring-road",),
)


def _hard(detail: str, sources: tuple[str, ...], leads: tuple[str, ...]) -> Cell:
    return Cell("hard", "NP-complete", detail, sources, leads)


def _hard_on_cycles(theorem: str, reduction: str) -> Cell:
    return _hard(
        "Link the two ends of the path in the reduction from exact cover. A dummy agent must still hold the "
        "last item, so nobody else can use the new link, and the answer stays the same.",
        (f"paper: Theorem {theorem}", "ours: the link between the path's two ends"),
        (reduction,),
    )


def _egalitarian(detail: str, *leads: str) -> Cell:
    return Cell(
        "hard",
        "NP-hard",
        f"The best score is 1 or more exactly when a proportional allocation exists, and deciding that is "
        f"NP-complete here. {detail}".strip(),
        ("paper: Section 3", "ours: the step from proportionality"),
        leads,
    )


_ROWS = {
    "proportional": (
        _hard(
            "Hard by a reduction from exact cover. With one type of agent a greedy walk decides it in linear "
            "time, and with any fixed number of types a table does in polynomial time.",
            ("paper: Theorems 3.1 and 3.3",),
            ("exact-cover-proportional", "path-greedy", "path-types"),
        ),
        Cell(
            "easy",
            "Polynomial",
            "Try each agent at the centre. The others get one leaf each, by a matching that costs her least.",
            ("paper: Theorem 3.2",),
            ("star-matching",),
        ),
        _hard(
            "Hard because a path is a tree. It is fixed-parameter tractable in the number of agents, by a "
            "program that works from the leaves to the root.",
            ("paper: Theorems 3.1 and 3.4",),
            ("exact-cover-proportional", "tree-program"),
        ),
        _hard_on_cycles("3.1", "exact-cover-proportional"),
        _hard(
            "With values written in binary it is hard even for two agents of one type on a bipartite graph.",
            ("paper: Theorem 3.1 and Proposition 3.5",),
            ("partition",),
        ),
    ),
    "envy-free": (
        _hard(
            "Hard by a reduction from exact cover. With a fixed number of types it takes polynomial time: "
            "guess what each type gets, and fill in a table.",
            ("paper: Theorems 4.2 and 4.3",),
            ("exact-cover-envy-free", "path-envy"),
        ),
        _hard(
            "Hard by a reduction from independent set, although proportionality is easy on a star.",
            ("paper: Theorem 4.1",),
            ("independent-set",),
        ),
        _hard(
            "Hard twice over, because stars and paths are trees.",
            ("paper: Theorems 4.1 and 4.2",),
            ("independent-set", "exact-cover-envy-free"),
        ),
        _hard_on_cycles("4.2", "exact-cover-envy-free"),
        _hard(
            "Hard already on stars and on paths. A proposed allocation is easy to check.",
            ("paper: Theorems 4.1 and 4.2",),
            ("independent-set", "exact-cover-envy-free"),
        ),
    ),
    "mms": (
        _MMS_ON_TREES,
        _MMS_ON_TREES,
        _MMS_ON_TREES,
        Cell(
            "fails",
            "May not exist",
            "Four agents on a cycle of eight items can be without one. Later work gives cases where one "
            "exists on a cycle, and fractions of the maximin share that can be guaranteed.",
            ("paper: Example 5.5", "lonc"),
            ("eight-cycle", "nine-cycle"),
        ),
        Cell(
            "fails",
            "May not exist",
            "It fails already on a cycle. Even one maximin share is NP-hard to compute: in the reduction "
            "from partition it is 1/2 exactly when the numbers split evenly.",
            ("paper: Example 5.5 and the remark before Lemma 5.3", "ours: the use of Proposition 3.5"),
            ("eight-cycle", "partition"),
        ),
    ),
    "ef1": (
        Cell(
            "exists",
            "Always exists",
            "Shown first for up to four agents, and then for any number. For two agents, cut and choose "
            "finds one in linear time. We cite no polynomial algorithm for any number of agents.",
            ("bilo", "igarashi"),
            ("cut-and-choose",),
        ),
        _EF1_ON_STARS,
        _EF1_ON_STARS,
        Cell(
            "exists",
            "Always exists",
            "Ignore one link and divide the path that remains. Its bundles are connected on the cycle too.",
            ("igarashi", "ours: the step from the path"),
            ("cut-and-choose",),
        ),
        _EF1_ON_STARS,
    ),
    "egalitarian": (
        _egalitarian("With few types the path's table finds it.", "exact-cover-proportional", "path-types"),
        Cell(
            "easy",
            "Polynomial",
            "The matching that decides proportionality also decides any other common level.",
            ("paper: the remark before Theorem 3.2",),
            ("star-matching",),
        ),
        _egalitarian(
            "With few agents the tree program finds it.", "exact-cover-proportional", "tree-program"
        ),
        _egalitarian("", "exact-cover-proportional"),
        _egalitarian("", "partition"),
    ),
    "mms-chores": (
        Cell(
            "easy",
            "Always exists, easy",
            "Whoever accepts the longest start of the path takes it, and the others go on with the rest.",
            ("xiao: paths",),
            ("longest-prefix",),
        ),
        Cell(
            "easy",
            "Always exists, easy",
            "One agent takes her own piece with the centre. Each leaf that is left goes to another agent, "
            "and no single chore costs anybody more than her maximin share.",
            ("ours",),
            ("one-hall-to-clean",),
        ),
        Cell(
            "exists",
            "Always exists",
            "Xiao, Qiu and Huang show it for several classes of trees, and leave the rest open. The manual's "
            "page on trees proves it for all, in a time that is exponential in the number of agents alone.",
            ("xiao", "ours: all trees"),
            ("one-hall-to-clean",),
        ),
        _CHORES_ON_CYCLES,
        _CHORES_ON_CYCLES,
    ),
}

MAP = {concept: dict(zip(CLASSES, row, strict=True)) for concept, row in _ROWS.items()}
CELLS = {f"{concept}-{graph.split()[0].lower()}": (concept, graph) for concept in MAP for graph in CLASSES}
"""The row and column of each cell, by its name in a link."""
HEADINGS = {name: concept.heading for name, concept in STANDARDS.items()} | {"mms-chores": "MMS for chores"}
