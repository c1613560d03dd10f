"""Hybrid years, step and tail factors, and Pulis's three answers, from a lag or a loss run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from flows.calc.calculation import Calculation, given_input, notes_of, one_exhibit
from flows.calc.lag_table import read_lag_table
from flows.calc.liability_files import read_exposures, read_loss_run
from schemas.errors import DataError, UsageError
from schemas.report import Block
from schemas.spec.claims_made import (
    LONGEST_PATTERN_YEARS,
    USUAL_MATURE_YEAR,
    AssertionLag,
    IncidentTiming,
)
from schemas.spec.column_map import ColumnMap
from schemas.spec.section import Selection
from schemas.spec.simulation import LagFamily
from schemas.wording import spans
from schemas.worksheet import Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.intake.reader.files import Source, source_name
from tasks.kinds.claims_made.acceleration import accelerate, check_timing
from tasks.kinds.claims_made.answers import ReserveAndFunding
from tasks.kinds.claims_made.assignment import Assignment, assign_claims
from tasks.kinds.claims_made.book import exposure_by_year, first_whole_year, with_years
from tasks.kinds.claims_made.exhibits import chart_of, values_of
from tasks.kinds.claims_made.factors import step_and_tail_factors
from tasks.kinds.claims_made.frequency import given_occurrences
from tasks.kinds.claims_made.hybrid_study import (
    answers_at_severity,
    lag_and_acceleration,
    occurrences_of_run,
)
from tasks.kinds.claims_made.pattern import hybrid_pattern


@dataclass(frozen=True, kw_only=True)
class ClaimsMade(Calculation):
    """The hybrid pattern, its step and tail factors, and the claims to reserve and fund.

    The lists start with year 1. `rbna_shares` has one for each hybrid year, from that year on.
    With exposures, `hybrid_claims` and `rbna_claims` are by hybrid year, and `claims` has the
    totals `rbna`, `ibnk`, `funding` and `tail`. With a severity, `losses` has all but `ibnk`.
    """

    acceleration: float
    asserted_shares: Sequence[float]
    hybrid_shares: Sequence[float]
    assertion_probabilities: Sequence[float]
    rbna_shares: Sequence[Sequence[float]]
    step_factors: Sequence[float]
    tail_factors: Sequence[float]
    year: int | None
    frequency: float | None
    hybrid_claims: Mapping[int, float]
    rbna_claims: Mapping[int, float]
    claims: Mapping[str, float]
    losses: Mapping[str, float]


def claims_made(
    source: Source,
    *,
    valuation: date | None = None,
    lag_family: LagFamily | None = None,
    acceleration: float | None = None,
    growth: float | None = None,
    incidents_reported: IncidentTiming = "any_year",
    exposures: Source | None = None,
    year: int | None = None,
    frequency: float | None = None,
    severity: float | None = None,
    trend: float = 0.0,
    interest: float = 0.0,
    mature_year: int = USUAL_MATURE_YEAR,
    column_map: ColumnMap | None = None,
) -> ClaimsMade:
    """Study claims-made cover under which incidents may be reported before a claim is asserted.

    `source` has `cumulative_asserted_share` by `year` or `month`, or with a `valuation` is a
    loss run. Nothing is rounded.

    A loss run gives the acceleration and the frequency. Otherwise give the `acceleration`, or the
    `growth` of the first year's asserted claims after 12 months. `year` is the one just ended, and
    `severity` is an asserted claim's average cost in it.
    """
    _check_ranges(acceleration, growth, frequency, severity, trend, interest, mature_year)
    _check_uses(valuation, lag_family, acceleration, growth, exposures, year, frequency, severity)
    given = {} if acceleration is None else {"acceleration": acceleration}
    selections = {
        name: Selection(value=float(x), reason="It is given.") for name, x in given.items()
    }
    papers, run = Workpapers(Precision(rounded=False), selections), None
    if valuation:
        loaded, findings = read_loss_run(papers, source, valuation, column_map, needs_amounts=False)
        run, year = with_years(loaded), valuation.year
        settings = AssertionLag(family=lag_family) if lag_family else AssertionLag()
        lag, speed = lag_and_acceleration(papers, run, settings)
    else:
        lag, findings = read_lag_table(papers, source, column_map)
        speed = accelerate(papers, lag.asserted, given_input(growth, "growth"))
    pattern = hybrid_pattern(papers, lag.asserted, speed.selected, incidents_reported)
    if run:
        check_timing(papers, pattern, run, first_whole_year(papers, run))
    rates = Input.spec(trend, "trend"), Input.spec(interest, "interest")
    factors = step_and_tail_factors(papers, pattern, mature_year, *rates)
    blocks: list[Block] = [*lag.blocks, *speed.sheets, *pattern.sheets, chart_of(pattern)]
    blocks += factors.sheets

    occurrences = assignment = answers = None
    if exposures is not None:
        rows, notes = read_exposures(exposures, column_map)
        findings += notes
        assert year is not None
        exposure = _exposure(rows, year, source_name(exposures))
        if given_frequency := given_input(frequency, "frequency"):
            occurrences = given_occurrences(papers, exposure, year, given_frequency)
        else:
            assert run
            occurrences = occurrences_of_run(papers, run, year, exposure, pattern)
        assignment = assign_claims(papers, pattern, occurrences.exposure, occurrences.claims)
        blocks += [*occurrences.sheets, *assignment.sheets]
        if cost := given_input(severity, "severity"):
            answers = answers_at_severity(papers, assignment, cost, factors.trend)
            blocks = [*answers.sheets, *blocks]

    remarks = notes_of(findings, papers)
    return ClaimsMade(
        acceleration=speed.selected.value,
        asserted_shares=values_of(pattern.asserted),
        hybrid_shares=values_of(pattern.hybrid),
        assertion_probabilities=values_of(pattern.probability) if pattern.probability else [],
        rbna_shares=[values_of(line) for line in pattern.unasserted],
        step_factors=values_of(factors.steps),
        tail_factors=values_of(factors.tails),
        year=assignment.year if assignment else None,
        frequency=occurrences.frequency.value if occurrences else None,
        hybrid_claims={int(c.key): c.value for c in assignment.claims} if assignment else {},
        rbna_claims={int(c.key): c.value for c in assignment.rbna} if assignment else {},
        claims=_claims(assignment) if assignment else {},
        losses=_losses(answers) if answers else {},
        report=one_exhibit("Claims-made cover with incident reporting", source, blocks, remarks),
        notes=remarks,
    )


def _check_ranges(
    acceleration: float | None,
    growth: float | None,
    frequency: float | None,
    severity: float | None,
    trend: float,
    interest: float,
    mature_year: int,
) -> None:
    fraction = " A percentage is written as a fraction, such as 0.05 for 5%."
    if acceleration is not None and not 0 <= acceleration <= 1:
        raise UsageError(f"The acceleration is from 0 to 1, not {acceleration:g}.{fraction}")
    if not (-1 < trend < 1 and 0 <= interest < 1):
        raise UsageError(f"The trend is between -1 and 1, and the interest from 0 to 1.{fraction}")
    if growth is not None and not 0 <= growth < math.inf:
        raise UsageError("The growth is 0 or more: 0.481 for a development factor of 1.481.")
    for name, amount in (("frequency", frequency), ("severity", severity)):
        if amount is not None and not 0 < amount < math.inf:
            raise UsageError(f"The {name} must be above zero, not {amount:g}.")
    if not 1 <= mature_year <= LONGEST_PATTERN_YEARS:
        raise UsageError(f"The mature year is from 1 to {LONGEST_PATTERN_YEARS}.")


def _check_uses(
    valuation: date | None,
    lag_family: LagFamily | None,
    acceleration: float | None,
    growth: float | None,
    exposures: Source | None,
    year: int | None,
    frequency: float | None,
    severity: float | None,
) -> None:
    if exposures is None and (year, frequency, severity) != (None, None, None):
        raise UsageError("--year, --frequency and --severity need --exposures.")
    if valuation:
        if valuation != date(valuation.year, 12, 31):
            raise UsageError("The valuation must be a 31 December, since years are whole.")
        if (growth, year) != (None, None):
            raise UsageError(
                "A loss run gives its own growth and year. Remove --growth and --year."
            )
    elif lag_family:
        raise UsageError("--lag-family is for a loss run, which needs --valuation.")
    elif (acceleration is None) == (growth is None):
        raise UsageError(
            "With a table of lags, give either --acceleration or --growth. With a loss run, give "
            "its --valuation."
        )
    elif exposures is not None and None in (year, frequency):
        raise UsageError("--exposures needs the --year just ended, and a --frequency.")


def _exposure(rows: pd.DataFrame, year: int, where: str) -> dict[int, Input]:
    if repeated := rows["accident_year"][rows["accident_year"].duplicated()].tolist():
        raise DataError(f"{where} has {spans(repeated)} more than once. Keep one row a year.")
    return exposure_by_year(rows, year, where)


def _claims(assignment: Assignment) -> dict[str, float]:
    return {
        "rbna": assignment.unasserted.value,
        "ibnk": assignment.not_known.value,
        "funding": assignment.next_year.value,
        "tail": assignment.tail.value,
    }


def _losses(answers: ReserveAndFunding) -> dict[str, float]:
    return {
        "rbna": answers.reserve.value,
        "funding": answers.funding.value,
        "tail": answers.tail.value,
    }
