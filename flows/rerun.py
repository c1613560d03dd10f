"""Replaying a stored run, and saying why any figure has moved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from flows.corrections import AppliedCorrection, applied, lacked_by
from flows.filing_inputs import gather
from flows.project import Project
from flows.runs import Run, stored_run
from flows.state_run import record_run
from flows.version import code_hash, versions
from schemas.errors import SpecError
from schemas.progress import Progress, silent
from schemas.spec.limits import impossible_settings
from schemas.wording import counted, listed
from tasks.core.guards import Guards
from warehouse.outputs import hashes_of, replace_folder
from warehouse.reporting import questions
from warehouse.runs import (
    RunRecord,
    corrections_had,
    figures,
    file_hashes,
    find_run,
    operands,
    run_inputs,
    versions_used,
)
from warehouse.store import Store

TOLERANCE = 1e-9
"""How far a figure may move and be the same: this share of it, or this much if it is below 1.

Unrounded sums and fits differ in their last digits between Pythons, libraries and processors.
"""


@dataclass(frozen=True)
class Replay:
    """A stored run beside its replay, whose own figures and files are in `run`.

    `differences` gives, by address, each stored figure that is gone or has moved by more than the
    `tolerance`, with what it is now. Figures that only a later version of the program has are not
    differences. `corrections` are those that the run lacked and that move it, and `unexplained`
    the differences that none accounts for. `versions_changed` gives Python's or a library's version
    then and now. `causes` says those three things in sentences. `objections` are what a new run
    would be stopped by or asked, and this one was not.
    """

    run: Run
    figures_compared: int
    differences: Mapping[str, tuple[float, float | None]]
    files_identical: bool
    same_code: bool
    corrections: Sequence[AppliedCorrection]
    unexplained: Sequence[str]
    versions_changed: Mapping[str, tuple[str, str]]
    causes: Sequence[str]
    tolerance: float = TOLERANCE
    objections: Sequence[str] = ()

    @property
    def identical(self) -> bool:
        return not self.differences


class FigureComparison:
    """A stored run's figures beside a `replayed` table of them, like `run_figures`."""

    def __init__(self, connection: DuckDBPyConnection, run_id: str, replayed: pa.Table) -> None:
        stored, addresses = figures(connection, run_id), replayed["address"].to_pylist()
        now = dict(zip(addresses, replayed["value"].to_pylist(), strict=True))
        self.count = len(stored)
        self.differences: dict[str, tuple[float, float | None]] = {
            address: (was, now.get(address))
            for address, was in stored.items()
            if address not in now
            or not math.isclose(was, now[address], rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        }
        self.corrections: list[AppliedCorrection] = []
        if self.differences:
            kind = run_inputs(connection, run_id).spec.kind
            lineage = dict(zip(addresses, replayed["operands"].to_pylist(), strict=True))
            self.corrections = applied(
                lacked_by(kind, corrections_had(connection, run_id)),
                moved=self.differences.keys(),
                added=now.keys() - stored.keys(),
                lineages=[operands(connection, run_id), lineage],
            )

    @cached_property
    def unexplained(self) -> list[str]:
        explained = {address for found in self.corrections for address in found.figures}
        return [address for address in self.differences if address not in explained]


@dataclass(frozen=True)
class RemadeRun:
    """A stored run made again by today's program."""

    record: RunRecord
    comparison: FigureComparison
    versions_changed: Mapping[str, tuple[str, str]]
    objections: Sequence[str]

    @property
    def differences(self) -> dict[str, tuple[float, float | None]]:
        return self.comparison.differences

    @property
    def same_code(self) -> bool:
        return self.record.inputs.code_hash == code_hash()

    @property
    def causes(self) -> list[str]:
        """Sentences on the corrections that move the replay, and the versions that have changed."""
        said = [
            f"The correction '{found.name}', made since the run, moves "
            f"{counted(len(found.figures), 'figure')}. {found.reason}"
            for found in self.comparison.corrections
        ]
        if left := self.comparison.unexplained:
            said.append(
                f"No correction explains {counted(len(left), 'figure')}, such as {left[0]}."
            )
        changes = [
            f"{name} {was} (now {now})" for name, (was, now) in self.versions_changed.items()
        ]
        if changes:
            said.append(f"The run was made with {listed(changes)}.")
        return said


def rerun(run: str, *, project: str | Path = ".", progress: Progress = silent) -> Replay:
    """Recalculate a run from its pinned loads and spec. The stored run is not touched.

    The files are final copies if the run has them, and otherwise drafts.
    """
    opened = Project.open(project)
    with opened.store.read() as connection:
        run_id = find_run(connection, run)
        finals = file_hashes(connection, run_id, final=True)
        hashes = finals or file_hashes(connection, run_id)
    again = recalculate(opened.store, run_id, progress, final=bool(finals))
    files_identical = hashes_of(again.record.files) == hashes
    if finals and again.differences:  # figures that were never filed must not pass for final
        again = recalculate(opened.store, run_id, progress, final=False)
    record, folder = again.record, opened.out / "reruns" / run_id
    replace_folder(opened.store, folder, record.files)
    return Replay(
        run=replace(
            stored_run(opened, run_id),
            folder=folder,
            file_names=sorted(record.files),
            final=bool(finals) and not again.differences,
            **vars(record.headline),
        ),
        figures_compared=again.comparison.count,
        differences=again.differences,
        files_identical=files_identical,
        same_code=again.same_code,
        corrections=again.comparison.corrections,
        unexplained=again.comparison.unexplained,
        versions_changed=again.versions_changed,
        causes=again.causes,
        objections=again.objections,
    )


def recalculate(store: Store, run_id: str, progress: Progress, *, final: bool) -> RemadeRun:
    with store.read() as connection:
        inputs = run_inputs(connection, run_id)
        filing_inputs = gather(connection, inputs.spec, inputs.through_load)
        guards = Guards({row.question_id for row in questions(connection, run_id)})
    for fault in impossible_settings(inputs.spec):
        guards.stop(SpecError(fault))
    record = record_run(inputs, replace(filing_inputs, guards=guards), progress, final=final)
    with store.read() as connection:
        comparison = FigureComparison(connection, run_id, record.tables["run_figures"])
        used = versions_used(connection, run_id)
    changed = {
        name: (used[name], now) for name, now in versions().items() if used.get(name, now) != now
    }
    return RemadeRun(record, comparison, changed, guards.objections)
