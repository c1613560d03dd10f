"""Leaving out a table's subtotals and margins, which would otherwise pass for levels or classes."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.findings import Dimension, Finding, Severity
from schemas.wording import listed, spans
from tasks.intake.reader.table import Table
from tasks.intake.reader.totals import TOTAL_LABEL

_ALL = re.compile(r"(?i)all(?! others?$)( \w+)?|combined|overall|sum|statewide|countrywide")
_ROUNDING = 0.001
_EDIT = "total_row"


def without_subtotals(table: Table, labels: Sequence[str], volume: str, file: str) -> Table:
    """The reader keeps rows named Total or All where there are several, since either may be a
    level. They are subtotals if their `volume` is that of the two or more levels beside them."""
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
