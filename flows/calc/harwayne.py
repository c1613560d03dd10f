"""Harwayne's complement of credibility, from one file of several states' class experience."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from flows.calc.calculation import Calculation, notes_of, one_exhibit, unrounded_papers
from flows.calc.reading import (
    is_named_total,
    names_the_country,
    naming_file,
    notes_but_on,
    without_subtotals,
)
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError, suggestion
from schemas.spec.column_map import ColumnMap
from schemas.wording import listed, spans
from tasks.intake.reader import Table, read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.credibility.studies import harwayne_complements

_COLUMNS = (
    Column("state", Kind.TEXT, ""),
    Column("class", Kind.TEXT, "", synonyms=("class code",)),
    Column("exposure", Kind.NUMBER, "", synonyms=("exposures",), minimum=0),
    Column("losses", Kind.MONEY, "", synonyms=("loss",), minimum=0),
)


@dataclass(frozen=True, kw_only=True)
class Complements(Calculation):
    complements: Mapping[str, float]
    """Pure premiums, by class."""


def harwayne(source: Source, *, state: str, column_map: ColumnMap | None = None) -> Complements:
    """The other states' class pure premiums at the level of `state`.

    Countrywide rows include the states that are listed, which are taken out of them.
    """
    table, name = read_table(source, _COLUMNS, column_map), source_name(source)
    table, countrywide = _without_totals(table, name)
    rows, papers = table.frame, unrounded_papers()
    if len(repeats := rows[rows.duplicated(["state", "class"])]):
        raise DataError(
            f"{name}: a state and class are repeated in row {spans(repeats['source_row'])}. "
            "Repeats are never added up: combine or remove them."
        )
    if len(unexposed := rows[(rows["exposure"] == 0) & (rows["losses"] > 0)]):
        where = spans(unexposed["source_row"])
        raise DataError(f"{name}: there are losses and no exposure in row {where}. Correct it.")
    if state not in (states := set(rows["state"]) - {countrywide}):
        raise UsageError(f"{name} has no state '{state}'. {suggestion(state, states)}")
    with naming_file(source):
        result = harwayne_complements(papers, rows, name, state, countrywide)
    notes = notes_of(table.findings, papers)
    return Complements(
        complements={cell.key: cell.value for cell in result.complements},
        report=one_exhibit("Harwayne's complement", source, result.sheets, notes),
        notes=notes,
    )


def _without_totals(table: Table, file: str) -> tuple[Table, str | None]:
    """The table less its totals over classes, and the name of any countrywide rows, which stay."""
    rows = table.frame
    is_countrywide = is_named_total(rows["state"]) | rows["state"].map(names_the_country)
    countrywide = rows[is_countrywide & ~is_named_total(rows["class"])]
    if len(names := countrywide["state"].unique()) > 1:
        raise DataError(f"{file}: {listed(names)} each seem to be countrywide. Keep one.")
    notes = notes_but_on(table, rows.loc[is_countrywide, "source_row"].tolist())
    states = without_subtotals(Table(rows[~is_countrywide], (*notes,)), ["class"], "exposure", file)
    kept = pd.concat([states.frame, countrywide], ignore_index=True)
    return Table(kept, states.findings), next(iter(names), None)
