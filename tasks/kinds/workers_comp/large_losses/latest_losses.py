"""Losses at the filing's valuation: as reported, less catastrophes, less the excess."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.worksheet import Input, Line, Unit, Worksheet
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.large_losses.subtraction import Removal


@dataclass(frozen=True)
class LatestLosses:
    """A call after removals, and each series' line at the filing's valuation."""

    call: Call
    latest: Mapping[str, Line]


@step
def latest_losses(
    papers: Workpapers,
    call: Call,
    components: Sequence[str],
    catastrophes: Removal | None,
    excess: Removal | None,
    thresholds: Line | None,
) -> tuple[list[Worksheet], LatestLosses, LatestLosses | None]:
    """The sheets, the losses less catastrophes, and the limited losses if there is an `excess`."""
    sheets, unlimited, limited = [], {}, {}
    for component in components:
        sheet = papers.sheet(
            f"losses.{call.basis}.{component}",
            f"{call.basis.label} {component} losses at {call.valuation}",
            call.years,
            key_label=call.basis.label,
            lines_across=True,
        )
        sheets.append(sheet)
        for measure in Measure:
            series, label = measure.of(component), measure.label
            line = sheet.line(measure, label.capitalize(), Unit.DOLLARS, call.latest_totals(series))
            if catastrophes:
                removed = _totals(call, catastrophes, series, "Catastrophe claims")
                line = _less(
                    line, removed, f"{measure}_catastrophe", "Catastrophes", measure, "unlimited"
                )
            unlimited[series] = line
            if excess:
                removed = _totals(
                    call, excess, series, "Large claims, above their thresholds", thresholds
                )
                limited[series] = _less(
                    line, removed, f"{measure}_excess", "Excess", measure, "limited"
                )

    capped = LatestLosses(excess.left, limited) if excess else None
    return sheets, LatestLosses(catastrophes.left if catastrophes else call, unlimited), capped


def _totals(
    call: Call, removal: Removal, series: str, text: str, limits: Line | None = None
) -> dict[int, Input]:
    claims = removal.claims
    counts = call.latest[claims.cell]
    years, row_ids = claims.year[counts], claims.row_id[counts]
    amounts = removal.amounts[series][counts]
    return {
        year: Input.method(
            amounts[among := years == year].sum(),
            text,
            row_ids[among].tolist(),
            cells=[limits[year]] if limits and year in limits else [],
        )
        for year in call.years
    }


def _less(
    line: Line, amounts: Mapping[int, Input], name: str, label: str, measure: Measure, result: str
) -> Line:
    removed = line.sheet.line(name, label, Unit.DOLLARS, amounts)
    return line.sheet.line(
        f"{result}_{measure}",
        f"{result.capitalize()} {measure.label}",
        Unit.DOLLARS,
        lambda year: line[year] - removed[year],
    )
