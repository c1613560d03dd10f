"""Building a demo project and filing it, by the same commands that a user would give."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from flows.ingest import ingest
from flows.orchestration.local_server import start_server_early
from flows.orchestration.season import season
from flows.project import PROJECT_FILE
from flows.season_result import Season
from ratefiling.demo import auto, claims_made, homeowners, rates, synthetic, warranty
from ratefiling.demo import schedule_p as real_data
from ratefiling.demo.project_files import add_column_maps, write_settings
from ratefiling.demo.synthetic.project import DEFAULT_SEED, VALUATION_YEAR
from ratefiling.demo.synthetic.truth import effective_date
from ratefiling.demo.synthetic.world import STATE_CODES
from schemas.errors import UsageError
from schemas.findings import FindingsError
from schemas.progress import Progress, silent
from schemas.wording import listed

_OTHER_FILINGS: dict[str, Sequence[Callable[[Path, str, int, int], object]]] = {
    "assigned_risk": [
        lambda folder, state, year, _: rates.write_assigned_risk(folder, state, year)
    ],
    "multiplier": [lambda folder, state, year, _: rates.write_multiplier(folder, state, year)],
    "company": [auto.write_filing, homeowners.write_filing],
    "warranty": [warranty.write_filing],
    "claims_made": [claims_made.write_filing],
}
DEMO_KINDS = ("loss_cost", *_OTHER_FILINGS)


def build_demo(
    folder: str | Path,
    *,
    kinds: Sequence[str] = (),
    states: int | None = None,
    carriers: int | None = None,
    valuations: int | None = None,
    seed: int | None = None,
    schedule_p: bool = False,
    progress: Progress = silent,
) -> Season:
    """Write a project of synthetic data, or of CAS Schedule P data, then ingest and file it.

    By default it has every kind of filing in `DEMO_KINDS`; given `states`, loss costs alone.
    """
    start_server_early()
    options = {"states": states, "carriers": carriers, "valuations": valuations, "seed": seed}
    given = {name: value for name, value in options.items() if value is not None}
    if not schedule_p:
        kinds = kinds or (DEMO_KINDS if states is None else ["loss_cost"])
        write_synthetic(Path(folder), kinds, given, progress)
    elif given or kinds:
        option = next(iter(given), "kind")
        raise UsageError(f"Schedule P is real data, so --{option} does not apply to it.")
    else:
        real_data.write_project(folder)
    if (inbox := Path(folder) / "inbox").is_dir():
        loaded = ingest(inbox, project=folder, progress=progress)
        if not loaded.ok:
            raise FindingsError(loaded.findings)
    return season(project=folder, progress=progress)


def write_synthetic(
    folder: Path, kinds: Sequence[str], market: Mapping[str, int], progress: Progress = silent
) -> None:
    """Write the kinds' files. `market` sizes the loss costs; other kinds go in its first state."""
    wanted = {kind.replace("-", "_") for kind in kinds}
    if unknown := sorted(wanted - set(DEMO_KINDS)):
        raise UsageError(f"The demo has no '{unknown[0]}' filing. It has {listed(DEMO_KINDS)}.")
    seed = market.get("seed", DEFAULT_SEED)
    if wanted & {"loss_cost", "assigned_risk"}:
        synthetic.write_project(folder, **market, progress=progress)
    elif idle := sorted(market.keys() - {"seed"}):
        raise UsageError(f"--{idle[0]} applies only to the loss cost filings.")
    else:
        write_settings(folder / PROJECT_FILE, "[defaults]\nsynthetic = true\n")
    if "company" in wanted:
        add_column_maps(folder / PROJECT_FILE)
    for kind, writers in _OTHER_FILINGS.items():
        for write in writers if kind in wanted else ():
            write(folder, STATE_CODES[0], effective_date(VALUATION_YEAR).year, seed)
