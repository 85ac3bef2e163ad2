"""Any text as LaTeX that pdflatex sets without a package, and never runs."""

from __future__ import annotations

import unicodedata

_ESCAPES = {
    **{char: rf"\{char}" for char in "#$%&_{}"},
    **{char: rf"{{{char}}}" for char in "[]*-"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"{}`{}",
    "–": "{--}",
    "—": "{---}",
    "…": r"\ldots{}",
    "‘": "{}`",
    "’": "'",
    "“": "{}``",
    "”": "''",
    "„": ",,",
    "đ": "d",
    "Đ": "D",
    "ð": "d",
    "þ": "th",
    "Þ": "Th",
}
_COMMANDS = {
    "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i",
    "§": "S", "£": "pounds",
}  # fmt: skip
_MATHS = {
    "×": r"\times", "·": r"\cdot", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm",
    "→": r"\to", "−": "-", "²": "^2", "³": "^3", "°": r"^\circ", "∞": r"\infty", "✓": r"\surd",
    "«": r"\ll", "»": r"\gg", "ς": r"\varsigma", "λ": r"\lambda", "Λ": r"\Lambda", "ο": "o",
    **{char: "\\" + unicodedata.name(char).split()[-1].lower() for char in "αβγδεζηθικμνξπρστυφχψω"},
    **{char: "\\" + unicodedata.name(char).split()[-1].title() for char in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)},
}  # fmt: skip
_ABOVE = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True)
)
# LaTeX's default encoding has no ogonek or comma below, and a cedilla is the nearest.
_BELOW = {"\u0323": "d", "\u0326": "c", "\u0327": "c", "\u0328": "c"}


def escape(text: str) -> str:
    """`text` in ASCII. A character that LaTeX's default fonts lack stands as its code point: [U+4E2D].

    >>> print(escape("Gödel & Co_1"))
    G\\"{o}del \\& Co\\_1
    """
    return "".join(map(_escaped, unicodedata.normalize("NFC", text)))


def _escaped(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    if char in _COMMANDS:
        return rf"{{\{_COMMANDS[char]}}}"
    if char in _MATHS:
        return rf"\ensuremath{{{_MATHS[char]}}}"
    if not char.isprintable():
        return " "
    if char.isascii():
        return char
    letter, *accents = list(unicodedata.normalize("NFD", char))
    if accents and letter in _MATHS and letter.isalpha():
        return _escaped(letter)
    if not (accents and letter.isascii() and letter.isalpha()):
        return f"{{[}}U+{ord(char):04X}{{]}}"
    above = [_ABOVE[accent] for accent in accents if accent in _ABOVE][:1]
    written = rf"\{letter}" if above and letter in "ij" else letter
    for command in above + [_BELOW[accent] for accent in accents if accent in _BELOW]:
        written = rf"\{command}{{{written}}}"
    return written
