"""Ratios to premium at current rates that the spec gives or selects, which no data can check."""

from schemas.datasets.company import RATE_CHANGES
from tasks.core.dated_settings import is_as_last_filed
from tasks.kinds.company.indication import CoverageIndication
from tasks.methods.expenses.typed_ratios import question_fixed_ratios
from tasks.methods.expenses.underwriting import ExpenseProvisions
from tasks.methods.onlevel.given_levels import GivenLevel, check_given_level


def question_typed_ratios(indication: CoverageIndication, expenses: ExpenseProvisions) -> None:
    """Ask whether they hold the changes since the valuation, or since they were last filed."""
    coverage, level = indication.coverage, indication.costs.workings.volume.level
    context = coverage.context
    question_fixed_ratios(context, expenses, level)
    late = level.since(context.spec.valuation)
    earlier = [c for c in level.since_last_filing(context) if c.value and c not in late]
    for name in _selected_ratios(indication):
        mend = "Select it as a ratio to premium at the rates now in force"
        given = GivenLevel(name=f"select.{name}", dataset=RATE_CHANGES, mend=mend)
        changes = [*earlier, *late] if is_as_last_filed(context, given.name) else late
        for question in check_given_level(given, changes, changes):
            context.papers.ask(question)


def _selected_ratios(indication: CoverageIndication) -> list[str]:
    coverage, names = indication.coverage, []
    if indication.costs.is_ratio:
        names.append(coverage.address("indication", "loss_ratio"))
        names.append(coverage.address("catastrophe", "non_modelled", "load"))
    if indication.costs.workings.volume.premium:
        developed = coverage.papers.selected_under(f"{coverage.address('development')}.")
        names += [name for name in developed if name.endswith(".expected_ratio")]
    return [name for name in names if coverage.papers.is_selected(name)]
