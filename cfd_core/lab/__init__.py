"""Finds counterexamples, or proves that there are none.

A `graph` is a NetworkX graph, a graph6 code, text such as "cycle:7", or a project or an instance, of which
only the items and links count. The agents of a counterexample have equal entitlements and no rules.
Properties are the concepts, and can be joined as in "ef1+pareto". Every answer prints as text and has a
`to_dict`.
"""

from cfd_core.lab.enumeration import allocations
from cfd_core.lab.existence import cycles, find, hunt
from cfd_core.lab.experiments import experiment
from cfd_core.lab.figures import best_mms_ratio, pareto_front, price_of_connectivity
from cfd_core.lab.graphs import all_graphs
from cfd_core.lab.surveys import survey
from cfd_core.lab.worst_ratio import worst_mms_ratio

__all__ = [
    "all_graphs",
    "allocations",
    "best_mms_ratio",
    "cycles",
    "experiment",
    "find",
    "hunt",
    "pareto_front",
    "price_of_connectivity",
    "survey",
    "worst_mms_ratio",
]


def __dir__() -> list[str]:
    """The modules of this package are internal, so completion does not offer them."""
    return __all__
