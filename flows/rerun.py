"""Replaying a stored run."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from flows.materials import gather
from flows.project import Project
from flows.runs import Run, stored_run
from flows.state_run import record_run
from flows.steps import InProcess
from flows.version import code_hash
from schemas.progress import Progress, silent
from warehouse.outputs import write_folder
from warehouse.runs import figures, file_hashes, find_run, run_inputs


@dataclass(frozen=True)
class Replay:
    """`run` has the replay's own figures and files.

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


def rerun(run: str, *, project: str | Path = ".", progress: Progress = silent) -> Replay:
    """Recalculate a run from its pinned loads and spec. The stored run is not touched."""
    opened = Project.open(project)
    with opened.store.read() as connection:
        inputs = run_inputs(connection, find_run(connection, run))
        materials, run_id = gather(connection, inputs.spec, inputs.through_load), inputs.run_id
        stored, hashes = figures(connection, run_id), file_hashes(connection, run_id)
    record = record_run(inputs, materials, InProcess(progress))
    folder = opened.out / "reruns" / run_id
    write_folder(opened.store, folder, record.files)

    table = record.tables["run_figures"]
    replayed = dict(zip(table["address"].to_pylist(), table["value"].to_pylist(), strict=True))
    new_hashes = {name: hashlib.sha256(file).hexdigest() for name, file in record.files.items()}
    return Replay(
        run=replace(
            stored_run(opened, run_id),
            folder=folder,
            **vars(record.headline),
        ),
        figures_compared=len(stored),
        differences={
            a: (was, replayed.get(a)) for a, was in stored.items() if replayed.get(a) != was
        },
        files_identical=new_hashes == hashes,
        same_code=inputs.code_hash == code_hash(),
    )
