"""A whole manual, and the faults that show only when its steps and tables are put together."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice, pairwise
from typing import NamedTuple, Self

from schemas.errors import UsageError, suggestion
from schemas.manual.cells import ENDLESS
from schemas.manual.order import OrderOfCalculation
from schemas.manual.row_index import RowIndex
from schemas.manual.tables import ManualTable
from schemas.wording import listed

_MOST_FAULTS = 5
"""Of one kind, in one table."""


@dataclass(frozen=True)
class Manual:
    order: OrderOfCalculation
    tables: tuple[ManualTable, ...]
    """The tables as they stand before any version."""
    revisions: tuple[tuple[ManualTable, ...], ...] = ()
    """For each of the order's versions, the tables that it changes."""

    def __hash__(self) -> int:
        return hash((self.order.title, self.tables, self.revisions))

    @property
    def coverages(self) -> tuple[str, ...]:
        return self.order.coverages

    def table(self, name: str) -> ManualTable:
        for table in self.tables:
            if table.name == name:
                return table
        known = [table.name for table in self.tables]
        raise UsageError(f"The manual has no table '{name}'. {suggestion(name, known)}")

    def with_tables(self, *tables: ManualTable) -> Self:
        """The manual with these tables in place of those of the same names.

        A version that changes such a table still does, so revise `latest()` to propose rates.
        """
        new = {self.table(table.name).name: table for table in tables}
        return replace(self, tables=tuple(new.get(table.name, table) for table in self.tables))

    def after_versions(self, count: int) -> "Manual":
        """The manual once its first `count` versions apply, for every risk whatever its dates."""
        if not self.revisions:
            return self
        plain = Manual(self.order.model_copy(update={"versions": ()}), self.tables)
        return plain.with_tables(*(table for tables in self.revisions[:count] for table in tables))

    def latest(self) -> "Manual":
        """The current rates, for every risk whatever its dates."""
        return self.after_versions(len(self.revisions))

    def faults(self) -> list[str]:
        """Whatever would make a premium ambiguous or impossible, each with its mend."""
        tables = [*self.tables, *(table for tables in self.revisions for table in tables)]
        order, uses = self.order, _uses(self.order)
        faults = [
            f"{table.source}: {fault}"
            for table in tables
            for found in (
                _lacking_columns(order, table, uses[table.name]),
                _not_figures(order, table, uses[table.name]),
                _unusable_keys(order, table),
                _clashes(order, table),
            )
            for fault in islice(found, _MOST_FAULTS)
        ]
        for count in range(len(self.revisions) + 1):
            try:
                self.order.check_no_circle(
                    {x.name: x.keys for x in self.after_versions(count).tables}
                )
            except ValueError as fault:
                faults.append(f"{fault}. Rename the key, or the table's column.")
        return list(dict.fromkeys(faults))


class _Use(NamedTuple):
    """A step's reading of a table."""

    step: str
    coverage: str | None
    column: str | None


def _uses(order: OrderOfCalculation) -> dict[str, list[_Use]]:
    uses: dict[str, list[_Use]] = defaultdict(list)
    for line in order.grid:
        for operand in line.step.operands:
            if table := operand.table or operand.layers:
                uses[table] += [_Use(line.step.name, x, operand.column) for x in line.coverages]
    return uses


def _lacking_columns(
    order: OrderOfCalculation, table: ManualTable, uses: list[_Use]
) -> Iterator[str]:
    for name in order.columns_named(table.name):
        if not table.column_for(None, name):
            yield f"there is no column '{name}'. Add it, or correct the manual's `column`."
    for step, coverage, named in uses:
        if coverage is None and (table.is_long or not (named or table.column_for(None))):
            yield f"the step '{step}' is not by coverage, so it needs one column `value`."
        elif coverage and not named and not table.places(coverage):
            yield (
                f"the step '{step}' finds nothing for {coverage}. Add it to the table, or list "
                "the step's `coverages`."
            )
    if table.is_long and any(table.name in key.look_up for key in order.derived.values()):
        yield "a derived key cannot differ by coverage. Give each coverage a column."
    settings = order.settings(table.name)
    for rule in filter(None, (settings.above, settings.below)):
        if isinstance(rule.add, dict) and set(rule.add) != set(table.columns):
            yield f"tables.{table.name}: `add` needs a figure for each of {listed(table.columns)}."


def _not_figures(order: OrderOfCalculation, table: ManualTable, uses: list[_Use]) -> Iterator[str]:
    read = {table.column_for(x, named) for _, x, named in uses}
    needs_all = order.is_layered(table.name)
    for at, column in enumerate(table.columns):
        for row in table.rows if column in read else ():
            if isinstance(text := row.values[at], str) and (text or needs_all):
                yield f"row {row.number}: '{text}', under {column}, is not a number. Correct it."


def _unusable_keys(order: OrderOfCalculation, table: ManualTable) -> Iterator[str]:
    if order.is_layered(table.name):
        spans = [row.keys[0].span for row in table.rows] if len(table.keys) == 1 else [None]
        layers = sorted(filter(None, spans))
        is_whole = len(layers) == len(spans) and layers[0][0] == 0 and layers[-1][1] == ENDLESS
        if not is_whole or any(lower[1] != upper[0] for lower, upper in pairwise(layers)):
            yield (
                "layers need one key, a range. Start the first at 0 and each other at the end of "
                "the one before, and leave the last one's end blank."
            )
    if (key := order.settings(table.name).interpolate) is None:
        return
    if key not in table.keys:
        yield f"there is no key '{key}' to interpolate in. {suggestion(key, table.keys)}"
        return
    if any(table.name in derived.look_up for derived in order.derived.values()):
        yield "a derived key cannot be interpolated. Read the table in a step."
    for row in table.rows:
        if not isinstance((cell := row.keys[table.keys.index(key)]).value, Decimal):
            yield f"row {row.number}: {key} is interpolated, so write one number, and not '{cell}'."


def _clashes(order: OrderOfCalculation, table: ManualTable) -> Iterator[str]:
    if order.is_layered(table.name):
        return
    settings = order.settings(table.name)
    ladder = table.keys.index(settings.interpolate) if settings.interpolate in table.keys else None
    for clash in RowIndex(table, settings.ranges_exclude).clashes(ladder):
        rows = listed(table.rows[position].number for position in clash)
        labels = list(dict.fromkeys(table.label(position) for position in clash))
        if not table.keys:
            yield f"rows {rows} have no key to tell them apart. Add one, or keep one row."
        elif len(labels) == 1:
            yield f"rows {rows} are duplicates, each for {labels[0]}. Keep one."
        else:
            yield (
                f"rows {rows} overlap, so one risk could fit each: {'; '.join(labels[:3])}. "
                "Correct them, or add a row for the case that they share."
            )
