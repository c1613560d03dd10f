"""What the commands do alike with a table once it is read: check it, and tidy it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.findings import Dimension, Finding, Severity
from schemas.names import folded
from schemas.states import STATES
from schemas.wording import listed, spans
from schemas.worksheet import Input
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.table import Table
from tasks.intake.reader.totals import TOTAL_LABEL

_ALL = re.compile(r"(?i)all(?! others?$)( \w+)?|combined|overall|sum")
_WHOLE_AREA = re.compile(r"(total)?((state|country|nation)wide|allstates|grandtotal)(total)?")
_COUNTRY = re.compile(r"(total|all)?(usa?|unitedstates(ofamerica)?|cw|national)(total)?")
_STATE_NAMES = {
    folded(name) for s in STATES.values() for name in (s.code, s.name) if s.code != "US"
}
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
    They are subtotals if their `volume` is that of the two or more levels beside them. A row such
    as Countrywide that has more than they do is refused, since it would count them twice.
    """
    rows = table.frame
    named = pd.DataFrame({label: is_named_total(rows[label]) for label in labels}, rows.index)
    times_named = named.sum(axis=1)
    plain = rows[times_named == 0]
    margins, parts = [], plain[volume].sum()
    for label in (label for label in labels if named[label].any()):
        totals = rows[named[label] & (times_named == 1)]
        foots = np.isclose(totals[volume].sum(), parts, rtol=_ROUNDING, atol=0)
        areas = totals[_is_whole_area(rows[label]).loc[totals.index]]
        if foots and plain[label].nunique() > 1:
            margins.append(label)
        elif len(plain) and areas[volume].sum() > parts:
            raise DataError(
                f"{file}: '{areas[label].iloc[0]}', in row {spans(areas['source_row'])}, seems to "
                "include the other rows, which would then count twice. Remove it, or take them out "
                "of it and name it 'All other'."
            )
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
    return Table(rows[~is_subtotal].reset_index(drop=True), (*notes_but_on(table, numbers), note))


def notes_but_on(table: Table, totals: Sequence[int]) -> list[Finding]:
    """The reader's notes, less any that says that these rows of totals are read as data."""
    return [note for note in table.findings if not (note.edit == _EDIT and note.row in totals)]


def is_named_total(column: "pd.Series[str]") -> "pd.Series[bool]":
    names = column.dropna().unique()
    totals = [name for name in names if re.match(TOTAL_LABEL, name) or _ALL.fullmatch(name)]
    return column.isin(totals) | _is_whole_area(column)


def names_the_country(name: str) -> bool:
    return _COUNTRY.fullmatch(folded(name)) is not None


def _is_whole_area(column: "pd.Series[str]") -> "pd.Series[bool]":
    """Which names take in all the others. US does among states, but not among makers of cars."""
    names = column.dropna().unique()
    areas = [name for name in names if _WHOLE_AREA.fullmatch(folded(name))]
    if 2 * sum(folded(name) in _STATE_NAMES for name in names) >= len(names):
        areas += filter(names_the_country, names)
    return column.isin(areas)
