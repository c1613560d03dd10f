"""The change in the loss costs that a carrier adopts, weighted by its own business."""

from dataclasses import dataclass

import pandas as pd

from schemas.datasets.advisory import ADOPTED_LOSS_COSTS
from schemas.errors import DataError
from schemas.spec.based_on import LOSS_COST_CHANGE
from schemas.spec.multiplier import MultiplierSpec
from schemas.wording import listed
from schemas.worksheet import Cell, Line, Unit, Worksheet, total
from tasks.context import Context, column_inputs
from tasks.rates.class_rates import ClassCost, loss_cost_lines

_TOPIC = "Loss costs"
_DECIMALS = (2, 3, 4)


@dataclass(frozen=True)
class Adoption:
    """`costs` are the current and proposed loss costs, if they are loaded."""

    change: Cell
    classes: list[ClassCost]
    costs: tuple[Line, Line] | None
    sheets: list[Worksheet]


def adopt_loss_costs(context: Context[MultiplierSpec]) -> Adoption:
    papers, year = context.papers, context.spec.effective_date.year
    rows = context.data[ADOPTED_LOSS_COSTS]
    rows = rows[rows["year"] == year]
    current, proposed = (
        column_inputs(ADOPTED_LOSS_COSTS, rows, "class_code", column)
        for column in ("current_loss_cost", "adopted_loss_cost")
    )
    classes = [
        ClassCost(code, words, current.get(code), proposed.get(code))
        for code, words in zip(rows["class_code"], rows["description"].fillna(""), strict=True)
    ]
    costs = loss_cost_lines(papers, classes, _decimals(rows)) if classes else None
    if not costs:
        text = f"No {ADOPTED_LOSS_COSTS.name} are loaded for {year}, so there are no rate pages."
        papers.disclose(_TOPIC, text)
    sheet = papers.sheet("adoption", "Change in loss costs")
    weights = _weights(context, rows, costs) if costs else None
    indicated = None
    if weights:
        now, then = (
            sheet.figure(line.name, line.label, Unit.DOLLARS, total(line)) for line in weights
        )
        label = "Change on the carrier's exposure"
        indicated = sheet.figure("weighted_change", label, Unit.CHANGE, then / now - 1)
    line = sheet.line("selected_change", "Change in loss costs", Unit.CHANGE, key_result=True)
    change = papers.choose(LOSS_COST_CHANGE, line, "", indicated)
    return Adoption(change, classes, costs, [sheet, *([weights[0].sheet] if weights else [])])


def _decimals(rows: pd.DataFrame) -> int:
    """As many as the bureau publishes."""
    costs = rows["adopted_loss_cost"].dropna()
    return next(
        (n for n in _DECIMALS if (costs - costs.round(n)).abs().max() < 1e-9), _DECIMALS[-1]
    )


def _weights(
    context: Context[MultiplierSpec], rows: pd.DataFrame, costs: tuple[Line, Line]
) -> tuple[Line, Line] | None:
    """Exposure times loss cost, current and proposed, for the classes that have both."""
    if not (rows["exposure"] > 0).any():
        return None
    has_both = rows["current_loss_cost"].notna() & rows["adopted_loss_cost"].notna()
    if blank := rows.loc[has_both & rows["exposure"].isna(), "class_code"].tolist():
        raise DataError(
            f"The adopted loss costs have no exposure for class {listed(blank)}. Write 0 for none."
        )
    if lacking := rows.loc[~has_both & (rows["exposure"] > 0), "class_code"].tolist():
        context.papers.disclose(
            _TOPIC,
            f"Class {listed(lacking)} has exposure and is new or discontinued, so it is left out "
            "of the change in loss costs.",
        )
    rows = rows[has_both & (rows["exposure"] > 0)]
    sheet = context.papers.sheet(
        "adoption.classes",
        "Loss costs weighted by exposure",
        rows["class_code"],
        key_label="Class",
        lines_across=True,
    )
    inputs = column_inputs(ADOPTED_LOSS_COSTS, rows, "class_code", "exposure")
    exposure = sheet.line("exposure", "Exposure", Unit.COUNT, inputs)

    def weighted(name: str, cost: Line) -> Line:
        label = f"Exposure times {cost.label.lower()}"
        return sheet.line(name, label, Unit.DOLLARS, lambda c: exposure[c] * cost[c])

    return weighted("current", costs[0]), weighted("proposed", costs[1])
