"""Of a book with no in-force marks, the rows whose cover had not ended."""

from datetime import date

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, TERM_ELAPSED
from schemas.errors import DataError
from schemas.findings import Dimension
from schemas.wording import counted
from tasks.core.arrays import Floats, Mask
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.earned import amounts_in
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.last_rows import BY_CHANCE, latest_of_term, shares_of_term
from tasks.kinds.class_plan.manual import column_named, days_in

_PRINTED = 0.02  # of a year: how far apart rows that end together can seem, at two decimals
_MOST_LAPSED = 1 / 3  # of the policies
_MOST_ROWS = 0.9  # a quantile of their ends, so that a mistyped exposure sets no date
_DAY = 1 / (12 * 31)


def unexpired_rows(
    papers: Workpapers, rows: pd.DataFrame, header: str | None, valuation: date, term_months: int
) -> pd.DataFrame:
    """Leave out lapsed and cancelled policies, and vehicles that left before their policy ended.

    The book is taken on the last day that its rows show, since exposure may stop short of the
    valuation. `header` is the column of each term's first day, if there is one.
    """
    if rows["in_force"].notna().any():
        return rows
    starts, lengths = _years_from(valuation, rows, header), _term_years(rows, header, term_months)
    covered = _years_covered(rows, starts, lengths)
    last_start = pd.Series(starts[(starts <= 0) & (rows["exposure"] > 0).to_numpy(bool)]).max()
    last_day = np.fmax(last_start, pd.Series(starts + covered).quantile(_MOST_ROWS) - _DAY)
    has_ended: Mask = (
        (starts + lengths < last_day + _DAY / 2)
        | (starts + covered < last_day - _PRINTED)
        | (covered < latest_of_term(rows, covered, header) - _PRINTED)
    )
    _question_unequal_rows(papers, rows[~has_ended & np.isnan(covered)], header)
    if count := int(has_ended.sum()):
        papers.disclose(
            TOPIC, f"The book in force leaves out {counted(count, 'row')} whose cover had ended."
        )
        _question_many_lapsed(papers, rows, rows[~has_ended], header)
    return rows[~has_ended]


def _years_covered(rows: pd.DataFrame, starts: Floats, lengths: Floats) -> Floats:
    """How far into its term each row ran, up to the valuation, where that is known."""
    if (elapsed := amounts_in(rows, TERM_ELAPSED)) is None:
        return np.full(len(rows), np.nan)
    covered = np.minimum(elapsed + shares_of_term(rows), 1) * lengths
    covered = np.where(covered > -starts, -starts, covered)
    return np.where(rows[column_named(rows, TERM_ELAPSED)].notna(), covered, np.nan)


def _years_from(valuation: date, rows: pd.DataFrame, header: str | None) -> Floats:
    """When each term began, in years of twelve 31-day months, where that is known."""
    if header is None:
        return np.full(len(rows), np.nan)
    days = days_in(rows[header])
    if len(faulty := rows[header][days.isna() & rows[header].notna()]):
        raise DataError(
            f"The policies' {header} has '{faulty.iloc[0]}'. Write each term's first day as "
            "2025-03-01, or mark the rows that are in force in an in_force column."
        )
    months = (days.dt.year - valuation.year) * 12 + days.dt.month - valuation.month
    years = months / 12 + (days.dt.day - valuation.day) * _DAY
    return np.asarray(years.to_numpy(float, na_value=np.nan), np.float64)


def _term_years(rows: pd.DataFrame, header: str | None, term_months: int) -> Floats:
    """A book may mix annual and six-month terms, which their exposure shows."""
    usual = term_months / 12
    exposures = rows[["exposure", "written_exposure"]].astype(float)
    most = latest_of_term(rows, exposures.max(axis=1).to_numpy(), header)
    written = latest_of_term(rows, exposures["written_exposure"].to_numpy(), header)
    is_half_year = (np.abs(written - 1 / 2) < _PRINTED) & (most < 1 / 2 + _PRINTED)
    return np.select([is_half_year, most > usual + _PRINTED], [1 / 2, max(usual, 1)], usual)


def _question_unequal_rows(papers: Workpapers, undated: pd.DataFrame, header: str | None) -> None:
    """A term's shorter row may be a car that was added or sold, or half of an endorsed one."""
    exposed = undated[undated["exposure"] > 0]
    shares = shares_of_term(exposed)
    shorter = exposed[shares < latest_of_term(exposed, shares, header) - _PRINTED]
    if (count := shorter["policy"].nunique()) > BY_CHANCE * undated["policy"].nunique():
        question = DataQuestion(
            edit="unequal_rows_in_force",
            dimension=Dimension.ACCURACY,
            dataset=POLICIES,
            row_ids=shorter["row_id"].tolist(),
            message=f"For {count:,} of the policies in force, one term's rows ran for different "
            "lengths of time. Each is rerated for a whole term, so if some had ended, the premium "
            f"in force is overstated. Give {TERM_ELAPSED}, or mark the rows that are in force in "
            "an in_force column.",
            facts={"unequal": count},
        )
        papers.ask(question)


def _question_many_lapsed(
    papers: Workpapers, rows: pd.DataFrame, kept: pd.DataFrame, header: str | None
) -> None:
    """A column of original inception dates would end every policy that has ever renewed."""
    lapsed = rows[~rows["policy"].isin(kept["policy"])]
    count, policies = lapsed["policy"].nunique(), rows["policy"].nunique()
    if count > _MOST_LAPSED * policies:
        question = DataQuestion(
            edit="many_policies_lapsed",
            dimension=Dimension.ACCURACY,
            dataset=POLICIES,
            row_ids=lapsed["row_id"].tolist(),
            message=f"By {header}, the cover of {count:,} of the {policies:,} policies had ended, "
            "so they are not in force. Check that it is the first day of the latest term, or mark "
            "the rows that are in force in an in_force column.",
            facts={"lapsed": count, "policies": policies},
        )
        papers.ask(question)
