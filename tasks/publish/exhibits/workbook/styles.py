"""How the workbook's cells look. Colour says where a figure came from."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from schemas.worksheet import Cell, Origin, Unit
from tasks.publish.exhibits.outline import origin_of


class Style(NamedTuple):
    """A cell's format, with fields named as xlsxwriter names them."""

    bold: bool = False
    italic: bool = False
    underline: bool = False
    font_strikeout: bool = False
    font_name: str = "Arial"
    font_size: int = 10
    font_color: str = ""
    bg_color: str = ""
    align: str = ""
    valign: str = "top"
    indent: int = 0
    text_wrap: bool = False
    num_format: str = ""

    def properties(self) -> dict[str, str | int]:
        return {name: value for name, value in self._asdict().items() if value}


PLAIN = Style()
TITLE = Style(bold=True, font_size=13)
TABLE_TITLE = Style(bold=True, font_size=11, font_color="#1F3552")
ANSWER = Style(bold=True, font_color="#1F3552")
MARKS = Style(bold=True, font_color="#A61C00")
PROSE = Style(text_wrap=True)
KEY_LABEL = PROSE._replace(bold=True)
TOPIC = Style(bold=True, italic=True)
NOTE = Style(text_wrap=True, font_size=9, font_color="#555555")
LINK = Style(underline=True, font_color="#0B4F9E")
HEADING = Style(bold=True, bg_color="#D9DEE6", text_wrap=True, valign="bottom")
HEADING_LINK = HEADING._replace(underline=True, font_color=LINK.font_color)
FIGURE_HEADING = HEADING._replace(align="right")
# Words are indented where there may be figures on their left.
LISTED_HEADING, LISTED_WORDS, NOTE_BESIDE = (
    style._replace(align="left", indent=1) for style in (HEADING, PROSE, NOTE)
)

_FORMULA = Style(align="right")
_GIVEN = _FORMULA._replace(font_color="#0000FF")
_BY_ORIGIN: Mapping[Origin | None, Style] = {
    None: _FORMULA,
    Origin.DATA: _GIVEN,
    Origin.SPEC: _GIVEN,
    Origin.METHOD: _FORMULA._replace(font_color="#7030A0"),
    Origin.SELECTION: _GIVEN._replace(bg_color="#FFF2A8"),
    Origin.ASSUMPTION: _GIVEN._replace(bg_color="#FBDDC5", italic=True),
}
_LISTED = _FORMULA._replace(font_color="#1E6B52")
_KEY_RESULT = "#EDEDED"

LEGEND = (
    (_FORMULA, "A formula. It follows any change to the figures it uses."),
    (_GIVEN, "An input: data, or a setting of the filing."),
    (_BY_ORIGIN[Origin.METHOD], "An input worked out outside the workbook, such as a fit."),
    (
        _BY_ORIGIN[Origin.SELECTION],
        "Selected by the actuary, for the reason given under its table.",
    ),
    (_BY_ORIGIN[Origin.ASSUMPTION], "Assumed."),
    (_LISTED, "Listed for reference. No formula uses it."),
    (_FORMULA._replace(font_strikeout=True), "Left out of the average."),
    (_FORMULA._replace(bold=True, bg_color=_KEY_RESULT), "A key result."),
)


def figure_style(cell: Cell, *, is_held: bool = False) -> Style:
    """The style of a cell on its own worksheet. A formula that is held at its value is an input."""
    shown = number_format(cell.line.unit, cell.decimals_shown)
    origin = Origin.METHOD if is_held else origin_of(cell)
    return _figure_style(origin, cell.line.key_result, cell.left_out, shown)


@cache
def _figure_style(origin: Origin | None, key: bool, left_out: bool, shown: str) -> Style:
    style = _BY_ORIGIN[origin]
    return style._replace(
        bold=key,
        bg_color=style.bg_color or (_KEY_RESULT if key else ""),
        font_strikeout=left_out,
        num_format=shown,
    )


def reference_style(cell: Cell) -> Style:
    """The style of a cell quoted elsewhere, where it is always a formula."""
    shown = number_format(cell.line.unit, cell.decimals_shown)
    return _FORMULA._replace(font_strikeout=cell.left_out, num_format=shown)


@cache
def listed_style(unit: Unit, decimals: int | None) -> Style:
    shown = number_format(unit, unit.decimals if decimals is None else decimals)
    return _LISTED._replace(num_format=shown)


@cache
def number_format(unit: Unit, decimals: int) -> str:
    """The format that shows a figure as `Unit.show` prints it."""
    if unit is Unit.DATE:
        return "yyyy-mm-dd"
    percent = unit in (Unit.PERCENT, Unit.CHANGE)
    places = decimals - 2 if percent else decimals
    digits = f"0.{'0' * places}" if places > 0 else "0"
    if unit is Unit.CHANGE:
        return f"+{digits}%;-{digits}%;{digits}%"
    if percent:
        return f"{digits}%"
    return digits if unit is Unit.YEARS else f"#,##{digits}"
