"""The exhibits step: a report as the files of a run."""

import json
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from schemas.report import Document, Report
from schemas.state_data import StateData
from tasks.publish.exhibits.derivation import Derivations
from tasks.publish.exhibits.documents import documents_of
from tasks.publish.exhibits.pdf import plan_pdf, render_pdf
from tasks.publish.exhibits.pdf.typesetting import release_layouts, typeset
from tasks.publish.exhibits.withholding import WITHHELD_FILE, Redactor
from tasks.publish.exhibits.workbook import render_workbook

WORKPAPERS_WITHHELD = f"workpapers_{WITHHELD_FILE}"
_PDFS_AT_ONCE = 2


def render(report: Report, name: str, summary: object) -> dict[str, bytes]:
    """The PDF, the workbook and `summary.json`, by file name."""
    return _rendered({name: report}, [name], {}) | _summary_file(summary)


def _rendered(
    reports: Mapping[str, Report],
    workbooks: Sequence[str],
    pages: Mapping[str, Report],
    meanwhile: Callable[[], object] = lambda: None,
) -> dict[str, bytes]:
    """Each report's PDF, set on a thread while the next is planned and the rest is done."""
    release_layouts()
    derivations, pdfs = {}, {}
    with ThreadPoolExecutor(_PDFS_AT_ONCE) as beside:
        for name, report in reports.items():
            derivations[name] = Derivations(report)
            pdfs[f"{name}.pdf"] = beside.submit(typeset, plan_pdf(report, derivations[name]))
        pdfs |= {name: beside.submit(render_pdf, page) for name, page in pages.items()}
        files = {
            f"{name}.xlsx": render_workbook(reports[name], derivations[name]) for name in workbooks
        }
        meanwhile()
    return {name: pdf.result() for name, pdf in pdfs.items()} | files


def _summary_file(summary: object) -> dict[str, bytes]:
    return {"summary.json": (json.dumps(summary, indent=2, default=str) + "\n").encode()}


def render_filing(
    report: Report,
    summary: Mapping[str, object],
    attachments: Mapping[str, Report | bytes],
    data: StateData,
    written: object,
    known: frozenset[str] = frozenset(),
    *,
    workpapers_workbook: bool = False,
    meanwhile: Callable[[], object] = lambda: None,
) -> dict[str, bytes]:
    """A run's files, with claim, policy and contract numbers withheld.

    `written` holds whatever the user wrote, as plain data, and `known` the numbers in it that are
    among the transactions. `meanwhile` is called while Typst works, once the numbers are withheld.
    """
    pages = {
        name: replace(attachment, marks=report.marks)
        for name, attachment in attachments.items()
        if isinstance(attachment, Report)
    }
    redactor = Redactor(data, [report, *pages.values()], written, known)
    documents = documents_of(report)
    workpapers = documents.pop(Document.WORKPAPERS, None)
    reports = {document.value: redactor.report(view) for document, view in documents.items()}
    workbooks = list(reports)
    attached = {}
    for name, attachment in attachments.items():
        if isinstance(attachment, Report):
            pages[name] = redactor.report(pages[name])
        else:
            attached[name] = redactor.csv(attachment) if name.endswith(".csv") else attachment
    attached |= redactor.key_file(WITHHELD_FILE)  # now, since a package may carry this file
    if workpapers:
        reports[Document.WORKPAPERS.value] = redactor.report(workpapers)
        workbooks += [Document.WORKPAPERS.value] if workpapers_workbook else []
    attached |= _summary_file(redactor.json(summary)) | redactor.key_file(WORKPAPERS_WITHHELD)
    return _rendered(reports, workbooks, pages, meanwhile) | attached
