"""The report or decision paper, the schedule of lots, the notices and the statements.

They are HTML files with no script and nothing to fetch. Their text is in assets/report/.
"""

from __future__ import annotations

import datetime
import io
import math
import re
import unicodedata
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import jinja2
from markupsafe import Markup

from cfd_core.drawing import printing
from cfd_core.drawing.layout.levels import level_title
from cfd_core.drawing.render.svg import to_svg
from cfd_core.drawing.scene.lettering import width_of
from cfd_core.drawing.scene.palette import agent_colours
from cfd_core.errors import counted, plural
from cfd_core.formats.export import pictures
from cfd_core.formats.export.cuts import surveys
from cfd_core.formats.export.tables import caution, findings, maximin_shares, rounded, undirected
from cfd_core.formats.sheets import distinct_titles
from cfd_core.model.numbers import as_text, money_text, percent, percents_apart, share_text
from cfd_core.model.project import Project
from cfd_core.planning.claims import CONSIDERED
from cfd_core.planning.consultation import offers_of_rooms
from cfd_core.planning.decision import Decision, is_decision
from cfd_core.planning.deed import Deed
from cfd_core.planning.plan import replay_command
from cfd_core.planning.report import PlanReport
from cfd_core.planning.summary import access, rights_of_way
from cfd_core.resources import ASSETS
from cfd_core.rules.payment import bids_of

# The room for the names over the matrix's columns, in multiples of the size of their letters.
_MATRIX_WIDTH = 36
# In pixels, as report.css sets the first page on A4: what is left beside its headings, and a line of text.
_FIRST_PAGE, _LINE, _CHARACTERS_IN_A_LINE = 785, 18, 90
_LOWEST_OVERVIEW, _HIGHEST_OVERVIEW = 230, 520
_OVERVIEW_OF_LOTS = 400
_MOST_NAMED_IN_OVERVIEW = 8
_MOST_RULES_ON_FIRST_PAGE = 6
_HYPHENATED = re.compile(r"\b([\w./]{1,10}(?:-[\w./]{1,10}){1,3})\b")
_UNBROKEN = Markup('<span class="unbroken">{}</span>')

# Escaping is on for everything. Only the pictures, which `to_svg` has escaped, are marked safe.
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(ASSETS / "report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    counted=counted,
    exact=as_text,
    fraction=Fraction,
    level=level_title,
    lookup=lambda key, table: table[key],
    money=money_text,
    part=share_text,
    percent=percent,
    plural=plural,
    rounded=rounded,
    svg=lambda scene: Markup(to_svg(scene)),
    undirected=undirected,
)
_TEMPLATES.globals.update(
    access=access,
    considered=CONSIDERED,
    rights_of_way=rights_of_way,
    surveys=surveys,
    findings=findings,
    maximin_shares=maximin_shares,
    percents_apart=percents_apart,
)


def common(report: PlanReport, with_people: bool = False) -> bytes:
    """The paper that all read. With money it is the schedule, as the report would give valuations away."""
    people, draw = report.project.people if with_people else (), pictures.drawer(report)
    if report.settlement:
        overview, details = printing.pictures(draw, _OVERVIEW_OF_LOTS, numbered=False)
        return _renderer("schedule.html", report)(people=people, overview=overview, details=details)
    many = len(report.rows) > _MOST_NAMED_IN_OVERVIEW
    first_rules = sorted(report.rules, key=lambda check: bool(check[0]))[:_MOST_RULES_ON_FIRST_PAGE]
    height = _room_for_overview(report, [text for _, text in (*report.checks, *first_rules)])
    decision = Decision(report) if is_decision(report.project) else None
    idle = _idle_levels(report.project)
    overview, details = printing.pictures(draw, _HIGHEST_OVERVIEW if decision else height, many, idle)
    is_repeated = decision is not None and len(details) == sum(p.level not in idle for p in overview.panels)
    widest_word = max(width_of(word) for row in report.rows for word in row.agent.split())
    return _renderer("report.html", report)(
        people=people,
        overview=None if is_repeated else overview,
        details=details,
        decision=decision,
        first_rules=first_rules,
        many=many,
        numbered=len(report.rows) * (widest_word + 1) > _MATRIX_WIDTH,
    )


def statements(report: PlanReport) -> bytes:
    """A zip archive with a page for each agent: her own share, people and amounts, and nobody else's."""
    project, out = report.project, io.BytesIO()
    kind, pages = ("notice", _notices) if is_decision(project) else ("statement", _statements)
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for title, page in zip(distinct_titles(project.agent_by_name), pages(report), strict=True):
            packed.writestr(f"{kind} {title}.html", page)
    return out.getvalue()


def _notices(report: PlanReport) -> Iterator[bytes]:
    decision, own, render = Decision(report), pictures.OwnPictures(report), _renderer("notice.html", report)
    is_floor_plan = all(item.outline for item in report.project.divided)
    for row, offer in zip(report.rows, offers_of_rooms(decision).values(), strict=True):
        yield render(
            row=row,
            decision=decision,
            sentences=offer.sentences,
            notice=offer.notice,
            overview=None if is_floor_plan else Markup(own.overview(row)),
            details=own.close_ups(row, offer.notice.lost, offer.notice.gained, is_floor_plan),
        )


def _statements(report: PlanReport) -> Iterator[bytes]:
    project, render = report.project, _renderer("statement.html", report)
    own, ids, bids = pictures.OwnPictures(report), report.stated.items, project.has_bids
    old = Deed(report).old
    for number, (row, agent) in enumerate(zip(report.rows, project.agents, strict=True)):
        before = replace(row, items=tuple(old[row.agent]))
        yield render(
            number=number,
            row=row,
            before=Markup(own.overview(before)) if before.items else None,
            amounts=dict(zip(ids, bids_of(project, agent), strict=True)) if bids else report.prices,
            people=[person for person in project.people if person.agent == row.agent],
            overview=Markup(own.overview(row)),
            details=own.close_ups(row),
        )


def _renderer(template: str, report: PlanReport) -> Callable[..., bytes]:
    project, today = report.project, datetime.date.today()
    names = [*project.agent_by_name, *report.names.values(), *(person.name for person in project.people)]
    page = _TEMPLATES.overlay(finalize=_protecting(names), cache_size=10).get_template(template)
    always = {
        "report": report,
        "project": project,
        "units": project.units,
        "deed": Deed(report),
        "colours": agent_colours(project),
        "caution": caution(report),
        "replay": replay_command(report.origin, report.bundles),
        "date": f"{today.day} {today:%B %Y}",
    }
    return lambda **facts: page.render(always, **facts).encode("utf-8", "replace")


def _idle_levels(project: Project) -> set[str]:
    """Those on which nothing is divided, such as a roof with a machine room."""
    levels = {level for item in project.items for level in item.levels}
    return levels.difference(*(item.levels or levels for item in project.divided))


def _room_for_overview(report: PlanReport, checks: Iterable[str]) -> int:
    """The height that the first page has left for its picture."""
    lines = sum(math.ceil(len(text) / _CHARACTERS_IN_A_LINE) for text in (*checks, " ".join(report.notes)))
    # A map has a scale bar under it.
    lines += len(report.rows) + bool(report.reserve) + 2 * bool(report.rules) + 2 * bool(report.project.crs)
    return min(max(_FIRST_PAGE - _LINE * lines, _LOWEST_OVERVIEW), _HIGHEST_OVERVIEW)


def _protecting(names: Collection[str]) -> Callable[[object], object]:
    """What every printed text goes through, so that no name is broken or reorders the words around it.

    A name that is written from the right is put between FSI and PDI of Unicode's bidi algorithm. A number
    with a hyphen is kept on one line.
    """
    from_right = {name for name in names if {"R", "AL"} & set(map(unicodedata.bidirectional, name))}
    longest_first = sorted(map(undirected, from_right), key=len, reverse=True)
    pattern = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, longest_first))})(?!\w)")

    numbers = {word for name in names for word in _HYPHENATED.findall(name) if re.search(r"\d", word)}

    def protected(value: object) -> object:
        if not isinstance(value, str) or isinstance(value, Markup):
            return value
        text = pattern.sub("\u2068\\g<0>\u2069", undirected(value)) if from_right else undirected(value)
        parts = _HYPHENATED.split(text) if numbers else [text]
        return Markup().join(_UNBROKEN.format(part) if part in numbers else part for part in parts)

    return protected
