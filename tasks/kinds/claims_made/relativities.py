"""The average of each rating factor, applied in turn. Pulis (2007), exhibit 7."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.errors import DataError
from schemas.worksheet import (
    TOTAL,
    Cell,
    Content,
    Input,
    Line,
    Unit,
    Worksheet,
    product,
    with_total,
)
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.claims_made.factors import StepAndTailFactors
from tasks.kinds.claims_made.sheets import decimals_for

TOPIC = "Insureds"
FACTOR_COLUMNS = {
    "class_factor": "class",
    "territory_factor": "territory",
    "credit_factor": "other credits",
    "limit_factor": "limit",
}
_DECIMALS = 4
_YEAR = "Year of claims-made cover"


@dataclass(frozen=True)
class AverageFactors:
    """What takes the base rate to the average premium, without the expense constant.

    `equivalents` are the insureds in base class equivalents, if any are loaded.
    """

    current: Cell | None
    proposed: Cell
    equivalents: Cell | None
    sheets: Sequence[Worksheet]


@step
def average_factors(
    papers: Workpapers,
    insureds: pd.DataFrame,
    current: Sequence[float],
    factors: StepAndTailFactors,
) -> AverageFactors:
    """Average the rating factors. Only the steps are revised; `current` has any in force."""
    keys = ["Current", "Proposed"] if current else ["Proposed"]
    sheet = papers.sheet("relativities", "Average rating factors", keys)
    if insureds.empty:
        text = "Every insured is taken to be mature, in the base class and at the basic limit"
        papers.disclose(TOPIC, f"The data lists no insureds in force. {text}.")
        whole = sheet.line("whole", "All factors", Unit.FACTOR, lambda _: Input.assumed(1, text))
        return AverageFactors(whole.cells.get("Current"), whole["Proposed"], None, [sheet])
    if not insureds["insureds"].sum():
        raise DataError(f"{CLAIMS_MADE_INSUREDS.name} has a head count of zero. Correct it.")

    last = max(len(current), factors.mature_year)
    count, by_class, by_territory, equivalents, by_limit = _in_turn(papers, insureds, last)
    steps: dict[str, Callable[[int], Content]] = {
        "Current": lambda year: Input.spec(current[:year][-1], "current.step_factors"),
        "Proposed": factors.step,
    }
    stepped = papers.sheet(
        "relativities.steps",
        "Base class equivalents, with step factors",
        count.sheet.keys,
        key_label=_YEAR,
        lines_across=True,
    )
    totals = {key: _with_steps(stepped, key, steps[key], equivalents, by_limit) for key in keys}

    def average(name: str, label: str, ratio: Callable[[str], Content]) -> Line:
        return sheet.line(name, label, Unit.FACTOR, ratio, decimals=_DECIMALS)

    parts = [
        average("class", "Class", lambda _: by_class[TOTAL] / count[TOTAL]),
        average("territory", "Territory", lambda _: by_territory[TOTAL] / by_class[TOTAL]),
        average("credit", "Other credits", lambda _: equivalents[TOTAL] / by_territory[TOTAL]),
        average("step", "Step", lambda key: totals[key][0] / equivalents[TOTAL]),
        average("limit", "Increased limit", lambda key: totals[key][1] / totals[key][0]),
    ]
    whole = average("whole", "All factors", lambda key: product(part[key] for part in parts))
    sheet.notes.append("Each average is weighted by the insureds and the factors above it.")
    sheets = [sheet, count.sheet, stepped]
    return AverageFactors(whole.cells.get("Current"), whole["Proposed"], equivalents[TOTAL], sheets)


@step
def _in_turn(papers: Workpapers, insureds: pd.DataFrame, last: int) -> list[Line]:
    """The head count by year of cover, and then with each factor but the step in turn."""
    years = insureds["claims_made_year"].clip(upper=last)
    sheet = papers.sheet(
        "relativities.insureds",
        "Insureds in force, times their rating factors cumulatively",
        [*sorted(set(years)), TOTAL],
        key_label=_YEAR,
        lines_across=True,
    )
    sheet.notes.append(f"Year {last} includes all later years.")
    weights, row_ids = insureds["insureds"].to_numpy(float), insureds["row_id"].to_numpy()
    groups, decimals = insureds.groupby(years).indices, decimals_for(weights.sum()) + 2

    def line(name: str, label: str, source: Callable[[float, str, list[int]], Input]) -> Line:
        sums = {
            str(year): source(weights[own].sum(), title, row_ids[own].tolist())
            for year, own in groups.items()
        }
        return with_total(sheet.line(name, label, Unit.COUNT, sums, decimals=decimals))

    title = CLAIMS_MADE_INSUREDS.title
    lines = [line("insureds", "Insureds", Input.data)]
    for column, noun in FACTOR_COLUMNS.items():
        weights = weights * insureds[column].to_numpy(float, na_value=1)
        lines.append(line(column.removesuffix("_factor"), f"With {noun}", Input.method))
    return lines


def _with_steps(
    sheet: Worksheet, key: str, step: Callable[[int], Content], basic: Line, by_limit: Line
) -> tuple[Cell, Cell]:
    """The totals at the basic limit, and at the insureds' own limits."""
    name, years = key.lower(), sheet.keys[:-1]
    factor = sheet.line(
        f"{name}_step", f"{key} step", Unit.FACTOR, {y: step(int(y)) for y in years}
    )

    def stepped(suffix: str, label: str, weights: Line) -> Cell:
        amounts = {year: weights[year] * factor[year] for year in years}
        line = sheet.line(f"{name}_{suffix}", label, Unit.COUNT, amounts, decimals=basic.decimals)
        return with_total(line)[TOTAL]

    return stepped("basic", "With step", basic), stepped("limit", "With step and limit", by_limit)
