"""A loss cost indication in a sentence and a few figures, and its exhibits in their order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from schemas.datasets import ADJUSTMENT_EXPENSE
from schemas.report import Document, Exhibit, Part
from schemas.sentence import listed_quotes, quoting
from schemas.spec.experience import Basis
from schemas.states import STATES
from schemas.wording import spans
from schemas.worksheet import Cell
from tasks.core.contribution import Contribution
from tasks.core.whose_data import opened_with, whose
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.indication.step import PARTS, LossCostIndication, LossCostWorkings
from tasks.kinds.workers_comp.memorandum import describe_methods


def describe_indication(
    context: LossCostContext,
    workings: LossCostWorkings,
    indication: LossCostIndication,
    sensitivity: Exhibit,
    trend: Exhibit,
) -> Contribution:
    call, limits = workings.experience.filed, workings.large_losses.limits
    sheet = indication.indicated.line.sheet
    parts = {name: sheet.lines[name][""] for name in PARTS}
    years = call.basis.label.lower() + ("s" if len(call.experience_years) > 1 else "")
    effects = listed_quotes(
        quoting("{} for {}", cell, cell.line.label.lower()) for cell in parts.values()
    )
    spec, expenses = context.spec, workings.expenses.exhibit
    state = STATES[spec.state].name
    carriers = f"The {call.dataset.title.lower()} of the carriers in {state}"
    if "expenses.history" in (sheet.name for sheet in expenses.worksheets()):
        expenses = opened_with(expenses, whose(spec, [ADJUSTMENT_EXPENSE.name], state))
    exhibits = [
        *indication.exhibits,
        sensitivity,
        workings.experience.exhibit,
        workings.premium.exhibit,
        workings.large_losses.exhibit,
        *_development(workings.development.exhibits, call.basis),
        workings.benefits.exhibit,
        opened_with(trend, whose(spec, [call.dataset.name], carriers)),
        expenses,
    ]
    return Contribution(
        exhibits=[_without_comparison(e, call.basis) for e in exhibits if e],
        sentences=[
            f"It rests on {years} {spans(call.experience_years)}, valued at "
            f"{context.spec.valuation}. "
            + quoting(
                "The indicated change in loss costs, {}, compounds {}.",
                indication.indicated,
                effects,
            )
        ],
        methods=dict(describe_methods(context, workings)),
        summary={
            "basis": call.basis,
            "experience_years": call.experience_years,
            "parts": _values(parts),
            "by_basis": _values(indication.changes),
            "unlimited_by_basis": _values(indication.unlimited),
            "base_threshold": limits.base.value if limits else None,
            "trends": _values(workings.trends.selected.projected),
        },
    )


def _development(exhibits: Sequence[Exhibit], filed: Basis) -> Sequence[Exhibit]:
    """Join the accident years to the policy years, where they would make an empty appendix."""
    filed_ones = [exhibit for exhibit in exhibits if exhibit.document is Document.FILING]
    if filed is not Basis.POLICY_YEAR or len(filed_ones) < 2:
        return exhibits
    blocks = [block for exhibit in filed_ones for block in exhibit.blocks]
    others = [exhibit for exhibit in exhibits if exhibit.document is not Document.FILING]
    return [replace(filed_ones[0], title="Development", blocks=blocks), *others]


def _without_comparison(exhibit: Exhibit, filed: Basis) -> Exhibit:
    """Leave the accident years' workings to the workbook, where the rate rests on policy years."""
    if filed is not Basis.POLICY_YEAR or exhibit.part is not Part.APPENDIX:
        return exhibit
    compared = [sheet for sheet in exhibit.worksheets() if Basis.ACCIDENT_YEAR in sheet.name]
    return replace(exhibit, left_to_workbook=compared)


def _values(cells: Mapping[Basis, Cell] | Mapping[str, Cell]) -> dict[str, float]:
    return {str(name): cell.value for name, cell in cells.items()}
