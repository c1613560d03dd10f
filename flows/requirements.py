"""A state's requirements: the project's own file, or else the one that is shipped."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from flows.cache import project_results
from flows.filing import calculate_filing
from flows.project import Project
from flows.state_run import RunRequest, identify
from schemas import requirements as shipped
from schemas.errors import RateFilingError
from schemas.requirements import NOT_LEGAL_ADVICE, AttachmentSize, StateRequirements, StateRule
from schemas.spec.filing import FilingSpec
from schemas.spec.parse import read_toml, validate
from schemas.states import STATES
from tasks.publish.requirements import Compliance, JudgedFiling, judge
from warehouse.outputs import read_originals
from warehouse.runs import has_run

SUBMITTED = ("cover_letter.", "filing.", "confidential.", "rate_pages.", "proposed_manual.")
"""How the names of a run's files begin, if they go to the regulator."""

_FOLDER = "requirements"


@dataclass(frozen=True)
class CheckedRequirement:
    """How a filing stands against one requirement. `file` is the project's, or None if shipped."""

    filing: str
    requirement: str
    status: Compliance
    detail: str
    source: str
    source_date: date | str
    applies_from: date | None
    applies_to: date | None
    file: str | None


def check_requirements(
    project: Project, spec: FilingSpec, year: int | None
) -> list[CheckedRequirement]:
    rules, file = rules_on(project, spec)
    if not rules:
        return []
    try:
        judged = _judged_filing(project, spec, year, rules)
    except RateFilingError:  # which the check of the filing itself reports
        results = [(Compliance.UNKNOWN, "The filing cannot be calculated.")] * len(rules)
    else:
        results = [judge(rule, judged) for rule in rules]
    return [
        CheckedRequirement(
            spec.name,
            rule.text,
            *result,
            rule.source,
            rule.source_date,
            rule.applies_from,
            rule.applies_to,
            file,
        )
        for rule, result in zip(rules, results, strict=True)
    ]


def _judged_filing(
    project: Project, spec: FilingSpec, year: int | None, rules: Sequence[StateRule]
) -> JudgedFiling:
    filing = calculate_filing(project, spec)
    histories = (part.rate_history for part in filing.contributions)
    serff = next(part.summary["serff"] for part in filing.contributions if "serff" in part.summary)
    assert isinstance(serff, Mapping)
    has_limit = any(isinstance(rule, AttachmentSize) for rule in rules)
    return JudgedFiling(
        spec,
        filing.report,
        filing.headline.selected_change,
        next(filter(None, histories), None),
        serff["total"],
        _stored_sizes(project, spec, year) if has_limit else None,
    )


def rules_on(project: Project, spec: FilingSpec) -> tuple[list[StateRule], str | None]:
    """The requirements that apply to a filing, and the name of the project's file, if it is one."""
    own = _own_files(project).get(spec.state)
    path = own or Path(shipped.__file__).with_name(f"{spec.state}.toml")
    if not path.is_file():
        return [], None
    name = f"{_FOLDER}/{path.name}"
    rules = validate(StateRequirements, read_toml(path), name).on(spec)
    return list(rules), name if own else None


def unread_requirements(project: Project) -> list[str]:
    """The files in the project's folder of requirements that are named for no state."""
    read, paths = _own_files(project).values(), (project.folder / _FOLDER).glob("[!.~]*.toml*")
    return [f"{_FOLDER}/{path.name}" for path in sorted(paths) if path not in read]


def oversized(project: Project, spec: FilingSpec, files: Mapping[str, bytes]) -> Iterator[str]:
    """A warning for each file above its state's limit, or for a PDF above the spec's.

    The spec's default limit holds only where the state has none.
    """
    rules = [rule for rule in rules_on(project, spec)[0] if isinstance(rule, AttachmentSize)]
    state = min(rules, key=lambda rule: rule.megabytes, default=None)
    has_own, own = not (state and spec.serff.is_default("pdf_limit_mb")), spec.serff.pdf_limit_mb
    for name, content in files.items():
        size = len(content) / 1e6
        above = f"{name} is {size:.3g} MB, above the limit of"
        if state and size > state.megabytes:
            source = f"{state.source}, {state.source_date}"
            yield f"{above} {state.megabytes:g} MB ({source}). {NOT_LEGAL_ADVICE}"
        elif has_own and name.endswith(".pdf") and size > own:
            yield f"{above} {own:g} MB (serff.pdf_limit_mb)."


def _own_files(project: Project) -> dict[str, Path]:
    paths = sorted((project.folder / _FOLDER).glob("*"))
    named = {path.stem.upper(): path for path in paths if path.suffix.lower() == ".toml"}
    return {state: path for state, path in named.items() if state in STATES}


def _stored_sizes(project: Project, spec: FilingSpec, year: int | None) -> dict[str, int] | None:
    """The size of each file to be submitted, if the spec has been run on the current data."""
    store = project.store
    if not store.exists:
        return None
    with project_results(store).in_use(), store.read() as connection:
        run_id = identify(connection, RunRequest(store, project.filing_year(year), spec)).run_id
        if not has_run(connection, run_id):
            return None
    files = read_originals(store, run_id)
    return {name: len(content) for name, content in files.items() if name.startswith(SUBMITTED)}
