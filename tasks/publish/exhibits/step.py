"""The exhibits step: a report as the files of a run."""

import json
from collections.abc import Mapping
from dataclasses import replace

from schemas.report import Report
from schemas.state_data import StateData
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.pdf import render_pdf
from tasks.publish.exhibits.withholding import Redactor
from tasks.publish.exhibits.workbook import render_workbook


def render(report: Report, name: str, summary: object) -> dict[str, bytes]:
    """The PDF, the workbook and `summary.json`, by file name."""
    derivations = Derivations(report)
    return {
        f"{name}.pdf": render_pdf(report, derivations),
        f"{name}.xlsx": render_workbook(report, derivations),
        "summary.json": (json.dumps(summary, indent=2, default=str) + "\n").encode(),
    }


def render_filing(
    report: Report,
    summary: Mapping[str, object],
    attachments: Mapping[str, Report | bytes],
    data: StateData,
    written: object,
) -> dict[str, bytes]:
    """A run's files, with claim, policy and contract numbers withheld.

    `written` holds whatever the user wrote, as plain data.
    """
    pages = {
        name: replace(attachment, marks=report.marks)
        for name, attachment in attachments.items()
        if isinstance(attachment, Report)
    }
    redactor = Redactor(data, [report, *pages.values()], written)
    files = render(redactor.report(report), "filing", redactor.json(summary))
    for name, attachment in attachments.items():
        if isinstance(attachment, Report):
            files[name] = render_pdf(redactor.report(pages[name]))
        else:
            files[name] = redactor.csv(attachment) if name.endswith(".csv") else attachment
    return files | redactor.key_file()
