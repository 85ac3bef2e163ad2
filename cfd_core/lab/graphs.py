"""Graphs for the lab. A graph is a project without agents, so that it keeps its names and positions."""

from __future__ import annotations

import pathlib
import random
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations, islice
from math import isqrt
from os import PathLike
from typing import Any

import networkx as nx
import numpy as np

from cfd_core import generators, limits
from cfd_core.drawing.layout.positions import neighbours_of
from cfd_core.errors import InputError, quoted, within
from cfd_core.formats.graphs.graph6 import read_all
from cfd_core.formats.python_objects import from_code
from cfd_core.formats.reading import Upload
from cfd_core.instances import as_instance, as_project, usable_edges
from cfd_core.lab.question import Question, whole
from cfd_core.lab.table import Array, Profile
from cfd_core.model.graph import Neighbours, edges_of
from cfd_core.model.instance import Instance
from cfd_core.model.project import Agent, Item, Project, StatedRule

MOST_ITEMS = 500
RANDOM_FAMILIES = ("tree", "random")

_ATLAS_ITEMS = 7


def as_graph(source: Any, seed: object = 0) -> Project:
    """The items and links of a project, an instance or a NetworkX graph, without those set aside.

    Text is a graph6 code, or a family and a size as in "cycle:7".
    """
    if isinstance(source, str) and (named := families_in(source)):
        if len(named[0]) != 1 or len(named[1]) != 1:
            raise InputError(f"{quoted(source)} is not one graph. Give one size, as in cycle:8.")
        return member(named[0][0], checked_sizes(named[1])[0], seed)
    if isinstance(source, str):
        source = from_code(source)
    if isinstance(source, Instance):
        source = as_project(replace(source, rules=()))
    elif isinstance(source, nx.Graph):
        edges = tuple((str(a), str(b)) for a, b in nx.Graph(source).edges() if a != b)
        source = Project(items=tuple(Item(str(node)) for node in source), edges=edges)
    elif not isinstance(source, Project):
        raise InputError(
            f"the graph has the type {type(source).__name__}. Give a NetworkX graph, or use load()."
        )
    if not source.divided:
        raise InputError("the graph has no items. Add at least one.")
    return Project(source.title, source.divided, tuple(usable_edges(source)))


def is_file_name(text: str) -> bool:
    """No code and no family holds a dot or a slash."""
    return "." in text or "/" in text or pathlib.Path(text).is_file()


def families_in(text: str) -> tuple[list[str], list[int]] | None:
    """The names and the sizes in "cycle,grid:4-8,12"."""
    names, _, sizes = text.partition(":")
    numbers = numbers_in(sizes) if re.fullmatch(r"[a-z,]{2,}", names) else None
    return None if numbers is None else (names.split(","), numbers)


def numbers_in(text: str) -> list[int] | None:
    """The numbers in "4-8,12"."""
    spans = [span.split("-") for span in text.split(",")]
    if not all(re.fullmatch(r"[0-9]{1,4}(-[0-9]{1,4})?", span) for span in text.split(",")):
        return None
    return [number for span in spans for number in range(int(span[0]), int(span[-1]) + 1)]


def links_text(graph: Project) -> str:
    return ", ".join(f"{a}–{b}" for a, b in graph.edges) or "none"


def with_values(
    graph: Project, profile: Profile, question: Question | None = None, title: str = ""
) -> Project:
    """The graph with agents, and with the chores and the diameter of the `question`."""
    ids = list(graph.item_by_id)
    agents = tuple(
        Agent(f"Agent {number}", dict(zip(ids, row, strict=True)))
        for number, row in enumerate(profile.by_agent, 1)
    )
    rules = (StatedRule("diameter", max=question.diameter),) if question and question.diameter else ()
    chores = question is not None and question.chores
    return replace(
        graph, title=title or graph.title, agents=agents, rules=rules, kind="chores" if chores else "goods"
    )


def instance_of(neighbours: Neighbours, profile: Profile, question: Question | None = None) -> Instance:
    return as_instance(with_values(_numbered("", len(neighbours), edges_of(neighbours)), profile, question))


def to_networkx(neighbours: Neighbours) -> nx.Graph:
    return nx.from_dict_of_lists(dict(enumerate(neighbours)))


def graph6(graph: Project) -> str:
    return _code(to_networkx(neighbours_of(graph)))


def _code(graph: nx.Graph) -> str:
    return str(nx.to_graph6_bytes(graph, header=False).decode().strip())


@lru_cache(maxsize=50_000)
def extent(code: str) -> tuple[int, int]:
    """The numbers of items and links of a graph in graph6."""
    graph = nx.from_graph6_bytes(code.encode())
    return len(graph), graph.number_of_edges()


def _numbered(title: str, size: int, edges: Iterable[tuple[int, int]]) -> Project:
    links = tuple((str(a + 1), str(b + 1)) for a, b in edges)
    return Project(title, tuple(Item(str(number + 1)) for number in range(size)), links)


def _random_tree(size: int, rng: random.Random) -> Project:
    return _numbered(f"Tree of {size}", size, nx.random_labeled_tree(size, seed=rng).edges())


def _random_graph(size: int, rng: random.Random) -> Project:
    tree = nx.random_labeled_tree(size, seed=rng)
    others = [pair for pair in combinations(range(size), 2) if not tree.has_edge(*pair)]
    extra = rng.sample(others, min(len(others), rng.randint(1, max(1, size // 2))))
    return _numbered(f"Random graph of {size}", size, [*tree.edges(), *extra])


def _rows(title: str, size: int, width: int) -> Project:
    """A grid that is filled row by row until it has `size` items."""
    whole = generators.grid(-(-size // width), width)
    items = whole.items[:size]
    kept = {item.id for item in items}
    return Project(f"{title} of {size}", items, tuple(edge for edge in whole.edges if kept.issuperset(edge)))


FAMILIES: dict[str, Callable[[int, random.Random], Project]] = {
    "cycle": lambda size, rng: generators.cycle(size) if size > 2 else generators.path(size),
    "path": lambda size, rng: generators.path(size),
    "star": lambda size, rng: generators.star(size),
    "tree": _random_tree,
    "ladder": lambda size, rng: _rows("Ladder", size, 2),
    "grid": lambda size, rng: _rows("Grid", size, isqrt(size - 1) + 1),
    "clique": lambda size, rng: generators.clique(size),
    "random": _random_graph,
}


def member(family: str, size: int, seed: object = 0) -> Project:
    """A graph of the family with exactly `size` items. The seed matters for trees and random graphs."""
    return FAMILIES[checked_family(family)](size, random.Random(f"graph {seed}"))


def checked_family(family: Any) -> str:
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"there is no family {quoted(family)}. Use one of {', '.join(FAMILIES)}.")
    return family


def checked_sizes(sizes: Any) -> tuple[int, ...]:
    """Numbers of items, from one number or several."""
    listed = list(islice(sizes, MOST_ITEMS + 1)) if isinstance(sizes, Iterable) else [sizes]
    if not listed:
        raise InputError("there is no number of items. Give at least one.")
    return tuple(sorted({whole(size, "the number of items", MOST_ITEMS) for size in listed}))


def all_graphs(most_items: int, *, trees: bool = False, family: str = "connected") -> list[Project]:
    """Every graph of a class with up to `most_items` items, once up to isomorphism. All are connected."""
    return list(map(as_graph, class_codes("trees" if trees else family, most_items)))


class Codes(tuple[str, ...]):
    """Graph6 codes that have been checked."""


def codes_of(sources: Any) -> Codes:
    """The graphs in graph6, without repeats: from a list, a file, "cacti:7", "cycle:4-12" or "CF,Bw"."""
    if isinstance(sources, Codes):
        return sources
    if isinstance(sources, PathLike) or (isinstance(sources, str) and is_file_name(sources)):
        sources = Upload.from_path(sources)
    if isinstance(sources, Upload):
        with within(sources.name):
            return codes_of(read_all(sources))
    if isinstance(sources, str) and (named := families_in(sources)):
        sizes, codes = checked_sizes(named[1]), list[str]()
        for name in named[0]:
            if name in FAMILIES:
                codes += [graph6(member(name, size)) for size in sizes]
            else:
                # One size stands for all up to it.
                for size in sizes if "-" in sources or sizes[1:] else range(sizes[0], 0, -1):
                    codes += class_codes(name, size, size)
        return Codes(sorted(dict.fromkeys(codes), key=lambda code: (len(code), code[0])))
    if isinstance(sources, nx.Graph) or not isinstance(sources, Iterable):
        raise InputError("a survey takes several graphs. Give a list of them, or a graph6 file.")
    found = {}
    for graph in map(as_graph, sources.split(",") if isinstance(sources, str) else sources):
        limits.require_at_most(len(graph.items), MOST_ITEMS, "items in a graph of a survey")
        found[graph6(graph)] = True
    if not found:
        raise InputError("there is no graph to survey. Give at least one.")
    return Codes(found)


def class_codes(name: str, most_items: int, least_items: int = 1) -> tuple[str, ...]:
    if not isinstance(name, str) or name not in CLASSES:
        raise InputError(f"there is no class of graphs {quoted(name)}. Use one of {', '.join(CLASSES)}.")
    if whole(most_items, "the number of items", MOST_ITEMS) > CLASSES[name][0]:
        raise InputError(
            f"the class {name} is listed for 1 to {CLASSES[name][0]} items, not {most_items}. "
            "For more, give a graph6 file."
        )
    return tuple(code for size in range(max(1, least_items), most_items + 1) for code in _codes(name, size))


@cache
def _codes(name: str, size: int) -> tuple[str, ...]:
    return tuple(map(_code, CLASSES[name][1](size)))


def _graphs(name: str, size: int) -> Iterator[nx.Graph]:
    return (nx.from_graph6_bytes(code.encode()) for code in _codes(name, size))


def _connected(size: int) -> Iterable[nx.Graph]:
    """Beyond the atlas, a new item is linked to a smaller graph in every way."""
    if size <= _ATLAS_ITEMS:
        return (graph for graph in nx.graph_atlas_g() if len(graph) == size and nx.is_connected(graph))
    smaller = np.array([nx.to_numpy_array(graph, dtype=np.uint8) for graph in _graphs("connected", size - 1)])
    links = np.arange(1, 2 ** (size - 1))[:, None] >> np.arange(size - 1) & 1
    larger = np.zeros((len(smaller), len(links), size, size), np.uint8)
    larger[:, :, :-1, :-1], larger[:, :, -1, :-1], larger[:, :, :-1, -1] = smaller[:, None], links, links
    return _distinct(larger.reshape(-1, size, size))


def _cacti(size: int) -> Iterable[nx.Graph]:
    """A cactus is a smaller one with a cycle, or a single link, that hangs on one of its items."""
    found = [nx.empty_graph(1)] if size == 1 else []
    for smaller in range(1, size):
        for cactus in _graphs("cacti", smaller):
            found += [nx.compose(cactus, nx.cycle_graph([item, *range(smaller, size)])) for item in cactus]
    return _distinct(np.array([nx.to_numpy_array(graph, range(size), np.uint8) for graph in found]))


def _distinct(matrices: Array) -> Iterator[nx.Graph]:
    """One graph for each hash of the Weisfeiler–Leman colours of its pairs of items, by number of links.

    Isomorphic graphs have one hash. That no others do, at the sizes offered, shows in the known counts.
    """
    hashes = []
    for start in range(0, len(matrices), 4_096):
        colours = matrices[start : start + 4_096] + 2 * np.eye(matrices.shape[1], dtype=np.uint64)
        for _ in range(4):
            colours = _mixed(colours + _mixed(colours + np.uint64(1)) @ _mixed(colours + np.uint64(5)))
        hashes.append(colours.sum(axis=(1, 2)))
    firsts = matrices[np.sort(np.unique(np.concatenate(hashes), return_index=True)[1])]
    return map(nx.from_numpy_array, firsts[np.argsort(firsts.sum(axis=(1, 2)), kind="stable")])


def _mixed(numbers: Array) -> Array:
    spread = numbers * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(spread ^ spread >> np.uint64(29))


def _those(name: str, test: Callable[[nx.Graph], bool]) -> Callable[[int], Iterable[nx.Graph]]:
    return lambda size: filter(test, _graphs(name, size))


CLASSES: dict[str, tuple[int, Callable[[int], Iterable[nx.Graph]]]] = {
    "connected": (8, _connected),
    "trees": (14, lambda size: nx.nonisomorphic_trees(size) if size > 1 else [nx.empty_graph(1)]),
    "cacti": (10, _cacti),
    "unicyclic": (10, _those("cacti", lambda graph: graph.number_of_edges() == len(graph))),
    "biconnected": (8, _those("connected", nx.is_biconnected)),
    "bipartite": (8, _those("connected", nx.is_bipartite)),
    "planar": (8, _those("connected", nx.is_planar)),
}
"""For each class the largest size that is listed, and its graphs of one size."""
