"""A liability loss run and its exposures, read from files of one's own with no project."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from flows.calc.reading import refuse_several
from schemas.datasets import Dataset, Kind
from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.errors import DataError, UsageError
from schemas.findings import Finding, FindingsError, Severity
from schemas.spec.column_map import ColumnMap
from schemas.wording import listed, spans
from tasks.core.questions import DataQuestion
from tasks.core.review import in_file
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.claim_simulation.loss_run import AMOUNTS, LossRun, loss_run

_OPTIONAL = ("state", "line", "valuation", "claim_number")
_STYLE = {"date_order", "decimal_mark", "encoding"}


def read_loss_run(
    papers: Workpapers,
    source: Source,
    valuation: date | None,
    column_map: ColumnMap | None,
    *,
    needs_amounts: bool = True,
) -> tuple[LossRun, list[Finding]]:
    """The loss run at `valuation`, or at the file's latest. An error in the data raises."""
    where = source_name(source)
    optional = (*_OPTIONAL, *(AMOUNTS[1:] if needs_amounts else AMOUNTS))
    rows, findings = _read(source, LIABILITY_CLAIMS, optional, column_map)
    rows = _valued(rows, valuation, where)
    valuation = valuation or rows["valuation"].max().date()
    if rows["valuation"].nunique() > 1:
        papers.disclose("Data", f"{where} has several valuations. Only {valuation} is read.")
    zeros = dict.fromkeys(AMOUNTS, 0.0)
    rows = _with_amounts(papers, rows, where) if needs_amounts else rows.fillna(zeros)
    run = loss_run(rows, valuation)
    return run, [*findings, *findings_of(run.questions, where)]


def read_exposures(
    source: Source, column_map: ColumnMap | None
) -> tuple[pd.DataFrame, list[Finding]]:
    """Read the exposures with the date order, decimal mark and encoding of the loss run's map."""
    style = column_map and ColumnMap(**column_map.model_dump(include=_STYLE))
    return _read(source, LIABILITY_EXPOSURES, _OPTIONAL, style)


def _read(
    source: Source, dataset: Dataset, optional: Sequence[str], column_map: ColumnMap | None
) -> tuple[pd.DataFrame, list[Finding]]:
    """One state's and line's rows. A file of one's own need not name them."""
    columns = [
        replace(column, required=False) if column.name in optional else column
        for column in dataset.columns
    ]
    if dataset is LIABILITY_EXPOSURES:
        columns = [
            replace(c, synonyms=(*c.synonyms, "year")) if c.kind is Kind.YEAR else c
            for c in columns
        ]
    table = read_table(source, columns, column_map)
    for name in ("state", "line"):
        refuse_several(table.frame, name, source)
    return table.frame.assign(row_id=table.frame["source_row"]), list(table.findings)


def _valued(rows: pd.DataFrame, valuation: date | None, where: str) -> pd.DataFrame:
    if rows["valuation"].notna().any():
        _refuse_blanks(rows, "valuation", where, "Fill it in.")
        return rows
    if valuation is None:
        raise UsageError(f"{where} has no valuation column. Give the date with --valuation.")
    return rows.assign(valuation=pd.Timestamp(valuation))


def _with_amounts(papers: Workpapers, rows: pd.DataFrame, where: str) -> pd.DataFrame:
    absent = [name for name in AMOUNTS if rows[name].isna().all()]
    if absent:
        papers.disclose("Data", f"{where} has no {listed(absent)}. Each is taken to be zero.")
    rows = rows.assign(**dict.fromkeys(absent, 0.0))
    for name in AMOUNTS:
        _refuse_blanks(rows, name, where, "Fill it in; write 0 for none.")
    return rows


def _refuse_blanks(rows: pd.DataFrame, column: str, where: str, mend: str) -> None:
    if len(blank := rows["source_row"][rows[column].isna()]):
        raise DataError(f"{where}, row {spans(blank)}, column {column}: The cell is blank. {mend}")


def findings_of(questions: Iterable[DataQuestion], where: str) -> list[Finding]:
    """The edits' questions as findings in the file. Raises if any is an error."""
    findings = [in_file(question, where) for question in questions]
    if any(finding.severity is Severity.ERROR for finding in findings):
        raise FindingsError(findings)
    return findings
