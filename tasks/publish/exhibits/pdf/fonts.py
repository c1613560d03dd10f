"""The PDF's fonts, which ship with matplotlib: what they can show, and how wide it will be."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from importlib.metadata import distribution
from math import inf
from pathlib import Path
from struct import calcsize, iter_unpack, unpack_from
from typing import Any

import typst

FAMILIES = ("STIXGeneral", "DejaVu Sans")
"""The second supplies the letters that the first lacks."""

# Importing matplotlib to ask would take longer than setting a short document.
_FOLDER = Path(str(distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf")))
_FACES = (  # of each family: regular, bold, italic, bold italic
    ("STIXGeneral", "STIXGeneralBol", "STIXGeneralItalic", "STIXGeneralBolIta"),
    ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSans-BoldOblique"),
)
_INVISIBLE = {"Cc", "Cf", "Co", "Zl", "Zp"}
_WIDEST = 1.1  # ems, allowed for a letter of the second family
_MOST_KERNING = 0.045  # ems that the first family adds between two letters; digits get none
_FULL_UNICODE = (3, 10)  # the platform and encoding of a TrueType character map


@cache
def typst_fonts() -> typst.Fonts:
    """The shipped fonts and none of the machine's, so that every machine sets the same pages."""
    return typst.Fonts(False, False, [_FOLDER])


def printable(text: str) -> str:
    """The text, with each character that would not show replaced by its code, as in [U+4E2D]."""
    if text.isascii() and text.isprintable():
        return text
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text).replace("\t", " "))
    return "".join(letter if _shows(letter) else f"[U+{ord(letter):04X}]" for letter in text)


@lru_cache(maxsize=50_000)
def ems(text: str, bold: bool = False) -> float:
    """The width of one line of text, in units of the font's size."""
    widths = _widths(_FACES[0][bold])
    return sum(widths.get(letter, _WIDEST) for letter in printable(text))


@lru_cache(maxsize=50_000)
def most_ems(text: str, bold: bool = False) -> float:
    """A width that kerning cannot take the text past. It is infinite if there is no telling."""
    shown = printable(text)
    if "\n" in shown or not _widths(_FACES[0][bold]).keys() >= set(shown):
        return inf
    return ems(text, bold) + _MOST_KERNING * (1 + sum(map(str.isalpha, shown)))


@cache
def _shows(letter: str) -> bool:
    """Whether the character is visible, and some family has it in all its faces."""
    if unicodedata.category(letter) in _INVISIBLE:
        return letter == "\n"
    return any(all(letter in _widths(face) for face in faces) for faces in _FACES)


@cache
def _widths(face: str) -> Mapping[str, float]:
    """The width in ems of each character of a face, from its TrueType tables."""
    font = (_FOLDER / f"{face}.ttf").read_bytes()

    def short(at: int) -> int:
        return int.from_bytes(font[at : at + 2])

    def records(form: str, at: int, count: int) -> Iterator[tuple[Any, ...]]:
        return iter_unpack(form, font[at : at + count * calcsize(form)])

    table = {tag.decode(): at for tag, at in records(">4s4xI4x", 12, short(4))}
    em, cmap = short(table["head"] + 18), table["cmap"]
    widths = [width / em for (width,) in records(">H2x", table["hmtx"], short(table["hhea"] + 34))]
    maps = {tuple(kind): cmap + at for *kind, at in records(">HHI", cmap + 4, short(cmap + 2))}
    (ranges,) = unpack_from(">I", font, maps[_FULL_UNICODE] + 12)
    return {
        chr(code): widths[min(glyph, len(widths) - 1)]  # the last width serves all later glyphs
        for first, last, first_glyph in records(">III", maps[_FULL_UNICODE] + 16, ranges)
        for glyph, code in enumerate(range(first, last + 1), first_glyph)
    }
