"""Closing a component's paid plus case and paid patterns with their tails."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from schemas.errors import DataError
from schemas.spec.development import Curve, Tail
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Content, Input, Unit, Worksheet, mean
from tasks.core.carried_tails import question_moved_tail
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.prior_years import prior_years, tail_observation
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.large_losses.capped_tail import paid_tail, state_capped_tail
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.tail_curve import curve_tail

TOPIC = "Development"
_DALEY = "Daley (2007, section 2.5.3)"
_HIS_WAY = "measures the tail on incurred losses with IBNR, and converts it to paid plus case"
_TAIL_BASIS = {
    "incurred": f"This follows {_DALEY}, who {_HIS_WAY}.",
    "paid_plus_case": "The tail is measured on paid plus case directly, and so does not rest on "
    f"the carriers' IBNR. That departs from {_DALEY}, who {_HIS_WAY}.",
}


@dataclass(frozen=True)
class UnlimitedTail:
    """A paid plus case tail from the prior-years row, which cannot be limited claim by claim."""

    factor: Cell
    sheets: Sequence[Worksheet]


@step
def choose_tail_volume(papers: Workpapers) -> Cell:
    sheet = papers.sheet("development.tail_volume", "Size of the prior years")
    same = Input.assumed(1, "No difference in size")
    label = "Size of an older year, relative to the year at the last age"
    indicated = sheet.figure("indicated_volume", label, Unit.FACTOR, same)
    volume = papers.select("development.tail_volume", "Selected relative size", indicated)
    if volume.content is indicated:
        papers.disclose(
            TOPIC,
            "The prior years are taken to be each the size of the year at the triangles' last "
            "age. If they were smaller, the tail is understated.",
        )
    return volume


@step
def prior_years_tail(
    context: LossCostContext, call: Call, component: str, volume: Cell
) -> UnlimitedTail:
    """Select a component's tail from the prior-years row of a `call` of unlimited losses."""
    papers, settings = context.papers, context.spec.development.tail
    series = f"{settings.losses}_{component}"
    latest = list(islice(prior_years(call, series), settings.latest))
    observed = {str(found.year): found for found in reversed(latest)}
    name, age = f"development.{call.basis}.unlimited_{component}_tail", call.ages[-1]
    title = f"{call.basis.label} {component}"
    sheet = papers.sheet(name, f"{title}: unlimited tail")
    sheets, indicated = [sheet], None
    if observed:
        table = papers.sheet(
            f"{name}.prior_years",
            f"{title}: {settings.losses.replace('_', ' ')} beyond {age} months",
            observed,
            key_label=call.basis.label,
            lines_across=True,
        )
        sheets.insert(0, table)
        if absent := sorted({c for found in observed.values() for c in found.carriers_left_out}):
            table.notes.append(
                f"Some or all observations are without carrier {listed(absent)}, whose older years "
                "are excluded, or are not reported alike at both valuations."
            )
        labels = {
            "earlier": f"At {age} months",
            "later": f"At {age + 12} months",
            "older_earlier": "Older years, then",
            "older_later": "Older years, a year on",
        }
        amounts = [
            table.line(
                part, label, Unit.DOLLARS, {y: getattr(o, part) for y, o in observed.items()}
            )
            for part, label in labels.items()
        ]
        a, b, c, d = amounts
        tails = table.line(
            "tail", "Tail", Unit.FACTOR, lambda y: tail_observation(a[y], b[y], c[y], d[y], volume)
        )
        indicated = sheet.figure("average", "Average of the observations", Unit.FACTOR, mean(tails))
        sheet.notes.append(_TAIL_BASIS[settings.losses])
        if settings.losses == "incurred":
            with_ibnr = _ratio_at_last_age(sheet, call, settings, series, component, "incurred")
            label = "Paid plus case tail"
            indicated = sheet.figure("paid_plus_case", label, Unit.FACTOR, indicated * with_ibnr)
    selected = sheet.line("selected", "Selected unlimited tail", Unit.FACTOR, key_result=True)
    if indicated is None and not papers.is_selected(name):
        raise DataError(
            f"The {call.dataset.title.lower()} gives no tail for {series}: no carrier reports it "
            f"for a year at both {age} and {age + 12} months, with a prior-years row. Set "
            f"development.tail.method or development.tail.losses, or add [select.{name}]."
        )
    triangle = f"development.{call.basis}.{Measure.PAID_PLUS_CASE.of(component)}"
    question_moved_tail(context, name, triangle, call.ages)
    return UnlimitedTail(papers.choose(name, selected, "", indicated), sheets)


def close_patterns(
    context: LossCostContext,
    sheet: Worksheet,
    call: Call,
    component: str,
    patterns: dict[Measure, Pattern],
    unlimited: UnlimitedTail | None,
    adjustment: Cell | None,
) -> None:
    """Add the tails. The paid one is that which reaches the same ultimate as paid plus case."""
    settings, reported = context.spec.development.tail, patterns[Measure.PAID_PLUS_CASE]
    tail: Content
    if unlimited:
        tail = sheet.figure("unlimited", "Unlimited tail", Unit.FACTOR, unlimited.factor)
        if adjustment:
            share = sheet.figure("adjustment", adjustment.line.label, Unit.FACTOR, adjustment)
            tail = sheet.figure(
                "limited", "Limited tail", Unit.FACTOR, state_capped_tail(tail, share)
            )
    elif settings.method in set(Curve):
        tail = curve_tail(sheet, reported, settings)
    else:
        tail = Input.assumed(1, "No development beyond the triangle")
    reported.close(tail)
    if not unlimited:
        sheet.notes.append(f"This departs from {_DALEY}, who {_HIS_WAY}.")

    label = "Selected paid plus case tail"
    selected = sheet.figure("paid_plus_case_tail", label, Unit.FACTOR, reported.tail)
    share = _ratio_at_last_age(sheet, call, settings, Measure.PAID.of(component), component, "paid")
    paid = sheet.figure("paid_tail", "Paid tail", Unit.FACTOR, paid_tail(selected, share))
    patterns[Measure.PAID].close(paid)


def _ratio_at_last_age(
    sheet: Worksheet, call: Call, settings: Tail, series: str, component: str, measure: str
) -> Cell:
    """A series over paid plus case, for the latest years to have reached the last age."""
    cells, age = call.cells, call.ages[-1]
    used = np.flatnonzero(
        (cells.age_months == age) & ~cells.excluded & ~np.isnan(call.amounts[series])
    )
    used = used[cells.year[used] > cells.year[used].max(initial=0) - settings.latest]
    years, source = spans(cells.year[used].tolist()), call.source(used, call.dataset.title)

    def amount(name: str, column: str) -> Cell:
        label = f"{name.replace('_', ' ').capitalize()} at {age} months, {years}"
        given = Input(float(np.nansum(call.amounts[column][used])), source)
        return sheet.figure(f"{name}_at_last_age", label, Unit.DOLLARS, given)

    ratio = amount(measure, series) / amount("paid_plus_case", Measure.PAID_PLUS_CASE.of(component))
    label = f"Ratio of {measure} to paid plus case"
    return sheet.figure(f"{measure}_ratio", label, Unit.FACTOR, ratio)
