"""The order of the steps that find a workers' compensation loss cost indication."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class LossCosts:
    workings: LossCostWorkings
    indication: LossCostIndication


def check_exclusions(context: LossCostContext, workings: LossCostWorkings) -> None:
    """Refuse exclusions that name nothing in this filing."""
    check_carrier_exclusions(context)
    check_ratio_exclusions(context.spec.development.exclusions, workings.development.triangles)


def calculate_loss_costs(context: LossCostContext, name: str = "summary") -> LossCosts:
    """Run the steps up to the indicated change, which the sheet called `name` sums up.

    Premium comes before large losses, since it sets their threshold.
    """
    experience = choose_experience(context)
    calendar = build_calendar(context)
    developed = develop_premium(context, experience)
    premium = on_level_premium(context, experience, calendar, developed.ultimate)
    available = premium.by_basis[experience.filed.basis].available
    large_losses = treat_large_losses(context, experience, calendar, available)
    benefits = on_level_benefits(context, experience, calendar)
    development = develop_losses(context, experience, large_losses, developed, premium, benefits)
    trends = fit_trends(context, experience, calendar, premium, benefits, development)
    expenses = change_expenses(context, premium.current_lae, premium.current_assessments)
    workings = LossCostWorkings(
        experience, premium, benefits, large_losses, development, trends, expenses
    )
    return LossCosts(workings, indicate(context, workings, name))
