"""Which valuations, ages and years a call covers. A hole in them is an error, never filled."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from schemas.errors import DataError, SpecError
from schemas.spec.experience import Basis
from schemas.spec.loss_cost import CALLS, LossCostSpec
from schemas.wording import listed, spans
from tasks.core.arrays import Floats
from tasks.kinds.workers_comp.experience.call import Call, age_months
from tasks.kinds.workers_comp.experience.cells import (
    PRIOR,
    CallCells,
    years_by,
)

USUAL_TREND_POINTS = 8
_LEAST_YEARS_DEVELOPED = 5
_MOST_SHARE_UNLISTED = 0.05


def check_no_holes(cells: CallCells, basis: Basis, spec: LossCostSpec) -> None:
    """Refuse a call that lacks a valuation since its first, or a year since one's oldest."""
    call = f"The {CALLS[basis].title.lower()} for {spec.state}"
    present = years_by(cells.valuation_year[cells.listed], cells.year[cells.listed])
    if spec.valuation.year not in present:
        raise DataError(f"{call} has no rows left at {spec.valuation}. Check the exclusions.")
    if len(present) < 2:
        raise DataError(
            f"{call} is loaded at {spec.valuation} only. Link ratios need at least two valuations "
            "a year apart: ingest the earlier calls."
        )
    if missing := set(range(min(present), spec.valuation.year)) - set(present):
        restart = pd.Timestamp(spec.valuation) - pd.DateOffset(
            years=spec.valuation.year - max(missing) - 1
        )
        raise DataError(
            f"{call} is missing its valuation of {spans(missing)}. Ingest it, or set "
            f"experience.first_valuation = {restart.date()} to leave out the earlier calls."
        )
    for valuation_year, years in present.items():
        newest = latest_complete_year(basis, spec) - (spec.valuation.year - valuation_year)
        if missing := set(range(min(min(years), newest + 1), newest + 1)) - years:
            raise DataError(
                f"{call} valued in {valuation_year} has no rows for {basis.label.lower()} "
                f"{spans(missing)}, or all of them are excluded. Resubmit the calls with "
                "that year; write 0 where the amount is zero."
            )


def latest_complete_year(basis: Basis, spec: LossCostSpec) -> int:
    """The latest year to use. A policy year is complete once its last policy has expired."""
    needed = 12 + (spec.policy_term_months if basis is Basis.POLICY_YEAR else 0)
    return spec.valuation.year - -(-(needed - spec.valuation.month) // 12)


def triangle_ages(cells: CallCells, basis: Basis, spec: LossCostSpec) -> list[int]:
    """The ages from a year's first complete one to where the tail begins."""
    first = age_months(latest_complete_year(basis, spec), spec.valuation)
    valued, ages_listed = cells.valuation[cells.listed], cells.age_months[cells.listed]
    oldest = int(ages_listed[valued > valued.min()].max())
    if spec.development.tail.method == "prior_years" and (~cells.excluded & ~cells.listed).any():
        oldest -= 12  # the tail's own first step is taken from the last year listed
    if oldest < first:
        raise DataError(
            f"The {CALLS[basis].title.lower()} for {spec.state} lists too few years to develop. "
            "Ingest calls that list earlier years."
        )
    ages = list(range(first, oldest + 1, 12))
    last = spec.development.last_age_months
    if last is not None and last not in ages:
        raise SpecError(
            f"development.last_age_months: {last} is not an age of the {basis.label.lower()} "
            f"triangles, which run from {first} to {oldest} months in steps of 12."
        )
    return [age for age in ages if last is None or age <= last]


def first_common_year(cells: CallCells, premium: Floats, valuation: date) -> int:
    """The oldest year that nearly the whole market still lists at the valuation.

    A carrier has stopped listing its older years if it has a prior-years row, or listed them once.
    One that has neither simply began later.
    """
    latest = cells.at(valuation) & cells.listed
    first, size = cells.first_years(latest), np.zeros(len(cells.carriers))
    np.fmax.at(size, cells.carrier[latest], premium[latest])
    cut_short = np.flatnonzero((cells.first_years(~cells.excluded) < first) & (size > 0))
    newest_first = cut_short[np.argsort(-first[cut_short])]
    too_many = np.cumsum(size[newest_first]) / size.sum() > _MOST_SHARE_UNLISTED
    return int(first[newest_first[too_many]].max(initial=PRIOR))


def choose_years(
    cells: CallCells, premium: Floats, ages: Sequence[int], basis: Basis, spec: LossCostSpec
) -> tuple[list[int], list[int]]:
    """The years to bring to ultimate, and among them the experience years."""
    newest = latest_complete_year(basis, spec)
    priced = cells.at(spec.valuation) & cells.listed & ~np.isnan(premium)
    oldest = min(cells.year[priced].tolist(), default=newest + 1)
    oldest = max(oldest, first_common_year(cells, premium, spec.valuation))
    usable = list(range(max(oldest, newest - len(ages) + 1), newest + 1))
    settings = spec.experience
    named = settings.policy_years if basis is Basis.POLICY_YEAR else settings.accident_years
    experience = sorted(set(named)) or list(range(newest - settings.years + 1, newest + 1))
    if missing := [year for year in experience if year not in usable]:
        key = f"experience.{basis}s" if named else "experience.years"
        raise DataError(
            f"{basis.label} {listed(missing)} cannot be used for {spec.state}: at "
            f"{spec.valuation} the complete years within the triangles are "
            f"{spans(usable) or 'none'}. Ingest the missing data, or change {key}."
        )
    trend = spec.trend
    points = [trend.points or USUAL_TREND_POINTS, *(s.points or 0 for s in trend.series.values())]
    span = max(*points, *trend.windows, _LEAST_YEARS_DEVELOPED, newest - experience[0] + 1)
    return usable[-span:], experience


def check_premium(call: Call, spec: LossCostSpec) -> None:
    """Refuse missing premium, as in a call from loss runs, which in a sum would pass for zero."""
    cells, is_needed = call.cells, call.latest
    if call.basis is Basis.POLICY_YEAR:
        last_age = spec.development.premium.last_age_months
        is_needed = is_needed | (cells.age_months >= call.ages[0]) & (cells.age_months <= last_age)
    if (lacking := is_needed & ~cells.excluded & np.isnan(call.amounts["premium"])).any():
        raise DataError(
            f"The loss runs of carrier {listed(cells.names(lacking))} have no premium for "
            f"{call.basis.label.lower()} {spans(cells.year[lacking].tolist())}, at one valuation "
            f"or more. Ingest it as earned_premium with basis {call.basis}; write 0 for a year "
            "with none."
        )
