"""Answering an objection letter, from the runs that are on record."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from flows.attribution.revision import revision_of
from flows.cache import project_results
from flows.filing import assemble
from flows.filing_inputs import gather, is_same_book, stored_version, with_corrections
from flows.indication import find_indication, set_rates
from flows.kinds import kind_for
from flows.objections import letter_to_answer, read_letter, record_letter
from flows.project import Project
from flows.state_run import RunRequest, commit, prepare
from schemas.errors import DataError, SpecError, UsageError, suggestion
from schemas.objection import Alternative, ObjectionItem
from schemas.progress import Progress, silent
from schemas.report import Exhibit, Report
from schemas.spec.parse import resolve_filing, what_if_layer
from schemas.wording import listed
from tasks.core.guards import Guards
from tasks.publish.exhibits.numbers import LETTER, SEPARATORS, holds_numbers
from tasks.publish.exhibits.withholding import WITHHELD_FILE, Redactor, written_keys
from tasks.publish.memorandum.revision import FilingRevision
from tasks.publish.response import (
    CONFIDENTIAL_FILE,
    Attachment,
    ItemSupport,
    ResponseInputs,
    WhatIfSupport,
    attachable,
    render_response,
    response_report,
)
from warehouse.correspondence import RecordedLetter, commit_response, response_folder, response_name
from warehouse.numbers import numbers_among
from warehouse.outputs import replace_folder
from warehouse.reporting import filings_by_year, questions
from warehouse.runs import figures, find_run, run_inputs, was_filed

_TOLERANCE = 1e-9  # that of a replay


@dataclass(frozen=True)
class Response:
    """A response to the `objection` of that number, which was made to `run_id`.

    `name` is what `package` takes, once it is `final`. `what_ifs` are the runs that support its
    answers, and `files` its copies in `out/`, by name.
    """

    name: str
    objection: int
    run_id: str
    revised_run: str | None
    what_ifs: Sequence[str]
    final: bool
    unanswered: Sequence[str]
    files: Mapping[str, Path]
    warnings: Sequence[str]


def respond(
    filing: str,
    *,
    project: str | Path = ".",
    letter: str | Path | None = None,
    number: int | None = None,
    final: bool = False,
    progress: Progress = silent,
) -> Response:
    """Write the response to an objection letter, from the answers in the letter's file.

    That is the file that was recorded, unless `letter` names another. `number` says which of
    several open objections. A `final` response needs every answer, and is kept in the store.
    """
    opened = Project.open(project)
    recorded, warnings = _as_now_written(opened, filing, letter, number)
    unanswered = recorded.letter.unanswered
    if final and unanswered:
        raise SpecError(
            f"{recorded.file_name} has no answer to item {listed(unanswered)}. A final response "
            "needs an `answer` to every item."
        )
    with project_results(opened.store).in_use():
        sources = _Sources(opened, recorded, progress, final=final)
        inputs = sources.inputs()
        progress("Writing the response")
        files = sources.render(inputs)
    what_ifs = [what_if.run_id for own in inputs.support.values() for what_if in own.what_ifs]
    name = f"{response_name(recorded)}-draft"
    if final:
        rests_on = [recorded.run_id, *filter(None, [inputs.revised_run]), *what_ifs]
        name = commit_response(opened.store, recorded, rests_on, files)
    replace_folder(opened.store, folder := response_folder(opened.out, name), files)
    return Response(
        name=name,
        objection=recorded.number,
        run_id=recorded.run_id,
        revised_run=inputs.revised_run,
        what_ifs=list(dict.fromkeys(what_ifs)),
        final=final,
        unanswered=unanswered,
        files={file: folder / file for file in files},
        warnings=[*warnings, *_loose_ends(inputs, files)],
    )


def _as_now_written(
    project: Project, filing: str, file: str | Path | None, number: int | None
) -> tuple[RecordedLetter, list[str]]:
    """The letter, recorded again with the answers that its file now has, and any warning."""
    if file is not None:
        return record_letter(project, filing, Path(file), number), []
    recorded = letter_to_answer(project, filing, number)
    path = project.folder / recorded.file_name
    if path.is_file() and read_letter(path).is_same_letter(recorded.letter):
        return record_letter(project, recorded.run_id, path, recorded.number), []
    return recorded, [
        f"{recorded.file_name} is gone, or has another date, sender or reference, so the answers "
        f"are those on record. To use a file, give --letter FILE --number {recorded.number}."
    ]


def _loose_ends(inputs: ResponseInputs, files: Mapping[str, bytes]) -> Iterator[str]:
    letter, own = inputs.letter, inputs.letter.response
    if letter.unanswered:
        yield f"There is no answer yet to item {listed(letter.unanswered)}."
    if blanks := [key for key in ("date", "signature", "signer") if getattr(own, key) is None]:
        yield f"The response is blank for {listed(blanks)}. Give them under [response]."
    if own.date and letter.due and own.date > letter.due:
        yield f"The response is dated {own.date}, and was due on {letter.due}."
    if CONFIDENTIAL_FILE in files:
        yield f"Submit {CONFIDENTIAL_FILE} apart, with a request for confidentiality."


class _Sources:
    """The stored runs that one response draws on. Each is calculated again at most once."""

    def __init__(
        self, project: Project, recorded: RecordedLetter, progress: Progress, *, final: bool
    ) -> None:
        self._project, self._store, self._progress = project, project.store, progress
        self._recorded, self._final = recorded, final
        self._exhibits: dict[str, dict[str, list[Attachment]]] = {}
        with self._store.read() as connection:
            self._filed = run_inputs(connection, recorded.run_id)
            self._original = stored_version(connection, recorded.run_id)
            self._revised = self._revised_run(connection)
            self._standing = run_inputs(connection, self._revised or recorded.run_id).spec

    def inputs(self) -> ResponseInputs:
        letter, spec, revised = self._recorded.letter, self._filed.spec, self._revised
        support = {}
        for number, item in letter.numbered.items():
            self._progress(f"Item {number}")
            try:
                support[number] = self._support(item, revised)
            except (SpecError, DataError, UsageError) as error:
                raise type(error)(f"{self._recorded.file_name}, item {number}: {error}") from None
        revision = self._revision(revised) if revised else None
        title = kind_for(spec).title(spec)
        return ResponseInputs(letter, spec, title, support, self._final, revised, revision)

    def render(self, inputs: ResponseInputs) -> dict[str, bytes]:
        """A letter may quote a number that the run never read, so all those loaded are sought."""
        report, data = response_report(inputs), self._original.run.data
        revisions = [
            what_if.revision for own in inputs.support.values() for what_if in own.what_ifs
        ]
        revisions += filter(None, [inputs.revision])
        specs = [inputs.spec, *(revision.revised.spec for revision in revisions)]
        written = [table.model_dump() for table in (inputs.letter, *specs)]
        with self._store.read() as connection:
            keys = written_keys(data, written)
            known = numbers_among(connection, keys, holds_numbers, SEPARATORS, LETTER)
        views = {id(attachment.view): attachment.view for attachment in inputs.names}
        redactor = Redactor(data, [report, *views.values()], written, known)
        return render_response(report, inputs.names, redactor) | redactor.key_file(WITHHELD_FILE)

    def _revised_run(self, connection: DuckDBPyConnection) -> str | None:
        """The run that the response names, or else any that has been filed in the first's place."""
        recorded = self._recorded
        run_id = filings_by_year(connection, recorded.filing)[recorded.filing_year].run_id
        if named := recorded.letter.response.revised_run:
            run_id = find_run(connection, named)
        if self._final and not was_filed(connection, run_id):
            raise UsageError(
                f"response.revised_run, {run_id}, is not filed. First: ratefiling file {run_id}"
            )
        return None if run_id == recorded.run_id else run_id

    def _support(self, item: ObjectionItem, revised: str | None) -> ItemSupport:
        source = "of the revised filing" if revised else "of the filing"
        attachments = self._attachments(revised or self._filed.run_id, item.exhibits, source)
        what_ifs = []
        for alternative in item.what_ifs:
            run_id = self._run_of(alternative)
            own = self._attachments(run_id, alternative.exhibits, f"under “{alternative.title}”")
            what_ifs.append(WhatIfSupport(alternative.title, run_id, self._revision(run_id), own))
        return ItemSupport(attachments, what_ifs)

    def _run_of(self, alternative: Alternative) -> str:
        """Settings apply to the spec and the data as they were filed, and not as they are now."""
        filed, spec = self._filed, self._filed.spec
        if alternative.run:
            with self._store.read() as connection:
                return find_run(connection, alternative.run)
        layers = [spec.model_dump(), what_if_layer(alternative.settings)]
        changed = resolve_filing(layers, "what_ifs.set")
        request = RunRequest(
            self._store, filed.filing_year, changed, alternative.settings, filed.through_load
        )
        return commit(self._project, prepare(request, self._progress)).run_id

    def _revision(self, run_id: str) -> FilingRevision:
        with self._store.read() as connection:
            first, second = self._original, stored_version(connection, run_id)
            if not is_same_book(first.run.spec, second.run.spec):
                raise UsageError(f"{run_id} is of another state, kind or line than the filing.")
            run = with_corrections(connection, first.run, second.run.spec, second.run.data)
        return revision_of(kind_for(run.spec), first._replace(run=run), second)

    def _attachments(self, run_id: str, names: Sequence[str], source: str) -> list[Attachment]:
        """The exhibits of these names, as the spec's `[documents]` table has them."""
        if not names:
            return []
        if run_id not in self._exhibits:
            self._exhibits[run_id] = attachable(self._report(run_id), source, self._standing)
        every, attachments = self._exhibits[run_id], []
        for name in dict.fromkeys(names):
            if name not in every:
                raise SpecError(f"{run_id} has no exhibit '{name}'. {suggestion(name, every)}")
            attachments += every[name]
        self._check_as_stored(run_id, [attachment.exhibit for attachment in attachments])
        return attachments

    def _report(self, run_id: str) -> Report:
        with self._store.read() as connection:
            stored = run_inputs(connection, run_id)
            inputs = gather(connection, stored.spec, stored.through_load)
            guards = Guards({row.question_id for row in questions(connection, run_id)})
        inputs = replace(inputs, guards=guards)
        return assemble(set_rates(find_indication(inputs)), inputs, final=True).report

    def _check_as_stored(self, run_id: str, exhibits: Sequence[Exhibit]) -> None:
        with self._store.read() as connection:
            stored = figures(connection, run_id)
        sheets = (sheet for exhibit in exhibits for sheet in exhibit.worksheets())
        for cell in (cell for sheet in sheets for cell in sheet.cells()):
            was = stored.get(cell.address, cell.value)
            if not math.isclose(was, cell.value, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
                raise DataError(
                    f"The program no longer gives {cell.address} as {run_id} has it, so its "
                    f"exhibit cannot be attached. `ratefiling rerun {run_id}` says why. Refer to "
                    "the filed page, or attach the exhibit of a what-if."
                )
