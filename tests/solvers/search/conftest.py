from functools import partial

import pytest

from cfd_core.model.budget import Budget
from cfd_core.model.search_params import SearchParams
from cfd_core.solvers.search.jit import native
from cfd_core.solvers.search.jit.runner import Runner


@pytest.fixture(params=["plain", "compiled"])
def form(request, monkeypatch):
    """Runs the test once with each form of the kernels."""
    if request.param == "compiled":
        native.warm_up()
    monkeypatch.setattr(Runner, "_wants_compiled", lambda self: request.param == "compiled")
    return request.param


NO_HEURISTICS = frozenset({"annealing", "repair", "plans"})
SETTINGS = {
    "with local search": SearchParams(),
    "exact search alone": SearchParams(off=NO_HEURISTICS),
    "with descent": SearchParams(off=NO_HEURISTICS, steps_before_descent=0),
    "with tables": SearchParams(off=NO_HEURISTICS, steps_before_descent=0, steps_before_treewidth=0),
}


@pytest.fixture(params=SETTINGS)
def budget_for(request):
    """Makes budgets. The local search finds small optima, and would hide an exact search that misses them."""
    return partial(Budget, 600, params=SETTINGS[request.param])
