"""`cfd solve`, `cfd recommend` and `cfd reallocate`: find an allocation, print it and write it to a file."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from cfd_core import api
from cfd_core.cli import arguments
from cfd_core.concepts import ALL_CONCEPTS
from cfd_core.errors import InputError, counted, within
from cfd_core.formats import smtlib
from cfd_core.formats.allocation import read_allocation
from cfd_core.formats.tables.importing import lists_people, read_into
from cfd_core.instances import as_instance
from cfd_core.model.allocation import Allocation
from cfd_core.model.budget import Budget
from cfd_core.model.project import Project
from cfd_core.model.result import Result
from cfd_core.planning import divide
from cfd_core.planning.adjust import with_locks
from cfd_core.planning.alternative import other_option
from cfd_core.planning.occupancy import sharing_notes, with_today
from cfd_core.planning.report import PlanReport
from cfd_core.planning.reserve import drawn_on_reserve
from cfd_core.planning.summary import ANSWERS

Question = Callable[[argparse.Namespace, Project, Budget], Result]


def add_solve(parser: argparse.ArgumentParser) -> None:
    arguments.add_project_arguments(parser)
    concepts = f"{', '.join(ALL_CONCEPTS)}, or NAME+pareto"
    parser.add_argument("--concept", required=True, metavar="C", help=concepts)
    parser.add_argument("--method", metavar="M", help="a method by name (default: by the graph's class)")
    parser.add_argument(
        "--proof", type=Path, metavar="OUT.smt2", help='write an "impossible" or a "best" for an SMT solver'
    )
    _add_rest(parser, _solve, lambda result: [str(result)])


def add_recommend(parser: argparse.ArgumentParser) -> None:
    arguments.add_project_arguments(parser)
    parser.add_argument(
        "--tolerance", default="0.05", metavar="T", help="the fairness that may be given up (default: 0.05)"
    )
    parser.add_argument(
        "--min-area",
        metavar="A",
        help="the least part of its earned area for each, such as 0.85, or 0 for none",
    )
    parser.add_argument("--fresh", action="store_true", help="do not stay close to today or the plan in hand")
    parser.add_argument("--today", metavar="TABLE", help="who has what now (default: the project's own)")
    parser.add_argument(
        "--max-people", type=int, metavar="N", help="who may move (default: as few as can be)"
    )
    parser.add_argument("--alternative", action="store_true", help="take a change's other option, if any")
    parser.add_argument("--use-reserve", action="store_true", help="meet growth from the reserve first")
    parser.add_argument("--cut", action="append", metavar="ITEM", help="a parcel that may be cut")
    parser.add_argument("--cut-bearing", metavar="DEGREES", help="of the lines (default: square to the road)")
    parser.add_argument("--cut-area", metavar="M2", help="the least area of a part (default: 100)")
    parser.add_argument("--cut-frontage", metavar="METRES", help="the least frontage of a part (default: 4)")
    parser.add_argument("--cut-width", metavar="METRES", help="the least width of a part (default: 12 to 30)")
    parser.add_argument("--replay", metavar="TEXT", help="make a plan again from its result's replay text")
    _add_rest(parser, _recommend, _as_verdict)


def add_reallocate(parser: argparse.ArgumentParser) -> None:
    arguments.add_project_arguments(parser)
    parser.add_argument("--today", metavar="TABLE", help="who has what now (default: the project's own)")
    parser.add_argument(
        "--max-moves", type=int, metavar="N", help="default: the fewest that give a valid plan"
    )
    _add_rest(parser, _reallocate, _as_verdict)


def _add_rest(
    parser: argparse.ArgumentParser, ask: Question, text: Callable[[Result], Iterable[str]]
) -> None:
    arguments.add_search_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="write .json, .xlsx, .csv, .geojson, .svg, .png or .html",
    )
    parser.add_argument(
        "--save", type=Path, metavar="PROJECT", help="write the project with this plan in hand"
    )
    parser.set_defaults(run=partial(_run, ask, text))


def _solve(args: argparse.Namespace, project: Project, budget: Budget) -> Result:
    if args.proof:
        smtlib.require_statable(with_locks(project, as_instance(project)), args.concept)
    return divide.solve(project, args.concept, method=args.method, budget=budget)


def _write_proof(args: argparse.Namespace, project: Project, result: Result) -> None:
    if smtlib.has_proof(result):
        instance, budget = with_locks(project, result.instance), Budget(args.time_limit, args.seed)
        api.write(args.proof, smtlib.statement(instance, result, budget).encode())
    else:
        arguments.print_notes([f'{args.proof} was not written, for there is no "impossible" or "best".'])


def _recommend(args: argparse.Namespace, project: Project, budget: Budget) -> Result:
    project = drawn_on_reserve(project) if args.use_reserve else project
    given = {
        "bearing": args.cut_bearing,
        "min_area": args.cut_area,
        "min_frontage": args.cut_frontage,
        "min_width": args.cut_width,
    }
    settings = {name: text for name, text in given.items() if text is not None}
    if args.cut:
        from cfd_core.planning.cuts.edits import mark_all

        project = mark_all(project, dict.fromkeys(args.cut, settings))
    elif settings:
        raise InputError("no parcel is named to be cut. Add --cut ITEM.")
    if args.today and lists_people(project, upload := arguments.read_upload(args, args.today)):
        reading = read_into(project, upload)
        arguments.print_notes(reading.notes)
        project = reading.project
    elif args.today:
        project = with_today(project, _read_today(args, project))
    result = divide.recommend(
        project,
        tolerance=args.tolerance,
        min_area=args.min_area,
        fresh=args.fresh,
        from_today=bool(args.today),
        max_people=args.max_people,
        replay=args.replay,
        budget=budget,
    )
    if args.alternative and result.alternative is None:
        arguments.print_notes(["There is no other option, so this is the recommended plan."])
    return result.alternative if args.alternative and result.alternative else result


def _reallocate(args: argparse.Namespace, project: Project, budget: Budget) -> Result:
    today = _read_today(args, project) if args.today else None
    if today is None and project.today is None:
        raise InputError(f"{args.file}: today's occupancy is not known. Give it with --today TABLE.")
    return divide.reallocate(project, today, max_moves=args.max_moves, budget=budget)


def _read_today(args: argparse.Namespace, project: Project) -> Allocation:
    today, notes = read_allocation(project, arguments.read_upload(args, args.today))
    arguments.print_notes([*notes, *sharing_notes(project, today)])
    return today


def _run(ask: Question, text: Callable[[Result], Iterable[str]], args: argparse.Namespace) -> None:
    _require_writable(args)
    project = arguments.read_project(args)
    with within(args.file):
        as_instance(project)
    with arguments.search_budget(args) as budget:
        result = ask(args, project, budget)
    as_json = json.dumps(result.to_dict(), indent=2)
    print(as_json if args.json else "\n".join(text(result)))
    for path in filter(None, (args.output, args.save)):
        if path is args.output and path.suffix.lower() == ".json":
            api.write(path, f"{as_json}\n".encode())
        elif result.bundles is None:
            arguments.print_notes([f"{path} was not written, for there is no allocation."])
        else:
            api.save_within(result, path, Budget(min(args.time_limit, api.VERDICT_SECONDS), args.seed))
    if getattr(args, "proof", None):
        _write_proof(args, project, result)


def _require_writable(args: argparse.Namespace) -> None:
    """Refuse before the search, not after it."""
    if args.save and args.save.suffix.lower() != ".json":
        raise InputError(f"{args.save}: a project is saved as .json. Use -o for the other kinds of file.")
    proof = getattr(args, "proof", None)
    if proof and (proof.suffix.lower() != ".smt2" or not proof.parent.is_dir()):
        raise InputError(f"{proof}: a proof is written as .smt2, into a folder that exists.")
    for path in filter(None, (args.output, args.save)):
        api.require_writable(path)
        arguments.require_safe_output(path, args)


def _as_verdict(result: Result) -> Iterator[str]:
    """What the Divide page says of the same plan."""
    if result.project is None or result.plan is None:
        yield from (result.status.capitalize(), result.reason)
        return
    report = PlanReport(result.project, result.plan, result.instance)
    yield from (report.headline, " ".join(report.notes))
    if other := other_option(result.project, result.instance, result.plan):
        yield f"{other} {'With' if result.alternative else 'Without'} --alternative you get that one."
    yield from (f"{ANSWERS[met]}: {text}" for met, text in (*report.checks, *report.rules))
    for row, line in zip(report.rows, report.lines, strict=True):
        yield f"{row.agent}: {line}\n  {report.shortened(', '.join(row.items)) or 'nothing'}"
    yield from result.further_lines()
    if result.moved:
        yield "Who moves, in this order:"
        for move in result.moved:
            together = f" (swap {move['swap']}, at the same time)" if "swap" in move else ""
            yield f"  {move['person']}: {move['from']} → {move['to'] or '(no seat)'}{together}"
    if result.changes is not None:
        yield counted(len(result.changes), "change") + (":" if result.changes else ".")
        for change in result.changes:
            yield f"  {change['item']}: {change['from'] or '(nobody)'} → {change['to'] or '(nobody)'}"
