"""Building a demo project and filing it, by the same commands that a user would give."""

from pathlib import Path

from flows.ingest import ingest
from flows.season import season
from flows.season_result import Season
from ratefiling.demo import schedule_p as real_data
from ratefiling.demo import synthetic
from schemas.errors import UsageError
from schemas.findings import FindingsError
from schemas.progress import Progress, silent


def build_demo(
    folder: str | Path,
    *,
    states: int | None = None,
    carriers: int | None = None,
    valuations: int | None = None,
    seed: int | None = None,
    schedule_p: bool = False,
    progress: Progress = silent,
) -> Season:
    """Write a project of synthetic data, or of CAS Schedule P data, then ingest and file it."""
    options = {"states": states, "carriers": carriers, "valuations": valuations, "seed": seed}
    given = {name: value for name, value in options.items() if value is not None}
    if not schedule_p:
        synthetic.write_project(folder, **given, progress=progress)
    elif given:
        raise UsageError(f"Schedule P is real data, so --{next(iter(given))} does not apply to it.")
    else:
        real_data.write_project(folder)
    loaded = ingest(Path(folder) / "inbox", project=folder, progress=progress)
    if not loaded.ok:
        raise FindingsError(loaded.findings)
    return season(project=folder, progress=progress)
