"""Everything that stands between a project and its filings, found in one pass."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from flows.cache import project_results
from flows.filing import findings_of
from flows.filing_data import read_checked
from flows.ingest import LoadStatus, ingest
from flows.kinds import kind_for
from flows.project import PROJECT_FILE, Project, filing_name
from flows.requirements import CheckedRequirement, check_requirements, unread_requirements
from schemas.datasets import CALL_DATASETS, Dataset
from schemas.errors import RateFilingError, SpecError, UsageError, suggestion
from schemas.findings import Dimension, Finding, FindingsError, Severity, ranked
from schemas.progress import Progress, silent
from schemas.spec.edits import Edits
from schemas.spec.experience import Experience
from schemas.spec.filing import FilingSpec
from schemas.spec.kinds import spec_class
from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.parse import kind_of, read_toml, validate
from schemas.wording import counted
from tasks.core.review import UNUSED_ANSWER
from tasks.kinds.workers_comp.edits.question import CallQuestion
from tasks.kinds.workers_comp.edits.review import Review, review
from tasks.publish.requirements import Compliance
from warehouse.loads import latest_valuations


@dataclass(frozen=True)
class CheckResult:
    """The states checked, and all findings by rank, resolved questions among them.

    `requirements` says how each filing stands against its state's. They are not legal advice.
    """

    states: Sequence[str]
    findings: Sequence[Finding]
    requirements: Sequence[CheckedRequirement] = ()

    @property
    def unmet(self) -> list[CheckedRequirement]:
        return [checked for checked in self.requirements if checked.status is Compliance.NOT_MET]

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity is Severity.ERROR]

    @property
    def open_questions(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_open_question]


def check(
    filing: str | None = None,
    *,
    project: str | Path = ".",
    year: int | None = None,
    progress: Progress = silent,
) -> CheckResult:
    """Check the inbox, the loaded calls and the specs of a filing year. Nothing is written.

    `filing` keeps to one filing, or to a state's. States with calls but no spec are checked too,
    with the project's default tolerances.
    """
    opened = Project.open(project)
    loaded, specified = _latest_valuations(opened), _spec_files(opened, year)
    waiting = _inbox_findings(opened, progress)
    has_files_waiting = bool(waiting)
    on_calls = _filings_on_calls(opened, year)
    names = sorted({*specified, *loaded.keys() - {name[:2] for name in on_calls}})
    if filing is not None:
        filing = filing_name(filing)
        waiting = [finding for finding in waiting if finding.state in (None, filing[:2])]
        wanted = [name for name in names if filing in (name, name[:2])]
        if not wanted and not any(finding.state for finding in waiting):
            faults = [f"{filing} has no calls and no spec. {suggestion(filing, names)}"]
            raise UsageError("\n".join([*faults, *map(str, _unread_specs(opened, filing))]))
        names = wanted or [filing]
    findings = [*waiting, *_unread_specs(opened, filing)]
    requirements: list[CheckedRequirement] = []
    for file in unread_requirements(opened):
        message = "It is not read. Name it for its state, as requirements/IA.toml."
        findings += _from_message(message, None, file, Severity.NOTE, "requirements")
    if not specified and not loaded:
        message = "There is no spec to check. Add one as filings/YEAR/STATE.toml."
        findings += _from_message(message, None, "", Severity.ERROR)
    for name in names:
        progress(f"Checking {name}")
        latest = loaded.get(name[:2]) if name in on_calls or name not in specified else None
        spec, found = _check_filing(opened, name, year, specified.get(name), latest)
        # A filing whose data is still in the inbox would fail only for want of it.
        if spec and (latest or not has_files_waiting):
            # Only the whole calculation knows every question, and so which answers are unused.
            found = [finding for finding in found if finding.edit != UNUSED_ANSWER]
            checked, errors = _requirements(opened, spec, year)
            found += [*_calculate(opened, spec, specified[name]), *errors]
            requirements += checked
        findings += found
    states = sorted({name[:2] for name in names})
    return CheckResult(states, ranked(dict.fromkeys(findings)), requirements)


def questions_for(project: Project, loaded: Iterable[tuple[str, date | None]]) -> list[Finding]:
    """The unresolved questions that concern these states' calls at these valuations, by rank."""
    valuations: dict[str, set[date]] = defaultdict(set)
    for state, valuation in loaded:
        if valuation is not None:
            valuations[state].add(valuation)
    findings: list[Finding] = []
    specified, on_calls = _spec_files(project, None), _filings_on_calls(project, None)
    for state, wanted in valuations.items():
        name = next((filing for filing in on_calls if filing[:2] == state), "")
        spec, faults = _read_spec(project, name, None, specified.get(name), Severity.NOTE)
        findings += faults
        try:
            # Read to the end, since a resubmission is also compared with the valuation after it.
            reviewed = review_state(project, state, spec, date.max)
        except SpecError as error:
            findings += _from_message(str(error), state, PROJECT_FILE, Severity.NOTE)
            continue
        findings += (
            finding
            for finding in reviewed.findings
            if finding.id
            and not finding.is_resolved
            and wanted & _valuations(reviewed.questions[finding.id])
        )
    return ranked(findings)


def review_state(project: Project, state: str, spec: FilingSpec | None, through: date) -> Review:
    """Run the edits on a state's calls up to a valuation, under its spec if it has one."""
    datasets: Sequence[Dataset] = CALL_DATASETS
    if isinstance(spec, LossCostSpec) and through == spec.valuation:
        datasets = kind_for(spec).datasets  # which hold the calls, and which a run has cached
    with project_results(project.store).in_use():
        with project.store.read() as connection:
            data = read_checked(connection, state, through, None, datasets, None)
        if not isinstance(spec, LossCostSpec):
            return review(data, _default_edits(project), Experience())
        return review(data, spec.edits, spec.experience)


def _default_edits(project: Project) -> Edits:
    table = project.settings.defaults.get("edits", {})
    if not isinstance(table, Mapping):
        raise SpecError(f"{PROJECT_FILE}: defaults.edits must be a table.")
    return validate(Edits, table, f"{PROJECT_FILE}, in [defaults.edits]")


def _valuations(question: CallQuestion) -> set[date | None]:
    cells = (*question.cells, *question.earlier_cells)
    return {question.valuation, *(cell.valuation for cell in cells)}


def _check_filing(
    project: Project, name: str, year: int | None, file: str | None, latest: date | None
) -> tuple[FilingSpec | None, list[Finding]]:
    """The filing's spec, if it can be read, and the findings on it and on the loaded calls."""
    state = name[:2]
    spec, findings = _read_spec(
        project, name, year, file, Severity.ERROR, has_calls=latest is not None
    )
    if latest is not None:
        try:
            through = spec.valuation if spec else latest
            findings += review_state(project, state, spec, through).findings
        except SpecError as error:
            findings += _from_message(str(error), state, PROJECT_FILE, Severity.ERROR)
    if file is None:
        message = "There is no spec for this state yet. Add one as filings/YEAR/STATE.toml."
        findings += _from_message(message, state, "", Severity.NOTE)
    elif spec and latest and latest > spec.valuation:
        message = (
            f"Calls valued after {spec.valuation}, up to {latest}, are loaded. This spec does not "
            "read them, so they were not checked."
        )
        findings += _from_message(message, state, file, Severity.NOTE)
    return spec, findings


def _read_spec(
    project: Project,
    name: str,
    year: int | None,
    file: str | None,
    severity: Severity,
    *,
    has_calls: bool = True,
) -> tuple[FilingSpec | None, list[Finding]]:
    if file is None:
        return None, []
    try:
        return project.spec(name, year), []
    except SpecError as error:
        unread = "The edits ran without this spec's tolerances and answers, since it has a fault."
        faults = _from_message(str(error), name[:2], file, severity)
        if has_calls:
            faults += _from_message(unread, name[:2], file, Severity.NOTE)
        return None, faults


def _calculate(project: Project, spec: FilingSpec, file: str) -> list[Finding]:
    try:
        findings = findings_of(project, spec)
    except FindingsError as error:
        findings = error.findings
    except RateFilingError as error:
        return _from_message(str(error), spec.state, file, Severity.ERROR, "filing")
    # A question with no data set is on the spec.
    return [replace(f, file=file) if f.id and not f.dataset else f for f in findings]


def _requirements(
    project: Project, spec: FilingSpec, year: int | None
) -> tuple[list[CheckedRequirement], list[Finding]]:
    """How the filing stands against its state's requirements, or else the faults in their file."""
    try:
        return check_requirements(project, spec, year), []
    except SpecError as error:
        return [], _from_message(str(error), spec.state, "", Severity.ERROR, "requirements")


def _from_message(
    message: str, state: str | None, file: str, severity: Severity, edit: str = "spec"
) -> list[Finding]:
    """A finding for each line of a message, since an error gives one line to each fault."""
    return [
        Finding(
            edit=edit,
            severity=severity,
            dimension=Dimension.VALIDITY,
            message=line.removeprefix(f"{file}: "),
            file=file,
            state=state,
        )
        for line in message.splitlines()
    ]


def _inbox_findings(project: Project, progress: Progress) -> list[Finding]:
    """The errors of files that wait in the inbox, and a note of those that are ready to load."""
    if not project.inbox.is_dir():
        return []
    try:
        result = ingest(project.inbox, project=project.folder, dry_run=True, progress=progress)
    except RateFilingError as error:
        return _from_message(str(error), None, "inbox", Severity.ERROR, "inbox")
    findings = [finding for finding in result.findings if finding.severity is Severity.ERROR]
    if ready := {load.file for load in result.loads if load.status is LoadStatus.VALID}:
        message = (
            f"Not yet loaded, and so not yet questioned: {counted(len(ready), 'valid file')}. "
            "Load them with `ratefiling ingest`."
        )
        findings += _from_message(message, None, "inbox", Severity.NOTE, "inbox")
    return findings


def _unread_specs(project: Project, filing: str | None) -> list[Finding]:
    """An error for each file that was probably meant as a spec, since its filing goes unchecked."""
    return [
        finding
        for file, mend in project.unread_specs().items()
        if filing is None or Path(file).name.upper().startswith(filing.upper())
        for finding in _from_message(mend, None, file, Severity.ERROR)
    ]


def _spec_files(project: Project, year: int | None) -> dict[str, str]:
    """The year's spec files by filing. A project need have none, unless a year is asked for."""
    try:
        year = project.filing_year(year)
    except SpecError:
        if year is not None:
            raise
        return {}
    paths = project.spec_paths(year)
    return {state: path.relative_to(project.folder).as_posix() for state, path in paths.items()}


def _filings_on_calls(project: Project, year: int | None) -> list[str]:
    """The filings that rest on the financial calls. One whose kind is unreadable may."""

    def is_on_calls(file: str) -> bool:
        try:
            kind = kind_of([project.settings.defaults, read_toml(project.folder / file)])
            return issubclass(spec_class(kind), LossCostSpec)
        except SpecError:
            return True

    return [name for name, file in _spec_files(project, year).items() if is_on_calls(file)]


def _latest_valuations(project: Project) -> dict[str, date]:
    if not project.store.exists:
        return {}
    with project.store.read() as connection:
        return latest_valuations(connection)
