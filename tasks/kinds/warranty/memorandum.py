"""How the steps work, for the actuarial memorandum."""

from schemas.sentence import quoting
from schemas.spec.warranty import Driving, WarrantySpec
from schemas.wording import listed
from tasks.kinds.warranty.analysis import Analysis


def describe_methods(spec: WarrantySpec, analysis: Analysis) -> dict[str, str]:
    """The methods in words, by the topics under which the steps disclose their assumptions."""
    cost_per_mile = (
        "The indicated base cost per mile is the one at which the miles to date give "
        "the reported losses."
    )
    if variables := listed(term.label.replace("_", " ") for term in spec.variables):
        cost_per_mile += (
            f" It varies by {variables}; the indicated relativities come from a "
            "quasi-Poisson model of each contract's losses."
        )
    factors, text = analysis.factors, "The annual trends used are {} and {}."
    trends = quoting(text, factors.repair_cost, factors.ageing)
    return {
        "Contracts": "The exposure is miles driven, after Kerper and Bowron (2007). Each "
        "contract's miles are split among the basic, the power train and no manufacturer's "
        "warranty. Each warranty ends at its time or its miles, whichever comes first.",
        "Driving habits": _driving(spec.driving),
        "Coverage and trend": "Miles are weighted by a factor for the manufacturer's warranty then "
        "in force, by the trend in repair costs and by the vehicle's ageing. These are "
        "indicated by one log-linear model of the cost per mile. " + trends,
        "Cost per mile": cost_per_mile,
        "Cancellations": "Contracts are cancelled at one annual rate in their first year, and at "
        "another afterward. A driver whose miles have run out does not cancel, so the miles of the "
        "uncancelled contracts are reduced for their larger share of such drivers.",
        "Reserve": "Each contract's premium is earned as its claims are expected. Future claims "
        "are its weighted miles to come, less cancellations, times its cost per mile.",
        "Rates": "Claims to date and to come are trended from each year's sales to the proposed "
        "period, divided by the contracts sold, and moved to the mix of recent sales. Expense, "
        "profit and refunds are then added.",
    }


def _driving(settings: Driving) -> str:
    is_lognormal = settings.mean or (not settings.miles and settings.model == "lognormal")
    groups = len(settings.miles) or settings.buckets
    form = "a lognormal distribution" if is_lognormal else f"{groups} groups of drivers"
    if settings.is_given:
        return f"Miles are averaged over {form}."
    source = "estimated from odometer readings at claims and cancellations"
    bias = " The estimate allows for claims coming mostly from those who drive most."
    return f"Miles are averaged over {form}, {source}.{bias if settings.correct_bias else ''}"
