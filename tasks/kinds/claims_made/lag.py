"""The lag from occurrence to assertion, as shares of an occurrence year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.report import Block
from schemas.spec.claims_made import LONGEST_PATTERN_YEARS, AssertionLag, LagTable
from schemas.worksheet import Cell, Input, Line
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.pattern import asserted_line, yearly_shares
from tasks.methods.claim_simulation.lag_study import LagStudy, study_report_lag
from tasks.methods.claim_simulation.lags import DAYS_A_YEAR
from tasks.methods.claim_simulation.loss_run import LossRun

TOPIC = "Assertion lag"
_NEGLIGIBLE = 0.001
_POINTS_A_MONTH = 30


@dataclass(frozen=True)
class Assertions:
    """The shares asserted by year, which start the pattern's sheet, and their supporting `blocks`.

    There is no `study` if the lag is given as a table.
    """

    asserted: Line
    blocks: Sequence[Block]
    study: LagStudy | None = None


def study_assertions(
    papers: Workpapers, settings: AssertionLag, run: LossRun, first_year: int
) -> Assertions:
    """The lag, as given or fitted.

    A fit sees occurrences from `first_year` on, since earlier years lack their first claims.
    """
    if settings.table:
        return _given(papers, settings.table)
    study, shares = _fitted(papers, settings, run, first_year)
    return Assertions(asserted_line(papers, shares), [*study.blocks, shares[0].line.sheet], study)


@step
def _fitted(
    papers: Workpapers, settings: AssertionLag, run: LossRun, first_year: int
) -> tuple[LagStudy, list[Cell]]:
    whole = replace(run, rows=run.rows[run.rows["accident_year"] >= first_year])
    study = study_report_lag(papers, settings, whole, name="lag")
    return study, yearly_shares(papers, _by_month(papers, study))


def from_months(papers: Workpapers, by_month: Sequence[Input]) -> Assertions:
    shares = yearly_shares(papers, by_month)
    return Assertions(asserted_line(papers, shares), [shares[0].line.sheet])


def _given(papers: Workpapers, table: LagTable) -> Assertions:
    if table.by_month:
        found = from_months(papers, [Input.spec(x, "lag.table.by_month") for x in table.by_month])
    else:
        shares = [Input.spec(share, "lag.table.by_year") for share in table.by_year or ()]
        found = Assertions(asserted_line(papers, shares), [])
    found.asserted.sheet.notes.append(f"The lag is given: {table.reason}")
    return found


def _by_month(papers: Workpapers, study: LagStudy) -> list[Input]:
    """A claim occurs at any time in its first month, so each month's chance is a mean over it."""
    reach = float(study.lag.exceeded_with(_NEGLIGIBLE)) / DAYS_A_YEAR
    years = min(math.ceil(reach), LONGEST_PATTERN_YEARS - 1)
    points = (np.arange(years * 12 * _POINTS_A_MONTH) + 0.5) / (12 * _POINTS_A_MONTH)
    chances = study.lag.cdf(points * DAYS_A_YEAR).reshape(-1, _POINTS_A_MONTH).mean(axis=1)
    if reach > years:
        papers.disclose(
            TOPIC,
            f"The {1 - chances[-1]:.1%} of claims whose lag is over {years} years are taken to be "
            "asserted in the next year.",
        )
    method = f"The {study.lag.family} lag, averaged over the month"
    rest = Input.assumed(1, f"The few claims left after {years} years are asserted in the next")
    return [*(Input.method(chance, method, cells=study.cells) for chance in chances), rest]
