"""The value table as LaTeX. It needs no package, and compiles with pdflatex whatever the names."""

from __future__ import annotations

from collections.abc import Sequence

from cfd_core import limits
from cfd_core.drawing.render.latex_text import escape
from cfd_core.model.numbers import Number, as_text
from cfd_core.model.project import Project

MOST_CELLS = 20_000
_MOST_COLUMNS = 14


def value_table(project: Project) -> str:
    """Agents as rows and items as columns, with the values as typed. Wide tables go on in further blocks."""
    ids = [item.id for item in project.items if not item.aside]
    limits.require_at_most(len(ids) * len(project.agents), MOST_CELLS, "values for a LaTeX table")
    columns = [
        [escape(item), *(_number(agent.values.get(item, 0)) for agent in project.agents)] for item in ids
    ]
    if len({agent.entitlement for agent in project.agents}) > 1:
        columns.append(["Entitlement", *(_number(agent.entitlement) for agent in project.agents)])
    names = ["", *(escape(agent.name) for agent in project.agents)]
    blocks = (columns[start : start + _MOST_COLUMNS] for start in range(0, len(columns), _MOST_COLUMNS))
    return "\n\\medskip\n\n".join(_tabular([names, *block]) for block in blocks)


def _tabular(columns: Sequence[Sequence[str]]) -> str:
    # The empty group keeps a name that starts with [ or * from being read as part of the \\ before it.
    head, *rows = ("{}" + " & ".join(row) + " \\\\" for row in zip(*columns, strict=True))
    begin = f"\\begin{{tabular}}{{l|{'r' * (len(columns) - 1)}}}"
    return "\n".join([begin, head, "\\hline", *rows, "\\end{tabular}\n"])


def _number(number: Number) -> str:
    return f"${as_text(number)}$" if "e" not in as_text(number) else f"${number}$"
