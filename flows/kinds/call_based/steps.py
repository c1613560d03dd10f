"""The order of the steps that find a workers' compensation loss cost indication."""

from collections.abc import Mapping
from dataclasses import dataclass

from schemas.spec.ultimates import UltimateMethods
from tasks.core.context import new_context
from tasks.kinds.workers_comp.benefits import on_level_benefits
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.call_triangles import check_ratio_exclusions
from tasks.kinds.workers_comp.development.premium import develop_premium
from tasks.kinds.workers_comp.development.step import develop_losses
from tasks.kinds.workers_comp.expenses import change_expenses
from tasks.kinds.workers_comp.experience.step import check_carrier_exclusions, choose_experience
from tasks.kinds.workers_comp.indication.step import LossCostIndication, LossCostWorkings, indicate
from tasks.kinds.workers_comp.large_losses.step import treat_large_losses
from tasks.kinds.workers_comp.onlevel.average_dates import build_calendar
from tasks.kinds.workers_comp.onlevel.step import on_level_premium
from tasks.kinds.workers_comp.trend.step import fit_trends
from tasks.methods.development.by_year import check_years

_NO_TRENDS: Mapping[str, float] = {}
"""Always the same object, so that an open filing keeps its development."""


@dataclass(frozen=True)
class LossCosts:
    workings: LossCostWorkings
    indication: LossCostIndication


def check_exclusions(context: LossCostContext, workings: LossCostWorkings) -> None:
    """Refuse exclusions, and choices by year, that name nothing in this filing."""
    check_carrier_exclusions(context)
    check_ratio_exclusions(context.spec.development.exclusions, workings.development.triangles)
    calls, components = workings.experience.calls.values(), workings.experience.components
    for entry in context.spec.development.by_year:
        covered = (call for call in calls if any(entry.covers(call.basis, c) for c in components))
        check_years(entry, [year for call in covered for year in call.years])


def calculate_loss_costs(context: LossCostContext, name: str = "summary") -> LossCosts:
    """Run the steps up to the indicated change, which the sheet called `name` sums up."""
    workings = _work(context)
    return LossCosts(workings, indicate(context, workings, name))


def _trends_for_expected_losses(context: LossCostContext) -> Mapping[str, float]:
    """The filing's trends are fitted to its ultimates, so these come from the chain ladder's."""
    spec, settings = context.spec, context.spec.development
    takes_trend = any(method.takes_trend for method in settings.every_method)
    if settings.expected_from.trend != "filing" or not takes_trend:
        return _NO_TRENDS
    by_ladder = settings.model_copy(update={"ultimates": UltimateMethods(), "by_year": ()})
    first = new_context(spec.model_copy(update={"development": by_ladder}), context.data)
    selected = _work(first).trends.selected
    return {
        name: cell.value for name, cell in {**selected.projected, **selected.historical}.items()
    }


def _work(context: LossCostContext) -> LossCostWorkings:
    """Premium comes before large losses, since it sets their threshold."""
    experience = choose_experience(context)
    calendar = build_calendar(context)
    developed = develop_premium(context, experience)
    premium = on_level_premium(context, experience, calendar, developed.ultimate)
    available = premium.by_basis[experience.filed.basis].available
    large_losses = treat_large_losses(context, experience, calendar, available)
    benefits = on_level_benefits(context, experience, calendar)
    expected = _trends_for_expected_losses(context)
    development = develop_losses(
        context, experience, large_losses, developed, premium, benefits, expected
    )
    trends = fit_trends(context, experience, calendar, premium, benefits, development)
    expenses = change_expenses(context, premium.current_lae, premium.current_assessments)
    return LossCostWorkings(
        experience, premium, benefits, large_losses, development, trends, expenses
    )
