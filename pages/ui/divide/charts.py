"""The Divide page's charts. Names are data in them, never part of a specification."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import pandas as pd
import streamlit as st

from cfd_core.drawing.scene.palette import text_colour
from cfd_core.errors import plural
from cfd_core.model.claim import Claim
from cfd_core.model.numbers import Number, percent
from cfd_core.model.result import Range
from cfd_core.planning.report import PlanReport

EXACT = "divide-exact"
_ENVY = "#d55e00"
_CALM = "#2f7bc6"
_RESERVE, _SPARE = "#9aa5b1", "#d9dee4"
# Vega keeps a scale's values as the keys of an object, where a name such as "constructor" is taken.
_KEYED = "#"


def is_exact() -> bool:
    return bool(st.session_state.get(EXACT))


def figure(number: Number, digits: int = 1) -> str:
    """A share or a ratio, as a percentage or, if the switch is on, as an exact fraction."""
    return str(number) if is_exact() else percent(number, digits)


def target_text(target: Range) -> str:
    if target.exact is not None:
        return figure(target.exact)
    return (
        f"{figure(target.low)} to {figure(target.high)}" if target.low else f"at most {figure(target.high)}"
    )


def shares_chart(report: PlanReport, colours: Mapping[str, str]) -> None:
    """A bar for each agent's share, with a tick at her target."""
    rows = [
        {
            "name": _KEYED + row.agent,
            "colour": colours[row.agent],
            "share": float(row.share),
            "target": float(target.high),
            "text": " vs ".join(
                (figure(row.share), target_text(target))
                if target.exact is None
                else report.apart(row.share, target.exact)
            ),
        }
        for row, target in zip(report.rows, report.targets, strict=True)
    ]
    end = max(*(row.share for row in report.rows), *(target.high for target in report.targets))
    scale = {"domain": [0, float(end) or 1], "nice": False}

    def along(field: str) -> dict[str, Any]:
        return {"x": {"field": field, "type": "quantitative", "scale": scale, "axis": None}}

    layers = [
        {
            "mark": {"type": "bar", "height": {"band": 0.68}, "cornerRadiusEnd": 2},
            "encoding": {**along("share"), "color": {"field": "colour", "type": "nominal", "scale": None}},
        },
        {"mark": {"type": "tick", "thickness": 2, "size": 15, "color": _ink()}, "encoding": along("target")},
        {
            "mark": {"type": "text", "align": "left", "dx": 6, "fontSize": 12, "color": _ink()},
            "encoding": {"x": {"value": "width"}, "text": {"field": "text"}},
        },
    ]
    _draw(
        rows,
        layers,
        {"y": _names("name", labelBaseline="middle")},
        (21 if len(rows) <= 12 else 16) * len(rows) + 12,
        "Each share against its target",
    )


def stack_chart(report: PlanReport, colours: Mapping[str, str]) -> None:
    """A stack plan: a bar for each level, the highest on top, cut into the agents' parts of it."""
    units = report.project.units
    rows, unit = [], units.area if report.has_areas else plural(report.project.item_noun)
    for level, parts in reversed(report.stack.items()):
        start = 0.0
        for name, size, is_agent in parts:
            colour = colours[name] if is_agent else _RESERVE if name == "Reserve" else _SPARE
            width = units.shown(size) if report.has_areas else float(size)
            end = start + width
            rows.append(
                {
                    "level": f"{_KEYED}Level {level}",
                    "start": start,
                    "end": end,
                    "middle": (start + end) / 2,
                    "name": name,
                    "size": f"{width:,.0f} {unit}",
                    "colour": colour,
                    "ink": text_colour(colour),
                }
            )
            start = end
    axis = {"type": "quantitative", "title": unit, "scale": {"nice": False}}
    room = {"expr": "max(1, scale('x', datum.end) - scale('x', datum.start) - 4)"}
    label = {"x": {"field": "middle", **axis}, "color": {"field": "ink", "type": "nominal", "scale": None}}
    fill = {"field": "colour", "type": "nominal", "scale": None}
    layers = [
        {
            "mark": {"type": "bar", "stroke": "white", "strokeWidth": 1.5},
            "encoding": {"x": {"field": "start", **axis}, "x2": {"field": "end"}, "fill": fill},
        },
        *(
            {
                "mark": {"type": "text", "fontSize": 12, "limit": room, "dy": shift},
                "encoding": {**label, "text": {"field": field}},
            }
            for field, shift in (("name", -7), ("size", 8))
        ),
    ]
    encoding = {
        "y": _names("level", labelBaseline="middle"),
        "tooltip": [{"field": "name"}, {"field": "size"}],
    }
    _draw(rows, layers, encoding, 48 * len(report.stack) + 60, "Who is on which level")


def envy_chart(report: PlanReport) -> None:
    """How each agent rates every bundle, for its owner's entitlement."""
    rows = []
    for judge, views, envied in zip(report.rows, report.envy, report.envied, strict=True):
        for owner, view in zip(report.rows, views, strict=True):
            kind = (
                "envies it" if owner.agent in envied else "its own" if owner is judge else "prefers its own"
            )
            text = figure(view, 1 if len(views) <= 8 else 0)
            rows.append(
                {
                    "row": _KEYED + judge.agent,
                    "column": _KEYED + owner.agent,
                    "judge": judge.agent,
                    "owner": owner.agent,
                    "text": f"{text} !" if kind == "envies it" else text,
                    "worth": report.apart(view, judge.ratio)[0],
                    "view": kind,
                }
            )
    kinds = {"domain": ["its own", "prefers its own", "envies it"], "range": [_CALM, "#9aa5b1", _ENVY]}
    fill = {"field": "view", "scale": kinds, "legend": {"title": None, "orient": "bottom"}}
    layers = [
        {"mark": {"type": "rect", "opacity": 0.4}, "encoding": {"color": fill}},
        {
            "mark": {"type": "text", "fontSize": 11 if len(report.rows) <= 12 else 10, "color": _ink()},
            "encoding": {"text": {"field": "text"}},
        },
    ]
    columns = _names(
        "column", "…looks at the share of", orient="top", labelAngle=0 if len(report.rows) <= 4 else 40
    )
    tooltip = [{"field": field} for field in ("judge", "owner", "worth", "view")]
    encoding = {"y": _names("row", "Who…", labelBaseline="middle"), "x": columns, "tooltip": tooltip}
    _draw(rows, layers, encoding, 26 * len(report.rows) + 150, "Who envies whom")


def curve_chart(points: Mapping[int, Claim], limit_title: str, title: str) -> None:
    """The worst-off agent's lot against the number of moves allowed."""
    rows = [
        {
            "moves": most,
            "ratio": float(ratio),
            "gets": figure(ratio),
            "proof": "proven best" if point.proven else "best found",
        }
        for most, point in points.items()
        for ratio in [Fraction(point.value or 0)]
    ]
    x = {
        "field": "moves",
        "type": "quantitative",
        "title": limit_title,
        "axis": {"tickMinStep": 1, "tickCount": 8},
    }
    y = {"field": "ratio", "type": "quantitative", "title": title, "scale": {"zero": False, "padding": 18}}
    at = {"x": x, "y": {**y, "axis": {"format": ".1~%"}}}
    shapes = {"domain": ["proven best", "best found"], "range": ["circle", "triangle-up"]}
    shape = {"field": "proof", "scale": shapes, "legend": {"title": None, "orient": "bottom"}}
    tooltip = [{"field": field} for field in ("moves", "gets", "proof")]
    layers = [
        {"mark": {"type": "line", "color": _CALM, "interpolate": "step-after"}, "encoding": at},
        {
            "mark": {"type": "point", "filled": True, "size": 90, "color": _CALM, "opacity": 1},
            "encoding": {**at, "shape": shape, "tooltip": tooltip},
        },
    ]
    _draw(rows, layers, {}, 360, "Fairness against moves")


def _names(field: str, title: str | None = None, **axis: Any) -> dict[str, Any]:
    axis = {"labelLimit": 130, "labelColor": _ink(), "labelOverlap": False, "labelFlush": False, **axis}
    axis["labelExpr"] = f"slice(datum.value, {len(_KEYED)})"
    return {"field": field, "type": "nominal", "sort": None, "title": title, "axis": axis}


def _ink() -> str:
    return "#e7ecf2" if st.context.theme.type == "dark" else "#1d2733"


def _draw(
    rows: Sequence[Any], layers: Sequence[Any], encoding: dict[str, Any], height: int, alt: str
) -> None:
    # A plain specification: building and validating Altair objects costs about 0.1 s a chart on every edit.
    specification = {
        "layer": layers,
        "encoding": encoding,
        "autosize": {"type": "fit", "contains": "padding"},
    }
    st.vega_lite_chart(pd.DataFrame(rows), specification, height=height, alt=alt)
