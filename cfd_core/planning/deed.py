"""What a deed needs besides the figures of the plan: the account, the register and the old holdings."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import shapely
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from cfd_core.drawing.coordinates import known_system, to_degrees
from cfd_core.drawing.scene.outlines import region
from cfd_core.errors import listing
from cfd_core.model.graph import pieces
from cfd_core.model.numbers import Number
from cfd_core.model.project import Asset
from cfd_core.planning import consolidation, wishes
from cfd_core.planning.report import PlanReport
from cfd_core.rules.payment import assets_of
from cfd_core.rules.total import FRONTAGE, amount_of

NOT_GIVEN_OUT = {
    "sold": "Sold",
    "undivided": "Left undivided",
    "common works": "Kept for common works",
    "barrier": "Set aside",
    "passage": "Set aside",
}
_ACRE = 4046.8564224
_MOST_PLACES = 3
_FACTS = {
    "Commune": "commune|comune|municipality|municipio|parish|gemeinde|gemeente|gmina|kommune?|obec|freguesia",
    "Cadastral district": (
        r"cadastral.?(?:district|area|unit|municipality|zoning)|gemarkung|katastralgemeinde|kg|obr[eę]b|ejerlav"
        r"|katastr\w*.?(?:[uú]zem[ií]e?|ob[cč]ina|op[cć]ina)|k\.? ?[uú]\.?|kadastrale.?gemeente"
    ),
    "Section": "section|flur(?:nummer)?",
    "Place": (
        "lieu.?dit|place(?:.?name)?|locality|lage(?:bezeichnung)?|gewann|flurname|add?resse?|street"
        "|paraje|lugar|localit[aà]|sítio|direcci[oó]n|toponiem"
    ),
    "Land use": (
        "nature(?: de culture)?|land.?(?:use|type|class)|(?:kind|type|class|use) of (?:land|use)|use|class"
        "|culture|nutzung(?:sart)?|wirtschaftsart|druh.?pozemku|crop|cultivo|uso|aprovechamiento|cultura"
        "|coltura|qualità|gewas|użytek"
    ),
    "Description": "description|d[ée]signation|beschreibung",
}
_NAME_OR_CODE = r"(?:[ _s]?(?:name|n[aá]zev|naam|code|k[oó]d|nummer|number|nr|no)\.?)?"


class Deed:
    def __init__(self, report: PlanReport) -> None:
        self._report, self._project = report, report.project

    @property
    def heading(self) -> str:
        """The title that the user gave, or else what is done and where."""
        project = self._project
        if project.title not in ("", project.file_title) or not project.is_land:
            return project.title or "Untitled project"
        what = "Division of the estate" if project.agent_noun == "heir" else "Division of land"
        what = "Consolidation of land" if project.is_consolidation else what
        for fact in ("Commune", "Cadastral district"):
            places = sorted(set(self.facts.get(fact, {}).values()))
            if 0 < len(places) <= _MOST_PLACES and all(place[:1].isalpha() for place in places):
                return f"{what} in {listing(places)}"
        return what

    def account(self, reader: str | None = None) -> list[Asset]:
        """The lines that add up to the mass. Under bids the items have no common worth, and are left out.

        For one `reader`, nobody else is named.
        """
        project, settlement = self._project, self._report.settlement
        if settlement is None or project.is_consolidation:
            return []
        lines = assets_of(project)
        named = [a for a in project.agents if reader in (None, a.name)]
        lines += [Asset(f"Received in advance by {a.name}", a.advance) for a in named if a.advance]
        lines += [Asset(f"Owed to the estate by {a.name}", a.debt) for a in named if a.debt]
        if others := sum(a.advance + a.debt for a in project.agents if reader not in (None, a.name)):
            lines.append(Asset("Gifts and debts of the others", others))
        if settlement.bids:
            return lines
        worth = sum(Fraction(account.worth) for account in settlement.accounts)
        return [Asset("The lots, as appraised", worth), *lines]

    @cached_property
    def not_given_out(self) -> dict[str, list[str]]:
        """The items that are in no lot, under a heading that says why."""
        groups: dict[str, list[str]] = {}
        for item in self._project.items:
            if item.aside and (self._project.is_land or item.aside not in ("barrier", "passage")):
                groups.setdefault(NOT_GIVEN_OUT[item.aside], []).append(item.id)
        left = {"Kept as the reserve": self._report.reserve, "Given to nobody": self._report.unallocated}
        return groups | {title: list(items) for title, items in left.items() if items}

    @cached_property
    def facts(self) -> dict[str, dict[str, str]]:
        """Each item's commune, place and so on, by the heading of the column."""
        items, found = self._project.items if self._project.is_land else (), {}
        # A part has none of its parcel's numbers, and a section may be one.
        wholes = {whole.id: whole for whole in self._project.wholes}
        parcels = {item.id: wholes.get(item.part_of or "", item) for item in items}
        columns = dict.fromkeys(name for item in (*items, *parcels.values()) for name in item.attributes)
        for heading, words in _FACTS.items():
            pattern = re.compile(f"(?:{words}){_NAME_OR_CODE}", re.I)
            if column := next((name for name in columns if pattern.fullmatch(name.strip())), None):
                found[heading] = {
                    item.id: wishes.kind_of(item if column in item.attributes else parcels[item.id], column)
                    for item in items
                }
        # A parcel's number is unique only in its district. Without that, its position identifies it.
        districts = [found[fact] for fact in ("Commune", "Cadastral district") if fact in found]
        unplaced = {item.id for item in items if not any(cells[item.id] for cells in districts)}
        if unplaced and self._positions:
            found["Position"] = {
                i.id: self._positions.get(i.id, "") if i.id in unplaced else "" for i in items
            }
        acres = {item.id: float(item.area or 0) / _ACRE for item in items}
        whole = [acres[item.id] for item in items if item.area and not item.part_of]
        # Areas that were given in acres are kept in m², to the square decimetre or finer.
        if whole and all(abs(each - round(each, 3)) * _ACRE < 0.0051 for each in whole):
            found["Acres"] = {item: f"{each:,.3f}".removesuffix("0") for item, each in acres.items()}
        if FRONTAGE in columns:
            metres = {item.id: float(amount_of(item, FRONTAGE)) for item in items}
            found["Road"] = {item: f"about {m:,.0f}\u00a0m" if m else "none" for item, m in metres.items()}
        return found

    def facts_of(self, items: Collection[str]) -> dict[str, dict[str, str]]:
        """The `facts` that are known of some of these."""
        return {fact: cells for fact, cells in self.facts.items() if any(map(cells.get, items))}

    @cached_property
    def _positions(self) -> dict[str, str]:
        """The latitude and longitude of a point in each parcel, if the map's system is known."""
        crs = self._project.crs
        if not crs or (system := known_system(crs)) is None or system.geodetic_crs is None:
            return {}
        found = {}
        # The system may be one that cannot be turned into degrees, and a project file may hold any geometry.
        with suppress(ProjError, ShapelyError):
            transformer = to_degrees(crs)
            for item in (item for item in self._project.items if item.geometry):
                inside = shapely.from_geojson(json.dumps(item.geometry)).point_on_surface()
                for x, y in shapely.get_coordinates(inside):
                    east, north = map(float, transformer.transform(x, y, errcheck=True))
                    found[item.id] = f"{abs(north):.5f}°{'NS'[north < 0]} {abs(east):.5f}°{'EW'[east < 0]}"
        return found

    @cached_property
    def has_references(self) -> bool:
        """Whether any parcel has a reference that its name does not give."""
        project, names = self._project, self._report.names
        whole = (item for item in project.items if not item.part_of)
        return any(names[i.id] != i.reference for i in whole) or any(
            w.name != w.reference for w in project.wholes
        )

    @cached_property
    def measured(self) -> frozenset[str]:
        """The parcels whose area is taken from the map. No register knows the parts of a cut one."""
        items = self._project.items if self._project.is_land else ()
        drawn = [item for item in items if item.outline and item.area and not item.part_of]
        misses = {item.id: abs(region(item.outline).area - float(item.area or 0)) for item in drawn}
        # A register states whole square metres, and may have taken them from the same map.
        whole = {item.id for item in drawn if (item.area or 0) % 1 == 0}
        registered = whole if 2 * sum(misses[item] > 0.005 for item in whole) > len(drawn) else set()
        # Outlines are stored to the millimetre, and measured areas to the square decimetre.
        alike = {item.id for item in drawn if misses[item.id] < 0.005 + region(item.outline).length / 2000}
        return frozenset({item.id for item in items if item.part_of} | (alike - registered))

    @cached_property
    def has_registered_areas(self) -> bool:
        drawn = (item for item in self._project.items if item.outline and item.area is not None)
        return self._project.is_land and any(item.id not in self.measured for item in drawn)

    def area(self, items: Iterable[str]) -> Number:
        return sum(self._project.item_by_id[item].area or 0 for item in items)

    def area_text(self, area: Number) -> str:
        """Unrounded, so that the areas add up to their total."""
        return f"{float(area):,.{self._decimals}f}"

    @cached_property
    def _decimals(self) -> int:
        return 2 if any(item.area and item.area % 1 for item in self._project.items) else 0

    @cached_property
    def old(self) -> Mapping[str, list[str]]:
        """In a consolidation, the items that each owner brings in."""
        held = consolidation.holdings(self._project) if self._project.is_consolidation else {}
        return {name: [item.id for item in held.get(name, ())] for name in self._project.agent_by_name}

    def old_pieces(self, owner: str) -> int:
        """An item that is no longer divided counts as a piece of its own."""
        instance, old = self._report.stated, self.old[owner]
        divided = [instance.item_index[item] for item in old if item in instance.item_index]
        return len(pieces(instance.neighbours, divided)) + len(old) - len(divided)

    @cached_property
    def draws(self) -> dict[str, tuple[str, ...]]:
        """For each lot that is to be drawn, the agents who may draw it."""
        return {lot: draw.agents for draw in self._report.draws for lot in draw.lots}

    @cached_property
    def parties(self) -> list[str]:
        """All who sign."""
        names = (self.draws.get(name, (name,)) for name in self._project.agent_by_name)
        return list(dict.fromkeys(name for group in names for name in group))
