"""The trend step: the series, their models, the selections and each year's trend length."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.errors import DataError, SpecError
from schemas.report import Block, Exhibit, Text, for_workpapers
from schemas.spec.experience import Basis
from schemas.wording import listed, spans
from schemas.worksheet import Line, Worksheet
from tasks.core.periods import Period
from tasks.core.steps import step
from tasks.kinds.workers_comp.benefits import BenefitFactors
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.step import DevelopedCalls
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.onlevel.average_dates import AverageDates
from tasks.kinds.workers_comp.onlevel.step import RestatedPremium
from tasks.kinds.workers_comp.trend.lengths import Lengths, trend_lengths
from tasks.kinds.workers_comp.trend.projection import SeriesProjection, fit_windows, project_series
from tasks.kinds.workers_comp.trend.selection import SelectedTrends, select_trends
from tasks.kinds.workers_comp.trend.series import trend_series
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.selection import TOPIC

_LONG_TREND_YEARS = 5


@dataclass(frozen=True, eq=False)
class Trends:
    """The filing's trends. `windows` has each component's exponential fits, by number of years."""

    selected: SelectedTrends
    loss_ratios: Mapping[str, Line]
    windows: Mapping[str, Line]
    lengths: Mapping[Basis, Lengths]
    projections: Sequence[SeriesProjection]
    sheets: Sequence[Worksheet]


@step
def fit_trends(
    context: LossCostContext,
    experience: CallExperience,
    calendar: AverageDates,
    premium: RestatedPremium,
    benefits: BenefitFactors,
    development: DevelopedCalls,
) -> Trends:
    """Fit and select the trends on the filed basis. They serve the other basis too."""
    call = experience.filed
    series = trend_series(
        context,
        call,
        premium.by_basis[call.basis].available,
        development.filed[call.basis].losses,
        benefits.on_level[call.basis],
        development.claims,
    )
    excluded = _excluded_years(context, call)
    ratios = {name: ObservedSeries(line, excluded) for name, line in series.loss_ratios.items()}
    others = [ObservedSeries(line, excluded) for line in series.others]
    fits = fit_windows(context, [*ratios.values(), *others])

    lengths = _lengths(context, experience, calendar)
    modelled = others if context.spec.trend.split else list(ratios.values())
    if not modelled:
        raise DataError(
            "trend.split needs frequency and severity, and so claim counts for every carrier and "
            "year. Resubmit the calls with them, or turn trend.split off."
        )
    models, projections = project_series(context, modelled, lengths[call.basis].whole)
    selected = select_trends(context, ratios, projections, development.claims)
    sheets = [*series.sheets, *([fits] if fits.keys else []), models, *selected.sheets]
    sheets += [length.whole.sheet for length in lengths.values()]
    windows = {component: fits.lines[line.name] for component, line in series.loss_ratios.items()}
    return Trends(
        selected, series.loss_ratios, windows, lengths, list(projections.values()), sheets
    )


@step
def _lengths(
    context: LossCostContext, experience: CallExperience, calendar: AverageDates
) -> dict[Basis, Lengths]:
    call, *others = experience.calls.values()
    lengths = {call.basis: trend_lengths(context, call, calendar, None)}
    pivot = lengths[call.basis].accident_time[call.years[-1]]
    for other in others:
        lengths[other.basis] = trend_lengths(context, other, calendar, pivot)
    if (shortest := lengths[call.basis].whole[call.years[-1]]).value > _LONG_TREND_YEARS:
        text = f"The latest year is trended for {shortest.text} years, which is unusually long."
        context.papers.disclose(TOPIC, text)
    return lengths


def trend_exhibit(context: LossCostContext, trends: Trends) -> Exhibit:
    """The trend exhibit. Its backtests inform the selection, and do not enter the indication."""
    # Imported here, since an indication alone does without it.
    from tasks.methods.trend.filed_model import explained, filed_model_blocks

    blocks: list[Block] = [*trends.sheets]
    for projection in trends.projections:
        study = projection.study
        is_compared = context.spec.trend.backtest and set(study.values) - study.excluded
        comparison = study.compare() if is_compared else None
        series = ObservedSeries(projection.series)
        blocks += filed_model_blocks(context.papers, series, study, projection.fit, comparison)
    if context.spec.trend.backtest:
        caution = (
            "The backtests use the ultimates as they are estimated today. At each origin the "
            "latest years were less mature, so real forecasts would have been less accurate."
        )
        blocks.append(for_workpapers(Text("", [caution])))
    return Exhibit("Trend", explained(blocks), name="trend")


def _excluded_years(context: LossCostContext, call: Call) -> frozenset[Period]:
    """The years left out of the fits. One that has aged out does no harm; a later one is a slip."""
    years: set[int] = set()
    for exclusion in context.spec.trend.exclusions:
        if early := [year for year in exclusion.years if year > call.years[-1]]:
            raise SpecError(
                f"trend.exclusions: {listed(early)} is after the latest complete "
                f"{call.basis.label.lower()}, {call.years[-1]}."
            )
        if left_out := set(exclusion.years) & set(call.years):
            text = f"{call.basis.label} {spans(left_out)} is left out of the fits."
            context.papers.disclose(TOPIC, f"{text} {exclusion.reason}")
        years |= left_out
    return frozenset(Period(year, 1) for year in years)
