"""One sheet on its way in: its rows, its nil reports, and the faults found in them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.datasets import LARGE_LOSS_CALL, LOSS_RUNS, Dataset, Kind
from schemas.datasets.rules import Rule
from schemas.findings import Dimension, Finding, Severity
from schemas.wording import counted
from tasks.intake.reader.cells import as_mask
from tasks.intake.reader.layout import SheetLayout
from tasks.intake.reader.log import Amounts, Log, quoted
from tasks.intake.reader.parsing import floats
from tasks.intake.reader.rows import NIL_WORDS, RowReader, about_row, row_schema
from warehouse.extracts import LoadedExtract
from warehouse.loads import ReportedRows

Submission = tuple[object, ...]

_NIL_REPORTED = (LARGE_LOSS_CALL, LOSS_RUNS)
_PANDAS_TYPES = {pa.int64(): pd.Int64Dtype(), pa.string(): pd.StringDtype("pyarrow")}


@dataclass
class FilePart:
    dataset: Dataset
    layout: SheetLayout
    log: Log
    row_count: int = 0
    nil_reports: dict[Submission, int] = field(default_factory=dict)
    """The row of each report of no claims."""
    rows: pa.Table | None = None
    """All the rows, unless they are kept in files."""
    edits_made: tuple[str, ...] = ()
    """Edits that were made in reading, in place of the data set's own rules."""
    reports: Sequence[ReportedRows] = ()
    extracts: Sequence[LoadedExtract] = ()
    """What a sheet of transactions holds for each state and line, before it has a load."""
    superseded: tuple[int, ...] = ()
    load_id: int | None = None
    _rounded: dict[str, list[tuple[int, int, float]]] = field(default_factory=dict)

    def chunks(self) -> Iterator[pa.Table]:
        """The rows, not yet validated. There is always one chunk, though it may be empty."""
        reader = RowReader(self.layout, self.dataset.columns, self.log)
        yield reader.schema.empty_table()
        for table in reader.chunks():
            rows = self._without_nil_reports(table) if self.dataset in _NIL_REPORTED else table
            self.row_count += rows.num_rows
            self._watch_decimals(rows)
            yield rows
        self._report_reading(reader.units_mentioned)

    def with_nil_reports(self, submissions: Sequence[Submission]) -> list[Submission]:
        for submission in self.nil_reports.keys() & submissions:
            message = (
                "This row reports no claims, but other rows list some. Fill it in or remove it."
            )
            self.log.error("nil_report", message, row=self.nil_reports[submission])
        return [*submissions, *self.nil_reports]

    def _without_nil_reports(self, table: pa.Table) -> pa.Table:
        if not table["accident_date"].null_count:
            return table
        rows, claims = table["source_row"].to_numpy(), pc.utf8_lower(table["claim_number"])
        says_nil = as_mask(pc.is_in(claims, pa.array(NIL_WORDS)))
        is_nil = says_nil | as_mask(claims.is_null())
        for column in self.dataset.columns:
            is_blank = as_mask(table[column.name].is_null())
            if column.name in self.dataset.submission:
                is_nil &= ~is_blank
            elif column.name != "claim_number" and column.name not in self.layout.constants:
                is_zero = column.kind is Kind.MONEY and floats(table[column.name]) == 0
                is_nil &= (is_blank | says_nil & is_zero) & ~self.log.unreadable(column.name, rows)
        for row in table.filter(is_nil).to_pylist():
            submission = tuple(row[name] for name in self.dataset.submission)
            self.nil_reports.setdefault(submission, row["source_row"])
        return table.filter(~is_nil)

    def _watch_decimals(self, table: pa.Table) -> None:
        for name in (p.column.name for p in self.layout.placed if p.column.kind is Kind.MONEY):
            amounts = floats(table[name])
            lost = np.abs(amounts - amounts.round(4))
            # Beyond fifteen digits a float holds only noise, such as 141.65800000000002.
            if (is_rounded := lost > 1e-15 * np.abs(amounts)).any():
                first = table["source_row"][int(is_rounded.argmax())].as_py()
                tally = (first, int(is_rounded.sum()), float(lost[is_rounded].sum()))
                self._rounded.setdefault(name, []).append(tally)

    def _report_reading(self, units_mentioned: Sequence[tuple[int, str]]) -> None:
        log = self.log
        for name, tallies in self._rounded.items():
            rows, counts, dollars = zip(*tallies, strict=True)
            finding = log.finding(
                "rounded",
                f"Rounded {counted(sum(counts), 'amount')}, from this row on, to four decimals.",
                severity=Severity.NOTE,
                dimension=Dimension.ACCURACY,
                row=rows[0],
                column=name,
                dollars=sum(dollars),
            )
            log.add(finding)
        has_money = any(column.kind is Kind.MONEY for column in self.dataset.columns)
        if has_money and self.layout.settings.units is None:
            for row, text in units_mentioned[:1]:
                message = (
                    f"{quoted(text)} suggests that amounts are not in dollars. Say what they are "
                    "in with a column map: units = 1000, or units = 1 for dollars."
                )
                log.error("units", message, row=row)
        if unused := self.layout.unused:
            names = ", ".join(map(quoted, unused))
            log.note("unused_column", f"Not read, since {self.dataset.name} has no {names}.")


def validate(dataset: Dataset, chunks: Sequence[tuple[FilePart, pa.Table]]) -> None:
    """Log what breaks the data set's schema, for many sheets at once, since each call is slow."""
    from schemas.datasets.validation import broken_rules  # slow to import

    table = pa.concat_tables([rows for _, rows in chunks]).combine_chunks()
    owners = np.repeat(np.arange(len(chunks)), [rows.num_rows for _, rows in chunks])
    units = np.array([part.layout.money_unit for part, _ in chunks])
    known = [column.name for column in dataset.columns if not column.is_users_own]
    frame = (
        table.select([*known, "source_row"])
        .to_pandas(
            date_as_object=False,
            types_mapper=_PANDAS_TYPES.get,
            split_blocks=True,
            use_threads=False,
        )
        .assign(part=owners, money_unit=units[owners])
    )
    source_rows = table["source_row"].to_numpy()

    def describe(
        log: Log, rule: Rule, explain: Callable[[int], str], dollars: Amounts | None, at: int
    ) -> Finding:
        finding = log.finding(
            rule.edit,
            explain(at),
            dimension=rule.dimension,
            column=rule.column,
            dollars=None if dollars is None else float(dollars[at]),
        )
        return about_row(finding, table, at, dataset.columns)

    for rule, broken in broken_rules(dataset, frame):
        explain = rule.explain(frame)
        dollars = np.asarray(rule.dollars(frame), float) if rule.dollars else None
        for owner in np.unique(owners[broken]):
            part = chunks[owner][0]
            if rule.edit in part.edits_made:
                continue
            log = part.log
            positions = broken[owners[broken] == owner]
            for name in rule.needs:
                positions = positions[~log.unreadable(name, source_rows[positions])]
            log.add_each(positions, partial(describe, log, rule, explain, dollars))


def submissions_in(dataset: Dataset, table: pa.Table) -> list[Submission]:
    if not dataset.submission:
        return [()]
    distinct = table.group_by(list(dataset.submission), use_threads=False).aggregate([])
    return list(zip(*(distinct[name].to_pylist() for name in dataset.submission), strict=True))


def shaped_as(rows: pa.Table, dataset: Dataset) -> pa.Table:
    """The rows in the data set's columns and types, with null in those that they lack."""
    schema = row_schema(dataset.columns)
    arrays = [
        rows[field.name] if field.name in rows.column_names else pa.nulls(len(rows), field.type)
        for field in schema
    ]
    return pa.table(arrays, names=schema.names).cast(schema)
