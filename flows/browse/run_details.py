"""All that is stored about one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flows.browse.catalogue import read_snapshot
from flows.browse.withheld import redactor
from flows.project import Project
from tasks.publish.exhibits.withholding import WITHHELD_FILE
from tasks.publish.lineage.explain import Explanation, SourceRows, trace
from tasks.publish.lineage.stored_report import StoredReport, stored_report
from warehouse import reporting
from warehouse.outputs import originals
from warehouse.reporting import QuestionRow, SelectionRow
from warehouse.runs import file_hashes


@dataclass(frozen=True)
class RunDetails:
    """A stored run's report, judgment, questions and files, with numbers withheld.

    `disclosures` are topics with their texts. `files` are the hashes, by name, of those in
    `folder`: the final copies, or else the drafts.
    """

    report: StoredReport
    selections: Sequence[SelectionRow]
    disclosures: Sequence[tuple[str, str]]
    questions: Sequence[QuestionRow]
    carriers: Sequence[str]
    folder: Path
    files: Mapping[str, str]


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
            files={name: files[name] for name in sorted(files) if name != WITHHELD_FILE},
        )


def read_explanation(project: Project, run_id: str, figure: str) -> Explanation:
    public = redactor(project, run_id)
    with read_snapshot(project) as connection:
        found = trace(connection, run_id, figure)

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
