"""The indication step: the change by policy year and by accident year, limited and unlimited."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.report import Exhibit, Part
from schemas.spec.experience import Basis
from schemas.worksheet import Cell, Formula, Line, Unit, Worksheet, mean, product, total
from tasks.core.steps import step
from tasks.kinds.workers_comp.benefits import BenefitFactors
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.step import DevelopedCalls
from tasks.kinds.workers_comp.expenses import ExpenseChange
from tasks.kinds.workers_comp.experience.call import Call, Measure
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.indication.cost_ratio import LossComponent, indicated_factors
from tasks.kinds.workers_comp.large_losses.step import LimitedLosses
from tasks.kinds.workers_comp.onlevel.step import OnLevelPremium, RestatedPremium
from tasks.kinds.workers_comp.trend.lengths import Lengths
from tasks.kinds.workers_comp.trend.step import Trends
from tasks.methods.profit.payout import PaidDevelopment

PARTS = ("experience", "trend", "benefits", "expenses")
"""The lines of the summary that compound to the indicated change."""


@dataclass(frozen=True)
class LossCostWorkings:
    """The results of the steps before the indication."""

    experience: CallExperience
    premium: RestatedPremium
    benefits: BenefitFactors
    large_losses: LimitedLosses
    development: DevelopedCalls
    trends: Trends
    expenses: ExpenseChange

    def components(self, basis: Basis, *, unlimited: bool = False) -> dict[str, LossComponent]:
        """What projects each component: as filed, or as the unlimited comparison."""
        limits = None if unlimited else self.large_losses.limits
        ultimates = (self.development.unlimited if unlimited else self.development.filed)[basis]
        return {
            name: LossComponent(
                label=f"Limited {name}" if limits else name.title(),
                ultimate=ultimates.losses[name],
                benefit_factor=self.benefits.on_level[basis].get(name),
                annual_trend=self.trends.selected.projected[name],
                historical_trend=self.trends.selected.historical.get(name),
                unlimited_factor=limits.unlimited_factor if limits else None,
                proposed_benefits=self.benefits.proposed.get(name),
            )
            for name in self.experience.components
        }

    def paid_development(self) -> list[PaidDevelopment]:
        """The filing's own paid patterns, each weighted by its component's latest ultimate."""
        call = self.experience.filed
        ultimates = self.development.filed[call.basis]
        return [
            PaidDevelopment(
                name.capitalize(),
                {age: pattern.to_ultimate(age) for age in pattern.triangle.ages},
                "policy" if call.basis == "policy_year" else "accident",
                ultimates.losses[name][call.experience_years[-1]],
            )
            for name, by_measure in ultimates.patterns.items()
            for pattern in [by_measure[Measure.PAID]]
        ]


@dataclass(frozen=True)
class LossCostIndication:
    """The indicated change, with `changes` by basis and, if those are limited, `unlimited` ones."""

    indicated: Cell
    changes: Mapping[Basis, Cell]
    unlimited: Mapping[Basis, Cell]
    summary: Sequence[Worksheet]
    exhibits: Sequence[Exhibit]


def indicate(
    context: LossCostContext, workings: LossCostWorkings, name: str = "summary"
) -> LossCostIndication:
    """Find the change on each basis, and split the filed one into parts on the sheet `name`."""
    bases, is_limited = list(workings.experience.calls), workings.large_losses.limits is not None
    filed = {basis: _by_year(context, workings, basis, unlimited=False) for basis in bases}
    compared = {
        basis: _by_year(context, workings, basis, unlimited=True) for basis in bases if is_limited
    }
    suffix = ", limited" if is_limited else ""
    columns = {basis.label + suffix: line for basis, line in filed.items()}
    columns |= {f"{basis.label}, unlimited": line for basis, line in compared.items()}
    changes = list(_changes_by_basis(context, columns, workings.expenses.factor))
    indicated, levels = _summary(context, workings, filed[bases[0]], changes[0], name)

    own, *others = (line.sheet for line in filed.values())
    exhibits = [
        Exhibit(f"{bases[0].label} indication", [own, levels], Part.EXHIBIT, name="indication")
    ]
    unlimited = [line.sheet for line in compared.values()]
    if unlimited:
        changes[0].line.sheet.notes.append(
            "The unlimited indications leave large claims whole and take no excess provision. They "
            "share the limited ones' trends, selections and removal of catastrophes."
        )
    if others or unlimited:
        exhibits.append(
            Exhibit(
                "Other indications, for comparison",
                [*others, *unlimited],
                Part.EXHIBIT,
                name="comparison",
                left_to_workbook=unlimited if others else (),
            )
        )
    return LossCostIndication(
        indicated,
        dict(zip(filed, changes, strict=False)),
        dict(zip(compared, changes[len(filed) :], strict=True)),
        [indicated.line.sheet, changes[0].line.sheet],
        exhibits,
    )


def _by_year(
    context: LossCostContext, workings: LossCostWorkings, basis: Basis, *, unlimited: bool
) -> Line:
    call, premium = workings.experience.calls[basis], workings.premium.by_basis[basis]
    components = workings.components(basis, unlimited=unlimited)
    return _factors(context, call, premium, workings.trends.lengths[basis], components, unlimited)


@step
def _factors(
    context: LossCostContext,
    call: Call,
    premium: OnLevelPremium,
    length: Lengths,
    components: dict[str, LossComponent],
    unlimited: bool,
) -> Line:
    basis = call.basis
    sheet = context.papers.sheet(
        f"indication.unlimited.{basis}" if unlimited else f"indication.{basis}",
        f"{basis.label} experience" + (", unlimited" if unlimited else ""),
        call.experience_years,
        key_label=basis.label,
    )
    return indicated_factors(sheet, premium.developed, premium.factor, length, components)


def _changes_by_basis(
    context: LossCostContext, columns: Mapping[str, Line], expense_factor: Cell
) -> Line:
    sheet = context.papers.sheet("summary.bases", "The indication on each basis", columns)
    label = "Indicated change factor, average of the years"
    average = sheet.line("average", label, Unit.FACTOR, lambda key: mean(columns[key]))
    label = "Effect of the change in loss-based expense"
    expense = sheet.line("expense", label, Unit.FACTOR, lambda _: expense_factor)
    return sheet.line(
        "change",
        "Indicated change in loss costs",
        Unit.CHANGE,
        lambda key: average[key] * expense[key] - 1,
        key_result=True,
    )


def _summary(
    context: LossCostContext,
    workings: LossCostWorkings,
    factors: Line,
    change: Cell,
    sheet_name: str,
) -> tuple[Cell, Worksheet]:
    """Split the filed change into parts that compound to it."""
    lines, years = factors.sheet.lines, factors.sheet.keys
    names = workings.experience.components

    def averaged(*steps: str) -> Formula:
        def of(name: str, year: str) -> Formula:
            return product(lines[f"{name}_{step}"][year] for step in steps)

        return mean(total(of(name, year) for name in names) for year in years)

    parts = context.papers.sheet("summary.levels", "Average cost ratio, step by step")
    untrended = parts.figure(
        "experience", "Before trend", Unit.FACTOR, averaged("ratio", "unlimited_factor")
    )
    trended = parts.figure("trended", "After trend", Unit.FACTOR, averaged("unlimited"))
    projected = parts.figure("projected", "After proposed benefits", Unit.FACTOR, mean(factors))

    sheet = context.papers.sheet(sheet_name, "The change in loss costs and its parts")
    sheet.figure("experience", "Experience and development", Unit.CHANGE, untrended - 1)
    sheet.figure("trend", "Trend", Unit.CHANGE, trended / untrended - 1)
    sheet.figure("benefits", "Proposed benefit changes", Unit.CHANGE, projected / trended - 1)
    sheet.figure("expenses", "Loss-based expense", Unit.CHANGE, workings.expenses.factor - 1)
    sheet.notes.append(
        "Lines (1) to (4) compound to line (5), apart from rounding. The chart has them as points "
        "that add up, which can differ a little."
    )
    label = "Indicated change in loss cost level"
    indicated = sheet.figure("indicated_change", label, Unit.CHANGE, change, key_result=True)
    return indicated, parts
