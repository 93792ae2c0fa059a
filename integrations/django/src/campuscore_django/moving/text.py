"""The server's rules for text, so that a bad value is found before the first write, and the formats that carry it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from .. import grammar

_BLANKS = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\ufeff\u200b\u200e\u200f"
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
_EMAIL = re.compile(r'[^\s@|,;<>"]+@[^\s@|,;<>"]+')
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def printable(text: str) -> str:
    """Escapes whatever could move a terminal's cursor, forge a line or reorder one."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def is_slug(text: str) -> bool:
    return grammar.is_slug(text) and len(text) <= 64


def trimmed(text: str) -> str:
    return text.strip(_BLANKS)


def is_exact(text: str, longest: int) -> bool:
    """Whether the server would store this as it is. It trims, which could turn one identifier into another."""
    return 0 < len(text) <= longest and trimmed(text) == text and not _CONTROLS.search(text)


def one_line(text: str, longest: int = 200) -> str:
    """A name or a description as the server keeps it. These decide nothing, so they are mended and not refused."""
    line = unicodedata.normalize("NFC", _CONTROLS.sub(" ", text).replace("\xa0", " "))
    return trimmed(trimmed(line)[:longest])


def composed(text: str) -> str:
    """Composes accents, unless that would turn a lookalike such as the Kelvin sign into a letter."""
    if text.isascii():
        return text
    forms = ((char, unicodedata.normalize("NFC", char)) for char in text)
    return text if any(len(form) == 1 and form != char for char, form in forms) else unicodedata.normalize("NFC", text)


def _lowered(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(char.lower() if char.lower().upper() == char else char for char in composed(text))


def _decoded(label: str) -> str:
    if label.startswith("xn--") and len(label) <= 63:
        with suppress(UnicodeError):
            plain = label[4:].encode("ascii").decode("punycode")
            if not plain.isascii() and _lowered(plain) == plain:
                return plain
    return label


def canonical_email(text: str) -> str | None:
    """What all spellings of an address have in common, or `None` if the server would refuse it."""
    email = text.strip()
    if not (is_exact(email, 254) and _EMAIL.fullmatch(email)):
        return None
    local, domain = _lowered(email).split("@")
    return f"{local}@{'.'.join(map(_decoded, domain.removesuffix('.').split('.')))}"


def _looks_like_formula(cell: str) -> bool:
    return cell.lstrip("'" + _BLANKS).startswith(_FORMULA_SIGNS)


def unguarded(cell: str) -> str:
    """A cell of an export, less the mark that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and _looks_like_formula(cell) else cell


def csv_line(cells: Iterable[str]) -> str:
    # An import takes one mark off what looks like a guarded formula, so a value that really has one needs two.
    guarded = ("'" + cell if _looks_like_formula(cell) else cell for cell in cells)
    return ",".join('"' + cell.replace('"', '""') + '"' for cell in guarded) + "\n"
