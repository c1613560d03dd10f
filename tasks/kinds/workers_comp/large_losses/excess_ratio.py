"""The provision for losses above the threshold (Daley 2007, section 2.6)."""

from itertools import pairwise

import pandas as pd

from schemas.datasets import EXCESS_RATIOS
from schemas.errors import DataError
from schemas.worksheet import Cell, Input, Unit, Worksheet, total
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.large_losses.interpolation import (
    bracket,
    by_hazard_group,
    interpolator,
)

SELECTION = "large_losses.excess_ratio"
_ALL = "All groups"


@step
def unlimited_factor(
    papers: Workpapers, ratios: pd.DataFrame, threshold: Cell
) -> tuple[list[Worksheet], Cell]:
    """The factor to an unlimited basis, 1 / (1 - excess ratio).

    Hazard groups are weighted by their expected losses. With no table, the ratio must be selected.
    """
    sheet = papers.sheet("large_losses.provision", "Provision for excess losses")
    sheets, indicated = [sheet], None
    if len(ratios):
        weighted = _weighted_ratio(papers, ratios, threshold)
        sheets.insert(0, weighted.line.sheet)
        label = "Excess ratio at the base threshold"
        indicated = sheet.figure("indicated_excess_ratio", label, Unit.PERCENT, weighted)
    line = sheet.line("excess_ratio", "Selected excess ratio", Unit.PERCENT)
    ratio = papers.choose(SELECTION, line, "", indicated)
    label = "Factor to an unlimited basis"
    return sheets, sheet.figure("factor", label, Unit.FACTOR, 1 / (1 - ratio), key_result=True)


def _weighted_ratio(papers: Workpapers, ratios: pd.DataFrame, threshold: Cell) -> Cell:
    brackets, tables = {}, by_hazard_group(ratios)
    for group, rows in tables.items():
        what = f"The excess ratios of hazard group {group}"
        if any(above["excess_ratio"] > below["excess_ratio"] for below, above in pairwise(rows)):
            raise DataError(f"{what} rise with the threshold. Correct and resubmit them.")
        if len({row["expected_losses"] for row in rows}) > 1:
            raise DataError(f"{what} have differing expected_losses. Give each row the group's.")
        brackets[group] = bracket(EXCESS_RATIOS, rows, threshold.value, what)
    sheet = papers.sheet(
        "large_losses.hazard_groups",
        "Excess ratios by hazard group",
        [*brackets, _ALL],
        key_label="Hazard group",
        lines_across=True,
    )
    ratio = interpolator(sheet, brackets, threshold)("excess_ratio", "Excess ratio", Unit.PERCENT)
    weights = {
        group: Input.data(rows[-1]["expected_losses"], EXCESS_RATIOS.title, [rows[-1]["row_id"]])
        for group, rows in tables.items()
    }
    expected = sheet.line("expected_losses", "Expected losses", Unit.DOLLARS, weights)
    excess = sheet.line(
        "excess_losses",
        "Expected excess losses",
        Unit.DOLLARS,
        {group: ratio[group] * expected[group] for group in brackets},
        # Weights given as shares would otherwise round to nothing.
        decimals=0 if max(weight.value for weight in weights.values()) >= 1e6 else 6,
    )
    return ratio.put(_ALL, excess.put(_ALL, total(excess)) / expected.put(_ALL, total(expected)))
