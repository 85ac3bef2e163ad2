"""`cfd check`: say whether an allocation is valid and which concepts it meets."""

from __future__ import annotations

import argparse
import json

from cfd_core.check import Report, concepts_to_check
from cfd_core.cli import arguments
from cfd_core.errors import within
from cfd_core.formats.allocation import read_allocation
from cfd_core.instances import as_instance
from cfd_core.model.allocation import from_names
from cfd_core.planning.claims import assumed
from cfd_core.planning.walks import check_with_walks

_SHOWN_WITNESSES = 3


def add_commands(parser: argparse.ArgumentParser) -> None:
    arguments.add_project_arguments(parser)
    parser.add_argument("allocation", metavar="ALLOCATION", help="a result, {agent: [items]} or a table")
    parser.add_argument("--concept", action="append", metavar="C", help="judge only this; may be repeated")
    arguments.add_search_arguments(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    project = arguments.read_project(args)
    with within(args.file):
        instance = as_instance(project)
    allocation, notes = read_allocation(project, arguments.read_upload(args, args.allocation))
    arguments.print_notes(notes)
    with within(args.allocation):
        bundles = from_names(instance, allocation)
    with arguments.search_budget(args) as budget:
        report = check_with_walks(
            project, instance, bundles, budget, concepts_to_check(instance, args.concept)
        )
    print(json.dumps(report.to_dict(), indent=2) if args.json else _as_text(report))


def _as_text(report: Report) -> str:
    lines = [f"valid: {'yes' if report.valid else 'no'}"]
    lines += [f"  {witness.text}" for witness in report.violations]
    lines += [f"rule {'holds' if holds else 'is broken'}: {text}" for text, holds in report.rules]
    for name, verdict in report.verdicts.items() if report.valid else ():
        lines.append(f"{name}: {'not known in time' if verdict.answer == 'unknown' else verdict.answer}")
        lines += [f"  {witness.text}" for witness in verdict.witnesses[:_SHOWN_WITNESSES]]
        if len(verdict.witnesses) > _SHOWN_WITNESSES:
            lines.append("  There are more; --json lists them.")
    if report.scope:
        lines.append(assumed(report.scope))
    return "\n".join(lines)
