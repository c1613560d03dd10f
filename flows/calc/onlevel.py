"""Premium on-level factors from one history of rate changes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from flows.calc.calculation import Calculation, notes_of, one_exhibit
from flows.calc.reading import refuse_several
from schemas.datasets import LEVEL_CHANGES, PREMIUM_DISTRIBUTION, Column, Dataset, Kind
from schemas.errors import DataError, UsageError
from schemas.spec.column_map import ColumnMap
from schemas.worksheet import Input, Precision
from tasks.core.timeline import Writings
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import Table, read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.onlevel.index import index_history, on_level_factors, year_periods
from tasks.methods.onlevel.rate_level import LEVEL, level_change

_SHARE_TOLERANCE = 0.006  # twelve shares, each rounded to a tenth of a point


@dataclass(frozen=True, kw_only=True)
class OnLevelled(Calculation):
    factors: Mapping[int, float]


def onlevel(
    source: Source,
    *,
    years: Iterable[int],
    basis: Literal["calendar", "policy"] = "calendar",
    term_months: int = 12,
    writings: Source | None = None,
    column_map: ColumnMap | None = None,
) -> OnLevelled:
    """Factors to the level after the last change, by the parallelogram method, unrounded.

    `source` has `effective_date`, `rate_change` and optionally `applies_to`. `writings` has `month`
    and `share`; without it policies are written evenly.
    """
    if basis not in ("calendar", "policy") or not 1 <= term_months <= 1200:
        raise UsageError("The basis is calendar or policy, and the term from 1 to 1,200 months.")
    table = _read(source, LEVEL_CHANGES, column_map)
    findings, pattern = list(table.findings), Writings(term_months)
    if writings is not None:
        months = _read(writings, PREMIUM_DISTRIBUTION, column_map)
        rows = months.frame.sort_values("month")
        if (
            list(rows["month"]) != list(range(1, 13))
            or abs(rows["share"].sum() - 1) > _SHARE_TOLERANCE
        ):
            raise DataError(
                f"{source_name(writings)}: give months 1 to 12, with shares adding to 1."
            )
        findings += months.findings
        pattern = Writings(term_months, tuple(rows["share"]))

    papers = Workpapers(Precision(rounded=False, decimals={"*_factor": 4}))
    changes = [
        level_change(
            row["effective_date"].date(),
            Input.data(row["rate_change"], source_name(source)),
            row["applies_to"],
        )
        for row in table.frame.to_dict("records")
    ]
    history = index_history(papers, "changes", "Rate changes", changes, {LEVEL: "Rate"})
    periods = year_periods(sorted(set(years)), by_policy=basis == "policy")
    label = f"{basis.title()} year"
    result = on_level_factors(
        papers, "on_level", f"{label} premium", history, periods, pattern, key_label=label
    )
    notes = notes_of(findings, papers)
    return OnLevelled(
        factors={int(cell.key): cell.value for cell in result.factors[LEVEL]},
        report=one_exhibit("On-level factors", source, [history.sheet, *result.sheets], notes),
        notes=notes,
    )


def _read(source: Source, dataset: Dataset, column_map: ColumnMap | None) -> Table:
    """The data set's columns. The state is optional, but two states' rows must not be mixed."""
    state = Column("state", Kind.TEXT, "", required=False)
    columns = [state if column.name == "state" else column for column in dataset.columns]
    table = read_table(source, columns, column_map)
    refuse_several(table.frame, "state", source)
    return table
