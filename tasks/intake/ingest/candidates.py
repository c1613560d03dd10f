"""A file that is read and validated, and is loaded whole or not at all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from uuid import uuid4

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from schemas.datasets import DATASETS, LARGE_LOSS_CALL, LOSS_RUNS, Dataset
from schemas.datasets.company import COMPANY_LOSSES, COMPANY_PREMIUM
from schemas.datasets.patterns import BENCHMARK_PATTERNS
from schemas.datasets.reference import LEVEL_CHANGES
from schemas.findings import Finding
from schemas.progress import Progress
from tasks.intake.ingest.claims import settle_repeats, write_claims
from tasks.intake.ingest.derived_calls import derive_reports
from tasks.intake.ingest.extracts import read_extract
from tasks.intake.ingest.implied_dates import with_titled_valuation, with_year_ends
from tasks.intake.ingest.manuals import ManualSource, read_manual_part
from tasks.intake.ingest.parts import FilePart, submissions_in, validate
from tasks.intake.ingest.recognition import Match, check_map_names, recognise
from tasks.intake.ingest.results import Load, LoadStatus
from tasks.intake.ingest.source_file import SourceFile
from tasks.intake.ingest.triangle_sheets import TRIANGLES, as_triangle
from tasks.intake.ingest.triangles import read_triangles, with_ages_in_months
from tasks.intake.reader.files import open_sheets
from tasks.intake.reader.log import Log
from tasks.intake.reader.parsing import floats
from tasks.intake.reader.table import prior_as_null
from warehouse.loads import NewLoad, ReportedRows

_VALIDATED_AT_ONCE = 200_000  # rows
_SMALL_CLAIM = 50_000


@dataclass
class Candidate:
    file: SourceFile
    logs: list[Log] = field(default_factory=list)
    parts: list[FilePart] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return all(log.ok for log in self.logs)

    @property
    def findings(self) -> list[Finding]:
        return [finding for log in self.logs for finding in log.findings]

    def outcomes(self) -> list[Load]:
        rejected = Load(file=self.file.name, status=LoadStatus.REJECTED)
        loads = [
            replace(rejected, sheet=part.log.sheet, dataset=part.dataset.name, rows=part.row_count)
            for part in self.parts
        ]
        if not self.ok:
            return loads or [rejected]
        return [
            replace(
                load,
                status=LoadStatus.VALID if part.load_id is None else LoadStatus.LOADED,
                load_id=part.load_id,
                superseded=part.superseded,
            )
            for load, part in zip(loads, self.parts, strict=True)
        ]

    def new_load(self, part: FilePart) -> NewLoad:
        file = self.file
        return NewLoad(
            file.name, part.log.sheet, file.sha256, file.reading, part.row_count, part.reports
        )


def read_candidate(file: SourceFile, scratch: Callable[[], Path], progress: Progress) -> Candidate:
    """Read a file's sheets. All but rows kept in files then wait for `validate_candidates`."""
    whole = Log(file.name)
    candidate = Candidate(file, [whole])
    sheets = []
    with whole.catching():
        if isinstance(file, ManualSource):
            draft = scratch() / f"{uuid4().hex}.parquet"
            candidate.parts.append(read_manual_part(file, whole, draft))
            return candidate
        sheets = open_sheets(file.source, file.settings, file.name)
    for sheet in sheets:
        candidate.logs.append(log := sheet.new_log())
        if sheet.is_hidden:
            log.note(
                "skipped_sheet", "Skipped, since it is hidden. Name it with --sheet to read it."
            )
            continue
        with log.catching():
            match = as_triangle(recognise(sheet, file.settings), sheet, file.settings)
            if len(sheets) > 1 and not match.looks_like_data:
                if sheet.head:
                    log.note("skipped_sheet", "Skipped, since its columns fit no data set.")
                continue
            match = with_titled_valuation(match, log)
            match.report_faults(log)
            if log.ok:
                candidate.parts.append(part := FilePart(match.dataset, match.layout, log))
                if match.dataset.name in TRIANGLES:
                    _read_triangles(part)
                else:
                    _read_part(part, match, scratch, progress)
                if not part.row_count and not part.nil_reports:
                    candidate.parts.pop()
                    log.note("skipped_sheet", "There are no rows under the headers.")
    if candidate.parts:
        _check_map(file, [part.dataset for part in candidate.parts], whole)
    elif candidate.ok:
        whole.error("no_rows", "There is no table with rows in the file. Add the data.")
    return candidate


def validate_candidates(candidates: Sequence[Candidate]) -> None:
    for dataset in DATASETS.values():
        batch: list[tuple[FilePart, pa.Table]] = []
        size = 0
        for part in (p for c in candidates for p in c.parts if p.dataset is dataset):
            if part.rows is not None:
                batch.append((part, part.rows))
                size += part.row_count
            if size >= _VALIDATED_AT_ONCE:
                validate(dataset, batch)
                batch, size = [], 0
        if batch:
            validate(dataset, batch)


def _read_part(
    part: FilePart, match: Match, scratch: Callable[[], Path], progress: Progress
) -> None:
    dataset = part.dataset
    if dataset is LOSS_RUNS:
        path = scratch() / f"{uuid4().hex}.parquet"
        write_claims(part, path, progress)
        settle_repeats(part, path)
        if part.log.ok and (part.row_count or part.nil_reports):
            part.reports = derive_reports(part, path)
            large: pa.Table = part.reports[1].rows
            if not match.is_named and large.num_rows == part.row_count:
                message = (
                    "The columns are a loss run's, but there is no small claim. Say which it is, "
                    "with --as loss_runs or --as large_loss_call."
                )
                part.log.error("unrecognised", message)
        return
    if dataset.is_extract:
        read_extract(part, scratch() / f"{uuid4().hex}.parquet", progress)
        return
    rows = pa.concat_tables(part.chunks())
    if dataset is BENCHMARK_PATTERNS:
        rows = with_ages_in_months(rows, part.layout, part.log)
    if dataset is COMPANY_PREMIUM:
        rows = with_year_ends(rows, part.layout, part.log)
    submissions = part.with_nil_reports(submissions_in(dataset, rows))
    if dataset.in_files:
        validate(DATASETS[dataset.name], [(part, rows)])
        pyarrow.parquet.write_table(rows, path := scratch() / f"{uuid4().hex}.parquet")
        part.reports = [ReportedRows(dataset, path, submissions)]
        return
    part.rows = rows
    part.reports = [ReportedRows(dataset, prior_as_null(part.rows, dataset.columns), submissions)]
    if dataset is LARGE_LOSS_CALL and not match.is_named and _is_mostly_small(part.rows):
        message = (
            "Read as a large loss call, though most claims are small. If it is a loss run, give "
            "--as loss_runs."
        )
        part.log.note("recognised", message)
    if dataset is LEVEL_CHANGES and not match.is_named:
        message = (
            "Read as level_changes, which only workers' compensation filings on calls use. A "
            "company filing's rate_changes need a column 'line'."
        )
        part.log.note("recognised", message)


def _read_triangles(part: FilePart) -> None:
    if (rows := read_triangles(part)) is not None:
        part.rows, part.row_count = rows, rows.num_rows
        part.reports = [ReportedRows(part.dataset, rows, submissions_in(part.dataset, rows))]


def _is_mostly_small(claims: pa.Table) -> bool:
    amounts = ("paid_indemnity", "paid_medical", "case_indemnity", "case_medical")
    totals = np.sum([floats(claims[name]) for name in amounts], axis=0)
    is_small = (totals < _SMALL_CLAIM) & ~(floats(claims["catastrophe_number"]) > 0)
    return bool(2 * is_small.sum() > len(totals))


def _check_map(file: SourceFile, datasets: Sequence[Dataset], log: Log) -> None:
    if file.settings.incremental and not any(
        d.name == COMPANY_LOSSES.name or d.is_extract for d in datasets
    ):
        message = (
            f"Only {COMPANY_LOSSES.name} can be incremental, or an extract of transactions, and "
            f"this is {datasets[0].name}. Give --incremental with those files alone."
        )
        log.error("column_map", message)
    check_map_names(file.settings, datasets, log)
