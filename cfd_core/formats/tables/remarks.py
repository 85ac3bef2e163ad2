"""What a remark in a staff list or a room list says: who sits alone, where, or with no stairs on the way."""

from __future__ import annotations

import re
from collections.abc import Collection

from cfd_core.formats.cells import folded
from cfd_core.model.storeys import height

STEP_FREE = re.compile(
    r"step ?free(?: access)?|wheelchair(?: user| access)?|accessible|barrierefrei|rollstuhl"
    "|rolstoel|rullstol|silla de ruedas|sedia a rotelle|fauteuil roulant|\\bpmr\\b|wóz(?:ek|ku)"
    "|kørestol|rullestol"
)
_NO_STAIRS = re.compile(
    r"\b(?:no|not|cannot|can ?\W?t|unable to|avoids?|difficulty|trouble|struggles?)"
    r"(?: (?:to|do|use|using|climb|climbing|manage|take|with|on|the|many|more than \w+ flights? of))* stairs"
    r"|(?:limited|reduced|impaired) mobility|mobility (?:issue|problem|impair)|crutches|bad (?:knee|hip)"
    r"|(?:needs?|requires?|must be on|near)(?: an?| the)? (?:ground floor|lift|elevator)"
    r"|ground floor (?:only|please|pls)"
    r"|gehbehinder|keine treppen|geen trappen|mobilité réduite"
)
_NEAR_LIFT = re.compile(
    r"\b(?:near(?:est)?|close(?:st)?|next|adjacent|by|beside|proximity|nahe?|nähe|neben|près|proche)"
    r"(?: (?:to|by|an?|the|am|zum|de[ms]?|l))* (?:lift|elevator|aufzug|fahrstuhl|ascenseur)"
    r"|(?:lift|elevator) (?:nearby|close by)|(?:lift|aufzugs?|fahrstuhl)n[aä]h"
)
_GROUND_FLOOR = re.compile(
    r"ground (?:floor|level)|erdgescho(?:ss|ß)|ebenerdig|parterre|\b(?:eg|gf|rdc)\b|rez de chaussée"
    "|begane grond|planta baja|piano terra|stueetage|stueplan|bottenvåning"
)
_OR_LIFT = re.compile(
    r"(?:lift|elevator|aufzug) ?(?:/|or\b|oder\b)|(?:/|\bor|\boder) ?(?:a |an )?(?:lift|elevator|aufzug)"
)
_NOT_NEEDED = re.compile(r"\b(?:no|not|kein\w*|nicht|geen|pas de)(?: longer| an?| in a| need (?:for|of))* $")
_OWN_ROOM = re.compile(
    r"\b(?:(?:own|single|private|individual|separate|solo)(?: person| occupancy)? (?:office|room)"
    r"|(?:office|room) (?:of (?:her|his|their) own|to (?:her|him|them)sel\w+)|(?:single|sole) occupan\w+"
    r"|(?:sits?|office|room) alone|(?:not|cannot|can.?t|no|never)(?: to)?(?: be)? shar(?:e|ed|ing)"
    r"|einzel(?:büro|buero|zimmer|raum)|eigene[sn] (?:büro|zimmer|raum)|allein(?:e)? (?:im büro|sitzen)"
    r"|kein (?:doppel|gemeinschafts|mehrpersonen)büro|nicht teilen"
    r"|bureau (?:individuel|seule?|privé|non partagé)|seule? dans (?:son|le|un) bureau"
    r"|eget (?:kontor|rum)|(?:ene|enkelt|celle)kontor"
    r"|eigen (?:kamer|kantoor)|[eé][eé]npersoons ?(?:kamer|kantoor)"
    r"|(?:despacho|oficina) (?:individual|propi[oa])|(?:ufficio|stanza) (?:singol[oa]|individuale)"
    r"|^(?:acting )?(?:head of (?:the )?(?:dept|department|school|group)|department chair"
    r"|(?:(?:dept|department|group|area) (?:head|chair)|group lead(?:er)?|gruppenleit\w+)$))\b"
)
_OFFICE_NEEDED = re.compile(
    r"(?:(?:needs?|requires?)(?: an?)?|enclosed|closed) office|office (?:needed|required)"
)
_PRIVATE = re.compile(r"private|single|individual|enclosed|alone|office|einzel|allein|individuel|seule?")
_SHARED = re.compile(r"shared|cub(?:e|icle)|open\b|bullpen|doppel|gro(?:ß|ss)raum|geteilt|partagé|gedeeld")
_YES_OR_NO = re.compile(r"\b(?:y|yes|j|ja|oui) ?/ ?(?:n|no|nein|nee|non)\b")
_NEGATION = re.compile(
    r"\b(?:no|not|\w+n['’]t|without|kein\w*|nicht|nein|ohne|pas|non|sans|geen|niet|nee|sin|senza"
    r"|ikke|inte|nej|nei"
    r"|unnecessary|unnötig|inutile|verzichtet|g[ia]v\w+ up)\b"
)
_NO_DEMAND = re.compile(
    r"\?|\b(?:desk|schreibtisch|had|was|formerly|previously|bisher|früher|hatte|avait|would|prefer\w*|wish\w*"
    r"|wants?|if|wenn|falls|wunsch|wünscht|möchte|souhait\w+|si|se|graag|liefst|indien)\b"
)
"""A question, a wish, the past, or a desk that is not shared."""

_STOREY = re.compile(r"\b(?:(?:\d+(?:st|nd|rd|th)|first|second|third) floor|(?:floor|level) \d+)\b")
_SITS = "sits?|seat(?:ed)?|gets?|desk|room|office|reception|sitz(?:t|en)|bekommt|raum|büro|zimmer|empfang"
_STAYS = "(?:stay|remain|keep|move|take)s?|assigned|allocated|be|go(?:es)?|bleib(?:t|en)|behält|zieht"
_BEFORE_PLACE = re.compile(
    rf"{_SITS}|{_STAYS}|must|should|will|has|needs|to|in(?:to)?|at|the|her|his|their|now|front|rm|nr|only"
    "|always|muss|soll|im|am"
)
_UNSETTLED = re.compile(r"\?|\b(?:if|or|but|unless|until|till|maybe|wants?|wenn|falls|oder|bis)\b")
_FORMER = re.compile(r"\b(?:former\w*|previous\w*|was|ex|old|bisher|früher|ehem\w*|ancien\w*)\b")
_NUMBER = r"((?:[a-z]{1,3} )?\S*\d[^\s,;)]*)"
_ENTRANCE = re.compile(
    r"(?:^|[,;(] ?)(?:only )?(?:(?:enter(?:ed)?|entry|entrance|access(?:ed|ible)?|reached|zugang)(?: is)? )?"
    rf"(?:only )?(?:nur )?(?:through|thru|via|durch|über) (?:room |office |raum )?{_NUMBER}"
)
_HOLDER = re.compile(
    r"(?:(?:(?:reserved|kept) )?for|belongs to|office of|(?:reserviert )?für|büro) (.+)"
    r"|(.+?)(?:['’]s? (?:office|room|lab)| lab| only)|((?:prof|dr)\b.+)"
)
_NEIGHBOUR = re.compile(
    r"(?:(?:must|should|needs? to) )?(?:(?:sits?|be) )?(?:near|next to|close to|beside|neben) (?:the )?(.+)"
)


def place(remark: str) -> list[str]:
    """Ways to read the room that a remark gives its person. Every word before it must be one that we know.

    >>> place("must sit at reception (101)"), place("gets A 12"), place("was in 204"), place("ext. 3017")
    (['101'], ['a 12', '12'], [], [])
    """
    text, found = re.sub(r"\b(room|office) no\b\.?|\bplease\b", r"\1", folded(remark)), list[list[str]]()
    for clause in re.split(r"[,;]| [-–] |\((?=[^\d)]*\))| (?=as |because )", text):
        *words, number = [word.rstrip(".:!") for word in re.findall(r"[^\s()#]+", clause)] or [""]
        names = [f"{words.pop()} {number}", number] if words and len(words[-1]) == 1 else [number]
        # "Moves in 2027" names no room.
        cue = _SITS if re.fullmatch(r"(?:19|20)\d\d", number) else f"{_SITS}|{_STAYS}"
        cue += "|needs" * bool(re.fullmatch(r"\d{3}[a-z]?", number))
        is_said = any(re.fullmatch(cue, word) for word in words) and all(map(_BEFORE_PLACE.fullmatch, words))
        # A second number, as in "gets 204, 205", leaves it open.
        if re.search(r"\d", number) and (is_said or (found and not words)):
            found.append(names)
    return found[0] if len(found) == 1 and not _UNSETTLED.search(text) else []


def entrance(remark: str) -> list[str]:
    """Ways to read the room through which that of the remark is entered."""
    return [match[1].rstrip(".")] if (match := _ENTRANCE.search(folded(remark))) else []


def holder(remark: str) -> str:
    """Whom a remark such as "Head's office" or "reserved for Robotics" keeps its room for, or ""."""
    match = _HOLDER.fullmatch(re.split(r"[,;(]| [-–] ", folded(remark))[0].strip(" ."))
    return match[match.lastindex or 0] if match and not _UNSETTLED.search(folded(remark)) else ""


def settled_clauses(remark: str) -> list[str]:
    """The parts of a remark such as "laser tables (Optics)". None if it doubts, denies or looks back."""
    text = folded(remark)
    is_open = any(words.search(text) for words in (_UNSETTLED, _NEGATION, _FORMER))
    return [] if is_open else re.split(r"[,;:()]| [-–] ", text)


def neighbour(remark: str) -> str:
    """Whom or what a remark such as "next to the chair" wants its person to be near, or ""."""
    return match[1] if (match := _NEIGHBOUR.fullmatch(folded(remark))) else ""


def storey(words: str) -> float | None:
    """The one storey that a remark such as "needs 1st floor" asks for, if a lift will not do."""
    found = _STOREY.findall(words)
    is_plain = len(found) == 1 and not (_OR_LIFT.search(words) or _GROUND_FLOOR.search(words))
    return height(found[0]) if is_plain and not _NEGATION.search(_NO_STAIRS.sub("", words)) else None


def asks_storey(words: str) -> bool:
    """
    >>> asks_storey("needs to be on 2nd floor"), asks_storey("lab is on 5th floor")
    (True, False)
    >>> asks_storey("1st floor please"), asks_no_stairs("ms ground floor please")
    (True, True)
    """
    is_plea = re.search(rf"{_STOREY.pattern} (?:please|pls)\b", words)
    return bool(
        is_plea or re.match(rf"(?:needs?|must|has)(?: (?:to|be|sit|on|the))* {_STOREY.pattern}", words)
    )


def asks_own_room(remark: str) -> bool | None:
    """None if the remark does not settle it.

    >>> [asks_own_room(text) for text in ("confidential - not shared", "Einzelbüro nicht nötig", "new")]
    [True, False, None]
    >>> [asks_own_room(text) for text in ("Group head", "near group head", "group head's assistant")]
    [True, None, None]
    """
    for clause in re.split(r"[,;.]| [-–] (?!no$|not (?:needed|req))", folded(remark[:300])):
        clause = clause.replace("-", " ").strip()
        if _OWN_ROOM.search(clause) and not _NO_DEMAND.search(clause):
            return not _NEGATION.search(_OWN_ROOM.sub("", clause))
    return None


def heads_own_rooms(heading: str) -> bool:
    """Whether a yes under this heading asks for a room of one's own. A heading may be a question."""
    words = " ".join(re.findall(r"\w+", _YES_OR_NO.sub("", folded(heading[:100]))))
    return bool(asks_own_room(words) or _OFFICE_NEEDED.fullmatch(words))


def is_private(kind: str) -> bool:
    """Whether a kind of workplace, such as "Private" or "Cubicle", is a room of one's own."""
    return bool(_PRIVATE.fullmatch(folded(kind)) or asks_own_room(kind))


def are_kinds_of_room(cells: Collection[str]) -> bool:
    return any(map(is_private, cells)) and any(_SHARED.match(folded(text)) for text in cells)


def asks_no_stairs(words: str) -> bool:
    said = STEP_FREE.search(words) or _NO_STAIRS.search(words) or _NEAR_LIFT.search(words)
    return said is not None and not _NOT_NEEDED.search(words[: said.start()])


def asks_near_lift(remark: str) -> bool:
    """
    >>> [asks_near_lift(text) for text in ("Wheelchair - close to elevator", "not next to the lift (noise)")]
    [True, False]
    """
    clauses = (" ".join(re.findall(r"\w+", clause)) for clause in re.split(r"[,;.(]| [-–] ", folded(remark)))
    return any(_NEAR_LIFT.search(one) and not _NEGATION.search(_NO_STAIRS.sub("", one)) for one in clauses)


def asks_ground_floor(words: str) -> bool:
    """Whether a lift will not do."""
    return bool(_GROUND_FLOOR.search(words)) and not _OR_LIFT.search(words)
