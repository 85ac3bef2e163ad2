"""`cfd lab`: find counterexamples, survey graphs, and measure one instance."""

from __future__ import annotations

import argparse
import inspect
import json
import math
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cfd_core import api, lab
from cfd_core.cli import arguments
from cfd_core.cli.lab.options import OPTIONS
from cfd_core.errors import InputError, within
from cfd_core.formats import project_file
from cfd_core.formats.reading import Upload
from cfd_core.formats.sheets import to_csv
from cfd_core.instances import as_instance
from cfd_core.lab import graphs, verify
from cfd_core.lab.parallel import run_tool
from cfd_core.model.budget import DEFAULT_TIME_LIMIT, Budget, Progress

_FILES: dict[str, Callable[[Any], bytes | None]] = {
    "output": lambda answer: answer.project and project_file.dumps(answer.project).encode(),
    "proof": lambda answer: answer.proof and answer.proof.encode(),
    "csv": lambda answer: to_csv(answer.table()),
    "gallery": lambda answer: answer.gallery().encode(),
    "chart": lambda answer: json.dumps(answer.chart(), indent=1).encode(),
}


def add_commands(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, tool: Callable[..., Any], summary: str, words: str, **defaults: Any) -> None:
        """The tool gets those arguments that are called like one of its own."""
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for word in (*words.split(), "--time-limit", "--json"):
            flag = word.partition(":")[0]
            sub.add_argument(*(["-o"] if flag == "--output" else []), flag, **OPTIONS[word])
        if words.split()[0] in ("graph", "where", "file"):
            arguments.add_reading_arguments(sub)
        sub.set_defaults(run=partial(_run, tool), seed=0, **defaults)

    command(
        "find",
        lab.find,
        "ask Z3 for values under which no allocation is fair, or prove that there are none",
        "graph --agents --property:provable --types:alone --alpha --chores --diameter --output "
        "--proof --seed",
    )
    command(
        "hunt",
        lab.hunt,
        "search on all cores for values under which an allocation is A, but none is B",
        "where --agents:required --lacks --has --same-allocation --types --alpha --chores --diameter "
        "--workers --output --seed",
    )
    command(
        "alpha",
        lab.worst_mms_ratio,
        "prove a range for the worst ratio to MMS that values can force on a graph",
        "graph --agents:required --types --chores --diameter --output --proof --seed",
    )
    command(
        "cycles",
        lab.cycles,
        "settle MMS on all short cycles, for every number of agents",
        "--items --chores --csv",
    )
    command(
        "survey",
        lab.survey,
        "ask one question of many graphs",
        "graphs --agents:several --property --has --same-allocation --types:alone --alpha --chores "
        "--diameter --ratios --each --save --proofs --workers --csv --gallery --seed",
        each=DEFAULT_TIME_LIMIT,
        time_limit=math.inf,
    )
    command(
        "experiment",
        lab.experiment,
        "show how often each concept can be met on random instances",
        "family --agents:required --concepts --samples --top --values:drawn --chores --each --workers --csv "
        "--chart --seed",
        items=None,
        time_limit=math.inf,
    )
    command(
        "count",
        lab.allocations,
        "count and list the allocations of an instance that meet a concept",
        "file --values --concept --alpha --partial --list --csv",
    )
    command("ratio", lab.best_mms_ratio, "find the best ratio to MMS of an instance", "file --values")
    command(
        "price", lab.price_of_connectivity, "find each agent's price of connectivity", "file --values --csv"
    )
    command("front", lab.pareto_front, "list the Pareto front of two agents", "file --values --csv")
    summary = "check that proofs follow from their stated graphs and claims, and have Z3 refute them"
    checker = commands.add_parser("verify", help=summary, description=summary, allow_abbrev=False)
    checker.add_argument("proofs", nargs="+", type=Path, metavar="PROOF", help="a file that --proof wrote")
    checker.add_argument(
        "--time-limit", type=float, default=3600, metavar="S", help="for each (default: 3600)"
    )
    checker.set_defaults(run=_verify)


def _verify(args: argparse.Namespace) -> None:
    for path in args.proofs:
        text = Upload.from_path(path).data.decode("utf-8-sig", "replace")
        try:
            print(f"{path}: verified. {verify.verify(text, Budget(args.time_limit).remaining())}", flush=True)
        except verify.Rejected as why:
            raise InputError(f"{path}: not verified: {why}") from None


def _run(tool: Callable[..., Any], args: argparse.Namespace) -> None:
    outputs = {kind: path for kind in _FILES if (path := getattr(args, kind, None))}
    for path in outputs.values():
        arguments.require_safe_output(path, args, getattr(args, "save", None))
    given = vars(args) | _inputs(args) | {"proof": "proof" in outputs}
    names = inspect.signature(tool).parameters.keys() & given.keys() - {"time_limit"}
    with arguments.search_budget(args) as budget:
        try:
            answer = run_tool(tool, budget=_with_status_line(budget), **{name: given[name] for name in names})
        finally:
            _status("")
    print(json.dumps(answer.to_dict(), indent=2) if args.json else answer)
    for kind, path in outputs.items():
        if (data := _FILES[kind](answer)) is None:
            missing = "proof" if kind == "proof" else "counterexample"
            arguments.print_notes([f"{path} was not written, for there is no {missing}."])
        else:
            api.write(path, data)


def _inputs(args: argparse.Namespace) -> dict[str, Any]:
    """The instance or the graph, where a file holds it. Other text the tools read themselves."""
    if "file" in args:
        project = arguments.read_project(args)
        with within(args.file):
            return {"source": as_instance(project)}
    for name in {"graph", "where"} & vars(args).keys():
        text = getattr(args, name)
        if graphs.is_file_name(text):
            project = arguments.read_project(argparse.Namespace(**vars(args), file=text))
            with within(text):
                return {name: graphs.as_graph(project)}
        if name == "graph" and text.partition(":")[0] in graphs.RANDOM_FAMILIES:
            links = graphs.links_text(graph := graphs.as_graph(text, args.seed))
            arguments.print_notes([f"Seed {args.seed} gives the links {links}."])
            return {name: graph}
    return {}


def _with_status_line(budget: Budget) -> Budget:
    def hear(progress: Progress) -> None:
        _status("" if progress.compiling else progress.message)
        budget.report(progress)

    return budget.part(1, hear)


def _status(message: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{message[:78]:<78}\r", end="", file=sys.stderr, flush=True)
