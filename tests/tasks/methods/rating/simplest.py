"""A rating plan as the simplest manual, by which the engine checks the plan's own product."""

from collections.abc import Sequence
from decimal import Decimal

import pandas as pd

from schemas.datasets.policies import BASE_RATE, RATING_PLAN
from schemas.errors import DataError
from schemas.manual import VALUE, Manual, ManualRow, ManualTable, OrderOfCalculation
from schemas.manual.cells import KeyCell, key_value


def manual_from_plan(
    rows: pd.DataFrame,
    *,
    coverage: str = "all",
    max_rule: Sequence[str] = (),
    exposure: str | None = None,
) -> Manual:
    """A manual from the rows of `rating_plan`, which have a variable, a level and a value.

    It rounds nothing, and gives the rate for one unit unless `exposure` names a key to multiply by.
    Of the variables in `max_rule`, only the largest relativity counts. Levels are names: a risk
    must have the band 25-29 itself, and not an age in it.
    """
    numbered = rows.assign(
        number=rows["source_row"] if "source_row" in rows else range(2, len(rows) + 2)
    )
    tables = [_table(str(name), own) for name, own in numbered.groupby("variable", sort=False)]
    variables = [table.name for table in tables if table.name != BASE_RATE]
    if len(variables) == len(tables):
        raise DataError(
            f"The rating plan has no base rate. Add a row whose variable is {BASE_RATE}."
        )
    steps: list[dict[str, object]] = [{"name": "Base rate", "start": BASE_RATE}]
    steps += [
        {"name": name.replace("_", " ").capitalize(), "multiply": name}
        for name in variables
        if name not in max_rule
    ]
    if max_rule:
        steps.append({"name": "Largest relativity", "multiply": {"greatest": list(max_rule)}})
    if exposure:
        steps.append({"name": "Exposure", "multiply": {"key": exposure}})
    order = {
        "title": RATING_PLAN.title,
        "coverages": [coverage],
        "base_rates": BASE_RATE,
        "tables": {name: {"text_keys": [name]} for name in variables},
        "steps": steps,
    }
    manual = Manual(OrderOfCalculation.model_validate(order), tuple(tables))
    if faults := manual.faults():
        raise DataError("\n".join(faults))
    return manual


def _table(variable: str, rows: pd.DataFrame) -> ManualTable:
    keys = () if variable == BASE_RATE else (variable,)
    lines = [
        ManualRow(
            int(number),
            tuple(KeyCell((str(level),), key_value(str(level))) for _ in keys),
            (Decimal(repr(float(value))),),
        )
        for number, level, value in zip(rows["number"], rows["level"], rows["value"], strict=True)
    ]
    return ManualTable(variable, RATING_PLAN.title, keys, (VALUE,), tuple(lines))
