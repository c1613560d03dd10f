"""A report's blocks as rows for the warehouse. `stored_report` reads them back.

The keys of the JSON are part of the warehouse's format: add to them, and never rename one.
"""

import json
import math
from collections.abc import Iterable, Mapping

from schemas.report import Block, Chart, Listing, Report, Series, Text, Waterfall
from schemas.worksheet import Cell, Worksheet


def block_rows(report: Report) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for exhibit, number in zip(report.exhibits, report.exhibit_numbers, strict=True):
        for block in exhibit.blocks:
            kind, content = _content(block)
            rows.append(
                {
                    "position": len(rows) + 1,
                    "exhibit_number": number,
                    "exhibit": exhibit.title,
                    "kind": kind,
                    "title": block.heading if isinstance(block, Text) else block.title,
                    "content": json.dumps(content, separators=(",", ":"), ensure_ascii=False),
                }
            )
    return rows


def _content(block: Block) -> tuple[str, Mapping[str, object]]:
    match block:
        case Worksheet():
            return "worksheet", _layout(block)
        case Listing():
            return "listing", {
                "headings": [vars(heading) for heading in block.headings],
                "rows": [list(map(_item, row)) for row in block.rows],
                "notes": list(block.notes),
                "printed": block.printed,
            }
        case Chart():
            return "chart", {
                "x_label": block.x_label,
                "y_label": block.y_label,
                "x_unit": block.x_unit,
                "y_unit": block.y_unit,
                "log_x": block.log_x,
                "categories": list(block.categories),
                "series": list(map(_series, block.series)),
            }
        case Waterfall():
            steps = [[label, _number(step)] for label, step in block.steps]
            return "waterfall", {"unit": block.unit, "steps": steps, "total": block.total_label}
        case Text():
            return "text", {"paragraphs": list(block.paragraphs), "bullets": block.bullets}


def _layout(sheet: Worksheet) -> Mapping[str, object]:
    return {
        "name": sheet.name,
        "keys": sheet.keys,
        "key_label": sheet.key_label,
        "lines_across": sheet.lines_across,
        "printed": sheet.printed,
        "key_results": [line.address for line in sheet.lines.values() if line.key_result],
        "left_out": [cell.address for cell in sheet.cells() if cell.left_out],
        "notes": sheet.notes,
    }


def _series(series: Series) -> Mapping[str, object]:
    points = {"x": _numbers(series.x), "y": _numbers(series.y), "lower": _numbers(series.lower)}
    return {"label": series.label, "style": series.style, **points}


def _item(item: str | float | Cell | None) -> object:
    if isinstance(item, Cell):
        return {"address": item.address, "value": item.value, "shown": item.text}
    return item if item is None or isinstance(item, str) else _number(item)


def _numbers(values: Iterable[float]) -> list[float | None]:
    return list(map(_number, values))


def _number(value: float) -> float | None:
    """JSON has no NaN or infinity."""
    return float(value) if math.isfinite(value) else None
