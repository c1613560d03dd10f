"""The premium on-level step: developed premium, restated as premium available for benefits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from schemas.datasets import LEVEL_CHANGES
from schemas.report import Block, Exhibit
from schemas.spec.experience import Basis
from schemas.worksheet import Cell, Input, Line, Unit, product
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.onlevel.adjustments import expense_removal
from tasks.kinds.workers_comp.onlevel.average_dates import AverageDates
from tasks.kinds.workers_comp.onlevel.premium_statistics import (
    PremiumTargets,
    adjustments,
    choose_targets,
)
from tasks.methods.onlevel.index import (
    LevelHistory,
    OnLevel,
    index_history,
    on_level_factors,
    year_periods,
)
from tasks.methods.onlevel.last_approval import question_unless_as_recorded
from tasks.methods.onlevel.rate_level import LEVEL, TOPIC, RateLevel, loaded_history, rate_level


@dataclass(frozen=True)
class OnLevelPremium:
    developed: Line
    factor: Line
    available: Line


@dataclass(frozen=True, eq=False)
class RestatedPremium:
    by_basis: Mapping[Basis, OnLevelPremium]
    current_lae: Cell
    current_assessments: Cell
    target_cost_ratio: Cell
    exhibit: Exhibit
    level: RateLevel


@step
def on_level_premium(
    context: LossCostContext,
    experience: CallExperience,
    calendar: AverageDates,
    developed: Mapping[Basis, Line],
) -> RestatedPremium:
    level, history = _level_history(context, experience)
    lae, assessments, removal, targets = _common_factors(context, list(experience.calls))
    common = removal.line.sheet
    blocks: list[Block] = [*calendar.blocks, *([history.sheet] if history else []), common]
    by_basis = {}
    for basis, call in experience.calls.items():
        factors: dict[str, Line] = {}
        if history:
            indexed = _index_factors(context, call, history, calendar)
            blocks += indexed.sheets
            factors["index_factor"] = indexed.factors[LEVEL]
        sheets, adjusted = adjustments(context, call, developed[basis], targets)
        premium = _available(context, call, developed[basis], {**factors, **adjusted}, removal)
        by_basis[basis] = premium
        blocks += [*sheets, premium.available.sheet]
    target = common.lines["target_cost_ratio"][""]
    exhibit = Exhibit("Premium on-level", blocks, name="on_level")
    return RestatedPremium(by_basis, lae, assessments, target, exhibit, level)


@step
def _level_history(
    context: LossCostContext, experience: CallExperience
) -> tuple[RateLevel, LevelHistory | None]:
    loaded = loaded_history(LEVEL_CHANGES, context.data[LEVEL_CHANGES])
    level = rate_level(loaded, context.spec.premium.approved_changes, context.spec.effective_date)
    for day, (approved, used) in level.replaced.items():
        question_unless_as_recorded(context, LEVEL_CHANGES, day, approved, used.value)
    history = _indexed(context, level, min(call.years[0] for call in experience.calls.values()))
    return level, history


@step
def _index_factors(
    context: LossCostContext, call: Call, history: LevelHistory, calendar: AverageDates
) -> OnLevel:
    by_policy = call.basis is Basis.POLICY_YEAR
    return on_level_factors(
        context.papers,
        f"on_level.{call.basis}.index",
        f"{call.basis.label} premium index",
        history,
        year_periods(call.years, by_policy=by_policy),
        calendar.writings,
        key_label="Policy year" if by_policy else "Calendar year",
    )


@step
def _common_factors(
    context: LossCostContext, bases: Sequence[Basis]
) -> tuple[Cell, Cell, Cell, PremiumTargets]:
    """The current adjustment expense and assessments, the removal of expense, and the targets."""
    sheet = context.papers.sheet("premium", "Expense removal and targets")

    def given(key: str, label: str, value: float) -> Cell:
        return sheet.figure(key.partition(".")[2], label, Unit.PERCENT, Input.spec(value, key))

    expenses, premium = context.spec.expenses, context.spec.premium
    lae = given("expenses.current_lae", "Current loss adjustment expense", expenses.current_lae)
    label = "Current loss-based assessments"
    assessments = given("expenses.current_assessments", label, expenses.current_assessments)
    target = given("premium.target_cost_ratio", "Target cost ratio", premium.target_cost_ratio)
    formula = expense_removal(lae, assessments, target)
    removal = sheet.figure("expense_removal", "Expense removal", Unit.FACTOR, formula)
    return lae, assessments, removal, choose_targets(context, sheet, bases)


@step
def _available(
    context: LossCostContext,
    call: Call,
    developed: Line,
    factors: Mapping[str, Line],
    removal: Cell,
) -> OnLevelPremium:
    sheet = context.papers.sheet(
        f"on_level.{call.basis}",
        f"{call.basis.label} premium available for benefits",
        call.years,
        key_label=call.basis.label,
        lines_across=True,
    )
    premium = sheet.line("developed", "Developed premium", Unit.DOLLARS, developed.cells)
    parts = [
        sheet.line(name, line.label, Unit.FACTOR, line.cells) for name, line in factors.items()
    ]
    parts.append(sheet.line("expense_removal", "Expense removal", Unit.FACTOR, lambda _: removal))
    factor = sheet.line(
        "factor", "Premium on-level factor", Unit.FACTOR, lambda y: product(p[y] for p in parts)
    )
    available = sheet.line(
        "available",
        "Premium available for benefits",
        Unit.DOLLARS,
        lambda year: premium[year] * factor[year],
        key_result=True,
    )
    return OnLevelPremium(premium, factor, available)


def _indexed(context: LossCostContext, level: RateLevel, first_year: int) -> LevelHistory | None:
    """The changes before the effective date. `first_year` is the oldest whose premium is used."""
    in_trend = ", and earlier ones are absorbed by the trend"
    for text in level.disclosures("level change", date(first_year, 1, 1), in_trend):
        context.papers.disclose(TOPIC, text)
    if not (past := [change.indexed for change in level.changes]):
        return None
    title = "Approved level changes"
    return index_history(context.papers, "on_level.changes", title, past, {LEVEL: "Loss cost"})
