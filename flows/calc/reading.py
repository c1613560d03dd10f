"""What the commands do alike with a table once it is read: check it, and tidy it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.findings import Dimension, Finding, Severity
from schemas.wording import listed, spans
from schemas.worksheet import Input
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.table import Table
from tasks.intake.reader.totals import TOTAL_LABEL

_ALL = re.compile(r"(?i)all(?! others?$)( \w+)?|combined|overall|sum|statewide|countrywide")
_ROUNDING = 0.001
_EDIT = "total_row"


@contextmanager
def naming_file(source: Source) -> Iterator[None]:
    """Put the file's name before any fault in its data."""
    try:
        yield
    except DataError as error:
        raise type(error)(f"{source_name(source)}: {error}") from None


def refuse_several(rows: pd.DataFrame, column: str, source: Source) -> None:
    """Refuse a file that mixes the rows of several states, or of several lines."""
    if len(names := rows[column].dropna().unique()) > 1:
        raise DataError(f"{source_name(source)} has rows for {listed(names)}. Keep one {column}'s.")


def refuse_repeats(rows: pd.DataFrame, key: Sequence[str], file: str) -> None:
    for values, same in rows[rows.duplicated(list(key), keep=False)].groupby(list(key)):
        what = ", ".join(f"{name} {value}" for name, value in zip(key, values, strict=True))
        raise DataError(f"{file}: rows {listed(same['source_row'])} each have {what}. Keep one.")


def triangle_cells(frame: pd.DataFrame, column: str, file: str) -> dict[str, dict[int, Input]]:
    """A triangle's filled cells, by origin and then by age in months."""
    cells: dict[str, dict[int, Input]] = {}
    filled = frame[frame[column].notna()]
    for origin, months, amount in zip(
        filled["origin"], filled["age_months"], filled[column], strict=True
    ):
        cells.setdefault(origin, {})[int(months)] = Input.data(amount, file)
    return cells


def without_subtotals(table: Table, labels: Sequence[str], volume: str, file: str) -> Table:
    """Leave out subtotals and margins, which would otherwise pass for levels or classes.

    The reader keeps rows named Total or All where there are several, since either may be a level.
    They are subtotals if their `volume` is that of the two or more levels beside them.
    """
    rows = table.frame
    named = pd.DataFrame({label: _is_named_total(rows[label]) for label in labels}, rows.index)
    times_named = named.sum(axis=1)
    plain = rows[times_named == 0]
    margins = [
        label
        for label in labels
        if named[label].any()
        and plain[label].nunique() > 1
        and np.isclose(
            rows[volume][named[label] & (times_named == 1)].sum(),
            plain[volume].sum(),
            rtol=_ROUNDING,
            atol=0,
        )
    ]
    if not margins:
        return table
    is_subtotal = named[margins].any(axis=1)
    numbers = rows["source_row"][is_subtotal].tolist()
    note = Finding(
        edit=_EDIT,
        severity=Severity.NOTE,
        dimension=Dimension.VALIDITY,
        file=file,
        message=f"Skipped the totals over {listed(map(repr, margins))}, which foot, in rows "
        f"{spans(numbers)}.",
    )
    others = [f for f in table.findings if not (f.edit == _EDIT and f.row in numbers)]
    return Table(rows[~is_subtotal].reset_index(drop=True), (*others, note))


def _is_named_total(column: "pd.Series[str]") -> "pd.Series[bool]":
    names = column.dropna().unique()
    return column.isin([n for n in names if re.match(TOTAL_LABEL, n) or _ALL.fullmatch(n)])
