"""All that a program can rely on, as lines of text. `python -m tests.released.surface` prints them.

At a release, the lines that are new are added to `surface.txt`. None is ever taken out.
"""

import contextlib
import inspect
import io
import json
import re
from dataclasses import replace

import networkx as nx

import cfd_core
from cfd_core import lab
from cfd_core.cli import main
from cfd_core.model.project import Money, Person, Reserve
from tests.instances import ROOT, make_project

CYCLE = str(ROOT / "assets" / "examples" / "cycle8.json")
PAIR = str(ROOT / "tests" / "cases" / "path3-no-envy-free.json")
JSON_CALLS = {
    "solve": ["solve", CYCLE, "--concept", "mms"],
    "recommend": ["recommend", PAIR],
    "lab find": ["lab", "find", "star:4", "--agents", "2", "--property", "ef1"],
    "lab hunt": ["lab", "hunt", "star:4", "--agents", "2", "--lacks", "ef1", "--workers", "1"],
    "lab alpha": ["lab", "alpha", "path:3", "--agents", "2"],
    "lab cycles": ["lab", "cycles", "--items", "4"],
    "lab survey": ["lab", "survey", "trees:3", "--agents", "2", "--workers", "1"],
    "lab experiment": ["lab", "experiment", "path:3", "--agents", "2", "--samples", "1", "--workers", "1"],
    "lab count": ["lab", "count", PAIR, "--concept", "ef1"],
    "lab ratio": ["lab", "ratio", CYCLE],
    "lab price": ["lab", "price", PAIR],
    "lab front": ["lab", "front", PAIR],
}
BY_NAME = {"allocation", "allocations", "shares", "targets", "values", "better", "seats", "payments"}
"""The keys under these are the names of agents or items."""


def printed(words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        assert main(words) == 0
    return out.getvalue()


def arguments():
    for module in (cfd_core, lab):
        for name in module.__all__:
            yield f"name {module.__name__}.{name}"
            if inspect.isfunction(function := getattr(module, name)):
                for place, p in enumerate(inspect.signature(function).parameters.values()):
                    where = "keyword" if p.kind is p.KEYWORD_ONLY else place
                    default = "" if p.default is p.empty else f" = {p.default!r}"
                    yield f"argument {module.__name__}.{name} {where} {p.name}{default}"


def flags():
    for command in ("", "check", "convert", "reallocate", *JSON_CALLS):
        usage = printed([*command.split(), "--help"]).split("\n\n")[0]
        yield from (f"flag cfd {command} {flag}" for flag in re.findall(r"(?<=[\[ ])--?[a-z][a-z-]*", usage))


def key_paths(value, path):
    if isinstance(value, list):
        for entry in value:
            yield from key_paths(entry, path)
    elif isinstance(value, dict) and path.rpartition(".")[2] not in BY_NAME:
        for key, entry in value.items():
            yield f"{path}.{key}"
            yield from key_paths(entry, f"{path}.{key}")


def every_key():
    """A project whose results have changes, a reserve, seats and payments."""
    path = make_project([(0, 1), (1, 2)], [[1, 1, 1]] * 2)
    rooms = tuple(replace(item, area=10, attributes={"price": 5, "desks": 1}) for item in path.items)
    return replace(path, items=rooms, money=Money("price"), reserve=Reserve(10), people=(Person("Ann", "A"),))


def in_two_places():
    """A project whose recommendation has extra pieces and extra levels."""
    apart = make_project([], [[1, 1]])
    items = tuple(replace(item, levels=(item.id,)) for item in apart.items)
    return replace(apart, items=items, pieces=2)


def json_keys():
    for command, words in JSON_CALLS.items():
        yield from key_paths(json.loads(printed([*words, "--json"])), f"json {command} ")
    yield from key_paths(cfd_core.recommend(in_two_places()).to_dict(), "json recommend ")
    yield from key_paths(cfd_core.check(cfd_core.load(CYCLE), {}).to_dict(), "json check ")
    yield from key_paths(cfd_core.reallocate(every_key(), {"A": ["v1"]}).to_dict(), "json reallocate ")


def answers():
    """One answer of each kind, with the attributes that the docs list for it."""
    project, pair = cfd_core.load(CYCLE), cfd_core.load(PAIR)
    result = cfd_core.solve(cfd_core.from_networkx(nx.path_graph(2), {"A": [1, 1]}), "mms", steps=True)
    report = cfd_core.check(project, {})
    survey = lab.survey(lab.all_graphs(2), 2, workers=1)
    experiment = lab.experiment("path", [3], 2, samples=1, workers=1)
    cycles, price = lab.cycles(4), lab.price_of_connectivity(pair)
    return [
        (project, "title items edges agents"),
        (project.items[0], "id area x y"),
        (project.agents[0], "name values entitlement pinned forbidden min_area max_area"),
        (result.instance, "items agents"),
        (result, "concept status method reason allocation unallocated shares targets worst_ratio"),
        (result, "objective bound closest_proven steps to_dict"),
        (result, "reserve changes seats payments moved spread scope replay"),
        (result.steps[0], "kind text"),
        (report, "valid violations verdicts to_dict"),
        (report.verdicts["proportional"], "answer witnesses"),
        (report.verdicts["proportional"].witnesses[0], "text"),
        (lab.find(nx.path_graph(3), 2), "status reason basis project smaller confirmed ratio to_dict"),
        (cycles, "status cases to_dict"),
        (cycles.cases[0], "items agents finding"),
        (lab.worst_mms_ratio(nx.path_graph(3), 2), "low high project to_dict"),
        (survey, "counts rows project waiting gallery to_dict"),
        (survey.rows[0], "graph6 status basis reason seconds values"),
        (experiment, "rates trials chart to_dict"),
        (experiment.rates[0], "items concept solved impossible undecided rate low high"),
        (experiment.trials[0], "items sample concept status seconds graph6 values"),
        (lab.allocations(pair, "ef1"), "count finished allocations to_dict"),
        (lab.best_mms_ratio(project), "ratio allocation to_dict"),
        (next(iter(price.by_agent.values())), "connected free price"),
        (next(iter(price.by_agent.values())).free, "low high"),
        (lab.pareto_front(pair), "points allocations finished to_dict"),
    ]


def lines():
    return sorted({*arguments(), *flags(), *json_keys()})


if __name__ == "__main__":
    print(*lines(), sep="\n")
