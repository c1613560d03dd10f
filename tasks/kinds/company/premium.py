"""A coverage's premium at current rates, and its exposure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets.company import COMPANY_PREMIUM, RATE_CHANGES
from schemas.errors import DataError
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.context import column_inputs
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.timeline import Writings, day_at
from tasks.kinds.company.capped_changes import without_caps
from tasks.kinds.company.coverage import Coverage, given_by_year, names_in
from tasks.kinds.company.factors import apply_factors, named_factors
from tasks.kinds.company.triangles import has_any
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.onlevel.index import index_history, on_level_factors, shares_by_business
from tasks.methods.onlevel.rate_level import (
    LEVEL,
    TOPIC,
    RateChange,
    RateLevel,
    compounded,
    factor_of,
    loaded_history,
    rate_level,
)

FACTOR_DECIMALS = 4
USUAL_NEW_BUSINESS = 0.2
_PREMIUMS = ["earned_premium", "current_level_premium"]


@dataclass(frozen=True)
class Amounts:
    """Premium or exposure by year: at current rates, and `adjusted` by any named factors."""

    current: Line
    factors: Line | None
    adjusted: Line


@dataclass(frozen=True, eq=False)
class Volume:
    """A coverage's premium, its exposure, or both."""

    premium: Amounts | None
    exposure: Amounts | None
    sheets: Sequence[Worksheet]
    on_level: str | None
    """How premium came to current rates: parallelogram, rerating or given."""
    level: RateLevel
    uncapped_level: RateLevel
    """With what renewal caps held back of those changes. Amounts are restated by this one."""
    restating: Cell | None
    """The factor for the changes since `premium.rates_as_of`, which given amounts take."""

    @property
    def base(self) -> Line:
        """What losses are a ratio to: the adjusted premium, or else the exposure."""
        amounts = self.premium or self.exposure
        assert amounts is not None
        return amounts.adjusted

    @property
    def earned_premium(self) -> Line | None:
        """The premium at the rates that were charged."""
        return self.premium.current.sheet.lines.get("earned") if self.premium else None


@step
def measure_volume(coverage: Coverage, years: ExperienceYears) -> Volume:
    rows = _of_years(coverage.rows(COMPANY_PREMIUM), years.worked)
    settings = coverage.settings(coverage.spec.premium)
    method = coverage.settings(coverage.spec.indication).method
    is_asked = settings.on_level or settings.on_level_factors
    level = _rate_level(coverage)
    uncapped = without_caps(coverage, level)
    restating = _restating(coverage, uncapped)
    sheets: list[Worksheet] = [restating.line.sheet] if restating else []
    premium = exposure = on_level = None
    if method == "loss_ratio" or is_asked or has_any(rows, *_PREMIUMS):
        is_given = has_any(rows, "current_level_premium") and not settings.on_level_factors
        on_level = settings.on_level or ("given" if is_given else "parallelogram")
        current = _on_level(coverage, years, rows, on_level, uncapped, restating, sheets)
        if on_level == "parallelogram" and (settings.on_level_factors or not level.changes):
            on_level = "given"
        premium = _adjusted(coverage, years, current, "premium", sheets)
    if method == "pure_premium" or has_any(rows, "earned_exposure"):
        title = coverage.title("earned exposure")
        sheet = coverage.year_sheet(
            coverage.address("exposure"), title, years.worked, of_premium=True
        )
        earned = _column(coverage, rows, "earned_exposure")
        decimals = 0 if all(amount.value.is_integer() for amount in earned.values()) else 2
        line = sheet.line("earned", "Earned exposure", Unit.COUNT, earned, decimals=decimals)
        exposure = _adjusted(coverage, years, line, "exposure", sheets)
        sheet.printed = exposure.adjusted is not line
    if premium and years.calendar.period(0).by_policy and premium.adjusted is premium.current:
        coverage.disclose(TOPIC, "Policy year premium is taken as final, and is not developed.")
    return Volume(premium, exposure, sheets, on_level, level, uncapped, restating)


@reusable
def _of_years(rows: pd.DataFrame, years: Sequence[int]) -> pd.DataFrame:
    return rows[rows["year"].isin(years)]


@reusable
def _loaded_changes(rows: pd.DataFrame, coverage: str) -> list[RateChange]:
    return loaded_history(RATE_CHANGES, rows[np.isin(names_in(rows, "coverage"), ["", coverage])])


def _rate_level(coverage: Coverage) -> RateLevel:
    """The account of the coverage's own rate changes, and those of every coverage."""
    loaded = _loaded_changes(coverage.context.data[RATE_CHANGES], coverage.name)
    return rate_level(loaded, coverage.approved_changes, coverage.spec.effective_date)


def new_business_share(coverage: Coverage, level: RateLevel) -> Input | None:
    """Its share of the premium written, if any change reached renewals on another day."""
    if not any(change.renewal_date for change in level.changes):
        return None
    if (given := coverage.settings(coverage.spec.premium).new_business_share) is None:
        return Input.assumed(USUAL_NEW_BUSINESS, "No share is given")
    return Input.spec(given, "premium.new_business_share")


def _restating(coverage: Coverage, level: RateLevel) -> Cell | None:
    day = coverage.settings(coverage.spec.premium).rates_as_of
    if day is None or not (changes := level.since(day)):
        return None
    title = coverage.title(f"rate changes since {day}")
    sheet = coverage.papers.sheet(coverage.address("on_level", "since"), title)
    sheet.notes.append(f"The amounts that are given at current rates are at those of {day}.")
    return factor_of(sheet, changes, f"Rate changes since {day}")


def _adjusted(
    coverage: Coverage, years: ExperienceYears, current: Line, noun: str, sheets: list[Worksheet]
) -> Amounts:
    factors = named_factors(coverage, years.worked, noun)
    sheets += [*factors.sheets, current.sheet]
    return Amounts(current, factors.combined, apply_factors(current, factors, f"Adjusted {noun}"))


def _column(coverage: Coverage, rows: pd.DataFrame, name: str) -> dict[str, Input]:
    if blank := rows["year"].array[~(rows[name].to_numpy() > 0)].tolist():
        raise DataError(
            f"{coverage.title(COMPANY_PREMIUM.name)} has no {name} above zero for {spans(blank)}. "
            "Fill it in, or change experience.years, premium.on_level or indication.method."
        )
    return column_inputs(COMPANY_PREMIUM, rows, "year", name)


def _on_level(
    coverage: Coverage,
    years: ExperienceYears,
    rows: pd.DataFrame,
    method: str,
    level: RateLevel,
    restating: Cell | None,
    sheets: list[Worksheet],
) -> Line:
    settings = coverage.settings(coverage.spec.premium)
    title = coverage.title("earned premium at current rates")
    sheet = coverage.year_sheet(coverage.address("premium"), title, years.worked, of_premium=True)
    sheet.notes += years.notes
    if method == "parallelogram" or rows["earned_premium"].notna().all():
        earned = _column(coverage, rows, "earned_premium")
        sheet.line("earned", "Earned premium", Unit.DOLLARS, earned)

    current: Mapping[str, Content]
    if method == "parallelogram":
        factors = _factors(coverage, years, level, sheet, sheets)
        factor = sheet.line(
            "factor", "On-level factor", Unit.FACTOR, factors, decimals=FACTOR_DECIMALS
        )
        current = {cell.key: cell * factor[cell.key] for cell in sheet.lines["earned"]}
    elif method == "rerating":
        from tasks.kinds.company import extension  # slow to import

        current = extension.rerated_premium(coverage, list(years.worked))
        sheet.notes.append("Each year's policies are rerated on the current rating plan.")
    else:
        current = _column(coverage, rows, "current_level_premium")
        coverage.disclose(TOPIC, "Premium at current rates is taken from the data as it is given.")
    if method != "parallelogram" or settings.on_level_factors:
        _disclose_given_level(coverage, level)
        if restating:
            given = sheet.line(
                "given", f"Premium at the rates of {settings.rates_as_of}", Unit.DOLLARS, current
            )
            label = restating.line.label
            since = sheet.line(
                "since", label, Unit.FACTOR, lambda _: restating, decimals=FACTOR_DECIMALS
            )
            current = {cell.key: cell * since[cell.key] for cell in given}
    line = sheet.line("current", "Premium at current rates", Unit.DOLLARS, current, key_result=True)
    if method == "rerating" and "earned" in sheet.lines:
        usual = {str(x): parallelogram_factor(coverage, years, level, x) for x in years.worked}
        extension.compare_with_parallelogram(coverage, line, usual)
    return line


def _disclose_given_level(coverage: Coverage, level: RateLevel) -> None:
    for text in level.assumptions:
        coverage.disclose(TOPIC, text)
    if level.last_change and not coverage.settings(coverage.spec.premium).rates_as_of:
        coverage.disclose(
            TOPIC,
            f"The rate changes, of which the last is of {level.last_change.effective_date}, are "
            "taken to be already in the current rates, premium or factors that are given.",
        )


def _factors(
    coverage: Coverage,
    years: ExperienceYears,
    level: RateLevel,
    sheet: Worksheet,
    sheets: list[Worksheet],
) -> Mapping[str, Content]:
    spec, papers, calendar = coverage.spec, coverage.papers, years.calendar
    settings = coverage.settings(spec.premium)
    if given := settings.on_level_factors:
        sheet.notes.append(text := f"The on-level factors are given: {given.reason}")
        coverage.disclose(TOPIC, text)
        return given_by_year(given.by_year, years.worked, "premium.on_level_factors", "factor")
    for text in level.disclosures("rate change", day_at(calendar.start(years.worked[0]))):
        coverage.disclose(TOPIC, text)
    if not (changes := [change.indexed for change in level.changes]):
        return dict.fromkeys(sheet.keys, Input.assumed(1, "No rate changes are loaded"))
    if share := new_business_share(coverage, level):
        apart = listed(change.key for change in changes if change.renewal_date)
        verb = "assumed" if settings.new_business_share is None else "given"
        coverage.disclose(
            TOPIC,
            f"The rate change of {apart} reached renewals on another day. New business is {verb} "
            f"to be {Unit.PERCENT.show(share.value)} of the premium written.",
        )
    name, title = coverage.address("on_level"), coverage.title("rate changes")
    history = index_history(papers, f"{name}.changes", title, changes, {LEVEL: "Rate level"}, share)
    indexed = on_level_factors(
        papers,
        name,
        coverage.title("parallelogram"),
        history,
        {str(year): calendar.period(year) for year in years.worked},
        Writings(spec.policy_term_months),
        key_label=calendar.premium_heading,
        decimals=FACTOR_DECIMALS,
    )
    sheets += [history.sheet, *indexed.sheets]
    return indexed.factors[LEVEL].cells


def parallelogram_factor(
    coverage: Coverage, years: ExperienceYears, level: RateLevel, year: int
) -> float:
    """A year's on-level factor without its worksheets, to check another method by."""
    if not (changes := level.changes):
        return 1
    shares = shares_by_business(
        [change.indexed for change in changes],
        years.calendar.period(year),
        Writings(coverage.spec.policy_term_months),
    )
    given = new_business_share(coverage, level)
    mix = given.value if given else 1
    average = sum(
        (mix * new + (1 - mix) * renewed) * compounded(changes[n] for n in held)
        for held, (new, renewed) in shares.items()
    )
    return compounded(changes) / average
