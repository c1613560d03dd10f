"""The one writer of CSV files, in which no text is left for a spreadsheet to run as a formula.

Such text gets an apostrophe before it, which the reader takes off again.
"""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TypeAlias

import pandas as pd

Field: TypeAlias = str | int | Decimal | None

# Text that already has apostrophes there gets one more, so that it too comes back unchanged.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_ENDS_A_FIELD = re.compile(r'[",;\t\r\n]')


def csv_file(
    headers: Sequence[str], rows: Iterable[Sequence[Field]], *, quote_text: bool = False
) -> bytes:
    """The rows in UTF-8. Claim and policy numbers are withheld only from text that is quoted."""
    lines = [",".join(_field(header, False) for header in headers)]
    lines += [",".join(_field(value, quote_text) for value in row) for row in rows]
    return "".join(f"{line}\r\n" for line in lines).encode()


def frame_csv(frame: pd.DataFrame, float_format: str | None = None) -> bytes:
    """A frame's columns in UTF-8."""
    texts = frame.select_dtypes(["object", "string", "category"])
    guarded = frame.copy()
    for name, column in texts.items():
        names = [value for value in column.unique() if isinstance(value, str)]
        guarded[name] = column.astype(object).replace({text: _guarded(text) for text in names})
    headers = [_guarded(str(name)) for name in frame.columns]
    return guarded.to_csv(index=False, header=headers, float_format=float_format).encode()


def unguarded(text: str) -> str:
    """The text as it was before it was written."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _field(value: Field, quote_text: bool) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return f"{value:f}" if isinstance(value, Decimal) else str(value)
    text = _guarded(value)
    return '"' + text.replace('"', '""') + '"' if quote_text or _ENDS_A_FIELD.search(text) else text
