"""The premium that goes with a filing's losses, where premium is loaded as of several dates.

A row's date is the end of its year, unless another year's row has that date too, which makes it
a valuation. Either way a row is for the filing's year only if it covers that year to its end.
"""

import pandas as pd

from schemas.datasets.company import COMPANY_PREMIUM
from schemas.errors import DataError
from schemas.state_data import load_ids
from schemas.wording import spans
from tasks.core.reuse import reusable
from tasks.kinds.company.year_basis import YearBasis, refuse_rows_before_their_year


@reusable
def premium_by_year(rows: pd.DataFrame, calendar: YearBasis) -> pd.DataFrame:
    """One coverage's row for each year: the latest dated up to the valuation, or the undated."""
    if rows["valuation"].isna().all():
        return rows
    rows = rows[~(rows["valuation"] > pd.Timestamp(calendar.valuation))]
    refuse_rows_before_their_year(rows, calendar, COMPANY_PREMIUM.name)
    is_misfit = _is_for_another_year(rows, calendar)
    fitting = rows[~is_misfit].sort_values(["year", "valuation"], na_position="first")
    used = fitting.drop_duplicates("year", keep="last")
    # Another quarter's file may reach further back than this one's, and that is no fault.
    lost = rows[is_misfit & ~rows["year"].isin(used["year"])]
    is_older = lost["year"] < min(used["year"], default=0)
    is_apart = ~load_ids(lost).isin(load_ids(used))
    if len(needed := lost[~(is_older & is_apart)]):
        year, day = int(needed["year"].iloc[-1]), needed["valuation"].iloc[-1].date()
        raise DataError(
            f"{COMPANY_PREMIUM.name} for {spans(needed['year'])} is not for this filing's years: "
            f"its {year} runs to {day}, and the filing's ends on {calendar.year(year).last_day}. "
            "Ingest the premium of the filing's years, or correct experience.year_end_month."
        )
    return used


def _is_for_another_year(rows: pd.DataFrame, calendar: YearBasis) -> "pd.Series[bool]":
    day, year = rows["valuation"].dt, rows["year"]
    is_valuation = rows["valuation"].isin(rows.loc[year != day.year, "valuation"])
    is_short = day.month < calendar.year_end_month
    is_long = (day.month > calendar.year_end_month) & ~is_valuation
    has_ended = year <= calendar.last_ended.year
    is_misfit = has_ended & ((year > day.year) | ((year == day.year) & (is_short | is_long)))
    return pd.Series(is_misfit.fillna(False), dtype=bool)
