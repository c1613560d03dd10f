"""Recording the answer to a question in its filing's spec file."""

import codecs
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from itertools import product
from pathlib import Path

from flows.check import review_state
from flows.filing import findings_of
from flows.project import Project
from schemas.errors import RateFilingError, SpecError, UsageError
from schemas.findings import Finding, FindingsError
from schemas.spec.edits import question_id
from schemas.spec.filing import FilingSpec
from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.toml_values import toml_value
from schemas.wording import listed
from tasks.kinds.workers_comp.edits.question import CallCell, CallQuestion

Asked = tuple[Finding, CallQuestion | None]
"""A finding, with its question if on the financial calls, whose data alone can be excluded."""


class Scope(StrEnum):
    """How much of the carrier's data an exclusion takes."""

    CELL = "cell"  # what the question is about, and no more
    YEAR = "year"  # that year of that call, at every valuation
    CARRIER = "carrier"


@dataclass(frozen=True)
class Recorded:
    """The text added to a spec file, and the questions that it is the answer to."""

    path: Path
    text: str
    questions: Sequence[Finding]


def answer(
    ids: str | Sequence[str],
    *,
    explanation: str | None = None,
    exclude: str | None = None,
    scope: str | None = None,
    project: str | Path = ".",
    year: int | None = None,
) -> Recorded:
    """Resolve questions of one filing, by adding to its spec.

    `explanation` keeps the data and says why it is right. `exclude` leaves it out and says why, and
    `scope` is then how much goes: `cell` (the default), `year` or `carrier`.
    """
    ids = [ids] if isinstance(ids, str) else ids
    if scope is not None and scope not in list(Scope):
        raise UsageError(f"There is no scope '{scope}'. Choose from: {', '.join(Scope)}.")
    if explanation is not None and exclude is None and scope is None:
        _check_words(explanation)
        path, found = _look_up(Project.open(project), ids, year)
        keys = {"ids": [finding.id for finding, _ in found], "explanation": explanation}
        return _record(path, "edits.answers", [keys], found)
    if exclude is not None and explanation is None:
        _check_words(exclude)
        path, found = _look_up(Project.open(project), ids, year)
        tables = _exclusions(found, exclude, Scope(scope or Scope.CELL))
        return _record(path, "experience.exclusions", tables, found)
    raise UsageError("Give either --explanation TEXT, or --exclude REASON with any --scope.")


def _exclusions(found: Sequence[Asked], reason: str, scope: Scope) -> list[dict[str, object]]:
    on_calls = [(finding, question) for finding, question in found if question]
    if not on_calls:
        raise UsageError(
            "Only the financial calls' data can be excluded. Explain these questions, or ingest "
            "a corrected file."
        )
    cells = dict.fromkeys(
        (question.carrier, cell)
        for finding, question in on_calls
        for cell in _cells(finding, question, scope)
    )
    return [{"carrier": carrier, **asdict(cell), "reason": reason} for carrier, cell in cells]


def _cells(finding: Finding, question: CallQuestion, scope: Scope) -> Sequence[CallCell]:
    if question.carrier and scope is Scope.CARRIER:
        return [CallCell()]
    if not question.cells:
        raise UsageError(
            f"{finding.id} is not about a cell of one carrier's aggregate calls, so there is none "
            "to exclude. Give an explanation, or ingest a corrected file."
        )
    if scope is Scope.CELL:
        return question.cells
    if any(cell.year is None for cell in question.cells):
        raise UsageError(f"{finding.id} is not about one year. Use the scope 'cell' or 'carrier'.")
    return [replace(cell, valuation=None) for cell in question.cells]


def _check_words(words: str) -> None:
    if not words.strip():
        raise UsageError("Say why, in words: the filing prints them.")
    try:
        words.encode()
    except UnicodeEncodeError:
        raise UsageError("The text holds bytes that are not characters. Type it again.") from None


def _look_up(project: Project, ids: Sequence[str], year: int | None) -> tuple[Path, list[Asked]]:
    try:
        wanted = list(dict.fromkeys(map(question_id, ids)))
    except ValueError as error:
        raise UsageError(f"{error}.") from None
    if len(states := {key[:2] for key in wanted}) != 1:
        raise UsageError("Give the ids of one state's questions: each state has its own spec.")
    state, unknown = states.pop(), wanted
    names = [name for name in project.spec_paths(year) if name[:2] == state]
    specs = [project.spec(name, year) for name in names or [state]]
    resolved, fault = None, None
    # The calls' edits are quick, and raise most questions. The rest take a whole calculation.
    for find, spec in product((_on_calls, _in_calculation), specs):
        try:
            asked = find(project, spec)
        except RateFilingError as error:  # the questions may be another filing's
            fault = fault or error
            continue
        if asked.keys() >= set(wanted):
            found = project.spec_paths(year)[spec.name], [asked[key] for key in wanted]
            if not all(asked[key][0].is_resolved for key in wanted):
                return found
            resolved = resolved or found  # another filing may have the same questions open
        unknown = [key for key in unknown if key not in asked]
    if resolved:
        return resolved
    if fault and unknown:
        raise fault
    if not unknown:
        raise UsageError("Give the ids of one filing's questions: each filing has its own spec.")
    raise UsageError(
        f"The data up to the spec's valuation, {spec.valuation}, raises no question "
        f"{listed(unknown)}. An id changes when its figures do: `ratefiling check` shows today's."
    )


def _on_calls(project: Project, spec: FilingSpec) -> dict[str, Asked]:
    if not isinstance(spec, LossCostSpec):
        return {}
    reviewed = review_state(project, spec.state, spec, spec.valuation)
    return {f.id: (f, reviewed.questions[f.id]) for f in reviewed.findings if f.id}


def _in_calculation(project: Project, spec: FilingSpec) -> dict[str, Asked]:
    """Every question of the filing, or as many as were raised before it was stopped."""
    try:
        findings = findings_of(project, spec)
    except FindingsError as error:
        if not all(finding.id for finding in error.findings):
            raise
        findings = error.findings
    return {f.id: (f, None) for f in findings if f.id} | _on_calls(project, spec)


def _record(
    path: Path, name: str, tables: Iterable[Mapping[str, object]], found: Sequence[Asked]
) -> Recorded:
    text = "\n".join(_table(name, keys) for keys in tables)
    _append(path, text)
    return Recorded(path, text, [finding for finding, _ in found])


def _table(name: str, keys: Mapping[str, object]) -> str:
    lines = [f"{key} = {toml_value(value)}\n" for key, value in keys.items() if value is not None]
    return f"[[{name}]]\n" + "".join(lines)


def _append(path: Path, tables: str) -> None:
    """Add to the end of the file in its own encoding and line ending, and change no other byte."""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    try:
        raw = path.read_bytes()
        encoding = marks.get(raw[:2], "utf-8")
        old = raw.decode(encoding).removeprefix("\ufeff")
        added = ("\n" if old.endswith("\n") or not old else "\n\n") + tables
        added = added.replace("\n", "\r\n") if "\r\n" in old else added
        tomllib.loads(old + added)
        with path.open("ab") as file:
            file.write(added.encode(encoding))
    except tomllib.TOMLDecodeError:
        raise SpecError(
            f"{path} writes this list inline, so a table cannot be added to it. Write each of its "
            f"entries as a table, like this new one:\n{tables}"
        ) from None
    except OSError as error:
        raise SpecError(f"{path}: cannot be written: {error.strerror}.") from None
