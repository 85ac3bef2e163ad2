"""The `cfd` command. Any status exits with 0, and bad input with 2 and a message."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import shlex
import sys
from collections.abc import Sequence

from cfd_core.api import VERSION
from cfd_core.errors import InputError

_COMMANDS = {
    "recommend": ("solve.add_recommend", "recommend a plan that is fair and compact, or that changes little"),
    "reallocate": ("solve.add_reallocate", "find a fair plan within few moves from today's occupancy"),
    "solve": ("solve.add_solve", "find a fair allocation, or prove that there is none"),
    "check": ("check.add_commands", "say which concepts an allocation meets"),
    "convert": ("convert.add_commands", "print the project file for any supported file"),
    "lab": ("lab.add_commands", "find counterexamples, or prove that there are none"),
}
"""Each names the function of this package that fills its parser. It is imported only when it is used."""


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None and words and words[0] in _COMMANDS:
        # HiGHS prints debugging lines from C, which must not end up in a result.
        sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows would otherwise get the system's code page, which lacks most names' letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    command = words.pop(0) if words and words[0] in _COMMANDS else None
    parser = _parser(command)
    try:
        args = parser.parse_args(words)
        args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"cfd: {error}", file=sys.stderr)
        if open_ones := [guess for guess in getattr(error, "guesses", ()) if len(guess.options) > 1]:
            taken = (shlex.quote(f"{guess.key}={guess.rival or guess.value}") for guess in open_ones)
            print(f"Each of these can be set with --choose: {' '.join(taken)}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # Whoever read our output has gone, and Python would complain again on closing it.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (OSError, MemoryError) as error:
        print(f"cfd: {str(error) or 'there is not enough memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser(command: str | None) -> argparse.ArgumentParser:
    # Abbreviated flags are refused, for a flag added later could make them ambiguous.
    if command is None:
        listed = "\n".join(f"  cfd {name:<12}{summary}" for name, (_, summary) in _COMMANDS.items())
        parser = argparse.ArgumentParser(
            prog="cfd",
            description="Divide rooms or land fairly into connected bundles. Opens the app in the browser.",
            epilog=f"other commands, each with its own --help:\n{listed}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        parser.add_argument("--version", action="version", version=f"cfd {VERSION}")
        filler = "app.add_commands"
    else:
        filler, summary = _COMMANDS[command]
        parser = argparse.ArgumentParser(prog=f"cfd {command}", description=summary, allow_abbrev=False)
    module, function = filler.split(".")
    getattr(importlib.import_module(f"{__name__}.{module}"), function)(parser)
    return parser
