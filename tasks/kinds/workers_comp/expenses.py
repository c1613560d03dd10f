"""The expense step: the change in loss adjustment expense and loss-based assessments."""

from dataclasses import dataclass

from schemas.datasets import ADJUSTMENT_EXPENSE
from schemas.errors import DataError
from schemas.report import Exhibit
from schemas.wording import spans
from schemas.worksheet import Cell, Formula, Line, Unit, mean
from tasks.core.context import column_inputs
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext

_TOPIC = "Expenses"


@dataclass(frozen=True)
class ExpenseChange:
    """The effect of the change in expense, and the selected provisions as ratios to losses."""

    factor: Cell
    lae: Cell
    assessments: Cell
    exhibit: Exhibit

    @property
    def load(self) -> Formula:
        """The factor that turns losses into loss costs."""
        return 1 + self.lae + self.assessments


@step
def change_expenses(
    context: LossCostContext, current_lae: Cell, current_assessments: Cell
) -> ExpenseChange:
    papers = context.papers
    ratios = _adjustment_expense_ratios(context)
    sheet = papers.sheet("expenses", "Change in loss-based expense")
    lae = sheet.figure("current_lae", current_lae.line.label, Unit.PERCENT, current_lae)
    label = "Indicated loss adjustment expense"
    indicated = sheet.figure("indicated_lae", label, Unit.PERCENT, mean(ratios) if ratios else lae)
    proposed_lae = papers.select("expenses.lae", "Selected loss adjustment expense", indicated)
    label = current_assessments.line.label
    assessments = sheet.figure("assessments", label, Unit.PERCENT, current_assessments)
    proposed = papers.select("expenses.assessments", "Selected loss-based assessments", assessments)
    factor = sheet.figure(
        "factor",
        "Effect of the change in loss-based expense",
        Unit.FACTOR,
        (1 + proposed_lae + proposed) / (1 + lae + assessments),
        key_result=True,
    )
    exhibit = Exhibit(
        "Loss-based expense",
        [ratios.sheet, sheet] if ratios else [sheet],
        name="adjustment_expense",
    )
    return ExpenseChange(factor, proposed_lae, proposed, exhibit)


@step
def _adjustment_expense_ratios(context: LossCostContext) -> Line | None:
    spec, rows = context.spec, context.data[ADJUSTMENT_EXPENSE]
    rows = rows[rows["year"] <= spec.valuation.year]
    if rows.empty or spec.expenses.current_lae == 0:
        why = "there is no data on it" if rows.empty else "current loss costs hold none"
        context.papers.disclose(
            _TOPIC, f"No change in loss adjustment expense is indicated: {why}."
        )
        return None
    last = int(rows["year"].max())
    years = range(last - spec.expenses.years + 1, last + 1)
    if missing := set(years) - set(rows["year"]):
        raise DataError(
            f"The loss adjustment expense data is missing {spans(missing)}. Ingest it, or "
            "lower expenses.years."
        )
    if last < spec.valuation.year - 1:
        context.papers.disclose(_TOPIC, f"The loss adjustment expense data ends in {last}.")
    sheet = context.papers.sheet(
        "expenses.history", "Loss adjustment expense", years, key_label="Year", lines_across=True
    )
    labels = {
        "losses": "Losses",
        "dcce": "Defense and cost containment",
        "aoe": "Adjusting and other",
    }
    losses, dcce, aoe = (
        sheet.line(
            name, label, Unit.DOLLARS, column_inputs(ADJUSTMENT_EXPENSE, rows, "year", name).get
        )
        for name, label in labels.items()
    )
    return sheet.line(
        "ratio", "Ratio to losses", Unit.PERCENT, lambda y: (dcce[y] + aoe[y]) / losses[y]
    )
