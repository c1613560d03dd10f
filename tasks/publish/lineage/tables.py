"""A filing's worksheets, selections and questions as rows for the warehouse."""

from collections.abc import Iterable, Sequence

import pyarrow as pa

from schemas.findings import Finding
from schemas.report import Report
from schemas.worksheet import Cell, Formula, Input, RowId
from schemas.worksheet.notation import formula_text
from tasks.core.workpapers import Workpapers
from tasks.publish.lineage.blocks import block_rows

_FIGURES = pa.schema(
    {
        "address": pa.string(),
        "line": pa.string(),
        "key": pa.string(),
        "value": pa.float64(),
        "shown": pa.string(),
        "formula": pa.string(),
        "operands": pa.list_(pa.string()),
        "origin": pa.string(),
        "source": pa.string(),
        "row_set": pa.int64(),
    }
)


def run_tables(
    report: Report, papers: Workpapers, questions: Sequence[Finding], load_ids: Iterable[int]
) -> dict[str, pa.Table]:
    row_sets: dict[tuple[RowId, ...], int] = {}
    figures = _figures(report, row_sets)
    rows: dict[str, Sequence[dict[str, object]]] = {
        "run_loads": [{"load_id": load_id} for load_id in load_ids],
        "run_blocks": block_rows(report),
        "run_lines": _lines(report),
        "run_row_sets": [{"row_set": n, "row_ids": row_ids} for row_ids, n in row_sets.items()],
        "run_selections": [
            {
                "name": choice.name,
                "address": choice.selected.address,
                "indicated": choice.indicated.value if choice.indicated else None,
                "selected": choice.selected.value,
                "reason": choice.selection.reason if choice.selection else None,
                "review": bool(choice.selection and choice.selection.review),
            }
            for choice in papers.choices.values()
        ],
        "run_disclosures": [
            {"position": position, "topic": disclosure.topic, "text": disclosure.text}
            for position, disclosure in enumerate(papers.disclosures, 1)
        ],
        "run_questions": [_question(finding) for finding in questions],
    }
    tables = {name: pa.Table.from_pylist(table) for name, table in rows.items()}
    return tables | {"run_figures": figures}


def _lines(report: Report) -> list[dict[str, object]]:
    return [
        {
            "line": line.address,
            "exhibit": exhibit.title,
            "sheet": sheet.name,
            "sheet_number": report.sheet_numbers[sheet.name],
            "sheet_title": sheet.title,
            "line_number": line.number,
            "label": line.label,
            "unit": line.unit.value,
        }
        for exhibit in report.exhibits
        for sheet in exhibit.worksheets()
        for line in sheet.lines.values()
    ]


def _figures(report: Report, row_sets: dict[tuple[RowId, ...], int]) -> pa.Table:
    """A row for each cell. The source rows that inputs cite are numbered in `row_sets`."""
    rows = [
        (cell.address, line.address, cell.key, cell.value, cell.text, *_derivation(cell, row_sets))
        for sheet in report.worksheets()
        for line in sheet.lines.values()
        for cell in line
    ]
    return pa.table(list(zip(*rows, strict=True)), schema=_FIGURES)


def _derivation(cell: Cell, row_sets: dict[tuple[RowId, ...], int]) -> tuple[object, ...]:
    """A figure's formula, operands, origin, source and row set."""
    if not isinstance(cell.content, Input):
        return formula_text(cell), _addresses(cell.cells_used()), None, None, None
    source = cell.content.source
    row_set = row_sets.setdefault(source.rows, len(row_sets)) if source.rows else None
    return None, _addresses(source.cells), source.origin.value, source.text, row_set


def _addresses(terms: Iterable[Formula]) -> list[str]:
    return list({term.address: None for term in terms if isinstance(term, Cell)})


def _question(finding: Finding) -> dict[str, object]:
    return {
        "question_id": finding.id,
        "edit": finding.edit,
        "dimension": finding.dimension.value,
        "carrier": finding.carrier,
        "place": finding.place,
        "message": finding.message,
        "dollars": finding.dollars,
        "status": finding.status and finding.status.value,
        "resolution": finding.resolution,
    }
