"""The solver beside a release, HiGHS and CP-SAT. It prints Markdown."""

import argparse
import importlib.util
from itertools import product
from pathlib import Path

import cfd_core
from cfd_core.instances import as_instance
from cfd_core.rules.levels import level_numbers
from cfd_core.solvers import search
from tests.benchmarks.solver import shapes
from tests.benchmarks.solver.sections import SECTIONS


def _variant(title, instance, levels, groups, rules, seed):
    if groups:
        title, instance = f"{title}, {groups} new groups", shapes.regrouped(instance, seed, groups)
    return title if rules == "none" else f"{title}, {rules}", shapes.RULES[rules](instance, levels, seed)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.solver", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="project files; without it, generated instances")
    parser.add_argument("--seed", type=int, default=0, help="for the search and the generated instances")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solver on each instance")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS)
    parser.add_argument("--no-baselines", action="store_true")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="some of the instances")
    parser.add_argument("--groups", nargs="+", type=int, metavar="N", help="draw new values for N agents")
    parser.add_argument(
        "--rules",
        nargs="+",
        choices=shapes.RULES,
        help="add each of these sets to the projects of the folder",
    )
    parser.add_argument(
        "--concepts", nargs="+", default=["egalitarian"], help="for release, engines and pieces"
    )
    beside = parser.add_argument_group("the section `release`")
    beside.add_argument("--release", help="a git ref, or a folder that holds cfd_core")
    beside.add_argument("--seeds", type=int, default=1, help="how many, from --seed on")
    beside.add_argument("--repeats", type=int, default=3, help="a proof's time is the median of so many")
    options = parser.parse_args()
    options.sections = options.sections or (["release"] if options.release else list(SECTIONS)[1:-2])
    if "release" in options.sections and not options.release:
        parser.error("the section release needs --release.")
    if (
        "egalitarian" in options.sections
        and not options.no_baselines
        and not importlib.util.find_spec("ortools")
    ):
        parser.error('CP-SAT is missing. Run pip install ".[test,bench]", or pass --no-baselines.')
    if options.folder is None:
        if options.rules:
            parser.error("--rules needs a folder, as generated instances have no levels.")
        instances, levels = shapes.suite(options.seed), {}
    else:
        try:
            projects = {f.stem: cfd_core.load(f) for f in sorted(options.folder.glob("*.json"))}
            instances = {name: as_instance(project) for name, project in projects.items()}
            levels = {name: level_numbers(project) for name, project in projects.items()}
        except cfd_core.InputError as error:
            parser.error(str(error))
        if not instances:
            parser.error(f"{options.folder} holds no project file (*.json).")
    if unknown := sorted(set(options.only or ()) - set(instances)):
        parser.error(f"there is no instance {', '.join(unknown)}. There are: {', '.join(instances)}.")
    chosen = product(options.only or instances, options.groups or [None], options.rules or ["none"])
    instances = dict(
        _variant(name, instances[name], levels.get(name), *how, options.seed) for name, *how in chosen
    )
    search.warm_up()
    for name in options.sections:
        SECTIONS[name](instances, options)


if __name__ == "__main__":
    main()
