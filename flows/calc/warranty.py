"""An extended warranty book's reserve and loss cost, from its files and with no project."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd
import pyarrow as pa

from flows.calc.calculation import Calculation, notes_of
from schemas.datasets import Column, Dataset, Kind
from schemas.datasets.warranty import WARRANTY_CLAIMS, WARRANTY_CONTRACTS
from schemas.errors import DataError, UsageError
from schemas.findings import Finding, FindingsError, Severity
from schemas.names import folded
from schemas.report import Exhibit, Part, Report, Text
from schemas.spec.column_map import ColumnMap
from schemas.spec.models import Term
from schemas.spec.section import Selection
from schemas.spec.warranty import Driving, check_variables
from schemas.wording import listed, spans
from schemas.worksheet import Input, Precision
from tasks.core.review import in_file
from tasks.core.timeline import time_of
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import Table, read_table
from tasks.intake.reader.files import Source, source_name
from tasks.kinds.warranty.analysis import WarrantyFigures, analyse
from tasks.kinds.warranty.book import WarrantyBook, open_book
from tasks.kinds.warranty.loss_cost import find_loss_cost

_SCOPE = WARRANTY_CONTRACTS.submission
_NO_CLAIMS = {
    "row_id": "int64",
    "contract": "str",
    "repair_date": "datetime64[us]",
    "report_date": "datetime64[us]",
    "odometer": "float64",
    "amount": "float64",
}


@dataclass(frozen=True, kw_only=True)
class WarrantyResult(Calculation):
    """A book's figures, the loss cost of a contract like those lately sold, and edits' findings."""

    valuation: date
    figures: WarrantyFigures
    loss_cost: float
    findings: Sequence[Finding]


def warranty(
    contracts: Source,
    claims: Source | None = None,
    *,
    valuation: date | None = None,
    factors: Sequence[Term | str] = ("condition",),
    driving: Driving | None = None,
    select: Mapping[str, float] | None = None,
    sale_date: date | None = None,
    column_map: ColumnMap | None = None,
) -> WarrantyResult:
    """The steps of a warranty filing as far as the loss cost, rounded as they are there.

    The files have the columns of `warranty_contracts` and `warranty_claims`, and need no state or
    line. `select` has a filing's selections by name. The loss cost is for a sale on `sale_date`,
    or else at the valuation.
    """
    try:
        terms = check_variables(tuple(map(Term.model_validate, factors)))
        selections = {
            name: Selection(value=float(value), reason="Given for this calculation.")
            for name, value in (select or {}).items()
        }
    except ValueError as error:
        raise UsageError(f"The factors or selections cannot be used: {error}") from None
    book, valuation, of_reading = _open(contracts, claims, valuation, terms, column_map)
    pa.default_memory_pool().release_unused()  # a large book needs the room that its claims took
    claims_file = "" if claims is None else source_name(claims)
    findings = [
        in_file(
            question, claims_file if question.dataset is WARRANTY_CLAIMS else source_name(contracts)
        )
        for question in book.questions
    ]
    if errors := [finding for finding in findings if finding.severity is Severity.ERROR]:
        raise FindingsError(errors)

    papers = Workpapers(Precision(), selections)
    analysis = analyse(papers, book, driving or Driving())
    sold = round(time_of(sale_date or valuation + timedelta(days=1)), 3)
    cost = find_loss_cost(papers, book, analysis, Input.spec(sold, "sale_date"))
    papers.check_all_used()
    notes = notes_of([*of_reading, *findings], papers)
    exhibits = [
        Exhibit("Loss cost", [*cost.sheets, analysis.plans], Part.EXHIBIT),
        *analysis.exhibits,
        Exhibit("Notes", [Text("Findings and assumptions", notes, bullets=True)]),
    ]
    subtitle = f"{source_name(contracts)}, valued at {valuation}"
    return WarrantyResult(
        valuation=valuation,
        figures=analysis.figures,
        loss_cost=cost.per_contract.value,
        findings=findings,
        report=Report("Extended warranty", subtitle, exhibits, cover=False),
        notes=notes,
    )


def _open(
    contracts: Source,
    claims: Source | None,
    valuation: date | None,
    terms: Sequence[Term],
    column_map: ColumnMap | None,
) -> tuple[WarrantyBook, date, list[Finding]]:
    """The book, its valuation and the reader's notes."""
    variables = [term.column for term in terms]
    with ThreadPoolExecutor(1) as pool:  # large files each take a core
        given = [] if claims is None else [claims]
        reading = [pool.submit(_read, file, WARRANTY_CLAIMS, [], column_map) for file in given]
        tables = [_read(contracts, WARRANTY_CONTRACTS, variables, column_map)]
        _refuse_repeats(tables[0].frame, contracts)
    tables += [future.result() for future in reading]
    valuation = _one_book(tables, valuation)
    for table in tables:
        for name in set(_SCOPE) - set(map(folded, variables)):
            del table.frame[name]
    pa.default_memory_pool().release_unused()
    no_claims = pd.DataFrame(columns=list(_NO_CLAIMS)).astype(_NO_CLAIMS)
    claim_rows = no_claims if claims is None else tables[1].frame
    book = open_book(tables[0].frame, claim_rows, valuation, terms)
    return book, valuation, [finding for table in tables for finding in table.findings]


def _read(
    source: Source, dataset: Dataset, more: Sequence[str], column_map: ColumnMap | None
) -> Table:
    columns = [replace(c, required=False) if c.name in _SCOPE else c for c in dataset.columns]
    own = set(map(folded, dataset.column_names))
    columns += [Column(n, Kind.TEXT, "") for n in dict.fromkeys(more) if folded(n) not in own]
    table = read_table(source, columns, column_map)
    return replace(table, frame=table.frame.rename(columns={"source_row": "row_id"}))


def _one_book(tables: Sequence[Table], valuation: date | None) -> date:
    """The valuation, once the files are seen to be of one state, line and date."""
    found = {name: {v for t in tables for v in t.frame[name].dropna().unique()} for name in _SCOPE}
    found["valuation"] = {day.date() for day in found["valuation"]} | ({valuation} - {None})
    for name, values in found.items():
        if len(values) > 1:
            raise DataError(
                f"There is more than one {name}: {listed(sorted(values))}. Keep the rows of one, "
                "or remove the column to take them together."
            )
    if not found["valuation"]:
        raise UsageError("The files have no valuation column. Give the date with --valuation.")
    day: date = found["valuation"].pop()
    return day


def _refuse_repeats(frame: pd.DataFrame, source: Source) -> None:
    if not frame["contract"].is_unique:
        rows = frame["row_id"][frame["contract"].duplicated(keep=False)]
        raise DataError(
            f"{source_name(source)}, rows {spans(rows)}, column contract: a contract is listed "
            "more than once. Keep one row for each."
        )
