"""The PDF's fonts, which ship with matplotlib: what they can show, and how wide it will be."""

import re
import unicodedata
from functools import cache, lru_cache, partial
from pathlib import Path

import matplotlib
import typst
from matplotlib.ft2font import FT2Font, LoadFlags

FAMILIES = ("STIXGeneral", "DejaVu Sans")
"""The second supplies the letters that the first lacks."""

_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
_FACES = (  # of each family: regular, bold, italic, bold italic
    ("STIXGeneral", "STIXGeneralBol", "STIXGeneralItalic", "STIXGeneralBolIta"),
    ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSans-BoldOblique"),
)
_PLAIN = re.compile(r"[ -~]*")
_INVISIBLE = {"Cc", "Cf", "Co", "Zl", "Zp"}
_WIDEST = 1.1  # ems, allowed for a letter of the second family


@cache
def typst_fonts() -> typst.Fonts:
    """The shipped fonts and none of the machine's, so that every machine sets the same pages."""
    return typst.Fonts(False, False, [_FOLDER])


def printable(text: str) -> str:
    """The text, with each character that would not show replaced by its code, as in [U+4E2D]."""
    if _PLAIN.fullmatch(text):
        return text
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text).replace("\t", " "))
    return "".join(letter if _shows(letter) else f"[U+{ord(letter):04X}]" for letter in text)


@lru_cache(maxsize=50_000)
def ems(text: str, bold: bool = False) -> float:
    """The width of one line of text, in units of the font's size."""
    return sum(map(_bold_advance if bold else _regular_advance, printable(text)))


def _shows(letter: str) -> bool:
    visible = letter in _covered() and unicodedata.category(letter) not in _INVISIBLE
    return visible or letter == "\n"


def _open(face: str) -> FT2Font:
    return FT2Font(str(_FOLDER / f"{face}.ttf"))


@cache
def _covered() -> frozenset[str]:
    """The characters that some family has in all its faces."""
    families = [[set(_open(face).get_charmap()) for face in faces] for faces in _FACES]
    return frozenset(chr(code) for faces in families for code in set.intersection(*faces))


def _advance(face: str, letter: str) -> float:
    font = _open(face)  # afresh, since threads may not share one
    if not font.get_char_index(ord(letter)):
        return _WIDEST
    return font.load_char(ord(letter), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM


_regular_advance = cache(partial(_advance, _FACES[0][0]))
_bold_advance = cache(partial(_advance, _FACES[0][1]))
