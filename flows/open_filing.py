"""A filing held open in memory, which answers what-ifs without documents or a stored run."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from threading import Lock

from duckdb import DuckDBPyConnection

from flows.cache import project_results
from flows.filing_inputs import (
    FilingInputs,
    RecordedApprovals,
    gather,
    reading,
    recorded_approvals,
)
from flows.indication import ask_of_any_kind, set_rates, work_out
from flows.kinds import kind_for
from flows.kinds.kind import Indicated
from flows.project import Project
from flows.worked_filing import Stage, WorkedFiling
from schemas.errors import StoreError
from schemas.findings import Finding, ranked
from schemas.spec.filing import FilingSpec
from schemas.spec.section import Selection
from schemas.state_data import StateData
from schemas.worksheet import Worksheet
from tasks.core.context import Context, new_context, started_again
from tasks.core.review import reviewed
from tasks.core.steps import KeptSteps
from tasks.core.workpapers import Workpapers
from warehouse.loads import load_stamp
from warehouse.runs import Headline
from warehouse.state_data import latest_load

_KEYS_THAT_CHOOSE_THE_DATA = (
    "kind",
    "line",
    "valuation",
    "effective_date",
    "based_on",
    "previous_run",
)


@dataclass(frozen=True)
class Indication(Headline):
    """A filing's answer, as a run with the same what-if gives it. Changes are fractions.

    `disclosures` and `open_questions` are those that bear on the figures worked out. A run also has
    those of its rates and diagnostics.
    """

    filing: str
    shown: tuple[str, str]
    """The indicated and the selected headline, as an exhibit prints them."""
    disclosures: Sequence[str] = field(repr=False)
    open_questions: Sequence[Finding] = field(repr=False)
    _sheets: Sequence[Worksheet] = field(repr=False, compare=False)

    @cached_property
    def figures(self) -> dict[str, float]:
        """Every figure that was worked out, by the address that `explain` takes."""
        return {cell.address: cell.value for sheet in self._sheets for cell in sheet.cells()}

    def as_json(self) -> dict[str, object]:
        return {key.name: getattr(self, key.name) for key in fields(Headline)}


class OpenFiling:
    """A filing's spec and data as they were when it was opened. Open it again to see a change."""

    def __init__(self, project: Project, filing: str, year: int | None) -> None:
        self._store = project.store
        self._files = project.spec_files(filing, project.filing_year(year))
        self._results = project_results(project.store)
        self._through_load: int | None = None
        self._first_found: dict[object, object] = {}
        self._read: dict[object, tuple[FilingInputs, RecordedApprovals]] = {}
        self._calculations: list[tuple[Context[FilingSpec], KeptSteps]] = []
        self._used_later: dict[str, Selection] = {}
        self._lock = Lock()

    def indicate(self, what_if: Mapping[str, object] | None = None) -> Indication:
        """The answer under these dotted spec keys. No what-if affects the next.

        Only the steps that a changed selection reaches are redone. The rates, and then the
        diagnostics, are worked out only for a selection that is theirs.
        """
        with self._lock, self._results.in_use(), _without_collecting():
            inputs = self._inputs(self._files.spec(what_if or {}))
            context, steps = self._calculation(inputs)
            with steps.in_use():
                indication = work_out(context, with_exhibits=False)
                later = context.papers.unused_selections()
                if self._needs_later_stage(context.papers, what_if or {}):
                    set_rates(indication)
                ask_of_any_kind(context, indication.found)
                asked = reviewed(context, context.papers.questions)
            if self._needs_later_stage(context.papers, what_if or {}):
                answer = _from_whole_filing(inputs)
            else:
                answer = _answer(context, indication.found, [*indication.found.findings, *asked])
            self._used_later = later
            self._results.is_saving = False  # what-ifs are many, and each is seldom asked again
            return answer

    def work(self, spec: FilingSpec, stage: Stage, *, is_trial: bool = False) -> WorkedFiling:
        """The workings of any version of the spec, as far as a stage.

        A trial is not expected again, so its steps do not displace those of the last version.
        """
        with self._lock, self._results.in_use(), _without_collecting():
            inputs = self._inputs(spec)
            if stage is Stage.DOCUMENTS:
                return WorkedFiling.whole(inputs)
            context, steps = self._calculation(inputs, is_kept=not is_trial)
            with steps.in_use():
                indication = work_out(context, with_exhibits=False)
                if stage is Stage.RATES:
                    set_rates(indication)
                ask_of_any_kind(context, indication.found)
                asked = reviewed(context, context.papers.questions)
            self._results.is_saving = False
            found = indication.found
            return WorkedFiling.of(context, found, [*found.findings, *asked])

    def is_current(self) -> bool:
        """Whether no data has been loaded, and no approval recorded, since it was opened."""
        for inputs, approvals in list(self._read.values())[:1]:
            with reading(self._store, inputs.spec) as connection:
                last = latest_load(connection)
                now = load_stamp(connection, last), recorded_approvals(connection, inputs.spec)
            return now == (self._first_found["store"], approvals)
        return self._through_load is None

    def _inputs(self, spec: FilingSpec) -> FilingInputs:
        key = tuple(getattr(spec, name, None) for name in _KEYS_THAT_CHOOSE_THE_DATA)
        key = (*key, kind_for(spec).other_states(spec))
        if (known := self._read.get(key)) and _follows_request(known[0].data):
            key = (*key, kind_for(spec).data_request(spec))
        if key not in self._read:
            with reading(self._store, spec) as connection:
                self._read[key] = self._read_as_opened(connection, spec)
            inputs, _ = self._read[key]
            if _follows_request(inputs.data) and not known:
                self._read[*key, kind_for(spec).data_request(spec)] = self._read[key]
        inputs, approvals = self._read[key]
        return replace(inputs, spec=approvals.applied_to(spec))

    def _read_as_opened(
        self, connection: DuckDBPyConnection, spec: FilingSpec
    ) -> tuple[FilingInputs, RecordedApprovals]:
        """Later loads can be passed over. A later approval or a restored store cannot."""
        if self._through_load is None:
            self._through_load = latest_load(connection)
        self._expect("store", load_stamp(connection, self._through_load))
        approvals = recorded_approvals(connection, spec, self._through_load)
        self._expect("approvals", approvals.own)
        self._expect(("based_on", getattr(spec, "based_on", None)), approvals.of_base)
        return gather(connection, spec, self._through_load, with_previous=False), approvals

    def _expect(self, name: object, found: object) -> None:
        if self._first_found.setdefault(name, found) != found:
            raise StoreError(
                "This what-if reads the store again, and an approval has been recorded or the "
                "store restored since the filing was opened. Open it again."
            )

    def _calculation(
        self, inputs: FilingInputs, *, is_kept: bool = True
    ) -> tuple[Context[FilingSpec], KeptSteps]:
        """The papers and steps of an earlier calculation that had these settings, or new ones."""
        for context, steps in self._calculations:
            if again := started_again(context, inputs.spec):
                return again, steps
        context = new_context(inputs.spec, inputs.data, inputs.history)
        calculation = context, KeptSteps(context.papers)
        if is_kept:  # with the first, as most what-ifs return to its settings
            self._calculations[1:] = [calculation]
        return calculation

    def _needs_later_stage(self, papers: Workpapers, what_if: Mapping[str, object]) -> bool:
        """Whether something is unused so far, that is asked about or is not known to be right."""
        return bool(papers.unused_rounding()) or any(
            self._used_later.get(name) != selection
            or any(key.startswith(f"select.{name}") for key in what_if)
            for name, selection in papers.unused_selections().items()
        )


def open_filing(filing: str, *, project: str | Path = ".", year: int | None = None) -> OpenFiling:
    """Read a filing and find its indication, so that what-ifs on it are answered at once."""
    opened = OpenFiling(Project.open(project), filing, year)
    opened.indicate()
    return opened


def indicate(
    filing: str,
    *,
    project: str | Path = ".",
    year: int | None = None,
    what_if: Mapping[str, object] | None = None,
) -> Indication:
    """Find a filing's answer, with no documents and no stored run. `what_if` is as for `run`."""
    return OpenFiling(Project.open(project), filing, year).indicate(what_if)


def _follows_request(data: StateData) -> bool:
    """Whether any of the data is derived from transactions, and so depends on the settings."""
    return any(own.has_transactions for own in (data, *data.others.values()))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would scan the new cells for cycles many times over. Once, afterwards, is enough."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _from_whole_filing(inputs: FilingInputs) -> Indication:
    from flows.filing import calculate  # slow to import

    filing = calculate(inputs)
    return _answer(filing.context, filing.indicated, filing.findings)


def _answer(
    context: Context[FilingSpec], found: Indicated, findings: Sequence[Finding]
) -> Indication:
    papers, headline = context.papers, found.headline
    return Indication(
        **vars(found.figures),
        filing=context.spec.name,
        shown=(headline.indicated.text, headline.selected.text),
        disclosures=[disclosure.text for disclosure in papers.disclosures],
        open_questions=ranked(finding for finding in findings if finding.is_open_question),
        _sheets=papers.sheets,
    )
