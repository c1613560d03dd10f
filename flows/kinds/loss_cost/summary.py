"""A loss cost filing in a few sentences, and in a few figures."""

from collections.abc import Iterator, Mapping

from schemas.spec.experience import Basis
from schemas.states import STATES
from schemas.wording import listed, spans
from schemas.worksheet import Cell
from tasks.context import LossCostContext
from tasks.contribution import Contribution
from tasks.indication.step import PARTS, Indication, Workings

_METHODS = {
    "paid": "paid losses",
    "paid_plus_case": "paid plus case losses",
    "mean": "the mean of paid and paid plus case projections",
}


def summarize(context: LossCostContext, workings: Workings, indication: Indication) -> Contribution:
    call, limits = workings.experience.filed, workings.large_losses.limits
    parts = indication.indicated.line.sheet.lines
    return Contribution(
        sentences=list(_proposal(context, workings, indication)),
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


def _proposal(
    context: LossCostContext, workings: Workings, indication: Indication
) -> Iterator[str]:
    spec, call = context.spec, workings.experience.filed
    differs = indication.selected.value != indication.indicated.value
    indicated = f" The indicated change is {indication.indicated.text}." if differs else ""
    yield (
        f"This filing proposes a change of {indication.selected.text} in workers' compensation "
        f"loss costs ({STATES[spec.state].name}), for new and renewal policies effective on or "
        f"after {spec.effective_date}."
        f"{indicated}"
    )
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
    yield (
        f"It rests on {years} {spans(call.experience_years)}, valued at {spec.valuation}. "
        f"Ultimate losses are developed from {_METHODS[spec.development.losses]}.{limiting} "
        f"The selected annual trend, relative to payroll, is {rates}."
    )


def _values(cells: Mapping[Basis, Cell] | Mapping[str, Cell]) -> dict[str, float]:
    return {str(name): cell.value for name, cell in cells.items()}
