"""Every argument of the lab's commands, as argparse takes it. After a colon comes the name of a variant."""

from __future__ import annotations

from argparse import ArgumentTypeError
from pathlib import Path
from typing import Any

from cfd_core.lab import graphs, question
from cfd_core.lab.enumeration import LISTED


def _value(name: str, meaning: str, kind: Any = str, **more: Any) -> dict[str, Any]:
    shown = " (default: %(default)s)" if "default" in more else ""
    return {"metavar": name, "help": meaning + shown, "type": kind, **more}


def _switch(meaning: str) -> dict[str, Any]:
    return {"action": "store_true", "help": meaning}


def _names(text: str) -> list[str]:
    return text.split(",")


def _numbers(text: str) -> list[int]:
    if (numbers := graphs.numbers_in(text)) is None:
        raise ArgumentTypeError("give a number, or several as in 2-4")
    return numbers


_FAMILIES = f"({', '.join(graphs.FAMILIES)})"
_PROPERTIES = f"{', '.join(question.property_names())}, or several joined by +"
OPTIONS = {
    "graph": _value("GRAPHFILE", f"a file, a graph6 code, or a family and a size as in cycle:8 {_FAMILIES}"),
    "where": _value("GRAPH", f"a file, a graph6 code, or families and sizes: cycle,grid:6-12 {_FAMILIES}"),
    "graphs": _value(
        "GRAPHS",
        "a graph6 file, codes as in CF,Bw, a family as in cycle:4-12, or a class: cacti:7 for up to 7 items, "
        f"cacti:7-7 for just 7 ({', '.join(graphs.CLASSES)})",
    ),
    "family": _value("FAMILY:SIZES", f"as in cycle:4-12 or grid:9,16,25 {_FAMILIES}, or a graph6 code"),
    "file": _value("FILE", "a project, plan, graph or workbook"),
    "--values": _value("TABLE", "a table of the agents' values"),
    "--values:drawn": _value("|".join(question.DRAWS), "how the values are drawn", default="uniform"),
    "--agents": _value("N", "the number of agents", int),
    "--agents:required": _value("N", "the number of agents", int, required=True),
    "--agents:several": _value("N", "the number of agents, or several as in 2-4", _numbers),
    "--types": _value("T", "the agents are of at most so many types", int),
    "--types:alone": _value("T", "at most so many types; without --agents, for any number of agents", int),
    "--property": _value("B", f"what no allocation is to be: {_PROPERTIES}", default="mms"),
    "--property:provable": _value("|".join(question.PROVABLE), "what no allocation is to be", default="mms"),
    "--lacks": _value("B", f"what no allocation is to be: {_PROPERTIES}", required=True),
    "--has": _value("A", "what some allocation is to be"),
    "--same-allocation": _switch("ask for one allocation that is A and not B"),
    "--alpha": _value("FRACTION", "mms means this fraction of the maximin share, as in 3/4", default="1"),
    "--chores": _switch("the values are costs, and every item must be given"),
    "--diameter": _value("D", "for mms, a limit on the links across a bundle", int),
    "--ratios": _switch("find each graph's worst ratio to MMS"),
    "--items": _value("M", "the longest cycle", int, default=question.CONJECTURED_ITEMS),
    "--concept": _value("C", _PROPERTIES, required=True),
    "--concepts": _value("C,C", "what to ask", _names, default=",".join(question.CAN_FAIL)),
    "--partial": _switch("also count allocations that leave items out needlessly"),
    "--list": _value("N", "list the first N", int, default=LISTED, dest="most"),
    "--samples": _value("N", "instances of each size", int, default=question.SAMPLES),
    "--top": _value("V", "the highest value", int, default=question.TOP),
    "--each": _value("S", "seconds for each row", float, default=question.SECONDS_EACH),
    "--workers": _value("N", "default: one a core", int),
    "--save": _value("FILE", "keep the rows here, and go on from those it holds", Path),
    "--output": _value("FILE", "write the counterexample as a project file", Path),
    "--proof": _value("FILE", "write a proof for `cfd lab verify`", Path),
    "--proofs": _value("FOLDER", "write a proof for each row that has one", Path),
    "--csv": _value("FILE", "write the rows", Path),
    "--gallery": _value("FILE", "write small pictures of the graphs as SVG", Path),
    "--chart": _value("FILE", "write the plot as Vega-Lite JSON", Path),
    "--time-limit": _value("S", "seconds for the whole command", float, default=question.SEARCH_SECONDS),
    "--seed": _value("N", "the seed of all that is random", int, default=0),
    "--json": _switch("print JSON"),
}
