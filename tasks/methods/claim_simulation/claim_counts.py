"""Unreported claims by Bornhuetter-Ferguson, and next year's (Sahasrabuddhe 2007, Exhibit 2)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.errors import DataError, SpecError
from schemas.report import Block
from schemas.spec.simulation import Simulation
from schemas.wording import spans
from schemas.worksheet import TOTAL, Cell, Input, Unit, Worksheet, mean, significant_decimals, total
from tasks.core.arrays import Floats
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.count_edits import odd_frequencies, without_exposure
from tasks.methods.claim_simulation.groups import ClaimGroup, Expected
from tasks.methods.claim_simulation.lag_study import LagStudy
from tasks.methods.claim_simulation.lags import Lag, end_of, middays, start_of
from tasks.methods.claim_simulation.loss_run import LossRun

_TOPIC = "Claim counts"
_MATURE = 0.5
_LEAST_SEEN = 0.001  # below this, reported claims are not grossed up


@dataclass(frozen=True)
class ClaimCounts:
    groups: Sequence[ClaimGroup]
    questions: Sequence[DataQuestion]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class AccidentYears:
    """The accident years through a valuation, and how much of each a lag leaves unreported."""

    years: Sequence[int]
    valuation: date
    by_midpoint: bool = False
    since: date | None = None

    @property
    def last_day(self) -> date:
        """The last day of accidents. The paper counts the whole last year, even days to come."""
        return date(self.valuation.year, 12, 31) if self.by_midpoint else self.valuation

    def period(self, year: int) -> tuple[date, date]:
        return date(year, 1, 1), min(date(year, 12, 31), self.last_day)

    def days_to_report(self, year: int) -> Floats:
        first, last = self.period(year)
        if self.by_midpoint:
            return np.array([start_of(self.valuation) - (start_of(first) + start_of(last)) / 2])
        return end_of(self.valuation) - middays(first, last)

    def unreported(self, lag: Lag, year: int) -> float:
        return float(lag.survival(self.days_to_report(year)).mean())

    def seen(self, lag: Lag, year: int) -> float:
        """The share reported within the time that the loss run covers."""
        days = self.days_to_report(year)
        covered = end_of(self.valuation) - start_of(self.since) if self.since else math.inf
        return float((lag.cdf(days) - lag.cdf(days - covered)).mean())

    def coming(self) -> Iterator[tuple[date, date]]:
        """The next twelve months, in calendar years."""
        first = self.last_day + timedelta(days=1)
        yield first, date(first.year, 12, 31)
        if first.year == self.last_day.year:
            anniversary = (pd.Timestamp(first) + pd.DateOffset(years=1)).date()
            yield date(first.year + 1, 1, 1), anniversary - timedelta(days=1)


def count_claims(
    papers: Workpapers, section: Simulation, run: LossRun, exposures: pd.DataFrame, lag: LagStudy
) -> ClaimCounts:
    """Expected claims, as the groups `unreported` and `next_year`, both by date of occurrence."""
    exposure = _exposure(exposures, run.valuation)
    years = range(min(exposure), run.valuation.year + 1)
    by_midpoint = section.frequency.share_reported == "midpoint"
    calendar = AccidentYears(years, run.valuation, by_midpoint, section.reported_since)
    if calendar.last_day > run.valuation:
        papers.disclose(
            _TOPIC,
            f"Unreported claims include the accidents of all {years[-1]}, though those after "
            f"{run.valuation} have not happened. That is more than a reserve at the valuation.",
        )
    sheet = _experience(papers, calendar, run, exposure, lag)
    a_priori, mature = _a_priori(papers, section.frequency.years, sheet)
    unreported = _unreported(sheet, calendar, lag, a_priori)
    coming, next_year = _next_year(papers, calendar, exposure, a_priori)
    groups = [
        ClaimGroup(
            name="unreported", label="Unreported claims", expected=unreported, in_reserve=True
        ),
        ClaimGroup(name="next_year", label="Next year's claims", expected=next_year),
    ]
    if section.frequency.uncertainty is None:
        errors = _uncertainty(sheet, calendar, lag, mature)
        groups = [replace(g, uncertainty=e) for g, e in zip(groups, errors, strict=True)]
    exposed = {year for year in years if exposure[year].value > 0}
    questions = [*without_exposure(run, exposed), *odd_frequencies(sheet, mature)]
    return ClaimCounts(groups, questions, [sheet, a_priori.line.sheet, coming])


def _exposure(rows: pd.DataFrame, valuation: date) -> dict[int, Input]:
    if (repeated := rows["accident_year"][rows["accident_year"].duplicated()]).any():
        raise DataError(f"The exposures have {spans(repeated)} more than once. Keep one row each.")
    exposure = {
        int(year): Input.data(amount, LIABILITY_EXPOSURES.title, [row_id])
        for year, amount, row_id in rows[["accident_year", "exposure", "row_id"]].to_numpy(object)
    }
    years = range(min([*exposure, valuation.year]), valuation.year + 1)
    if missing := [year for year in years if year not in exposure]:
        raise DataError(
            f"The exposures lack accident year {spans(missing)}. Give every year through the "
            "valuation's; write 0 for one with none."
        )
    return exposure


def _share_of_year(first: date, last: date) -> Input:
    days, whole = (last - first).days + 1, date(first.year, 12, 31).timetuple().tm_yday
    return Input.method(days / whole, f"{days} of the year's {whole} days")


def _frequency_decimals(frequency: float) -> int:
    """Four significant digits, whatever the unit of exposure."""
    return significant_decimals(frequency, 4) if frequency > 0 else 4


def _experience(
    papers: Workpapers,
    calendar: AccidentYears,
    run: LossRun,
    exposure: Mapping[int, Input],
    lag: LagStudy,
) -> Worksheet:
    years = calendar.years
    sheet = papers.sheet(
        "simulation.counts",
        "Unreported claims by Bornhuetter-Ferguson",
        [*years, TOTAL],
        key_label="Accident year",
        lines_across=True,
    )
    whole = {year: exposure[year] for year in years}
    if calendar.last_day < date(years[-1], 12, 31):
        given = sheet.line("annual_exposure", "Whole year's exposure", Unit.COUNT, whole)
        shares = {year: _share_of_year(*calendar.period(year)) for year in years}
        past = sheet.line("elapsed", "Share elapsed", Unit.PERCENT, shares, decimals=4)
        elapsed = {year: given[year] * past[year] for year in years}
        earned = sheet.line("exposure", "Exposure", Unit.COUNT, elapsed, decimals=2)
    else:
        earned = sheet.line("exposure", "Exposure", Unit.COUNT, whole, decimals=2)
    reported = sheet.line("reported", "Reported claims", Unit.COUNT)
    seen = sheet.line("share_reported", "Share reported", Unit.PERCENT, decimals=4)
    ultimate = sheet.line("ultimate", "Developed claims", Unit.COUNT, decimals=2)
    usual = len(run.claims) / (sum(cell.value for cell in earned) or 1)
    frequency = sheet.line(
        "frequency", "Frequency", Unit.FACTOR, decimals=_frequency_decimals(usual)
    )
    where = "at the year's midpoint" if calendar.by_midpoint else "averaged over accident days"
    for year in years:
        rows = run.claims["row_id"][run.claims["accident_date"].dt.year == year]
        reported.put(year, Input.data(len(rows), LIABILITY_CLAIMS.title, rows))
        share = calendar.seen(lag.lag, year)
        seen.put(year, Input.method(share, f"The report lag, {where}", cells=lag.cells))
        if seen[year].value >= _LEAST_SEEN and earned[year].value > 0:
            ultimate.put(year, reported[year] / seen[year])
            frequency.put(year, ultimate[year] / earned[year])
    for line in (earned, reported):
        line.put(TOTAL, total(list(line)))
    if run.has_incidents:
        sheet.notes.append("A claim counts as reported once it is asserted.")
    return sheet


def _a_priori(
    papers: Workpapers, chosen: tuple[int, int] | None, experience: Worksheet
) -> tuple[Cell, list[int]]:
    frequency, seen = experience.lines["frequency"], experience.lines["share_reported"]
    years = [int(cell.key) for cell in frequency if seen[cell.key].value >= _MATURE]
    if chosen:
        years = list(range(chosen[0], chosen[1] + 1))
        if not years or any(year not in frequency for year in years):
            raise SpecError(
                "simulation.frequency.years: give a first and a last year among those with a "
                f"frequency, which are {spans(int(cell.key) for cell in frequency) or 'none'}."
            )
    sheet = papers.sheet("simulation.frequency", "A priori frequency")
    if not years and not papers.is_selected(sheet.name):
        raise DataError(
            "No accident year has half of its claims in the loss run, so none gives a frequency. "
            f"Name the years to use as simulation.frequency.years, or add [select.{sheet.name}] "
            "with a value and a reason."
        )
    indicated = None
    if years:
        label, average = f"Mean of {spans(years)}", mean(frequency[year] for year in years)
        indicated = sheet.figure(
            "indicated", label, Unit.FACTOR, average, decimals=frequency.decimals
        )
    line = sheet.line("a_priori", "Selected", Unit.FACTOR, decimals=frequency.decimals)
    return papers.choose(sheet.name, line, "", indicated), years


def _unreported(
    sheet: Worksheet, calendar: AccidentYears, lag: LagStudy, a_priori: Cell
) -> list[Expected]:
    years, seen = calendar.years, sheet.lines["share_reported"]
    share = sheet.line("share_unreported", "Share unreported", Unit.PERCENT, decimals=4)
    for year in years:
        left = Input.method(calendar.unreported(lag.lag, year), "The report lag", cells=lag.cells)
        share.put(year, left if calendar.since else 1 - seen[year])
    counts = {year: a_priori * sheet.lines["exposure"][year] * share[year] for year in years}
    line = sheet.line("unreported", "Unreported claims", Unit.COUNT, counts, decimals=2)
    line.put(TOTAL, total(list(line)))
    return [Expected(year, line[year], occurring=calendar.period(year)) for year in years]


def _next_year(
    papers: Workpapers, calendar: AccidentYears, exposure: Mapping[int, Input], a_priori: Cell
) -> tuple[Worksheet, list[Expected]]:
    periods = {first.year: (first, last) for first, last in calendar.coming()}
    title = f"Claims to occur from {min(periods.values())[0]} to {max(periods.values())[1]}"
    sheet = papers.sheet(
        "simulation.next_year", title, periods, key_label="Accident year", lines_across=True
    )
    latest = exposure[calendar.years[-1]]
    if missing := [year for year in periods if year not in exposure]:
        text = (
            f"No exposure is given for {spans(missing)}, so that of {calendar.years[-1]} is used."
        )
        papers.disclose(_TOPIC, text)
    given = {year: exposure.get(year, latest) for year in periods}
    whole = sheet.line("exposure", "Whole year's exposure", Unit.COUNT, given, decimals=2)
    shares = {year: _share_of_year(*period) for year, period in periods.items()}
    share = sheet.line("share", "Share of the year", Unit.PERCENT, shares, decimals=4)
    counts = {year: a_priori * whole[year] * share[year] for year in periods}
    claims = sheet.line("claims", "Expected claims", Unit.COUNT, counts, decimals=2)
    return sheet, [Expected(year, claims[year], occurring=days) for year, days in periods.items()]


def _uncertainty(
    sheet: Worksheet, calendar: AccidentYears, lag: LagStudy, mature: Sequence[int]
) -> list[float]:
    """The coefficients of variation of the expected unreported count, and of next year's.

    The Poisson error in the mature years' counts is joined by the lag's, by the delta method.
    """
    exposure, reported = sheet.lines["exposure"], sheet.lines["reported"]
    claims = np.array([reported[year].value for year in mature])

    def weights(lag: Lag) -> Floats:
        return np.array([1 / (calendar.seen(lag, y) * exposure[y].value) for y in mature])

    def log_counts(lag: Lag) -> Floats:
        frequency = claims @ weights(lag) if claims.any() else 1.0
        left = sum(exposure[y].value * calendar.unreported(lag, y) for y in calendar.years)
        return np.log([frequency * max(left, 1e-300), frequency])

    variance = np.zeros(2)
    if claims.any():
        variance += claims @ weights(lag.lag) ** 2 / (claims @ weights(lag.lag)) ** 2
    for below, above in lag.fit.neighbors() if lag.fit else ():
        variance += ((log_counts(above) - log_counts(below)) / 2) ** 2
    return [min(math.sqrt(square), 1.0) for square in variance]
