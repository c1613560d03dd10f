"""One index of pure premiums from several deductibles or coverages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit, unrounded_papers, write_file
from flows.calc.reading import refuse_repeats, without_subtotals
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError, suggestion
from schemas.spec.column_map import ColumnMap
from schemas.worksheet import Input
from tasks.core.periods import Period, mixture_in
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.periods import periods_named
from tasks.methods.trend.fisher_index import IndexGroup, fisher_index, index_blocks


@dataclass(frozen=True, kw_only=True)
class PriceIndex(Calculation):
    """The index by period. `average` is all losses over all exposure."""

    base: str
    index: Mapping[str, float]
    average: Mapping[str, float]

    def write_series(self, path: str | Path) -> None:
        """Write the columns `period` and `index` as CSV, to be trended."""
        path = Path(path)
        if path.suffix.lower() != ".csv":
            raise UsageError(f"The series' name must end in .csv, and '{path.name}' does not.")
        rows = "".join(f"{period},{value:.10f}\n" for period, value in self.index.items())
        write_file(path, f"period,index\n{rows}".encode())


def price_index(
    source: Source,
    *,
    period: str,
    group: str,
    exposure: str,
    losses: str | None = None,
    pure_premium: str | None = None,
    base: str | None = None,
    column_map: ColumnMap | None = None,
) -> PriceIndex:
    """Fisher's ideal index, unrounded. The base is the latest period unless one is named."""
    if (amount := losses or pure_premium) is None or (losses and pure_premium):
        raise UsageError("Name the column of losses or that of pure premiums, but not both.")
    columns = [Column(period, Kind.PERIOD, "", is_label=True), Column(group, Kind.TEXT, "")]
    columns += [Column(name, Kind.NUMBER, "", minimum=0) for name in (exposure, amount)]
    table, file = read_table(source, columns, column_map), source_name(source)
    table = without_subtotals(table, [group], exposure, file)
    rows = table.frame
    refuse_repeats(rows, [period, group], file)
    periods = _periods(rows[period], file)
    base = _base(base, periods, file) if base else periods[-1]
    if losses and len(stray := rows[(rows[exposure] == 0) & (rows[amount] > 0)]):
        raise DataError(
            f"{file}, row {stray['source_row'].iloc[0]}: there are losses and no exposure. "
            "Correct one or the other."
        )

    def inputs(own: pd.DataFrame, column: str) -> dict[str, Input]:
        return {key: Input.data(x, file) for key, x in zip(own[period], own[column], strict=True)}

    groups = [
        IndexGroup(str(name), inputs(own, exposure), inputs(own, amount))
        for name, own in rows[rows[exposure] > 0].groupby(group, sort=False)
    ]
    papers = unrounded_papers()
    result = fisher_index(papers, groups, periods, base, amounts_are_losses=bool(losses))
    notes = notes_of(table.findings, papers)
    return PriceIndex(
        base=base,
        index={cell.key: cell.value for cell in result.index},
        average={cell.key: cell.value for cell in result.average},
        report=one_exhibit("Fisher's ideal index", source, index_blocks(result, base), notes),
        notes=notes,
    )


def _periods(texts: "pd.Series[str]", file: str) -> list[str]:
    periods = sorted(set(map(Period.parse, texts)))
    if mixture := mixture_in(periods):
        raise DataError(f"{file} {mixture}. Keep one or the other.")
    return [*map(str, periods)]


def _base(text: str, periods: Sequence[str], file: str) -> str:
    named = periods_named(text, map(Period.parse, periods))
    if len(named) != 1:
        raise UsageError(f"{file} has no period '{text}' for a base. {suggestion(text, periods)}")
    return str(named.pop())
