"""A file of the cumulative share of claims asserted, by year or by month."""

import pandas as pd

from schemas.datasets import Column, Kind
from schemas.errors import DataError
from schemas.findings import Finding
from schemas.spec.claims_made import LONGEST_PATTERN_YEARS
from schemas.spec.column_map import ColumnMap
from schemas.worksheet import Input
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.kinds.claims_made.lag import Assertions, from_months
from tasks.kinds.claims_made.pattern import asserted_line

_SHARE = Column(
    "cumulative_asserted_share",
    Kind.NUMBER,
    "The share asserted by the end of the year or month",
    synonyms=("asserted share", "cumulative share", "cumulative probability", "share"),
    minimum=0,
    maximum=1,
)
_PERIODS = {"year": LONGEST_PATTERN_YEARS, "month": 12 * LONGEST_PATTERN_YEARS}
_AGES = " A year's shares at 12, 24, ... months go in a column `year`, as 1, 2, ..."


def read_lag_table(
    papers: Workpapers, source: Source, column_map: ColumnMap | None
) -> tuple[Assertions, list[Finding]]:
    periods = [
        Column(name, Kind.INTEGER, "", required=False, minimum=1, maximum=most)
        for name, most in _PERIODS.items()
    ]
    table, where = read_table(source, [*periods, _SHARE], column_map), source_name(source)
    filled = [name for name in _PERIODS if table.frame[name].notna().any()]
    if len(filled) != 1:
        raise DataError(f"{where} needs one column for the lag: either year or month, from 1.")
    rows = table.frame.sort_values(period := filled[0], kind="stable")
    last = 0.0
    for position, row in enumerate(rows.to_dict("records"), 1):
        place = f"{where}, row {row['source_row']}, column"
        if pd.isna(row[period]) or row[period] != position:
            mend = "Give each once, from 1." + (_AGES if period == "month" else "")
            raise DataError(f"{place} {period}: {period} {position} should come here. {mend}")
        if row[_SHARE.name] < last:
            raise DataError(
                f"{place} {_SHARE.name}: It is below the one before. They are cumulative."
            )
        last = row[_SHARE.name]
    if last != 1:
        raise DataError(f"{where}: the last share is {last:g}. Add rows until it reaches 1.")
    shares = [Input.data(share, where) for share in rows[_SHARE.name]]
    by_year = period == "year"
    lag = Assertions(asserted_line(papers, shares), []) if by_year else from_months(papers, shares)
    return lag, list(table.findings)
