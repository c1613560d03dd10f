"""A loss cost filing in a few sentences, and in a few figures."""

from collections.abc import Mapping

from schemas.spec.experience import Basis
from schemas.wording import listed, spans
from schemas.worksheet import Cell
from tasks.context import LossCostContext
from tasks.contribution import Contribution
from tasks.indication.step import PARTS, Indication, Workings
from tasks.ultimates.estimates import describe

_METHODS = {
    "paid": "paid losses",
    "paid_plus_case": "paid plus case losses",
    "mean": "the mean of paid and paid plus case projections",
}


def summarize(context: LossCostContext, workings: Workings, indication: Indication) -> Contribution:
    call, limits = workings.experience.filed, workings.large_losses.limits
    parts = indication.indicated.line.sheet.lines
    return Contribution(
        sentences=[_footing(context, workings)],
        summary={
            "basis": call.basis,
            "experience_years": call.experience_years,
            "parts": {name: parts[name][""].value for name in PARTS},
            "by_basis": _values(indication.changes),
            "unlimited_by_basis": _values(indication.unlimited),
            "base_threshold": limits.base.value if limits else None,
            "trends": _values(workings.trends.selected.projected),
        },
    )


def _footing(context: LossCostContext, workings: Workings) -> str:
    spec, call = context.spec, workings.experience.filed
    years = call.basis.label.lower() + "s" * (len(call.experience_years) > 1)
    limits = workings.large_losses.limits
    limiting = (
        f" Large claims are limited at ${limits.base.text}, de-trended to each year, and a factor "
        f"of {limits.unlimited_factor.text} provides for the excess."
        if limits
        else ""
    )
    trends = workings.trends.selected.projected
    rates = listed(f"{trend.text} for {name} losses" for name, trend in trends.items())
    return (
        f"It rests on {years} {spans(call.experience_years)}, valued at {spec.valuation}. "
        f"Ultimate losses are developed from {_METHODS[spec.development.losses]}, by "
        f"{describe(spec.development.ultimates)}.{limiting} "
        f"The selected annual trend, relative to payroll, is {rates}."
    )


def _values(cells: Mapping[Basis, Cell] | Mapping[str, Cell]) -> dict[str, float]:
    return {str(name): cell.value for name, cell in cells.items()}
