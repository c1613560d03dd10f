"""All that is stored about one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flows.browse.catalogue import read_snapshot
from flows.browse.withheld import redactor
from flows.explain import trace_to_rows
from flows.project import Project
from tasks.publish.exhibits.withholding import WITHHELD_FILE
from tasks.publish.lineage.explain import Explanation, SourceRows
from tasks.publish.lineage.stored_report import StoredReport, stored_report
from tasks.publish.memorandum.settings import changed_settings
from warehouse import reporting
from warehouse.outputs import originals
from warehouse.reporting import QuestionRow, SelectionRow
from warehouse.runs import file_hashes, operands, run_inputs


@dataclass(frozen=True)
class RunDetails:
    """A stored run's report, judgment, questions and files, with numbers withheld.

    `disclosures` are topics with their texts. `files` are the hashes, by name, of those in
    `folder`: the final copies, or else the drafts. `operands` are each figure's, by address.
    """

    report: StoredReport
    selections: Sequence[SelectionRow]
    disclosures: Sequence[tuple[str, str]]
    questions: Sequence[QuestionRow]
    carriers: Sequence[str]
    folder: Path
    files: Mapping[str, str]
    operands: Mapping[str, Sequence[str]]


def read_details(project: Project, run_id: str) -> RunDetails:
    public = redactor(project, run_id)
    with read_snapshot(project) as connection:
        finals = file_hashes(connection, run_id, final=True)
        files = finals or file_hashes(connection, run_id)
        return RunDetails(
            report=stored_report(connection, run_id, public),
            selections=[
                replace(row, reason=row.reason and public(row.reason))
                for row in reporting.selections(connection, run_id)
            ],
            disclosures=[
                (topic, public(text)) for topic, text in reporting.disclosures(connection, run_id)
            ],
            questions=[
                replace(
                    question,
                    place=public(question.place),
                    message=public(question.message),
                    resolution=question.resolution and public(question.resolution),
                )
                for question in reporting.questions(connection, run_id)
            ],
            carriers=reporting.carriers(connection, run_id),
            folder=originals(project.store, run_id, final=bool(finals)),
            files={name: files[name] for name in sorted(files) if not name.endswith(WITHHELD_FILE)},
            operands=operands(connection, run_id),
        )


def read_changed_settings(project: Project, first: str, second: str) -> list[list[str]]:
    """Each setting that differs between two runs: its name, and its value in each, in words."""
    with read_snapshot(project) as connection:
        before, after = (run_inputs(connection, run_id).spec for run_id in (first, second))
    of_first, of_second = redactor(project, first), redactor(project, second)
    return [[of_first(of_second(x)) for x in row] for _, row in changed_settings(before, after)]


def read_explanation(project: Project, run_id: str, figure: str) -> Explanation:
    public = redactor(project, run_id)
    with read_snapshot(project) as connection:
        found = trace_to_rows(connection, run_id, figure)

    def named(sources: Sequence[SourceRows]) -> list[SourceRows]:
        return [replace(s, file=public(s.file), sheet=s.sheet and public(s.sheet)) for s in sources]

    return replace(
        found,
        figures={
            address: replace(entry, source=entry.source and public(entry.source))
            for address, entry in found.figures.items()
        },
        sources=named(found.sources),
        row_sets={number: named(sources) for number, sources in found.row_sets.items()},
        exclusions=list(map(public, found.exclusions)),
    )
