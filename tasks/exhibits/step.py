"""The exhibits step: a report as the files of a run."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

from schemas.report import Report
from tasks.exhibits.pdf import render_pdf
from tasks.exhibits.workbook import render_workbook


def render(report: Report, name: str, summary: Mapping[str, object]) -> dict[str, bytes]:
    """The PDF, the workbook and `summary.json`, by file name."""
    return {
        f"{name}.pdf": render_pdf(report),
        f"{name}.xlsx": render_workbook(report),
        "summary.json": (json.dumps(summary, indent=2, default=str) + "\n").encode(),
    }


def render_attachments(
    attachments: Mapping[str, Report | bytes], marks: Sequence[str]
) -> dict[str, bytes]:
    return {
        name: render_pdf(replace(each, marks=marks)) if isinstance(each, Report) else each
        for name, each in attachments.items()
    }
