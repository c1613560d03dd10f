"""The rating plan now in force, and premium rerated on it."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from schemas.datasets.policies import BASE_RATE, POLICIES, RATING_PLAN
from schemas.errors import DataError, SpecError
from schemas.findings import Dimension
from schemas.spec.class_plan_table import ClassPlan
from schemas.spec.rating_variables import Variable
from schemas.state_data import StateData
from schemas.wording import listed
from schemas.worksheet import Input, RowId
from tasks.core.arrays import Floats
from tasks.core.questions import DataQuestion
from tasks.core.review import refusal
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.levels import model_columns, read_levels
from tasks.kinds.class_plan.rating import RelativityTables

_RERATED = "Each policy, rerated on the current plan"


@dataclass(frozen=True, eq=False)
class CurrentPlan:
    base_rate: Input
    relativities: RelativityTables
    rows: list[RowId]

    def of(self, levels: pd.DataFrame) -> Floats:
        """Each row's rate for a unit of exposure."""
        return self.base_rate.value * self.relativities.of(levels)

    def rerated(self, amount: float) -> Input:
        return Input.method(amount, _RERATED, self.rows)

    def rerated_by_level(self, variable: str, amounts: Mapping[str, float]) -> dict[str, Input]:
        """Each level's premium, which rests on no other level's row of the plan."""
        table = self.relativities.tables.get(variable, {})
        own = {level: x.source.rows for level, x in table.items() if isinstance(x, Input)}
        shared = set(self.rows).difference(*own.values())
        return {
            level: Input.method(amount, _RERATED, sorted({*shared, *own.get(level, ())}))
            for level, amount in amounts.items()
        }


def current_rates(data: StateData, section: ClassPlan | None) -> CurrentPlan | None:
    """The base rate and relativities now in force, or None if no rating plan is loaded."""
    rows = data[RATING_PLAN]
    if rows.empty:
        return None
    _check_rows(rows, data)
    tables: dict[str, dict[str, Input]] = {}
    for variable, level, value, row in rows[["variable", "level", "value", "row_id"]].to_numpy():
        key = "" if variable == BASE_RATE else level
        tables.setdefault(variable, {})[key] = Input.data(value, RATING_PLAN.title, [row])
    base_rate = tables.pop(BASE_RATE)[""]
    max_rule = section.current_max_rule if section else ()
    if unknown := [name for name in max_rule if name not in tables]:
        raise SpecError(f"class_plan.current_max_rule: the current plan has no {listed(unknown)}.")
    return CurrentPlan(base_rate, RelativityTables(tables, max_rule), rows["row_id"].tolist())


def _check_rows(rows: pd.DataFrame, data: StateData) -> None:
    is_base, has_level = rows["variable"] == BASE_RATE, rows["level"].notna()
    if not is_base.any():
        raise DataError(
            f"The current rating plan, {data.place(int(rows['row_id'].iloc[0]))[0]}, has no base "
            f"rate. Add a row whose variable is {BASE_RATE}, and ingest it again."
        )
    faults = [
        ("level", is_base & has_level, "The base rate has no levels. Leave the level blank."),
        ("level", ~is_base & ~has_level, "A relativity needs its level. Fill it in."),
        ("value", rows["value"] <= 0, "A rate or a relativity must be above zero. Correct it."),
    ]
    questions = [
        DataQuestion(
            edit="rating_plan",
            dimension=Dimension.VALIDITY,
            dataset=RATING_PLAN,
            row_ids=rows["row_id"][is_fault].tolist(),
            column=column,
            message=message,
        )
        for column, is_fault, message in faults
        if is_fault.any()
    ]
    if questions:
        raise refusal(questions, data)


def premium_at_current_rates(
    papers: Workpapers, section: ClassPlan | None, data: StateData
) -> dict[int, Input]:
    """Earned premium by the policies' year, with each policy rerated (extension of exposures).

    A variable of the current plan that `section` does not define is the column of its name.
    """
    policies, current = data.require(POLICIES), current_rates(data, section)
    if current is None:
        raise DataError(
            f"Policies cannot be rerated, since no {RATING_PLAN.name} is loaded for this state and "
            "line. Ingest the current base rate and relativities."
        )
    defined = section.variables if section else {}
    terms = [defined.get(name, Variable()).term(name) for name in current.relativities.tables]
    columns = model_columns(policies, [term.column for term in terms])
    levels = read_levels(columns, terms, current.relativities.tables, data)
    premium = (policies["exposure"] * current.of(levels)).groupby(policies["year"]).sum()
    papers.disclose(
        "Premium",
        "Premium at current rates is each policy's exposure times its current base rate and "
        "relativities. It holds no fee, minimum premium or credit outside the rating plan.",
    )
    years = map(int, premium.index)
    return {year: current.rerated(amount) for year, amount in zip(years, premium, strict=True)}
