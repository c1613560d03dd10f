"""The loss costs that a carrier adopts, weighted by its own business."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from schemas.datasets.advisory import ADOPTED_LOSS_COSTS
from schemas.errors import DataError, SpecError
from schemas.findings import Dimension
from schemas.selections.workers_comp import LOSS_COST_CHANGE
from schemas.spec.multiplier import MultiplierSpec
from schemas.wording import listed
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, total
from tasks.core.context import Context, column_inputs
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.kinds.loss_cost_rates.class_rates import ClassCosts, class_costs

_TOPIC = "Loss costs"
_DECIMALS = (2, 3, 4)
_DIGITS = 6  # kept in a weighted total, since exposures may be mere shares of the book


@dataclass(frozen=True)
class WeightedLossCosts:
    """Totals over the carrier's classes, of exposure and of exposure times each value.

    `current` is at current loss costs or, in a first adoption, at any current rates.
    """

    exposure: Cell
    current: Cell | None
    adopted: Cell


@dataclass(frozen=True)
class Adoption:
    """The loss costs adopted. `basis` is their change or, in a first adoption, their totals."""

    basis: Cell | WeightedLossCosts
    classes: ClassCosts | None
    sheets: list[Worksheet]


def adopt_loss_costs(context: Context[MultiplierSpec]) -> Adoption:
    papers, year, rows = context.papers, context.spec.effective_date.year, _rows(context)
    if context.spec.multiplier.current is None:
        return _first_adoption(papers, rows, year)
    classes = weighted = None
    if rows.empty:
        if not papers.is_selected(LOSS_COST_CHANGE):
            raise SpecError(
                f"No {ADOPTED_LOSS_COSTS.name} are loaded for {year}, so the change in loss costs "
                f"is not known. Ingest them, or add [select.{LOSS_COST_CHANGE}] with a value and a "
                f"reason.{context.data.on_other_lines}"
            )
        text = f"The data has no adopted loss costs for {year}, so there are no rate pages."
        papers.disclose(_TOPIC, text, context.data.on_other_lines.strip())
    else:
        _check_current_rates(papers, rows, context.spec.multiplier.current)
        classes = _classes(papers, rows, "current_loss_cost")
        weighted = _weighted(papers, rows, classes.current, classes.proposed)
    sheet = papers.sheet("adoption", "Change in loss costs")
    indicated = None
    if weighted and weighted.current:
        label, ratio = "Change on the carrier's exposure", weighted.adopted / weighted.current
        indicated = sheet.figure("weighted_change", label, Unit.CHANGE, ratio - 1)
    line = sheet.line("selected_change", "Change in loss costs", Unit.CHANGE, key_result=True)
    change = papers.choose(LOSS_COST_CHANGE, line, "", indicated)
    return Adoption(change, classes, [sheet, *([weighted.adopted.line.sheet] if weighted else [])])


def questions_on_current_costs(context: Context[MultiplierSpec]) -> Iterator[DataQuestion]:
    """Question current loss costs of an older edition, which would count the last change again."""
    filed, rows = context.history[0].figures if context.history else {}, _rows(context)
    adopted = rows["class_code"].map(lambda code: filed.get(f"rates.loss_cost[{code}]", math.nan))
    if len(rows := rows[(rows["current_loss_cost"] - adopted.astype(float)).abs() > 1e-9]):
        yield DataQuestion(
            edit="costs_not_as_filed",
            dimension=Dimension.ACCURACY,
            dataset=ADOPTED_LOSS_COSTS,
            row_ids=rows["row_id"].tolist(),
            column="current_loss_cost",
            message=f"The current loss cost of class {listed(rows['class_code'], 10)} is not the "
            "one that the last filing adopted. The change is measured from the one that is loaded.",
            facts={"classes": rows["class_code"].tolist()},
        )


def _rows(context: Context[MultiplierSpec]) -> pd.DataFrame:
    rows = context.data[ADOPTED_LOSS_COSTS]
    return rows[rows["year"] == context.spec.effective_date.year]


def _first_adoption(papers: Workpapers, rows: pd.DataFrame, year: int) -> Adoption:
    weighted = None
    if not rows.empty and rows["current_loss_cost"].isna().all():
        classes = _classes(papers, rows, "current_rate")
        weighted = _weighted(papers, rows, classes.current, classes.proposed)
    if weighted is None:
        raise SpecError(
            "multiplier.current is missing. Give the multiplier now in force. A carrier that "
            f"adopts loss costs for the first time leaves it out, and ingests "
            f"{ADOPTED_LOSS_COSTS.name} for {year} with its exposure, any current_rate, and no "
            "current_loss_cost."
        )
    base = "The change is measured from its own current rates."
    if weighted.current is None:
        base = "It has no current rates, so an average rate is shown in place of a change."
    papers.disclose(_TOPIC, f"The carrier adopts loss costs for the first time. {base}")
    return Adoption(weighted, classes, [weighted.adopted.line.sheet])


def _classes(papers: Workpapers, rows: pd.DataFrame, current: str) -> ClassCosts:
    def given(column: str) -> dict[str, Input]:
        return column_inputs(ADOPTED_LOSS_COSTS, rows, "class_code", column)

    return class_costs(
        papers,
        dict(zip(rows["class_code"], rows["description"].fillna(""), strict=True)),
        given(current),
        given("adopted_loss_cost"),
        decimals=(_decimals(rows[current]), _decimals(rows["adopted_loss_cost"])),
        current_is_rate=current == "current_rate",
    )


def _decimals(published: "pd.Series[float]") -> int:
    """As many decimals as were published, which can differ from one edition to the next."""
    values = published.dropna()
    fitting = (n for n in _DECIMALS if ((values - values.round(n)).abs() < 1e-9).all())
    return next(fitting, _DECIMALS[-1])


def _check_current_rates(papers: Workpapers, rows: pd.DataFrame, multiplier: float) -> None:
    """Beside a current multiplier, the rates in the file serve only as a check on it."""
    gap = (rows["current_rate"] - rows["current_loss_cost"] * multiplier).abs()
    agrees = rows["current_rate"].isna() | (gap <= 10.0 ** -_decimals(rows["current_rate"]))
    if off := rows.loc[~agrees, "class_code"].tolist():
        papers.disclose(
            _TOPIC,
            f"The current rate given for class {listed(off, 10)} is not the current loss cost "
            "times the current multiplier. This filing measures every change from that product.",
        )


def _weighted(
    papers: Workpapers, rows: pd.DataFrame, current: Line, adopted: Line
) -> WeightedLossCosts | None:
    """Totals over the classes that have both values, or over all if none has a current one."""
    compared = [current, adopted] if current.cells else [adopted]
    codes, is_written = rows["class_code"], rows["exposure"] > 0
    is_priced = codes.map(lambda code: all(code in line for line in compared)).astype(bool)
    if not is_written.any():
        return None
    if blank := codes[is_priced & rows["exposure"].isna()].tolist():
        raise DataError(
            f"The adopted loss costs have no exposure for class {listed(blank)}. Write 0 for none."
        )
    if lacking := codes[~is_priced & is_written].tolist():
        papers.disclose(
            _TOPIC,
            f"Class {listed(lacking)} has exposure and is new or discontinued, so it is left out "
            "of the overall change.",
        )
    if (rows := rows[is_priced & is_written]).empty:
        return None
    sheet = papers.sheet(
        "adoption.classes",
        "Weighted by exposure",
        [*rows["class_code"], "Total"],
        key_label="Class",
        lines_across=True,
    )
    inputs = column_inputs(ADOPTED_LOSS_COSTS, rows, "class_code", "exposure")
    size = math.floor(math.log10(rows["exposure"].sum()))
    decimals = max(0, _DIGITS - size)
    exposure = sheet.line("exposure", "Exposure", Unit.COUNT, inputs)

    def times(name: str, value: Line) -> Cell:
        label = f"Exposure times {value.label.lower()}"
        products = {code: exposure[code] * value[code] for code in inputs}
        line = sheet.line(name, label, Unit.COUNT, products, decimals=decimals)
        return line.put("Total", total(line))

    return WeightedLossCosts(
        exposure.put("Total", total(exposure)),
        times("current", current) if current.cells else None,
        times("proposed", adopted),
    )
