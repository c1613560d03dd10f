"""A filing's first pages: what is proposed, what was selected, and what was assumed."""

from collections.abc import Iterator

from schemas.report import Block, Exhibit, Heading, Listing, Part, Text
from schemas.states import STATES
from schemas.wording import listed, spans
from schemas.worksheet import Cell
from tasks.context import Context
from tasks.indication.step import Indication, Workings

_METHODS = {
    "paid": "paid losses",
    "paid_plus_case": "paid plus case losses",
    "mean": "the mean of paid and paid plus case projections",
}


def summary_exhibit(context: Context, workings: Workings, indication: Indication) -> Exhibit:
    blocks: list[Block] = [Text("The proposal", list(_proposal(context, workings, indication)))]
    blocks += [*indication.summary, _selections(context)]
    disclosures = [f"{each.topic}: {each.text}" for each in context.papers.disclosures]
    if disclosures := [*disclosures, *context.spec.notes]:
        blocks.append(Text("Assumptions and disclosures", disclosures, bullets=True))
    return Exhibit("Summary", blocks, Part.SUMMARY)


def _proposal(context: Context, workings: Workings, indication: Indication) -> Iterator[str]:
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


def _selections(context: Context) -> Block:
    rows: list[list[str | Cell | None]] = [
        [
            choice.name,
            choice.indicated,
            choice.selected,
            selection.reason
            + " (Carried from the last filing; not yet reviewed.)" * selection.review,
        ]
        for choice in context.papers.choices.values()
        if (selection := choice.selection)
    ]
    if not rows:
        return Text("Selections", ["No computed figure is overridden."])
    headings = [*map(Heading, ("Figure", "Indicated", "Selected", "Reason"))]
    return Listing("Selections that override a computed figure", headings, rows)
