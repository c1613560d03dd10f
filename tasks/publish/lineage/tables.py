"""A filing's worksheets, selections and questions as rows for the warehouse."""

from collections.abc import Iterable, Sequence

import pyarrow as pa

from schemas.findings import Finding
from schemas.report import Report
from schemas.worksheet import Cell, Formula, Input, RowId
from schemas.worksheet.notation import formula_text
from tasks.core.workpapers import Workpapers
from tasks.publish.lineage.blocks import block_rows


def run_tables(
    report: Report, papers: Workpapers, questions: Sequence[Finding], load_ids: Iterable[int]
) -> dict[str, pa.Table]:
    row_sets: dict[tuple[RowId, ...], int] = {}
    figures = [_figure(cell, row_sets) for sheet in report.worksheets() for cell in sheet.cells()]
    rows: dict[str, Sequence[dict[str, object]]] = {
        "run_loads": [{"load_id": load_id} for load_id in load_ids],
        "run_blocks": block_rows(report),
        "run_lines": _lines(report),
        "run_figures": figures,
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
    return {name: pa.Table.from_pylist(table) for name, table in rows.items()}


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


def _figure(cell: Cell, row_sets: dict[tuple[RowId, ...], int]) -> dict[str, object]:
    row: dict[str, object] = {
        "address": cell.address,
        "line": cell.line.address,
        "key": cell.key,
        "value": cell.value,
        "shown": cell.text,
        **dict.fromkeys(("formula", "operands", "origin", "source", "row_set")),
    }
    if isinstance(cell.content, Input):
        source = cell.content.source
        row_set = row_sets.setdefault(source.rows, len(row_sets)) if source.rows else None
        row |= {"origin": source.origin.value, "source": source.text, "row_set": row_set}
        return row | {"operands": _addresses(source.cells)}
    return row | {"formula": formula_text(cell), "operands": _addresses(cell.content.leaves())}


def _addresses(terms: Iterable[Formula]) -> list[str]:
    return list(dict.fromkeys(term.address for term in terms if isinstance(term, Cell)))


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
