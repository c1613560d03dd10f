"""A tail from the calls' prior-years row.

In one calendar year, each year older than the triangle moves by one step of the tail, so together
they move by the whole of it, if they were all the size of the year that has just left.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from schemas.worksheet import Formula, Input, Term
from tasks.experience.call import PRIOR, Call


@dataclass(frozen=True)
class PriorYears:
    """The year at the triangle's last age, and all older years, at two valuations."""

    year: int
    earlier: Input
    later: Input
    older_earlier: Input
    older_later: Input


def tail_observation(
    earlier: Formula, later: Formula, older_earlier: Formula, older_later: Formula, volume: Term
) -> Formula:
    """`volume` is the size of an older year relative to this one."""
    return 1 + (later - earlier + (older_later - older_earlier) / volume) / earlier


def prior_years(call: Call, series: str) -> Iterator[PriorYears]:
    """One observation for each pair of valuations, oldest first.

    The older years are the prior row with any listed years before the one observed, which
    realigns the row when it has absorbed another year.
    """
    last_age = call.ages[-1]
    rows = call.rows.loc[
        call.rows["age_months"] >= last_age,
        ["carrier", "valuation", "year", "excluded", "row_id", series],
    ]
    by_valuation = dict(iter(rows.groupby(rows["valuation"].dt.year)))
    for valued, after in by_valuation.items():
        year = int(str(valued)) - 1 - (last_age - call.valuation.month) // 12
        before = by_valuation.get(int(str(valued)) - 1)
        if before is None:
            continue
        after = after[after["year"] <= year]
        carriers = _comparable_carriers(before, after, year, series)
        before, after = (each[each["carrier"].isin(carriers)] for each in (before, after))
        totals = [
            Input.data(part[series].sum(), call.dataset.title, part["row_id"])
            for is_older in (False, True)
            for part in (each[(each["year"] < year) == is_older] for each in (before, after))
        ]
        if totals[0].value > 0 and (after["year"] == PRIOR).any():
            yield PriorYears(year, *totals)


def _comparable_carriers(
    before: pd.DataFrame, after: pd.DataFrame, year: int, series: str
) -> list[str]:
    """Carriers that list the year both times, and whose older years are whole both times."""
    years: list[dict[str, set[int]]] = [{}, {}]
    spoilt = set()
    for listed, rows in zip(years, (before, after), strict=True):
        spoilt |= set(rows.loc[rows["excluded"] | rows[series].isna(), "carrier"])
        for carrier, listed_year in zip(
            rows["carrier"].tolist(), rows["year"].tolist(), strict=True
        ):
            listed.setdefault(carrier, set()).add(listed_year)
    then, now = years
    return [
        carrier
        for carrier in (then.keys() & now.keys()) - spoilt
        if year in then[carrier] & now[carrier]
        and (PRIOR in now[carrier] or then[carrier] == now[carrier])
    ]
