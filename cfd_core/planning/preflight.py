"""What to know of a graph in pieces before dividing it: isolated items, and agents who fit in no piece."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count, islice

from cfd_core.errors import InputError, counted, listing, quoted
from cfd_core.instances import pieces_allowed
from cfd_core.model import edits
from cfd_core.model.numbers import Number, exact, percent
from cfd_core.model.project import Agent, Project
from cfd_core.planning.pieces import Piece, pieces_of

MOST_PARTS = 6


@dataclass(frozen=True, slots=True)
class Part:
    """A part of an agent, sized for one piece."""

    entitlement: Number
    piece: Piece


@dataclass(frozen=True, slots=True)
class Misfit:
    """An agent whom no piece can serve. `parts` is a split that would fit, if a few parts suffice."""

    agent: str
    reason: str
    parts: tuple[Part, ...]


@dataclass(frozen=True, slots=True)
class _Offer:
    """What one piece holds for an agent. `fit` is the part of her that it can serve, from 1 up all of her."""

    piece: Piece
    share: Fraction
    area: Number
    fit: Fraction
    pins: tuple[str, ...]


def misfits(project: Project, pieces: Sequence[Piece]) -> list[Misfit]:
    """The agents who cannot have their entitlement, their least area or their pins in as many pieces as
    they may have.

    Forbidden items count for nothing. A piece that fills an agent's greatest area is large enough for her.
    """
    if len(pieces) < 2:
        return []
    everyone = sum(agent.entitlement for agent in project.agents)
    found = []
    for agent, most in zip(project.agents, pieces_allowed(project), strict=True):
        due = Fraction(agent.entitlement) / everyone
        offers = _offers(project, agent, due, pieces)
        if most < len(offers) and (reason := _reason(project, agent, due, offers, most)):
            found.append(Misfit(agent.name, reason, _parts(agent, offers)))
    return found


def split(project: Project, misfit: Misfit) -> Project:
    """Put the parts in the agent's place, with her values. Pins and today's items go by piece."""
    agent = project.agent_by_name.get(misfit.agent)
    if agent is None or not misfit.parts:
        raise InputError(f"{quoted(misfit.agent)} cannot be split. Link the pieces instead.")
    numbered = (f"{agent.name} {number}" for number in count(1))
    names = list(islice((name for name in numbered if name not in project.agent_by_name), len(misfit.parts)))
    parts = [_as_agent(agent, name, part) for name, part in zip(names, misfit.parts, strict=True)]
    agents = (new for old in project.agents for new in (parts if old is agent else [old]))
    changed = edits.with_agents(project, agents, {agent.name: names[0]})
    if changed.today is None or names[0] not in changed.today.allocation:
        return changed
    part_of = {item: name for name, part in zip(names, misfit.parts, strict=True) for item in part.piece}
    held = changed.today.allocation[names[0]]
    bundles = {name: tuple(item for item in held if part_of.get(item, names[0]) == name) for name in names}
    return replace(changed, today=replace(changed.today, allocation={**changed.today.allocation, **bundles}))


def _as_agent(agent: Agent, name: str, part: Part) -> Agent:
    size = Fraction(part.entitlement) / agent.entitlement
    return replace(
        agent,
        name=name,
        entitlement=part.entitlement,
        pinned=tuple(item for item in agent.pinned if item in part.piece),
        min_area=agent.min_area and exact(Fraction(math.floor(100 * size * agent.min_area), 100)),
        max_area=agent.max_area and exact(Fraction(math.ceil(100 * size * agent.max_area), 100)),
        locked=False,
    )


def _offers(project: Project, agent: Agent, due: Fraction, pieces: Sequence[Piece]) -> list[_Offer]:
    """The pieces with her pins, then the others from the best down. None if she values nothing yet."""
    total = sum(agent.values.get(item, 0) for piece in pieces for item in piece)
    if not total:
        return []
    forbidden, pinned = set(agent.forbidden), set(agent.pinned)
    offers = []
    for piece in pieces:
        allowed = [item for item in piece if item not in forbidden]
        share = Fraction(sum(agent.values.get(item, 0) for item in allowed)) / total
        area = sum(project.item_by_id[item].area or 0 for item in allowed)
        pins = tuple(item for item in piece if item in pinned)
        offers.append(_Offer(piece, share, area, _fit(agent, due, share, area), pins))
    return sorted(offers, key=lambda offer: (not offer.pins, -offer.fit))


def _fit(agent: Agent, due: Fraction, share: Fraction, area: Number) -> Fraction:
    fit = max(share / due, Fraction(area) / agent.max_area) if agent.max_area else share / due
    return min(fit, Fraction(area) / agent.min_area) if agent.min_area else fit


def _reason(project: Project, agent: Agent, due: Fraction, offers: Sequence[_Offer], most: int) -> str:
    """Why `most` pieces cannot serve her. Of several, the best by value and by area may be different ones."""
    if offers[most].pins:
        pins = listing([quoted(offer.pins[0]) for offer in offers if offer.pins])
        return f"It must have {pins}, which lie in different pieces."
    best = offers[0]
    if most == 1:
        share, area, verb = best.share, best.area, ("has", "is")
        where = (
            f"the piece with {quoted(best.pins[0])}, which it must have," if best.pins else "its best piece"
        )
        where += f" ({counted(len(best.piece), project.item_noun)})"
    else:
        share = sum(
            (o.share for o in sorted(offers, key=lambda o: (not o.pins, -o.share))[:most]), Fraction(0)
        )
        area = sum(o.area for o in sorted(offers, key=lambda o: (not o.pins, -o.area))[:most])
        where, verb = f"the best {most} pieces that it can have", ("have", "are")
    if _fit(agent, due, share, area) >= 1:
        return ""
    if agent.min_area and area < agent.min_area:
        needs, has = (
            f"{project.units.shown(each):,g} {project.units.area}" for each in (agent.min_area, area)
        )
        return f"It needs {needs}, and {where} {verb[0]} {has} for it."
    return f"It is entitled to {percent(due)}, and {where} {verb[1]} worth {percent(share)} to it."


def _parts(agent: Agent, offers: Sequence[_Offer]) -> tuple[Part, ...]:
    """As much of her as fits in the best piece, the rest in the next, and so on. People stay whole."""
    used = [offer for offer in offers if offer.pins] or [offers[0]]
    for offer in offers[len(used) : MOST_PARTS]:
        if sum(each.fit for each in used) < 1:
            used.append(offer)
    room = sum(offer.fit for offer in used)
    if room < 1 or len(used) > MOST_PARTS or not all(offer.fit for offer in used):
        return ()
    # Pins can call for more pieces than her size does. She is then spread evenly over them.
    scale = room if room - used[-1].fit >= 1 else 1
    heads = Fraction(agent.entitlement)
    for step in (Fraction(1), heads / 100, heads / 10_000)[heads.denominator > 1 :]:
        sizes = [math.floor(heads * offer.fit / scale / step) * step for offer in used[:-1]]
        sizes.append(heads - sum(sizes))
        if all(sizes) and sizes[-1] <= heads * used[-1].fit:
            return tuple(Part(exact(size), offer.piece) for size, offer in zip(sizes, used, strict=True))
    return ()


@dataclass(frozen=True, slots=True)
class Findings:
    """`isolated` are the items with no neighbour, and `spare` those of them that no agent is pinned to.

    `allowed` are the most pieces of each agent's bundle. The pieces are `as_built` if there are several
    buildings, and no level of one is parted.
    """

    pieces: list[Piece]
    isolated: list[str]
    spare: list[str]
    misfits: list[Misfit]
    allowed: tuple[int, ...]
    as_built: bool

    @property
    def is_harmless(self) -> bool:
        """Whether every bundle may reach into all pieces."""
        return min(self.allowed, default=1) >= len(self.pieces)


def preflight(project: Project) -> Findings | None:
    """None if the graph is in one piece. Takes O(agents × items) time."""
    pieces = pieces_of(project)
    if len(pieces) < 2:
        return None
    isolated = [piece[0] for piece in pieces if len(piece) == 1]
    pinned = {item for agent in project.agents for item in agent.pinned}
    # Where no item has a link, setting the isolated ones aside would leave nothing to divide.
    spare = [item for item in isolated if item not in pinned] if len(isolated) < len(pieces) else []
    by_id = project.item_by_id
    floors = [floor for own in pieces for floor in {(by_id[v].building, by_id[v].levels[:1]) for v in own}]
    as_built = len(set(floors)) == len(floors) and len({building for building, _ in floors}) > 1
    return Findings(pieces, isolated, spare, misfits(project, pieces), pieces_allowed(project), as_built)
