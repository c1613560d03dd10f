"""A loss cost filing's methods in words, by topic, for the actuarial memorandum."""

from collections.abc import Iterator

from schemas.sentence import listed_quotes, quoting
from schemas.spec.development import Averaging, Development
from schemas.spec.trend import Trend
from schemas.wording import listed
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.indication.step import LossCostWorkings
from tasks.kinds.workers_comp.trend.step import Trends
from tasks.methods.development.estimates import describe
from tasks.methods.trend.model_words import WORDS

_PROJECTIONS = {
    "paid": "paid losses",
    "paid_plus_case": "paid plus case losses",
    "mean": "the mean of paid and paid plus case projections",
}
_TAILS = {
    "prior_years": "is measured from the development that the calls report for all earlier years",
    "exponential": "is an exponential curve through the link ratios",
    "inverse_power": "is an inverse power curve through the link ratios",
    "none": "is 1.000",
}
_INDICATION = (
    "For each year of experience, ultimate losses are divided by the on-level premium that is "
    "available for benefits. That cost ratio is trended to the period of the proposal and put at "
    "its benefit level. The years are averaged equally, and the change in "
    "loss-based expense is then applied."
)
_ON_LEVEL = (
    "Premium is brought to the current level by the parallelogram method, and the provisions for "
    "expense are taken out of it."
)
_BENEFITS = (
    "Past losses are restated at the current benefit level by the parallelogram method. A proposed "
    "change is weighted by the share of future losses that it reaches."
)


def describe_methods(
    context: LossCostContext, workings: LossCostWorkings
) -> Iterator[tuple[str, str]]:
    spec, expenses = context.spec, workings.expenses
    yield "Indication", _INDICATION
    yield "On-level", _ON_LEVEL
    if limits := workings.large_losses.limits:
        limiting = quoting(
            "Large claims are limited at ${}, de-trended to each year by wages, and a factor of {} "
            "provides for the excess.",
            limits.base,
            limits.unlimited_factor,
        )
        yield "Large losses", limiting
    yield "Development", _development(spec.development)
    if workings.benefits.exhibit:
        yield "Benefits", _BENEFITS
    yield "Trend", _trend(spec.trend, workings.trends)
    provisions = "The provisions are {} of losses for adjustment expense and {} for assessments."
    yield "Expenses", quoting(provisions, expenses.lae, expenses.assessments)


def _development(settings: Development) -> str:
    named = {estimate.measure for entry in settings.by_year for estimate in entry.weights}
    if settings.ultimates.is_pooled:
        text = (
            "Ultimate losses are found by the pooled method, which weights recent link ratios "
            "most, leans on any peers', and blends the chain ladder with Bornhuetter-Ferguson. "
        )
    else:
        methods = describe(settings.ultimates)
        text = f"Ultimate losses are developed from {_PROJECTIONS[settings.losses]}, by {methods}. "
    if settings.by_year:
        text += "Some years take other estimates instead, as the development exhibit shows. "
    averages = {"paid": settings.paid, "paid_plus_case": settings.paid_plus_case}
    used = [
        f"{_average(averaging)} for {_PROJECTIONS[measure]}"
        for measure, averaging in averages.items()
        if measure in named
        or (settings.losses in (measure, "mean") and not settings.ultimates.is_pooled)
    ]
    text += f"Link ratios are {listed(used)}. " if used else ""
    if used and (peers := settings.peers.benchmark):
        text += f"They are weighted by credibility with the benchmark {peers}. "
    return f"{text}The indicated tail {_tail(settings)}."


def _tail(settings: Development) -> str:
    text = _TAILS[settings.tail.method]
    if settings.tail.method != "prior_years":
        return text
    if settings.tail.losses == "incurred":
        return f"{text}, on incurred losses with IBNR, as in Daley (2007)"
    return f"{text}, on paid plus case losses, where Daley (2007) uses incurred losses with IBNR"


def _average(averaging: Averaging) -> str:
    kind = "volume-weighted" if averaging.average == "volume" else averaging.average
    which = "all years" if averaging.latest == "all" else f"the latest {averaging.latest}"
    without = " without high and low" if averaging.drop_high_low else ""
    return f"the {kind} average of {which}{without}"


def _trend(settings: Trend, trends: Trends) -> str:
    fitted = "frequency and severity" if settings.split else "on-level ultimate loss ratios"
    rates = listed_quotes(
        quoting("{} for {} losses", trend, name)
        for name, trend in trends.selected.projected.items()
    )
    models = {p.series.label.lower(): WORDS[p.study.model].name for p in trends.projections}
    used = [f"the {model} model for the {series}" for series, model in models.items()]
    if len(set(models.values())) == 1:
        used = [f"the {model} model" for model in set(models.values())]
    text = (
        "Trend carries each year's cost ratio from its average accident date to that of the "
        f"proposal. It is fitted to {fitted} by {listed(used)}"
    )
    if settings.countrywide:
        text += ", and weighted by credibility with a countrywide trend"
    if settings.two_step:
        text += ". A historical trend first brings each year to the latest"
    return text + quoting(". The selected annual trend, relative to payroll, is {}.", rates)
