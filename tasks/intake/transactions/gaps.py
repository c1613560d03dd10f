"""Months in which an extract has no transactions, though the months around them say it should."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import groupby
from statistics import median

from duckdb import DuckDBPyConnection

from schemas.datasets import Dataset
from schemas.findings import Dimension
from schemas.wording import listed
from tasks.core.periods import Period, month_number
from tasks.core.questions import DataQuestion
from tasks.intake.transactions.sql import month_of

_MONTHS_EACH_SIDE = 6
_FEWEST_EXPECTED = 12  # by chance, none of 12 would arrive about once in 160,000 times


def missing_months(
    connection: DuckDBPyConnection, rows: str, day: str, valuation: date, dataset: Dataset
) -> Iterator[DataQuestion]:
    """A question for each state with such months, up to a valuation. `day` dates a row."""
    counts = connection.execute(f"""
        SELECT state, {month_of("day")}, sum(count)::BIGINT
        FROM (SELECT state, {day} AS day, count(*) AS count FROM ({rows}) GROUP BY ALL)
        GROUP BY ALL ORDER BY ALL""").fetchall()
    end = month_number(valuation + timedelta(1))  # a month in progress may still be empty
    for state, months in groupby(counts, key=lambda row: row[0]):
        gaps = list(_gaps({month: count for _, month, count in months}, end))
        if not gaps:
            continue
        ends = [
            dict.fromkeys(str(Period(month, 12)) for month in (gap[0], gap[-1])) for gap in gaps
        ]
        labels = [" to ".join(both) for both in ends]
        yield DataQuestion(
            edit="missing_months",
            dimension=Dimension.COMPLETENESS,
            dataset=dataset,
            message=f"{dataset.title}{f' of {state}' if state else ''} have no row in "
            f"{listed(labels)}, though the months nearby have. They count as months with no "
            "activity. If the extract lacks them, load them, or use an earlier valuation.",
            facts={"state": state, "months": labels},
        )


def _gaps(counts: Mapping[int, int], end: int) -> Iterator[list[int]]:
    """The runs of empty months that neither chance nor the season explains."""
    months = range(min(counts), end)
    for is_filled, run in groupby(months, key=counts.__contains__):
        if is_filled:
            continue
        gap = list(run)
        around = range(gap[0] - _MONTHS_EACH_SIDE, gap[-1] + 1 + _MONTHS_EACH_SIDE)
        nearby = [counts.get(month, 0) for month in around if month in months and month not in gap]
        is_steady = len(nearby) >= _MONTHS_EACH_SIDE and min(nearby) == max(nearby)
        is_busy = median(nearby) * min(len(gap), _MONTHS_EACH_SIDE) >= _FEWEST_EXPECTED
        is_regular = 3 * sum(map(bool, nearby)) > 2 * len(nearby) and len(nearby) > 1
        seasons = {month % 12 for month in gap}
        other_years = [month for month in months if month % 12 in seasons and month not in gap]
        is_seasonal = bool(other_years) and not any(month in counts for month in other_years)
        if (is_steady or (is_busy and is_regular)) and not is_seasonal:
            yield gap
