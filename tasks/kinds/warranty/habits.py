"""The filing's driving habits, given or estimated, and their exhibit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.errors import DataError
from schemas.report import Block, Chart, Exhibit, Series, Text
from schemas.spec.warranty import FEWEST_MILES, MOST_MILES, Driving
from schemas.wording import counted
from schemas.worksheet import Cell, Input, Unit, Worksheet, total
from tasks.core.arrays import Floats
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_claims, from_contracts
from tasks.kinds.warranty.driving import Buckets, Habits, LognormalMiles
from tasks.kinds.warranty.readings import (
    Readings,
    fit_buckets,
    fit_lognormal,
    latest_of_each,
    readings_of,
)
from tasks.kinds.warranty.rows import DAYS_A_YEAR

_TOPIC = "Driving habits"
_FEWEST_CONTRACTS = 30
_CORRECTED = (
    "Odometers are read at claims and cancellations, so those who drive most are read most often, "
    "and are the first to leave the manufacturer's warranty. The estimate allows for both: claims "
    "are taken to come in proportion to miles, and each reading is a draw from the rates that were "
    "possible on its date under the warranty that it fell in."
)
_UNCORRECTED = (
    "Driving habits are from each contract's latest reading, as it stands. Those who drive most "
    "are read most often, so this overstates the miles and earns premium too fast."
)


@dataclass(frozen=True, eq=False)
class DrivingHabits:
    """The distribution of miles a year. `habits` holds the figures of the `cells`, as printed."""

    habits: Habits
    mean: Cell
    cells: Sequence[Cell]
    exhibit: Exhibit


@step
def find_habits(papers: Workpapers, settings: Driving, book: WarrantyBook) -> DrivingHabits:
    papers.disclose(
        _TOPIC,
        "Each vehicle is driven at a steady rate, and one spread of rates serves every kind of "
        "contract.",
    )
    if settings.is_given:
        return _given(papers, settings)
    readings, latest = _readings(book, settings)
    sample = readings if settings.correct_bias else Readings.unbiased(latest)
    how = "corrected for bias" if settings.correct_bias else "the latest of each contract"
    text = f"Fitted to {counted(len(sample), 'odometer reading')}, {how}"
    rows = book.claim_rows()
    if settings.model == "buckets":
        fitted = fit_buckets(sample, settings.buckets)
        miles = [Input.method(rate, text, rows) for rate in fitted.miles]
        shares = [Input.spec(weight, "driving.buckets") for weight in fitted.weights]
        habits, mean, cells = _buckets(papers, miles, shares)
    else:
        curve = fit_lognormal(sample)
        figures = (Input.method(value, text, rows) for value in (curve.mean, curve.sigma))
        habits, mean, cells = _lognormal(papers, *figures)
    if not settings.correct_bias:
        papers.disclose(_TOPIC, _UNCORRECTED)
    blocks: list[Block] = [
        Text("Basis", [_CORRECTED if settings.correct_bias else _UNCORRECTED]),
        _sample_sheet(papers, settings, readings, latest),
        mean.line.sheet,
        _chart(habits, latest),
    ]
    return DrivingHabits(habits, mean, cells, Exhibit(_TOPIC, blocks, name="driving_habits"))


def _given(papers: Workpapers, settings: Driving) -> DrivingHabits:
    if settings.mean and settings.sigma:
        figures = Input.spec(settings.mean, "driving.mean")
        habits, mean, cells = _lognormal(
            papers, figures, Input.spec(settings.sigma, "driving.sigma")
        )
    else:
        weights = settings.weights or (1.0,) * len(settings.miles)
        miles = [Input.spec(rate, "driving.miles") for rate in settings.miles]
        shares = [Input.spec(weight / sum(weights), "driving.weights") for weight in weights]
        habits, mean, cells = _buckets(papers, miles, shares)
    papers.disclose(_TOPIC, f"Driving habits are given, not estimated: {settings.reason}")
    blocks: list[Block] = [Text("Basis", [str(settings.reason)]), mean.line.sheet]
    return DrivingHabits(habits, mean, cells, Exhibit(_TOPIC, blocks, name="driving_habits"))


def _readings(book: WarrantyBook, settings: Driving) -> tuple[Readings, Floats]:
    """Every reading that can be used, and the rate at each contract's latest."""
    contracts, claims = book.contracts, book.claims
    cancelled = np.flatnonzero(contracts.is_cancelled)
    at = np.append(claims.contract, cancelled)
    elapsed = np.append(claims.elapsed, contracts.cancelled_at[cancelled])
    driven = np.append(claims.driven, contracts.cancel_miles[cancelled])
    used = np.flatnonzero(
        (elapsed >= settings.least_days / DAYS_A_YEAR)
        & (driven >= FEWEST_MILES * elapsed)
        & (driven <= np.minimum(MOST_MILES * elapsed, contracts.terms.contract.miles[at]))
    )
    at, elapsed, driven = at[used], elapsed[used], driven[used]
    latest = latest_of_each(at, elapsed)
    if len(latest) < _FEWEST_CONTRACTS:
        raise DataError(
            f"Driving habits cannot be estimated from the readings of "
            f"{counted(len(latest), 'contract')}; {_FEWEST_CONTRACTS} are needed. Load the claims, "
            "or give the habits: driving.miles, or driving.mean and driving.sigma."
        )
    readings = readings_of(contracts.terms, at, elapsed, driven, used < len(claims))
    return readings, readings.rate[latest]


def _lognormal(papers: Workpapers, mean: Input, sigma: Input) -> tuple[Habits, Cell, list[Cell]]:
    sheet = papers.sheet("driving", "Miles a year, as a lognormal")
    miles = sheet.figure("mean", "Mean miles a year", Unit.COUNT, mean, key_result=True)
    spread = sheet.figure("sigma", "Standard deviation of the logarithm", Unit.FACTOR, sigma)
    return LognormalMiles(miles.value, spread.value), miles, [miles, spread]


def _buckets(
    papers: Workpapers, miles: Sequence[Input], shares: Sequence[Input]
) -> tuple[Habits, Cell, list[Cell]]:
    groups = range(1, len(miles) + 1)
    title = "Miles a year, by group of drivers"
    sheet = papers.sheet("driving", title, [*groups, "All"], key_label="Group", lines_across=True)
    rate = sheet.line("miles", "Miles a year", Unit.COUNT, dict(zip(groups, miles, strict=True)))
    share = sheet.line("share", "Drivers", Unit.PERCENT, dict(zip(groups, shares, strict=True)))
    average = total(rate[group] * share[group] for group in groups)
    mean = sheet.figure("mean", "Mean miles a year", Unit.COUNT, average, key_result=True)
    habits = Buckets(tuple(cell.value for cell in rate), tuple(cell.value for cell in share))
    return habits, mean, [*rate, *share]


def _sample_sheet(
    papers: Workpapers, settings: Driving, readings: Readings, latest: Floats
) -> Worksheet:
    sheet = papers.sheet("readings", "Odometer readings")
    at_claims = int(readings.is_claim.sum())
    source = from_claims(at_claims, "those with a reading that is used")
    sheet.figure("at_claims", "Readings at claims", Unit.COUNT, source)
    source = from_contracts(
        len(readings) - at_claims, "those cancelled with a reading that is used"
    )
    sheet.figure("at_cancellations", "Readings at cancellations", Unit.COUNT, source)
    source = Input.method(latest.mean(), f"The mean over {counted(len(latest), 'contract')}")
    label = "Mean miles a year at each contract's latest reading, uncorrected"
    sheet.figure("uncorrected_mean", label, Unit.COUNT, source)
    sheet.notes.append(
        f"A reading is used if it is at least {settings.least_days} days after the sale, within "
        f"the contract's miles, and means from {FEWEST_MILES:,} to {MOST_MILES:,} miles a year."
    )
    return sheet


def _chart(habits: Habits, latest: Floats) -> Chart:
    shares = np.linspace(0.005, 0.995, 100)
    miles = np.quantile(latest, shares)
    return Chart(
        "Drivers who cover less than so many miles a year",
        "Miles a year",
        "Share of drivers",
        Unit.PERCENT,
        [
            Series("As used", miles.tolist(), habits.share_below(miles).tolist()),
            Series("Latest readings, uncorrected", miles.tolist(), shares.tolist()),
        ],
        x_unit=Unit.COUNT,
    )
