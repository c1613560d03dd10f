"""Risks against one version of a manual: their keys, what they buy and the rows that they fit."""

from collections.abc import Mapping
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd

from schemas.errors import DataError, suggestion
from schemas.manual import POLICY, Manual, ManualTable, Risks
from schemas.manual.cells import NO, YES, key_value
from schemas.manual.order import DerivedKey
from schemas.manual.steps import Condition
from schemas.manual.tables import COVERAGE
from schemas.wording import as_name, listed
from tasks.methods.rating.exact import Positions
from tasks.methods.rating.keys import (
    KeyColumn,
    RiskValue,
    Unusable,
    arithmetic,
    as_amount,
    combined,
    key_column,
    tested,
    worked_out,
)
from tasks.methods.rating.lookup import CodedFigures, FittedRows, key_figures


class MissingKeyError(DataError):
    """The manual reads a key that the risks do not have at that level."""


def by_name(frame: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    """A frame's columns under the names that a manual gives them: Coverage A is coverage_a."""
    return {as_name(str(x)): frame[x] for x in frame.columns if any(map(str.isalnum, str(x)))}


def owners_of(manual: Manual, risks: Risks) -> dict[str, Positions]:
    """For each unit's rows, the position of its policy."""
    name, owners = manual.order.columns.policy, {}
    for unit in manual.order.units:
        if unit not in risks.units:
            raise DataError(f"The manual rates each {unit}. Give their rows too.")
        columns = [by_name(frame).get(name) for frame in (risks.policies, risks.units[unit])]
        if columns[0] is None or columns[1] is None:
            raise DataError(f"The policies and each {unit} need a column '{name}'. Add it.")
        policies, own = (pd.Index(np.asarray(column, object)) for column in columns)
        if not policies.is_unique:
            repeated = listed(policies[policies.duplicated()].unique())
            raise DataError(f"More than one policy is named {repeated}. Give each its own name.")
        owners[unit] = policies.get_indexer(own)
        if len(strays := own[owners[unit] < 0].unique()):
            raise DataError(
                f"Some {unit} rows belong to no listed policy: {listed(strays)}. Add those "
                "policies, or remove the rows."
            )
    return owners


class RiskKeys:
    """Finds each key, condition and look-up when it is first asked for, and keeps it.

    Units are held in the order of their policies, and `owners` has each one's policy.
    """

    def __init__(self, manual: Manual, risks: Risks, owners: Mapping[str, Positions]) -> None:
        self.manual = manual
        self.unit_rows = {unit: np.argsort(own, kind="stable") for unit, own in owners.items()}
        self.owners = {unit: owners[unit][rows] for unit, rows in self.unit_rows.items()}
        self.sizes = {POLICY: len(risks.policies), **{x: len(own) for x, own in owners.items()}}
        self._given = {POLICY: by_name(risks.policies)}
        self._given |= {unit: by_name(risks.units[unit]) for unit in owners}
        self._columns: dict[tuple[str, str], KeyColumn] = {}
        self._tests: dict[tuple[Condition, str], KeyColumn] = {}
        self._rows: dict[tuple[str, str, str | None], FittedRows] = {}
        self._amounts: dict[tuple[str, str], CodedFigures] = {}
        self._figures: dict[tuple[FittedRows, str], tuple[ManualTable, CodedFigures]] = {}
        self._buyers: dict[tuple[str, str], KeyColumn] = {}

    def column(self, name: str, level: str) -> KeyColumn:
        """A derived key, or else a unit's own column, or else its policy's."""
        if (name, level) not in self._columns:
            if name in self.manual.order.derived:
                column = self._derived(name, self.manual.order.derived[name], level)
            elif name in self._given[level]:
                column = key_column(self._given[level][name])
                column = column if level == POLICY else column.take(self.unit_rows[level])
            elif level != POLICY and name in self._given[POLICY]:
                column = self.column(name, POLICY).take(self.owners[level])
            else:
                known = [*self._given[POLICY], *self._given[level], *self.manual.order.derived]
                raise MissingKeyError(
                    f"The manual needs a column '{name}' for each {level}. Add or rename one. "
                    f"{suggestion(name, set(known))}"
                )
            self._columns[name, level] = column
        return self._columns[name, level]

    def amounts(self, name: str, level: str) -> CodedFigures:
        if (name, level) not in self._amounts:
            self._amounts[name, level] = key_figures(name, self.column(name, level))
        return self._amounts[name, level]

    def answers(self, test: Condition, level: str) -> KeyColumn:
        if (test, level) not in self._tests:
            self._tests[test, level] = tested(test, self.column(test.key or "", level))
        return self._tests[test, level]

    def buyers(self, coverage: str, level: str) -> KeyColumn:
        """Yes where a coverage is bought. A policy buys what any of its units does."""
        if (coverage, level) not in self._buyers:
            tests = self.manual.order.buys[coverage]
            try:
                column = self._all_hold(tests, level)
            except MissingKeyError:
                if not (units := [unit for unit in self.owners if self._has(tests, unit)]):
                    raise
                column = self._counts(units[0], self._all_hold(tests, units[0]), level)
                column = column.map(lambda x: x if isinstance(x, Unusable) else YES if x else NO)
            self._buyers[coverage, level] = column
        return self._buyers[coverage, level]

    def rows(self, name: str, level: str, coverage: str | None) -> FittedRows:
        table = self.manual.table(name)
        known = (name, level, coverage if table.is_long else None)
        if known not in self._rows:
            size = self.sizes[level]
            columns = [
                KeyColumn(np.zeros(size, np.int8), [key_value(coverage or "")], [coverage])
                if table.is_long and key == COVERAGE
                else self.column(key, level)
                for key in table.keys
            ]
            self._rows[known] = FittedRows(table, self.manual.order.settings(name), columns, size)
        return self._rows[known]

    def figures(self, table: ManualTable, rows: FittedRows, column: str) -> CodedFigures:
        """A column's figures, which are worked out again only if the table has been replaced."""
        known = self._figures.get((rows, column))
        if known is None or known[0] is not table:
            known = self._figures[rows, column] = table, rows.figures(table, column)
        return known[1]

    def _has(self, tests: tuple[Condition, ...], level: str) -> bool:
        try:
            self._all_hold(tests, level)
        except MissingKeyError:
            return False
        return True

    def _all_hold(self, tests: tuple[Condition, ...], level: str) -> KeyColumn:
        answers = [self.answers(test, level) for test in tests]
        return combined(answers, self.sizes[level], lambda found: NO if NO in found else YES)

    def _derived(self, name: str, key: DerivedKey, level: str) -> KeyColumn:
        size = self.sizes[level]
        if key.whether:
            return self._all_hold(key.whether, level)
        if key.count:
            return self._counts(key.count, self._all_hold(key.when, key.count), level)
        if key.over:
            column = self._over_units(name, key, key.over)
            return column if level == POLICY else column.take(self.owners[level])
        if not key.look_up:
            inputs = [self.column(term, level) for term in key.inputs]
            return combined(inputs, size, partial(worked_out, name, key))
        found = [self._looked_up(table, key.column or name, level) for table in key.look_up]
        if len(found) == 1 and key.round is None:
            return found[0]
        return combined(
            found, size, lambda x: arithmetic(name, key, [as_amount(name, y) for y in x])
        )

    def _looked_up(self, name: str, column: str, level: str) -> KeyColumn:
        table, rows = self.manual.table(name), self.rows(name, level, None)
        column = table.column_for(None, column) or column
        values: list[RiskValue] = []
        for code, position in enumerate(rows.lower.tolist()):
            if code in rows.reasons:
                values.append(Unusable(rows.reasons[code]))
            else:
                cell = table.value((position, column))
                values.append(key_value(cell) if isinstance(cell, str) else cell)
        return KeyColumn(rows.codes, values)

    def _counts(self, unit: str, answers: KeyColumn, level: str) -> KeyColumn:
        """How many of each policy's units say yes."""
        owners = self.owners[unit]
        is_yes = np.array([value == YES for value in answers.values], bool)[answers.codes]
        codes = np.bincount(owners[is_yes], minlength=self.sizes[POLICY])
        values: list[RiskValue] = [Decimal(count) for count in range(codes.max(initial=0) + 1)]
        is_unusable = np.array([isinstance(x, Unusable) for x in answers.values], bool)
        if (faulty := is_unusable[answers.codes]).any():
            codes[owners[faulty]] = len(values) + answers.codes[faulty].astype(np.intp)
            values += [x if isinstance(x, Unusable) else Decimal(0) for x in answers.values]
        column = KeyColumn(codes, values)
        return column if level == POLICY else column.take(self.owners[level])

    def _over_units(self, name: str, key: DerivedKey, unit: str) -> KeyColumn:
        column, counted = self.column(key.inputs[0], unit), self._all_hold(key.when, unit)
        amounts = [as_amount(key.inputs[0], value) for value in column.values]
        terms: list[list[Decimal | Unusable]] = [[] for _ in range(self.sizes[POLICY])]
        each = (self.owners[unit].tolist(), column.codes.tolist(), counted.codes.tolist())
        for owner, code, answer in zip(*each, strict=True):
            if (counts := counted.values[answer]) != NO:
                terms[owner].append(counts if isinstance(counts, Unusable) else amounts[code])
        distinct: dict[tuple[Decimal | Unusable, ...], int] = {}
        codes = np.array([distinct.setdefault(tuple(x), len(distinct)) for x in terms], np.intp)
        none = Unusable(f"The policy has no {unit} from which to take {name}.")
        values = [arithmetic(name, key, found) if found or key.sum else none for found in distinct]
        return KeyColumn(codes, values)
