"""What the words for a space mean: its kind, which makes it an item or backdrop, and its use."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import cast

from cfd_core.formats.attributes import Attributes, as_name, columns_of, matching, names_in
from cfd_core.formats.cells import folded
from cfd_core.model.project import LIFT, NO_ROADS, RAILWAY, ROAD, STAIRS, STREAM, Use
from cfd_core.model.words import ROADS

CORRIDOR, TOILETS, STRUCTURE = "corridor", "toilets", "structure"
ROOM, UNLISTED = "room", "unlisted space"
NOT_INDOORS = "shape with no indoor tag"
UNNAMED, UNNUMBERED = "unnamed space", "space with no number"
OPEN_AREA, CAR_PARK, LEFT_OUT = "open area", "car park", "other space"
ROAD_PARCEL = "road parcel"
OTHER = "other"
USES: dict[str, Use] = {
    CORRIDOR: "corridor",
    OPEN_AREA: "corridor",
    STAIRS: "stair",
    LIFT: "stair",
    TOILETS: "common",
    CAR_PARK: "common",
    STRUCTURE: "common",
}
"""The uses of the kinds that are drawn as backdrop."""

IN_DOUBT = frozenset((UNLISTED, UNNAMED, UNNUMBERED))
"""The kinds of backdrop that may be rooms."""

# By a kind of backdrop, or else by a room's use. German compounds end in the word that counts.
_WORDS = {
    STAIRS: r"stair(?:s|way|well|case)?|verticalpassage|escalators?|treppe(?:n(?:haus|raum))?"
    r"|escaliers?|escalera|trap(?:penhuis|phus|p[ae])|scal[ae]|klatka schodowa|schody|楼梯间?"
    r"|escadas?|trappe(?:rom|rum)|trapphus|schodi[šs]t[eě]|porras(?:huone)?|lépcsőház|merdiven|tangga|stiege"
    r"|stiegenhaus|лестниц[аы]|лестничная(?: клетка)?|сходи|сходова клітка|樓梯間?|階段室?|계단실?",
    LIFT: r"lifts?|elev(?:ators?)?|aufzug|fahrstuhl|ascenseur|ascensore?|winda|hiss|电梯[厅间]?"
    r"|elevador(?:es)?|v[ýy][tť]ah|hissi|asansör|(?:waren|personen|lasten)(?:lift|aufzug)|л[иі]фт|電梯"
    r"|エレベーター?|엘리베이터",
    CORRIDOR: r"corridors?|hallways?|(?:moving)?walkways?|circulation|lobby|foyer|entrance(?: hall)?"
    r"|vestibule|entry|corr|circ|走廊|atrium|\w*flur|korridor|verkehrsfläche|windfang|eingang(?:shalle)?"
    r"|couloir|dégagement|pasillo|corridoio|korytarz|verkeersruimte"
    r"|passage(?:way)?|air ?lock|breezeway|fluchtweg|lift(?:halle|vorplatz)|palier|hall d.(?:entrée|accueil)"
    r"|corredor|circula(?:ção|ci[oó]n?)|vest[ií]bulo?|passad[ií]s|distribuidor|disimpegno|komunikacja"
    r"|wiatrołap|chodba|zádve[rř][ií]e?|käytävä|folyosó|koridor|коридор|тамбур|вестибюль|холл?|фойе"
    r"|[走过]道|[门前]厅|廊下|복도",
    TOILETS: r"toilet(?:s|te[sn]?)?|wc[sdhl]?|restrooms?|washrooms?|lavator(?:y|ies)|aseos?|rr|tlt|gents"
    r"|ladies|(?:wo)?men['’]?s?(?: ?(?:room|lav))?(?!.)"
    r"|toalett?a?|bagn[oi]|servizi igienici|[男女]?(?:卫生间|洗手间|厕所)"
    r"|unisex|(?:wo)?menslav|baños?|banys?|lavabos?|banheiros?|sanit[aá]rios?|toalety|łazienka|záchody?"
    r"|mosdó|tuvalet|туалет|сан\.? ?узел|санвузол|с/у|уборная|廁所|\w*(?:トイレ|便所|화장실)",
    STRUCTURE: r"shafts?|schacht|void|open to below|luftraum|steigzone"
    r"|šachta|szacht|шахта|[天管电风]井",
    "lab": r"labs?|laborator(?:y|ies)|workshops?|cleanroom|\w*labor|\w*werkstatt"
    r"|laborat[oó](?:ire|rio?|rium)|atelier|salle de manips?"
    r"|лаборатор[иі]я|\w*(?:实验室|実験室|실험실)",
    "workplace": r"offices?(?: ?(?:/|&|and)? ?reception)?"
    r"|workplaces?|workspaces?|workrooms?|workstations?|cubicles?|secretariat|open plan"
    r"|\w*(?:büro|buero)(?:raum)?|\w*arbeits(?:raum|zimmer|platz)|dienst(?:raum|zimmer)|sekretariat|bureaux?"
    r"|hot.?desk\w*|(?:phd|pgr|postdoc|team) (?:rooms?|rm)|write.up|secrétariat|secretariaat|flexplek\w*"
    r"|(?:professoren|doktoranden|mitarbeiter|hiwi).?(?:raum|zimmer)"
    r"|kantoor\w*|werkkamer|despacho|oficina|ufficio|biuro\w*|gabinet|\w*kontor(?:srum)?|arbetsrum"
    r"|escritório|gabinete|despatx|kancel[aá](?:ř|ria)|toimisto|iroda|ofis|каб[иі]нет|оф[иі]с"
    r"|\w*(?:办公室|辦公室|事務室|사무실)",
    "common": r"common|kitchen(?:ette)?s?|pantry|tea|coffee|caf[eé](?:teria)?|canteen|lounge|break|meeting"
    r"|lunch(?:room)?|dining|conference|seminar|teaching|lecture|classroom|auditorium|library|stores?|storage"
    r"|storeroom|archives?|closet|plant|server|service|utility|mechanical|electrical|janitors?|cleaners?"
    r"|cleaning|copy|copier|print(?:er|ing)?|mail|bath(?:room)?s?|showers?|balcony|terrace"
    r"|cupboard|trash|custodial|laundry|elec|mech|cust|stor|[im]df|telecom|vorraum"
    r"|(?<!non.)(?:class|teaching|instructional|student|computer) lab(?:s|orator(?:y|ies))?"
    r"|(?:study|reading|quiet|focus|post|phone|computer|prayer|mother.?s?) (?:rooms?|rm)|booths?|huddle|conf"
    r"|tutorial|reception|wellness|lactation|first aid|pc.?pool|eltern.kind.\w+"
    r"|mtg|boardroom|breakout|social|training|lockers?|changing|cloakroom|parking|garage|aula|pool room"
    r"|bedroom|living room|(?:bade|schlaf|wohn)zimmer|mødelokale|kopirum"
    r"|undervisning\w*|frokoststue|kantine|depot|møterom|lunchrum"
    r"|\w*(?:küche|kueche|lager|archiv|technik|saal)(?:raum)?|(?:besprechung|konferenz|seminar|abstell|server"
    r"|kopier|drucker|putzmittel|aufenthalt|sozial|unterricht|schulung|umkleide)\w*"
    r"|bibliothek|dusche|balkon|parken|tiefgarage|dachboden|(?:übung|sitzung)s(?:raum|zimmer)"
    r"|cuisine|réunion|stockage|sanitaires?|local technique|salle de (?:cours|t[dp])|reprographie|serveurs?"
    r"|cafétéria|overleg\w+|\w*zaal|(?:print|server)\w*ruimte|belcel"
    r"|vergader\w+|keuken|berging|opslag|reuniones|cocina|almacén|riunioni|cucina|archiv[io]o?|magazzino"
    r"|konferen(?:cyjna|srum)|kuchnia|magazyn|mötesrum|kök|pentry|förråd"
    r"|housekeeping|boiler|switchgear|mechequip|hvac|loading (?:dock|bay)|stock ?room|vending|waiting"
    r"|(?:mach(?:ine)?|pump|fan|switch|comms?|data|sprinkler)\.? (?:room|rm)|gym(?:nasium)?"
    r"|(?:dusch|wasch|putz|müll|heiz|elektro|maschinen)raum|lüftung|heizung|garderobe|ausguss|ventilation"
    r"|vestiaires?|rangement|ménage|chaufferie|douches?|dep[oó]sito|limp[ie]e?za|vestuarios?|vestiários?"
    r"|almoxarifado|cozinha|magatzem|neteja|estar|ripostiglio|spogliatoio?|bibliote[ck]a|szatnia|serwerownia"
    r"|kotłownia|sklad|[šs]at[nň]a|úklid|kuchy[nň](?:ka|a)?|strojov[nň]a|teknik(?:rum)?|rengøring|køkken"
    r"|kjøkken|städ|varasto|keittiö|raktár|gudang|склад|кладовая|подсобн\w+|\w*щитовая|венткамера|серверная"
    r"|гардероб|душевая|раздевалка|столовая|буфет|кухня|арх[иі]в|б[иі]бл[иі]отека|аудитор[иі]я"
    r"|\w*(?:配电[室间]|机房|设备间|储藏[室间]|库房|会议室|会議室|教室|茶水间|倉庫|機械室|給湯室|창고|기계실|회의실)",
}
# Beside another word these may be anything, as in "Hall A", "Ramp Team" or "Gang Li".
_ALONE = dict.fromkeys(("hall", "gang", "ramp", "vest"), CORRIDOR) | {"steps": STAIRS, "roof": STRUCTURE}
_ALONE |= dict.fromkeys(("duct", "riser"), STRUCTURE)
_ALONE |= dict.fromkeys(("ahu", "mep", "elektro", "copa", "phone", "comms"), "common")
# A parcel may be called "Mill Road", so these count only where a column says what a shape is.
_CATEGORIES = {
    UNNAMED: UNNAMED,
    ROAD: ROADS,
    STRUCTURE: r"structure|walls?|column|opentobelow|unenclosedarea|"
    r"brick|concrete|drywall|glass|wood|unwalkable|[iu]naccessible|arrows?",
}
_NEVER_ITEMS = frozenset((*USES, *_CATEGORIES, *IN_DOUBT, LEFT_OUT, NOT_INDOORS))
WALKED_THROUGH = frozenset((CORRIDOR, STAIRS, LIFT, OPEN_AREA, LEFT_OUT, *IN_DOUBT))
_COLUMNS = (
    r"category|kind|feature_type|(?:room|space|unit|use)?_?(?:type|typ)|use|usage|function|nutzung|class|room|landuse"
    r"|buildingpart",
)
_NAMES = ("name", "label", "ref", "id", "room")
_OSM_INDOOR = {
    "room": "room",
    "corridor": CORRIDOR,
    "area": OPEN_AREA,
    "wall": "structure",
    "column": "structure",
}
_PARKING = re.compile("parking|garage|car.?park", re.I)
_ROAD_LAYER = re.compile(rf"(?<![a-z])(?:{ROADS})(?![a-z])", re.I)
OF_LAND = re.compile(r"parcel|flurst|(?:id)?dzia[lł]k|(?<![a-z])(?:p?lots?|fields?)(?![a-z])", re.I)
_STREAMS = re.compile(
    "stream|river|brook|canal|ditch|drain|watercourse|bach|fluss|graben|ruisseau|rivière", re.I
)
_RAILWAYS = re.compile("rail(?:way|road)?|(?:eisen)?bahn|voie ferrée", re.I)
_MAX_KINDS = 100


def is_osm_indoor(rows: Sequence[Attributes]) -> bool:
    return any(row.get("indoor") in ("room", "corridor") for row in rows)


def kind_column(rows: Sequence[Attributes]) -> str:
    """The column that says what each shape is, or "". One that names corridors or stairs comes first."""
    options = {column: set(names_in(rows, column)) for column in matching(columns_of(rows), _COLUMNS)}
    few = [column for column, values in options.items() if len(values) <= _MAX_KINDS]
    telling = [column for column in few if any(map(_known_category, options[column]))]
    sorting = [column for column in few if 1 < len(options[column]) <= len(rows) / 2]
    return next(iter(telling + sorting), "") or _column_of_kinds(rows)


def _column_of_kinds(rows: Sequence[Attributes]) -> str:
    """Under any heading, a few words that repeat, with two such as "hallway" and "stairs" among them."""
    columns = columns_of(rows)
    names = matching(columns, (*_NAMES, "layer"))
    for column in (column for column in columns if column not in names):
        values = set(names_in(rows, column))
        if len(values) <= min(_MAX_KINDS, len(rows) / 2) and len({*map(known_name, values)} - {None}) > 1:
            return column
    return ""


def kinds_of(rows: Sequence[Attributes], column: str) -> list[str]:
    """The kind of each space in a building: its value in `column`, with all the words for a corridor, say,
    made one. A space that is called "Corridor 2" or "WC" is one too."""
    names = matching(columns_of(rows), _NAMES)
    kinds = []
    for row in rows:
        value = as_name(row.get(column, ""))
        named = next(filter(None, (known_name(as_name(row.get(name, ""))) for name in names)), None)
        kinds.append(_known_category(value) or named or value or (OTHER if column else "room"))
    return kinds


def land_kind(row: Attributes, column: str) -> str:
    """A parcel's kind is its class as it is written. Only a shape with OpenStreetMap's tag is a road."""
    value = as_name(row.get(column, ""))
    if "highway" in row:
        return ROAD
    if value in NO_ROADS:
        return f"{value} parcel"
    return ROAD_PARCEL if _known_category(value) == ROAD else value or (OTHER if column else "parcel")


def osm_kind(tags: Attributes) -> str:
    """The kind under OpenStreetMap's Simple Indoor Tagging."""
    if tags.get("stairs", "no") != "no" or tags.get("highway") == "steps":
        return STAIRS
    if tags.get("highway") == "elevator":
        return LIFT
    kind = _OSM_INDOOR.get(str(tags.get("indoor")), NOT_INDOORS)
    if kind != NOT_INDOORS and tags.get("amenity") == "toilets":
        return TOILETS
    # Offices at two ends of a car park are no neighbours, though one can walk across it.
    if kind == OPEN_AREA and any(_PARKING.search(str(tags.get(key))) for key in ("amenity", "room", "type")):
        return CAR_PARK
    return _known_category(as_name(tags.get("room") or tags.get("type", ""))) or kind


def type_of(row: Attributes, kind: str) -> str:
    """What a file says that a room of this kind is for, or "". OpenStreetMap says it in one of many tags."""
    if kind != ROOM or "indoor" not in row:
        return "" if kind == ROOM else kind
    tags = (as_name(row[column]) for column in matching(row, (*_COLUMNS, "amenity|shop")))
    types = [tag for tag in tags if tag not in ("", "yes", ROOM, "multipolygon")]
    return next(filter(use_of, types), types[0] if types else "")


def is_road_layer(name: str) -> bool:
    return bool(_ROAD_LAYER.search(name))


def is_road(row: Attributes) -> bool:
    """Whether a line is the middle of a road or a track."""
    if "highway" in row:
        return row["highway"] not in ("steps", "elevator", "corridor", "footway") and "level" not in row
    return any(_known_category(as_name(row[column])) == ROAD for column in matching(row, _COLUMNS))


def line_kind(row: Attributes) -> str | None:
    """What a line on land is the middle of, if that is a road, a stream or a railway."""
    if is_road(row):
        return ROAD
    if row.get("tunnel", "no") != "no":
        return None
    words = [as_name(row[column]) for column in matching(row, _COLUMNS)]
    for kind, tag, pattern in ((STREAM, "waterway", _STREAMS), (RAILWAY, "railway", _RAILWAYS)):
        if row.get(tag) or any(map(pattern.fullmatch, words)):
            return kind
    return None


def is_item(kind: str) -> bool:
    return kind not in _NEVER_ITEMS


@lru_cache(maxsize=4_096)
def _known_category(value: str) -> str | None:
    whole = (kind for kind, words in _CATEGORIES.items() if re.fullmatch(words, value, re.I))
    # IMDF writes "restroom.female.wheelchair".
    return known_name(value.partition(".")[0]) or next(whole, None)


def known_name(name: str) -> str | None:
    """The kind of backdrop that a name stands for, or None.

    >>> known_name("Flur EG Nord"), known_name("W.C"), known_name("Lift Lab"), known_name("Hall A")
    ('corridor', 'toilets', None, None)
    """
    return meaning if (meaning := _meaning(name)) in USES else None


def use_of(words: str) -> Use | None:
    """The use that a type or a name stands for, or None.

    >>> use_of("Lab office"), use_of("Office store"), use_of("Flur EG Nord"), use_of("W.C"), use_of("B2")
    ('workplace', 'common', 'corridor', 'common', None)
    >>> use_of("Dept Office/Reception"), use_of("Reception")
    ('workplace', 'common')
    """
    meaning = _meaning(words)
    return cast(Use | None, meaning and USES.get(meaning, meaning))


@lru_cache(maxsize=4_096)
def _meaning(words: str) -> str | None:
    """The key in `_WORDS` of the last known word, or of the longest phrase that ends with it."""
    text = re.sub(r"\bw\.c\b", "wc", re.sub("[-_]", " ", folded(words[:200])))
    # What follows a comma, a bracket or "with" only describes the room.
    for part in (re.split(r"[,(]| (?:with|mit|avec|for|für) ", text)[0], text):
        found = [
            ((match.end(), -match.start()), meaning)
            for meaning, known in _WORDS.items()
            for match in re.finditer(rf"(?<![^\W\d_])(?:{known})(?:rooms?)?(?![^\W\d_])", part)
        ]
        if found:
            return max(found, key=lambda each: each[0])[1]
    return _ALONE.get(" ".join(re.findall(r"[^\W\d_]{2,}|(?<!\S)[^\W\d_](?!\S)", text)))
