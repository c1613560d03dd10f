"""What expected losses rest on: the years' own ratios, or those given for premium as earned."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import cast

from schemas.errors import SpecError
from schemas.spec.company_losses import ExpectedLosses
from schemas.spec.ultimates import UltimateMethod, UltimateMethods
from schemas.worksheet import Formula, Line, Unit, Worksheet
from tasks.kinds.company.coverage import Coverage, given_by_year
from tasks.kinds.company.factors import NamedAdjustments
from tasks.kinds.company.premium import Volume
from tasks.kinds.company.triangles import TOPIC
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.estimates import LossMeasure
from tasks.methods.development.expected_losses import bornhuetter_ferguson
from tasks.methods.development.levels import OriginYears, Projection

_KEY = "development.expected"


@dataclass(frozen=True)
class FilingTrends:
    """The factors to the proposed period, by year. They are None where no trend is applied."""

    premium: Line | None
    losses: Mapping[str, Line | None]
    """By component."""


def origin_years(
    coverage: Coverage,
    years: ExperienceYears,
    volume: Volume,
    factors: NamedAdjustments,
    projection: Projection | None,
) -> OriginYears:
    """The years as the methods that use expected losses take them."""
    calendar, latest = years.calendar, years.calendar.accident_time(years.worked[-1])
    lags = {str(year): latest - calendar.accident_time(year) for year in years.worked}
    chosen = coverage.settings(coverage.spec.development).expected_from.years
    return OriginYears(
        label=calendar.heading,
        ages={str(year): calendar.age(year) for year in years.worked},
        premium=volume.base.cells,
        loss_level=factors.combined.cells if factors.combined else None,
        per_exposure=volume.premium is None,
        lags=lags if years.exposed else None,
        a_priori=[str(year) for year in sorted(set(chosen))],
        projection=projection,
    )


def check_expected_from(
    coverage: Coverage, component: str, methods: Collection[UltimateMethod], *, is_given: bool
) -> None:
    """Refuse `expected_from` where it would change nothing.

    Its `trend` may stand ready for a later choice of method, as it does in a new spec.
    """
    basis = coverage.settings(coverage.spec.development).expected_from
    has_ratio = {UltimateMethod.BORNHUETTER_FERGUSON, UltimateMethod.BENKTANDER} & set(methods)
    has_level = any(method.is_on_level for method in methods)
    is_used = has_ratio if basis.years else has_level
    if (basis.years or basis.losses) and (is_given or not is_used) and not component:
        raise SpecError(
            f"{coverage.title('the table')} development.expected_from has no effect, since no "
            "method takes its expected ratio. Remove it, or choose such a method."
        )


def expected_losses(
    coverage: Coverage, component: str, by_year: Collection[UltimateMethod]
) -> ExpectedLosses | None:
    """The spec's entry for these losses. `by_year` are any methods that are chosen year by year."""
    settings = coverage.settings(coverage.spec.development)
    entries = [entry for entry in settings.expected if coverage.covers(entry, component)]
    if not entries:
        return None
    where = coverage.title(_KEY, component)
    if len(entries) > 1 or (component and not entries[0].component):
        raise SpecError(f"{where}: give one entry for each coverage and component, and name them.")
    if by_year:
        if set(by_year) - {UltimateMethod.CHAIN_LADDER} != {UltimateMethod.BORNHUETTER_FERGUSON}:
            raise SpecError(
                f"{where}: it serves Bornhuetter-Ferguson, beside the chain ladder alone. Change "
                "the methods under development.by_year, or remove the entry."
            )
    elif settings.ultimates != UltimateMethods(methods=(UltimateMethod.BORNHUETTER_FERGUSON,)):
        raise SpecError(
            f'{where}: it needs development.ultimates = {{ methods = "bornhuetter_ferguson" }} '
            "and no more. Set that, or remove the entry."
        )
    return entries[0]


def on_expected_losses(
    coverage: Coverage,
    given: ExpectedLosses,
    volume: Volume,
    sheet: Worksheet,
    measures: Mapping[str, LossMeasure],
) -> list[Line]:
    """Add each measure's ultimates to the sheet that holds its chain ladder."""
    if volume.earned_premium is None:
        raise SpecError(f"{sheet.title}: {_KEY} needs each year's earned_premium. Ingest it.")
    coverage.use(given)
    text = (
        "Losses are brought to ultimate by the Bornhuetter-Ferguson method, on given loss ratios "
        f"to the premium as it was earned: {given.reason}"
    )
    coverage.disclose(TOPIC, text)
    sheet.notes.append(text)
    premium = sheet.line("premium", "Earned premium", Unit.DOLLARS, volume.earned_premium.cells)
    ratios = given_by_year(given.loss_ratios, [*map(int, sheet.keys)], _KEY, "loss ratio")
    ratio = sheet.line("expected_ratio", "Expected loss ratio", Unit.PERCENT, ratios)
    expected = sheet.line(
        "expected", "Expected losses", Unit.DOLLARS, lambda year: premium[year] * ratio[year]
    )

    def ultimates(name: str, measure: LossMeasure) -> Line:
        amounts = {
            year: bornhuetter_ferguson(
                cast(Formula, measure.latest[year]), measure.to_ultimate[year], expected[year]
            )
            for year in sheet.keys
        }
        label = f"Bornhuetter-Ferguson, {name}"
        return sheet.line(f"bornhuetter_ferguson_{name}", label, Unit.DOLLARS, amounts)

    return [ultimates(name, measure) for name, measure in measures.items()]
