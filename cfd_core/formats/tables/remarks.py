"""What a remark in a staff list asks for: a room of one's own, or no stairs on the way to it."""

from __future__ import annotations

import re
from collections.abc import Collection

from cfd_core.formats.cells import folded

STEP_FREE = re.compile(
    r"step ?free(?: access)?|wheelchair(?: user| access)?|accessible|barrierefrei|rollstuhl"
    "|rolstoel|rullstol|silla de ruedas|sedia a rotelle|fauteuil roulant|\\bpmr\\b|wóz(?:ek|ku)"
)
_NO_STAIRS = re.compile(
    r"\b(?:no|not|cannot|can ?\W?t|unable to|avoids?|difficulty|trouble|struggles?)"
    r"(?: (?:to|do|use|using|climb|climbing|manage|take|with|on|the|many|more than \w+ flights? of))* stairs"
    r"|(?:limited|reduced|impaired) mobility|mobility (?:issue|problem|impair)|crutches|bad (?:knee|hip)"
    r"|(?:needs?|requires?|must be on|near)(?: an?| the)? (?:ground floor|lift|elevator)|ground floor only"
    r"|gehbehinder|keine treppen|geen trappen|mobilité réduite"
)
_GROUND_FLOOR = re.compile(r"ground (?:floor|level)|erdgeschoss|ebenerdig")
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
    r"|eigen (?:kamer|kantoor)|[eé][eé]npersoons ?(?:kamer|kantoor)"
    r"|(?:despacho|oficina) (?:individual|propi[oa])|(?:ufficio|stanza) (?:singol[oa]|individuale)"
    r"|^(?:acting )?(?:head of (?:dept|department|school)|department chair))\b"
)
_OFFICE_NEEDED = re.compile(
    r"(?:(?:needs?|requires?)(?: an?)?|enclosed|closed) office|office (?:needed|required)"
)
_PRIVATE = re.compile(r"private|single|individual|enclosed|alone|office|einzel|allein|individuel|seule?")
_SHARED = re.compile(r"shared|cub(?:e|icle)|open\b|bullpen|doppel|gro(?:ß|ss)raum|geteilt|partagé|gedeeld")
_YES_OR_NO = re.compile(r"\b(?:y|yes|j|ja|oui) ?/ ?(?:n|no|nein|nee|non)\b")
_NEGATION = re.compile(
    r"\b(?:no|not|\w+n['’]t|without|kein\w*|nicht|nein|ohne|pas|non|sans|geen|niet|nee|sin|senza"
    r"|unnecessary|unnötig|inutile|verzichtet|g[ia]v\w+ up)\b"
)
_NO_DEMAND = re.compile(
    r"\?|\b(?:desk|schreibtisch|had|was|formerly|previously|bisher|früher|hatte|avait|would|prefer\w*|wish\w*"
    r"|wants?|if|wenn|falls|wunsch|wünscht|möchte|souhait\w+|si|se|graag|liefst|indien)\b"
)
"""A question, a wish, the past, or a desk that is not shared."""


def asks_own_room(remark: str) -> bool | None:
    """None if the remark does not settle it.

    >>> [asks_own_room(text) for text in ("confidential - not shared", "Einzelbüro nicht nötig", "new")]
    [True, False, None]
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
    said = STEP_FREE.search(words) or _NO_STAIRS.search(words)
    return said is not None and not _NOT_NEEDED.search(words[: said.start()])


def asks_ground_floor(words: str) -> bool:
    """Whether a lift will not do."""
    return bool(_GROUND_FLOOR.search(words)) and not _OR_LIFT.search(words)
