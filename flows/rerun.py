"""Replaying a stored run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from flows.filing_inputs import gather
from flows.project import Project
from flows.runs import Run, stored_run
from flows.state_run import record_run
from flows.steps import InProcess
from flows.version import code_hash
from schemas.progress import Progress, silent
from warehouse.outputs import hashes_of, write_folder
from warehouse.runs import RunRecord, figures, file_hashes, find_run, run_inputs
from warehouse.store import Store


@dataclass(frozen=True)
class Replay:
    """A stored run beside its replay, whose own figures and files are in `run`.

    `differences` gives, by address, each stored figure that moved or is gone, with what it is now.
    Figures that only a later version of the program has are not differences.
    """

    run: Run
    figures_compared: int
    differences: Mapping[str, tuple[float, float | None]]
    files_identical: bool
    same_code: bool

    @property
    def identical(self) -> bool:
        return not self.differences


@dataclass(frozen=True)
class RemadeRun:
    """A stored run made again by today's program, beside its `stored` figures."""

    record: RunRecord
    stored: Mapping[str, float]

    @property
    def differences(self) -> dict[str, tuple[float, float | None]]:
        table = self.record.tables["run_figures"]
        now = dict(zip(table["address"].to_pylist(), table["value"].to_pylist(), strict=True))
        return {a: (was, now.get(a)) for a, was in self.stored.items() if now.get(a) != was}

    @property
    def same_code(self) -> bool:
        return self.record.inputs.code_hash == code_hash()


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
    write_folder(opened.store, folder, record.files)
    return Replay(
        run=replace(
            stored_run(opened, run_id),
            folder=folder,
            file_names=sorted(record.files),
            final=bool(finals) and not again.differences,
            **vars(record.headline),
        ),
        figures_compared=len(again.stored),
        differences=again.differences,
        files_identical=files_identical,
        same_code=again.same_code,
    )


def recalculate(store: Store, run_id: str, progress: Progress, *, final: bool) -> RemadeRun:
    with store.read() as connection:
        inputs = run_inputs(connection, run_id)
        filing_inputs = gather(connection, inputs.spec, inputs.through_load)
        stored = figures(connection, run_id)
    return RemadeRun(record_run(inputs, filing_inputs, InProcess(progress), final=final), stored)
