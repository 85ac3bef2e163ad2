"""The text in a file."""

from __future__ import annotations

import re

import chardet

from cfd_core.errors import InputError, listing, quoted
from cfd_core.formats.reading import Guess, Upload

ENCODINGS = (
    *(f"Windows-{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)),
    *("Macintosh", "CP850", "CP852", "CP866", "KOI8-R", "CP932", "CP949", "GB18030", "Big5", "UTF-8"),
)
NOT_READ = (
    "this kind of file is not read. Save a table as .xlsx or CSV, a plan as DXF, IFC or PDF, "
    "and a map as GeoJSON or GeoPackage."
)
_ACCENTED = re.compile(r"\b[A-Za-z]{0,30}+[^\W\x00-\x7f]\w{0,30}")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["'](?!(?i:utf))([\w-]{1,30})""")


def decode(upload: Upload) -> str:
    """The text of a file, without a byte-order mark and with "\\n" lines."""
    encoding = encoding_of(upload.data, _stated(upload))
    try:
        # Old DOS programs end a file with Ctrl-Z, and some others pad it with zeros.
        text = upload.data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    except UnicodeError:
        if b"\x00" in upload.data:
            raise InputError(NOT_READ) from None
        raise InputError(f"this is not {encoding} text. Name its encoding, or save it as UTF-8.") from None
    if "\x00" in text:
        raise InputError(NOT_READ)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes, stated: str | None) -> str:
    """Unicode is read as such whatever is `stated`, so one choice serves a project file and an old table."""
    # Short tables in Western languages are often taken for Big5.
    found = chardet.detect(
        data,
        encoding_era=chardet.EncodingEra.MODERN_WEB,
        max_bytes=len(data) + 1,
        prefer_superset=False,
        exclude_encodings=["big5hkscs"],
    )
    detected = found["encoding"] or ""
    return detected if _is_unicode(detected) else require_known(stated or detected or "utf-8")


def guessed(upload: Upload) -> tuple[tuple[str, ...], tuple[Guess, ...]]:
    """The note and the guess on the encoding of a text file. There are none for Unicode."""
    encoding = encoding_of(upload.data, stated := _stated(upload))
    word = None if _is_unicode(encoding) else _ACCENTED.search(upload.data.decode(encoding, "ignore"))
    return described(encoding, stated, f", as in {quoted(word[0])}" if word else "")


def described(
    encoding: str, stated: str | None, example: str = ""
) -> tuple[tuple[str, ...], tuple[Guess, ...]]:
    if _is_unicode(encoding):
        return (), ()
    rival = "" if stated or encoding == ENCODINGS[0] else ENCODINGS[0]
    guess = Guess("encoding", "Encoding", encoding, tuple(dict.fromkeys((*ENCODINGS, encoding))), rival)
    note = f"Read the text as {encoding}{example}. If letters look wrong, choose another encoding."
    return () if stated else (note,), (guess,)


def require_known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        known = listing(ENCODINGS, 20)
        raise InputError(f"the encoding {quoted(encoding)} is not known. Use {known}.") from None
    return encoding


def _is_unicode(encoding: str) -> bool:
    return encoding.lower().startswith(("utf", "ascii"))


def _stated(upload: Upload) -> str | None:
    declared = _XML_ENCODING.match(upload.data[:200])
    return upload.choices.get("encoding") or (declared[1].decode() if declared else None)
