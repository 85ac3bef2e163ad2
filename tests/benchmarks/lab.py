"""The lab beside the plain encoding, which states every partition and allocation at once.

python -m tests.benchmarks.lab reach [SECONDS]     how far each gets
python -m tests.benchmarks.lab survey [SECONDS]    both on MMS for 3 agents, on all graphs of up to 6 items
python -m tests.benchmarks.lab cuts AGENTS         MMS for chores on all trees, by trying all cuts
python -m tests.benchmarks.lab chores AGENTS ITEMS MMS for chores on the trees of one size, by Z3
"""

import sys
import time
from collections import Counter
from itertools import combinations, permutations

import networkx as nx
import numpy as np

from cfd_core.lab import graphs
from cfd_core.lab.prove.arguments import Claim
from cfd_core.lab.prove.prover import Prover, refutation
from cfd_core.model.budget import Budget, GaveUp
from tests.lab import plain

REACH = [
    ("cycle", 7, 3, "mms"),
    ("cycle", 8, 3, "mms"),
    ("cycle", 8, 4, "mms"),
    ("cycle", 9, 3, "mms"),
    ("cycle", 12, 6, "mms"),
    ("clique", 7, 3, "mms"),
    ("ladder", 8, 3, "mms"),
    ("path", 7, 3, "ef1"),
]
PLAIN = {"mms": plain.has_mms_counterexample, "ef1": plain.has_ef1_counterexample}
WORDS = {True: "found", False: "none", None: "undecided"}


def both(graph, agents, concept, seconds):
    """The status and the processor time of the lab, and then of the plain encoding."""
    neighbours, start = graphs.neighbours_of(graph), time.process_time()
    try:
        ours = bool(Prover().decide(Claim(neighbours, agents, agents, concept), Budget(seconds)).profile)
    except GaveUp:
        ours = None
    middle = time.process_time()
    theirs = PLAIN[concept](graphs.to_networkx(neighbours), agents, seconds=seconds)
    assert {ours, theirs} != {True, False}, f"the encodings disagree on {graphs.graph6(graph)}"
    return WORDS[ours], middle - start, WORDS[theirs], time.process_time() - middle


def reach(seconds=60):
    print("| Graph | Agents | Property | Lab | Plain encoding |\n| --- | --- | --- | --- | --- |")
    for family, size, agents, concept in REACH:
        answers = "{}, {:.1f} s | {}, {:.1f} s".format(
            *both(graphs.member(family, size), agents, concept, seconds)
        )
        print(f"| `{family}:{size}` | {agents} | `{concept}` | {answers} |", flush=True)


def survey(seconds=60):
    ours, our_times, theirs, their_times = zip(
        *(both(graph, 3, "mms", seconds) for graph in graphs.all_graphs(6)), strict=True
    )
    print(f"Lab: {dict(Counter(ours))} in {sum(our_times):.1f} s")
    print(f"Plain encoding: {dict(Counter(theirs))} in {sum(their_times):.1f} s")


def colourings(links, size):
    """All ways to split `links` into sets of this size, each set as a mask."""
    if not links:
        yield ()
    for rest in combinations(links[1:], size - 1) if links else ():
        left = [link for link in links[1:] if link not in rest]
        yield from ((sum(1 << link for link in (links[0], *rest)), *more) for more in colourings(left, size))


def cuts(agents, cuts_each=None):
    """Each link is a cut of one agent's, and nobody's bundle may hold one of hers. See docs/trees.md.

    With a cut too many for each agent it must find failures, and `cuts 3 3` shows that it does.
    """
    links, failures, start = agents * (cuts_each or agents - 1), 0, time.process_time()
    everything = np.array(list(colourings(list(range(links)), links // agents)))
    trees = list(nx.nonisomorphic_trees(links + 1))
    for tree in trees:
        number, unserved = {frozenset(link): 1 << k for k, link in enumerate(tree.edges)}, everything
        for removed in combinations(tree.edges, agents - 1):
            parts = nx.connected_components(nx.restricted_view(tree, [], removed))
            inside = [sum(bit for link, bit in number.items() if link <= part) for part in parts]
            fits = unserved.T[:, None] & np.array(inside)[:, None] == 0
            served = fits[list(permutations(range(agents))), range(agents)].all(axis=1).any(axis=0)
            if not len(unserved := unserved[~served]):
                break
        failures += len(unserved)
    print(f"{len(trees):,} trees with {len(everything):,} ways to cut each: {failures} failures")
    print(f"{time.process_time() - start:.0f} s")


def chores(agents, items):
    trees, start = list(nx.nonisomorphic_trees(items)), time.process_time()
    for tree in trees:
        claim = Claim(graphs.neighbours_of(graphs.as_graph(tree)), agents, agents, "mms", chores=True)
        assert refutation(claim, Budget(float("inf"))) is not None, tree.edges
    print(f"No counterexample on the {len(trees):,} trees, in {time.process_time() - start:.0f} s")


if __name__ == "__main__":
    {"reach": reach, "survey": survey, "cuts": cuts, "chores": chores}[sys.argv[1]](*map(int, sys.argv[2:]))
