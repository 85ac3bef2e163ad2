"""A step as it stands on the board: its picture, its tables as HTML, and rows of values to change."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations

import segno
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cfd_core import rules
from cfd_core.drawing.scene.build import Scene, scene
from cfd_core.drawing.scene.palette import agent_colours, text_colour
from cfd_core.errors import InputError, counted, listing, quoted, within
from cfd_core.formats import typed
from cfd_core.instances import as_instance
from cfd_core.model import rankings
from cfd_core.model.allocation import Bundle, Bundles, item_names, to_names
from cfd_core.model.edits import change_agent
from cfd_core.model.instance import Instance
from cfd_core.model.numbers import Number, as_text, share_text
from cfd_core.model.project import Project
from cfd_core.model.steps import Step
from cfd_core.resources import ASSETS
from cfd_core.rules.total import amount_of, matches

MOST_SHOWN_VALUES = 2_500
MOST_TYPED_ITEMS = 30
MOST_TYPED_AGENTS = 8
_THUMBNAIL_SPACING = 42
_TONES = dict.fromkeys(("done", "finish", "share", "exists"), "good") | dict.fromkeys(
    ("fail", "impossible", "too-long"), "bad"
)


def as_typed(project: Project, instance: Instance | None = None) -> Instance:
    """The project's instance with whole values left as typed, unless that would split a type of agents."""
    instance = instance or as_instance(project)
    if len(instance.items) * len(instance.agents) > MOST_SHOWN_VALUES:
        return instance
    typed = _typed(project, instance)
    whole = all(value.denominator == 1 for row in typed for value in row)
    if not whole or len(set(typed)) != len(set(instance.values)):
        return instance
    return replace(instance, values=tuple(tuple(map(int, row)) for row in typed))


def picture(
    project: Project, instance: Instance, step: Step, parts: Mapping[str, Sequence[str]] | None = None
) -> Scene:
    """Under each item stands its value to the step's agent, or to everyone if all agree.

    `parts` are named groups of items, drawn in place of the step's pieces.
    """
    viewer = _viewer(instance, step)
    row = () if viewer is None else instance.values[viewer]
    pieces = [item_names(instance, piece) for piece in step.pieces]
    return scene(
        project,
        to_names(instance, step.bundles) if step.bundles else None,
        focus=item_names(instance, step.focus),
        pieces=parts or pieces,
        captions={item: str(value) for item, value in zip(instance.items, row, strict=False)},
    )


def key_to(instance: Instance, step: Step, alike: str = "everyone") -> str:
    """What the marks in the step's picture mean. `alike` names the agents if all have the same values."""
    notes = []
    if (viewer := _viewer(instance, step)) is not None:
        who = alike if len(set(instance.values)) == 1 else instance.agents[viewer]
        notes.append(f"Under each item: its {'cost' if instance.chores else 'value'} to {who}.")
    if step.kind == "case" and step.pieces and step.table:
        notes.append("Amber in the lower table: pieces that would do.")
    elif step.kind == "vertex":
        notes.append("Amber: the subtree, and the entries that are enough for the holder.")
    elif step.focus:
        notes.append("Amber marks what the sentence is about.")
    return " ".join(notes)


def qr_code(address: str) -> str | None:
    """An address as a picture for a phone's camera, or None if it is too long for that."""
    try:
        return segno.make_qr(address, error="L").png_data_uri(scale=10)
    except segno.DataOverflowError:
        return None


def is_long_row(project: Project) -> bool:
    """Whether the items stand in one line, so that their picture needs width and little height."""
    return len(project.items) > 6 and len({item.y for item in project.items}) == 1


def tone(step: Step) -> str:
    """ "good" for a step that ends in an allocation, "bad" for one that ends in none, and else empty."""
    return _TONES.get(step.kind, "")


def thumbnail(project: Project, labelled: bool = False) -> str:
    """A small picture of a small graph that has positions, in colours that suit both themes."""
    places = {item.id: complex(item.x or 0, -(item.y or 0)) for item in project.items}
    scale = _THUMBNAIL_SPACING / min(abs(a - b) for a, b in combinations(places.values(), 2))
    points = {name: (round(scale * z.real), round(scale * z.imag)) for name, z in places.items()}
    xs, ys = zip(*points.values(), strict=True)
    box = (min(xs) - 15, min(ys) - 15, max(xs) - min(xs) + 30, max(ys) - min(ys) + 30)
    svg = render("thumbnail.svg", points=points, edges=project.edges, box=box, labelled=labelled)
    return render("thumbnail.html", svg=svg, description=f"A graph of {len(points)} items")


def value_board(
    project: Project,
    instance: Instance,
    bundles: Bundles = (),
    focus: Bundle = frozenset(),
    agent: int | None = None,
) -> str:
    """Everyone's values in whole points, with her own bundle in her colour. Empty if there are too many."""
    if len(instance.items) * len(instance.agents) > MOST_SHOWN_VALUES:
        return ""
    colours = agent_colours(project)
    rows = [
        {
            "name": name,
            "colour": colours[name],
            "ink": text_colour(colours[name]),
            "points": instance.values[number],
            "total": instance.totals[number],
            "due": share_text(instance.entitlements[number]),
            "bundle": bundles[number] if bundles else (),
            "has": instance.value(number, bundles[number]) if bundles else 0,
            "looking": agent in (None, number),
        }
        for number, name in enumerate(instance.agents)
    ]
    notes = (
        ["Each row is scaled to the smallest whole numbers."]
        if _typed(project, instance) != instance.values
        else []
    )
    if ranked := [each.name for each in project.agents if each.ranked]:
        notes.append(f"Only a ranking is known of {listing(ranked)}. {rankings.rule(project)}")
    return render(
        "values.html",
        items=instance.items,
        rows=rows,
        focus=focus,
        allocated=bool(bundles),
        agent=agent,
        weighted=not instance.equal_entitlements,
        notes=notes + _rules(project, instance),
        heading="Points" if ranked else "Costs" if instance.chores else "Values",
    )


def render(template: str, **values: object) -> str:
    """A template of assets/classroom, with every value escaped."""
    return _templates().get_template(template).render(values)


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(ASSETS / "classroom")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    # A long number can break between its groups of digits.
    templates.filters["grouped"] = lambda number: (
        f"{number:,}".replace(",", " ") if number >= 10**6 else number
    )
    return templates


def _viewer(instance: Instance, step: Step) -> int | None:
    return 0 if len(set(instance.values)) == 1 else step.agent


def _typed(project: Project, instance: Instance) -> tuple[tuple[Number, ...], ...]:
    return tuple(tuple(agent.values.get(item, 0) for item in instance.items) for agent in project.agents)


def _rules(project: Project, instance: Instance) -> list[str]:
    """The rules, and what a student must know of the items to check them."""
    bounds = instance.constraints
    said = [rules.sentence(stated, project) for stated in project.rules]
    said += [rule.phrase(instance) for rule in instance.rules if not isinstance(rule.source, int)]
    items, facts = project.divided, {}
    if bounds.reserve or any(bounds.min_area) or any(cap is not None for cap in bounds.max_area):
        facts["areas"] = [as_text(area) for area in instance.areas]
    for stated in project.rules:
        if stated.kind == "levels":
            facts["levels"] = [item.levels[0] if item.levels else "none" for item in items]
        elif stated.kind == "total" and (stated.where or stated.of not in (None, "area")):
            counts = (amount_of(item, stated.of) * matches(item, stated.where) for item in items)
            facts[f"towards “{rules.sentence(stated, project)}”"] = list(map(as_text, counts))
    for name, texts in facts.items():
        pairs = (f"{item} = {text}" for item, text in zip(instance.items, texts, strict=True))
        said.append(f"{name}: {', '.join(pairs)}")
    return [
        f"{text[0].upper()}{text[1:]}." if text.startswith(("the ", *facts)) else f"{text}." for text in said
    ]


def row_text(project: Project, name: str) -> str:
    """An agent's values or ranking as one line, which is the quickest way to change it in class."""
    if project.agent_by_name[name].ranked:
        return rankings.ranking_text(project, name)
    values = project.agent_by_name[name].values
    return "  ".join(as_text(values.get(item.id, 0)) for item in project.items if not item.aside)


def with_row(project: Project, name: str, text: str) -> Project:
    """Set the agent's values for the items that are not set aside, in their order, or else her ranking."""
    if project.agent_by_name[name].ranked:
        return rankings.with_ranking(project, name, text)
    ids = [item.id for item in project.items if not item.aside]
    words = [word.rstrip(",;") for word in text.split()]
    with within(f"the values of {quoted(name)}"):
        if len(words) != len(ids):
            raise InputError(
                f"{counted(len(words), 'number')} for {len(ids)} items. Type one for each, with spaces."
            )
        values = dict(zip(ids, map(typed.amount, words), strict=True))
        if not any(values.values()) and project.kind != "chores":
            raise InputError("all are 0. Give at least one item a value above 0.")
    return change_agent(project, name, values={**project.agent_by_name[name].values, **values}, wishes=None)
