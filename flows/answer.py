"""Recording the answer to a question in its filing's spec file."""

import tomllib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from itertools import product
from pathlib import Path
from typing import Any

from flows.check import review_state
from flows.filing import findings_of
from flows.project import Project
from flows.spec_file import SpecFile
from schemas.errors import RateFilingError, UsageError
from schemas.findings import Finding, FindingsError
from schemas.spec.edits import question_id
from schemas.spec.filing import FilingSpec
from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.rewriting import rewritten
from schemas.spec.toml_values import toml_lines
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
    _check_answer(explanation, exclude, scope)
    wanted, opened = _wanted(ids), Project.open(project)
    state = wanted[0][:2]
    names = [name for name in opened.spec_paths(year) if name[:2] == state]
    spec, found = _look_up(opened, [opened.spec(name, year) for name in names or [state]], wanted)
    name, entries = _tables(found, explanation, exclude, scope)

    file = SpecFile.read(opened.spec_paths(year)[spec.name])
    section, key = name.split(".")
    table = tomllib.loads(file.text)
    table.setdefault(section, {}).setdefault(key, []).extend(entries)
    file.write(rewritten(file.text, table))
    added = "\n".join(toml_lines({key: entries}, section)).lstrip() + "\n"
    return Recorded(file.path, added, [finding for finding, _ in found])


def answer_tables(
    project: Project,
    spec: FilingSpec,
    ids: str | Sequence[str],
    *,
    explanation: str | None = None,
    exclude: str | None = None,
    scope: str | None = None,
) -> tuple[str, list[dict[str, Any]]]:
    """What `answer` would add to this spec: a list's dotted name, and its new entries."""
    _check_answer(explanation, exclude, scope)
    _, found = _look_up(project, [spec], _wanted(ids))
    return _tables(found, explanation, exclude, scope)


def _check_answer(explanation: str | None, exclude: str | None, scope: str | None) -> None:
    if scope is not None and scope not in list(Scope):
        raise UsageError(f"There is no scope '{scope}'. Choose from: {', '.join(Scope)}.")
    if explanation is not None and exclude is None and scope is None:
        _check_words(explanation)
    elif exclude is not None and explanation is None:
        _check_words(exclude)
    else:
        raise UsageError("Give either --explanation TEXT, or --exclude REASON with any --scope.")


def _tables(
    found: Sequence[Asked], explanation: str | None, exclude: str | None, scope: str | None
) -> tuple[str, list[dict[str, Any]]]:
    if exclude is None:
        ids = [finding.id for finding, _ in found]
        return "edits.answers", [{"ids": ids, "explanation": explanation}]
    exclusions = _exclusions(found, exclude, Scope(scope or Scope.CELL))
    given = [{k: v for k, v in entry.items() if v is not None} for entry in exclusions]
    return "experience.exclusions", given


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


def _wanted(ids: str | Sequence[str]) -> list[str]:
    try:
        wanted = list(dict.fromkeys(map(question_id, [ids] if isinstance(ids, str) else ids)))
    except ValueError as error:
        raise UsageError(f"{error}.") from None
    if len({key[:2] for key in wanted}) != 1:
        raise UsageError("Give the ids of one state's questions: each state has its own spec.")
    return wanted


def _look_up(
    project: Project, specs: Sequence[FilingSpec], wanted: Sequence[str]
) -> tuple[FilingSpec, list[Asked]]:
    unknown, resolved, fault = wanted, None, None
    # The calls' edits are quick, and raise most questions. The rest take a whole calculation.
    for find, spec in product((_on_calls, _in_calculation), specs):
        try:
            asked = find(project, spec)
        except RateFilingError as error:  # the questions may be another filing's
            fault = fault or error
            continue
        if asked.keys() >= set(wanted):
            found = spec, [asked[key] for key in wanted]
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
