"""A company filing's exhibits in their order, and its summary."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.report import Block, Exhibit, Part
from schemas.sentence import quoting
from schemas.spec.company import CompanySpec
from schemas.states import STATES
from schemas.wording import listed, spans
from schemas.worksheet import Cell
from tasks.core.contribution import Contribution
from tasks.kinds.company.combined import CombinedIndication
from tasks.kinds.company.costs import CoverageCosts
from tasks.kinds.company.diagnostics import examined
from tasks.kinds.company.indication import CoverageIndication
from tasks.kinds.company.memorandum import describe_methods
from tasks.kinds.company.years import ProspectivePeriod
from tasks.methods.development.diagnostics.exhibit import diagnostics_exhibits
from tasks.methods.trend.filed_model import explained

_STEPS = {
    "on_level": "Dates, premium and exposure",
    "premium_trend": "Premium trend",
    "development": "Loss development",
    "loss_adjustments": "Adjustments to losses",
    "trend": "Loss trend",
    "large_losses": "Excess losses",
    "adjustment_expense": "Loss adjustment expense",
}


def describe_indications(
    spec: CompanySpec, indications: Sequence[CoverageIndication], combined: CombinedIndication
) -> Contribution:
    sheets = [sheet for indication in indications for sheet in _indication_sheets(indication.costs)]
    title = "Indication by coverage" if indications[1:] else "Indication"
    figures = {own.coverage.name or spec.line: _figures(own, combined) for own in indications}
    return Contribution(
        exhibits=[Exhibit(title, sheets, Part.EXHIBIT, name="indication")],
        sentences=[_proposal(spec, indications, combined), *_bases(spec, indications)],
        methods=describe_methods([indication.costs for indication in indications]),
        summary={"line": spec.line, "coverages": figures},
    )


def appendices(
    spec: CompanySpec, indications: Sequence[CoverageIndication], future: ProspectivePeriod
) -> Contribution:
    """The supporting exhibits: one for each step, which holds every coverage."""
    steps: dict[str, list[Block]] = {name: [] for name in _STEPS}
    steps["on_level"].append(future.writing.line.sheet)
    for indication in indications:
        workings, settings = indication.costs.workings, indication.coverage.settings
        papers = indication.coverage.papers
        steps["on_level"] += workings.volume.sheets
        if exposed := workings.years.exposed:
            steps["on_level"].append(exposed.line.sheet)
        backtest = settings(spec.premium_trend).backtest
        steps["premium_trend"] += workings.premium_trend.blocks(papers, backtest=backtest)
        steps["development"] += workings.development.blocks
        for part, losses in workings.development.losses.items():
            steps["loss_adjustments"] += losses.factors.sheets
            backtest = settings(spec.loss_trend).backtest
            steps["trend"] += workings.loss_trends[part].blocks(papers, backtest=backtest)
        steps["large_losses"] += workings.excess.sheets if workings.excess else []
        steps["adjustment_expense"] += indication.costs.projection.adjustment.sheets
    exhibits = [
        Exhibit(_STEPS[name], explained(blocks), name=name)
        for name, blocks in steps.items()
        if blocks
    ]
    exhibits += filter(None, (indication.costs.catastrophes for indication in indications))
    workings_of = (indication.costs.workings for indication in indications)
    exhibits += diagnostics_exhibits(
        triangle for own in workings_of for triangle in examined(own.coverage, own.years).values()
    )
    return Contribution(exhibits=exhibits)


def _indication_sheets(costs: CoverageCosts) -> list[Block]:
    blocks: list[Block] = [costs.sheet, costs.projection.cost.line.sheet]
    if costs.weighting:
        blocks.append(costs.weighting.credibility.line.sheet)
    return blocks


def expense_exhibits(
    expenses: Contribution, indications: Sequence[CoverageIndication]
) -> Contribution:
    """Restated ratios name the categories, so they go wherever the expense exhibit does."""
    restated = [sheet for indication in indications if (sheet := indication.costs.restated)]
    first, *rest = expenses.exhibits
    return replace(expenses, exhibits=[replace(first, blocks=[*first.blocks, *restated]), *rest])


def _proposal(
    spec: CompanySpec, indications: Sequence[CoverageIndication], combined: CombinedIndication
) -> str:
    change, rate = combined.change, combined.rate
    unit = indications[0].coverage.settings(spec.indication).exposure_unit
    rates = f"{spec.line.replace('_', ' ')} rates ({STATES[spec.state].name})"
    average = quoting("a projected average of ${} per {}", rate.selected, unit) if rate else ""
    what = quoting("{} at {}", rates, average)
    if change:
        what = quoting("a change of {} in {}", change.selected, rates)
        what += ", to " + average if rate else ""
    text = quoting(
        "This filing proposes {}, for new and renewal policies effective on or after {}.",
        what,
        spec.effective_date,
    )
    if rate and change and (current := indications[0].current_rate):
        if not indications[1:]:
            text += quoting(" At current rates the projected average is ${}.", current)
        text += " A projected average includes any premium trend, and so may differ from today's."
    if change and change.selected.value != change.indicated.value:
        text += quoting(" The indicated change is {}.", change.indicated)
    if rate and rate.selected.value != rate.indicated.value:
        text += quoting(" The indicated rate is ${}.", rate.indicated)
    return text if change else text + " The data has no premium, so no change is given."


def _bases(spec: CompanySpec, indications: Sequence[CoverageIndication]) -> Iterator[str]:
    """The sentences on method and years. Coverages that are worked alike share one."""
    groups: dict[str, list[str]] = {}
    for indication in indications:
        years = indication.costs.workings.years
        method = indication.coverage.settings(spec.indication).method
        basis = years.calendar.basis.label.lower() + ("s" if len(years.experience) > 1 else "")
        first, last = (years.calendar.elapsed(years.experience[end]) for end in (0, -1))
        ends = f" ({first.first_day} to {last.last_day})" if last.early or last.missing else ""
        text = (
            f"by the {method.replace('_', ' ')} method, on {basis} {spans(years.experience)}{ends} "
            f"valued at {spec.valuation}."
        )
        groups.setdefault(text, []).append(indication.coverage.label)
    for text, labels in groups.items():
        whose = f" for {listed(labels)}" if len(groups) > 1 else ""
        yield f"The indication{whose} is {text}"


def _figures(indication: CoverageIndication, combined: CombinedIndication) -> dict[str, object]:
    costs, coverage = indication.costs, indication.coverage
    workings, method = costs.workings, coverage.settings(coverage.spec.indication).method

    def value(cell: Cell | None) -> float | None:
        return cell.value if cell else None

    return {
        "method": method,
        "experience_years": list(workings.years.experience),
        "indicated_change": value(indication.change),
        "selected_change": value(combined.proposed.get(coverage.name)),
        "indicated_rate": value(indication.rate),
        "current_rate": value(indication.current_rate),
        method: costs.experience.value,
        "credibility": costs.weighting.credibility.value if costs.weighting else 1.0,
        "premium_trend": value(workings.premium_trend.annual),
        "loss_trends": {
            part or "losses": value(trend.annual) for part, trend in workings.loss_trends.items()
        },
    }
