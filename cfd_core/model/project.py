"""The project: the document that people edit.

A project may be unfinished, but it is always consistent: names are unique and refer to things that exist.
So every project saves and opens. It is immutable; `edits` and `dataclasses.replace` make changed copies.
Each `extra` holds the keys of a project file that this release does not know.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

from cfd_core import limits
from cfd_core.errors import InputError, did_you_mean, quoted
from cfd_core.model.numbers import Number, as_text
from cfd_core.model.units import FEET, METRES, Units
from cfd_core.model.words import Words

Ring = tuple[tuple[float, float], ...]
Outline = tuple[tuple[Ring, ...], ...]
"""Polygons in the coordinates of the items' x and y. A polygon is its outer ring, then its holes."""

Aside = Literal["barrier", "passage", "sold", "undivided", "common works"]
"""How an item is set aside. Nobody gets it, and only a passage still links its neighbours.

The price of an item that is sold is shared out as cash. One that is left undivided stays with all agents.
One that a consolidation keeps for common works still counts towards the claim of its owner.
"""

Use = Literal["workplace", "lab", "common", "corridor", "stair"]
"""What a room is for. Only workplaces and labs are divided, and only workplaces count as office area."""

USES: tuple[Use, ...] = get_args(Use)
UNDIVIDED_USES: tuple[Use, ...] = ("common", "corridor", "stair")

Pieces = int | Literal["today", "any"]
"""How many pieces a bundle may have: so many, as many as its agent has today, or any number."""

LIKINGS = {-2: "avoid", -1: "dislike", 0: "neutral", 1: "like", 2: "love"}

ROAD = "road"
"""The kind of a shape in the backdrop that gives frontage."""

NEIGHBOUR = "neighbour"
"""The kind of a shape in the backdrop that is somebody else's parcel."""

REFERENCES = "nationalCadastralReference|flurst(?:ue|ü)ckskennzeichen|flstkennz|idDzialki|refcat|idu"
"""The names of the attribute that identifies a parcel in the land register."""

ASSESSORS = "apn|pin|pid|map_par_id|parcel[ _]?(?:id|no|number)"
"""The names of an assessor's parcel number. Some are ambiguous, so it is a reference only as the label."""

STAIRS, LIFT = "stairs", "lift"
"""The kinds of shapes in the backdrop that join levels."""

STREAM, RAILWAY = NO_ROADS = ("stream", "railway")
"""The kinds of shapes in the backdrop that part parcels as a road does, but cannot be crossed."""


@dataclass(frozen=True, slots=True)
class Zone:
    """The land of one class in a parcel, with its price per m²."""

    outline: Outline
    rate: Number
    name: str = ""
    extra: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Cut:
    """A parcel may be cut by parallel lines, into parts of at least so many m², and metres on its road.

    With no `min_width`, a part must be wide enough for its length. Buildings count with the first part, or
    with the last if `built_last`. With no `min_frontage`, a part has the usual one, unless the present lines
    were drawn with a `right_of_way`.
    `bearing` is in degrees clockwise from north, and is kept on solving again if the user has `turned` it.
    `lines` has each line's distance from where such a line first meets the parcel, and is empty while the
    parcel is whole.
    """

    min_area: Number = 100
    min_frontage: Number | None = None
    min_width: Number | None = None
    built_last: bool = False
    bearing: float | None = None
    turned: bool = False
    lines: tuple[float, ...] = ()
    right_of_way: bool = False
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 <= (self.bearing or 0) < 180:
            raise InputError(f"the bearing of a cut is {self.bearing}. Use 0 to under 180 degrees.")


@dataclass(frozen=True, slots=True)
class Item:
    """A room or a parcel. `y` points up. `geometry` is GeoJSON in the source file's own coordinates.

    A `use` that is not divided sets the item aside. So change a use with `with_use`, which takes it back.
    """

    id: str
    area: Number | None = None
    x: float | None = None
    y: float | None = None
    label: str | None = None
    levels: tuple[str, ...] = ()
    outline: Outline = ()
    geometry: Mapping[str, Any] | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    aside: Aside | None = None
    use: Use = "workplace"
    building: str | None = None
    rates: tuple[Zone, ...] = ()
    """How its price is spread over it. With none, that is evenly."""
    cut: Cut | None = None
    part_of: str | None = None
    """The id of the parcel, among the project's `wholes`, from which it was cut."""
    doubts: tuple[str, ...] = ()
    """Why a person should check it, a sentence each."""
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _require_name(self.id, "an id")
        if self.area is not None and self.area.numerator < 0:
            raise InputError(f"{quoted(self.id)} has a negative area. Use 0 or more.")
        if self.use in UNDIVIDED_USES and self.aside is None:
            object.__setattr__(self, "aside", "passage")

    def with_use(self, use: Use) -> Item:
        return replace(self, use=use, aside=None if self.use in UNDIVIDED_USES else self.aside)

    @property
    def office_area(self) -> Number:
        return (self.area or 0) if self.use == "workplace" else 0

    @property
    def name(self) -> str:
        """What people call it: its label, or else its id."""
        return self.label or self.id

    @property
    def reference(self) -> str:
        """What the land register calls it, or the parcel from which it was cut."""
        cells = (cell for name, cell in self.attributes.items() if re.fullmatch(REFERENCES, name, re.I))
        numbers = (str(cell) for name, cell in self.attributes.items() if re.fullmatch(ASSESSORS, name, re.I))
        shown = (number for number in numbers if self.label and self.label.startswith(number))
        return str(next(filter(None, cells), "") or next(shown, "") or self.part_of or self.id)


@dataclass(frozen=True, slots=True)
class Wishes:
    """What an agent's values were made from. A liking runs from -2 (avoid) to 2 (love).

    `items` holds the likings painted on items, and `attributes` those for each value of an attribute.
    `returned` says that the agent has sent her workbook back. `typed` holds values that were typed for
    single items, which overrule the likings.
    """

    items: Mapping[str, int] = field(default_factory=dict)
    attributes: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    returned: bool = False
    typed: Mapping[str, Number] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Agent:
    """A group or a person. A missing value is 0. `wishes` is None where the values were typed.

    If `locked`, her whole bundle in the plan in hand stays as it is on solving again. If `ranked`, her
    values are the points of a ranking, and only their order is known. Her `pieces` overrule the project's.
    `receipt` names the last answer that was taken from her private link. `parent` is her institute.
    `advance` is money or a gift that she has received already, and that counts towards her due.
    So does her `debt` to the estate.
    """

    name: str
    values: Mapping[str, Number] = field(default_factory=dict)
    entitlement: Number = 1
    pinned: tuple[str, ...] = ()
    forbidden: tuple[str, ...] = ()
    min_area: Number | None = None
    max_area: Number | None = None
    wishes: Wishes | None = None
    locked: bool = False
    ranked: bool = False
    max_payment: Number | None = None
    pieces: Pieces | None = None
    receipt: str | None = None
    parent: str | None = None
    advance: Number = 0
    debt: Number = 0
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _require_name(self.name, "a name")
        who = quoted(self.name)
        _require_pieces(self.pieces, who)
        if self.entitlement <= 0:
            raise InputError(f"{who} has an entitlement of {self.entitlement}. Use a number above 0.")
        if (self.min_area or 0) < 0 or (self.max_area or 0) < 0:
            raise InputError(f"{who} has a negative area limit. Use 0 or more.")
        for item, value in self.values.items():
            if value.numerator < 0:
                raise InputError(f"{who} gives {quoted(item)} a negative value. Use 0 or more.")


@dataclass(frozen=True, slots=True)
class StatedRule:
    """A rule as a person states it. With no `agents` it binds them all.

    docs/project-file.md defines the kinds.
    """

    kind: str
    agents: tuple[str, ...] = ()
    of: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    min: Number | None = None
    max: Number | None = None
    per_entitlement: bool = False
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if (self.min or 0) < 0 or (self.max or 0) < 0:
            raise InputError("a rule has a negative limit. Use 0 or more.")


@dataclass(frozen=True, slots=True)
class Reserve:
    """Items in one piece, of at least `min_area`, that no agent gets."""

    min_area: Number = 0
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.min_area < 0:
            raise InputError("the reserve has a negative area. Use 0 or more.")


@dataclass(frozen=True, slots=True)
class Person:
    """One of an agent's people. Her item must match her `needs`, and should be `near` that of another person.

    `today` is the item that she sits in now, and `seat` one that was chosen for her by hand. `desk` is the
    part of a desk that she takes, and `per_room` her limit, if not those of her role.
    Her `remark` in the staff list may tell of her health, so it is written to no file. `is_remark_read` says
    that it has once given her needs, which may have been corrected since.
    """

    name: str
    agent: str
    role: str = ""
    needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    near: str | None = None
    today: str | None = None
    seat: str | None = None
    desk: Number | None = None
    per_room: int | None = None
    remark: str = field(default="", repr=False, kw_only=True)
    is_remark_read: bool = field(default=False, compare=False, kw_only=True)
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _require_name(self.name, "a person's name")
        _require_limit(self.per_room)
        _require_part(self.desk, f"person {quoted(self.name)}")


@dataclass(frozen=True, slots=True)
class Role:
    """Somebody with this role is in an item where at most `per_room` desks are taken, her own included.

    She takes `desk` of a desk, and `area` is the norm in m² for a whole one. While that equals
    `guessed_area`, it is the default with which the role came, and no norm of the user's.
    """

    per_room: int | None = None
    area: Number | None = None
    desk: Number | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
    guessed_area: Number | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        _require_limit(self.per_room)
        if self.area is not None and self.area <= 0:
            raise InputError(f"a role has an area of {as_text(self.area)} m². Use a number above 0.")
        _require_part(self.desk, "a role")


@dataclass(frozen=True, slots=True)
class Asset:
    """Cash, or anything else of the estate that is shared out as money. A debt has a negative amount."""

    name: str
    amount: Number
    extra: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Money:
    """Differences are paid: at the prices in the attribute `price`, or by the agents' values as `bids`.

    With both, an item's price is the least bid for it. `appraiser` says whose prices they are.
    In a consolidation the attribute `owner` says who brought each item in. An agent's entitlement is then the
    price of her items, and her claim is that less the part `deduction` for common works.
    If lots are `drawn`, the papers name no holder for the lots of agents who stand equal.
    """

    price: str | None = None
    bids: bool = False
    currency: str = ""
    assets: tuple[Asset, ...] = ()
    appraiser: str = ""
    owner: str | None = None
    deduction: Number = 0
    drawn: bool = False
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 <= self.deduction < 1:
            raise InputError("the deduction for common works must be 0% or more, and less than 100%.")


@dataclass(frozen=True, slots=True)
class Shape:
    """A corridor, stair or other outline that is drawn beneath the items.

    If it is made a room, it starts with this `name` and `use`.
    """

    outline: Outline
    levels: tuple[str, ...] = ()
    kind: str = "corridor"
    name: str = ""
    use: Use = "workplace"
    extra: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Picture:
    """A PNG or JPEG behind the canvas, as a `data:` URI. (x, y) is its lower left corner.

    A scan may have names written on it, so it goes on papers and private links only if it is `shared`.
    Until then, a drawing that the rooms were `traced` from is shown only where they are checked.
    """

    data: str
    x: float
    y: float
    width: float
    height: float
    levels: tuple[str, ...] = ()
    shared: bool = False
    traced: bool = False
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Any other address would make the viewer's browser fetch it.
        if not self.data.startswith(("data:image/png;base64,", "data:image/jpeg;base64,")):
            raise InputError("the picture is not an embedded PNG or JPEG. Upload the picture again.")
        limits.require_at_most(len(self.data) * 3 // 4, limits.MAX_PICTURE_BYTES, "bytes of picture")


@dataclass(frozen=True, slots=True)
class Plan:
    """An allocation by name. It may be partial or in pieces.

    `fingerprint` is that of the instance it was made for, and `details` says how it came about. `seats` has
    each person's item.
    """

    name: str
    allocation: Mapping[str, tuple[str, ...]]
    fingerprint: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)
    seats: Mapping[str, str] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Project:
    """Items, links and agents, with all that people add to them.

    `plan` is the allocation in hand and `locked` its items that stay put on solving again. `today` is the
    current occupancy, and `plans` are kept by name. `crs` names the coordinates of the items' `geometry`.
    A project that does not state `pieces` allows one.
    """

    title: str = ""
    items: tuple[Item, ...] = ()
    edges: tuple[tuple[str, str], ...] = ()
    agents: tuple[Agent, ...] = ()
    item_noun: str = "item"
    agent_noun: str = "agent"
    backdrop: tuple[Shape, ...] = ()
    pictures: tuple[Picture, ...] = ()
    crs: str | None = None
    plan: Plan | None = None
    locked: tuple[str, ...] = ()
    today: Plan | None = None
    plans: tuple[Plan, ...] = ()
    rules: tuple[StatedRule, ...] = ()
    reserve: Reserve | None = None
    kind: Literal["goods", "chores"] = "goods"
    people: tuple[Person, ...] = ()
    roles: Mapping[str, Role] = field(default_factory=dict)
    area_per_desk: Number | None = None
    money: Money | None = None
    pieces: Pieces | None = None
    wholes: tuple[Item, ...] = ()
    """The parcels that are cut. Their parts stand among the items in their place."""
    gap: float | None = None
    """The metres across which shapes were linked when they were read, if not the usual ones of a building."""
    guessed_areas: bool = False
    """The drawing had no scale, and neither a list nor a measurement has given one since."""
    chosen_columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """What the user chose about the columns of a list, by a digest of its headings."""
    file_title: str = ""
    """The title that a parcel map's file name gave. It is no heading for a deed."""
    feet: bool = False
    """People read and type areas in ft², and lengths in feet. What is stored is in metres all the same."""
    extra: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _require_pieces(self.pieces, "the project")
        if not 0 <= (self.gap or 0) <= limits.MAX_GAP:
            raise InputError(f"the gap is {self.gap} m. Use a number from 0 to {limits.MAX_GAP:,}.")
        limits.require_at_most(len(self.items), limits.MAX_ITEMS, "items")
        limits.require_at_most(len(self.edges), limits.MAX_EDGES, "links")
        limits.require_at_most(len(self.agents), limits.MAX_AGENTS, "agents")
        limits.require_at_most(sum(len(agent.values) for agent in self.agents), limits.MAX_VALUES, "values")
        noun, items = self.item_noun, self.words.items
        ids = _unique((item.id for item in self.items), noun)
        names = _unique((agent.name for agent in self.agents), self.agent_noun)
        _unique((plan.name for plan in self.plans), "plan")
        for number, edge in enumerate(self.edges, 1):
            if edge[0] not in ids or edge[1] not in ids:
                require_known(edge, ids, f"link {number}", noun)
        for agent in self.agents:
            who = f"of {self.agent_noun} {quoted(agent.name)}"
            require_known(agent.values, ids, f"the values {who}", noun)
            require_known(agent.pinned, ids, f"the pinned {items} {who}", noun)
            require_known(agent.forbidden, ids, f"the forbidden {items} {who}", noun)
            if agent.wishes:
                require_known([*agent.wishes.items, *agent.wishes.typed], ids, f"the wishes {who}", noun)
        require_known(self.locked, ids, f"the locked {items}", noun)
        for number, rule in enumerate(self.rules, 1):
            require_known(rule.agents, names, f"rule {number}", self.agent_noun)
        people = _unique((person.name for person in self.people), "person")
        for person in self.people:
            who = f"person {quoted(person.name)}"
            require_known([person.agent], names, who, self.agent_noun)
            require_known(filter(None, [person.near]), people, who, "person")
            require_known(filter(None, [person.today, person.seat]), ids, who, noun)
        for plan in filter(None, (self.plan, self.today, *self.plans)):
            require_known(plan.allocation, names, f"plan {quoted(plan.name)}", self.agent_noun)
            for bundle in plan.allocation.values():
                require_known(bundle, ids, f"plan {quoted(plan.name)}", noun)

        # A person who leaves the staff list leaves the plans too, so that her name is stored nowhere.
        def present(plan: Plan) -> Plan:
            seats = {name: item for name, item in plan.seats.items() if name in people and item in ids}
            return plan if len(seats) == len(plan.seats) else replace(plan, seats=seats)

        object.__setattr__(self, "plan", self.plan and present(self.plan))
        object.__setattr__(self, "plans", tuple(map(present, self.plans)))

    @cached_property
    def divided(self) -> tuple[Item, ...]:
        """The items that are not set aside, in the order of the instance."""
        return tuple(item for item in self.items if item.aside is None)

    @property
    def has_bids(self) -> bool:
        """Whether the agents' values are sealed bids."""
        return self.money is not None and self.money.bids

    @property
    def words(self) -> Words:
        return Words(self.item_noun, self.agent_noun)

    @property
    def units(self) -> Units:
        """Land is always in metres, as its prices and surveys are."""
        return FEET if self.feet and not self.is_land else METRES

    @property
    def is_land(self) -> bool:
        return self.words.subject == "land"

    @property
    def is_consolidation(self) -> bool:
        """Whether the agents' claims come from what they brought in, and all settle with one fund."""
        return self.money is not None and bool(self.money.owner and self.money.price) and not self.money.bids

    def role_of(self, person: Person) -> Role:
        """The role of that name, in upper or lower case, with her own limit if she has one."""
        role = self._roles_by_folded_name.get(person.role.casefold()) or Role()
        return replace(role, per_room=person.per_room) if person.per_room else role

    @cached_property
    def _roles_by_folded_name(self) -> Mapping[str, Role]:
        return {name.casefold(): role for name, role in self.roles.items()}

    @cached_property
    def parts(self) -> Mapping[str, tuple[Item, ...]]:
        """The parts of each parcel that is cut, in the order of its lines."""
        found = {w.id: tuple(i for i in self.items if i.part_of == w.id) for w in self.wholes if w.outline}
        return {whole: own for whole, own in found.items() if own and whole not in self.item_by_id}

    @cached_property
    def item_by_id(self) -> Mapping[str, Item]:
        return {item.id: item for item in self.items}

    @cached_property
    def agent_by_name(self) -> Mapping[str, Agent]:
        return {agent.name: agent for agent in self.agents}


def require_known(names: Iterable[str], known: Collection[str], place: str, what: str) -> None:
    """Refuse the first of `names` that is not `known`, with the nearest names."""
    for name in names:
        if name not in known:
            hint = did_you_mean(str(name), known) or f" Add that {what} or correct the name."
            raise InputError(f"{place}: there is no {what} {quoted(name)}.{hint}")


def _require_name(name: str, what: str) -> None:
    if not name.strip():
        raise InputError(f"{what} is empty. Give it a name.")


def _require_limit(per_room: int | None) -> None:
    if per_room is not None and (per_room < 1 or per_room % 1):
        raise InputError(f"{per_room} cannot share a room. Use a whole number, 1 or more.")


def _require_part(desk: Number | None, who: str) -> None:
    if desk is not None and not 0 <= desk <= 1:
        raise InputError(f"{who} takes {as_text(desk)} desks. Use a part from 0 to 1, such as 0.6 or 3/5.")


def _require_pieces(pieces: Pieces | None, who: str) -> None:
    if pieces not in (None, "today", "any") and (type(pieces) is not int or pieces < 1):
        raise InputError(
            f'{who} allows {quoted(pieces)} pieces. Use a whole number of 1 or more, "today" or "any".'
        )


def _unique(names: Iterable[str], what: str) -> dict[str, int]:
    seen: dict[str, int] = {}
    for number, name in enumerate(names, 1):
        if seen.setdefault(name, number) != number:
            raise InputError(
                f"{what} {quoted(name)} is there twice, as number {seen[name]} and {number}. Rename one."
            )
    return seen
