"""The exhibits step: a report as the files of a run."""

import json
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from schemas.report import Report
from schemas.state_data import StateData
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.pdf import plan_pdf, render_pdf
from tasks.publish.exhibits.pdf.typesetting import typeset
from tasks.publish.exhibits.withholding import Redactor
from tasks.publish.exhibits.workbook import render_workbook


def render(report: Report, name: str, summary: object) -> dict[str, bytes]:
    """The PDF, the workbook and `summary.json`, by file name."""
    derivations = Derivations(report)
    with ThreadPoolExecutor(1) as beside:
        pdf = beside.submit(typeset, plan_pdf(report, derivations))
        workbook = render_workbook(report, derivations)
    return {
        f"{name}.pdf": pdf.result(),
        f"{name}.xlsx": workbook,
        "summary.json": (json.dumps(summary, indent=2, default=str) + "\n").encode(),
    }


def render_filing(
    report: Report,
    summary: Mapping[str, object],
    attachments: Mapping[str, Report | bytes],
    data: StateData,
    written: object,
    known: frozenset[str] = frozenset(),
) -> dict[str, bytes]:
    """A run's files, with claim, policy and contract numbers withheld.

    `written` holds whatever the user wrote, as plain data, and `known` the numbers in it that are
    among the transactions.
    """
    pages = {
        name: replace(attachment, marks=report.marks)
        for name, attachment in attachments.items()
        if isinstance(attachment, Report)
    }
    redactor = Redactor(data, [report, *pages.values()], written, known)
    report, shown = redactor.report(report), redactor.json(summary)
    attached = {}  # first, since a document set after the filing would wait for its memory
    for name, attachment in attachments.items():
        if isinstance(attachment, Report):
            attached[name] = render_pdf(redactor.report(pages[name]))
        else:
            attached[name] = redactor.csv(attachment) if name.endswith(".csv") else attachment
    return render(report, "filing", shown) | attached | redactor.key_file()
