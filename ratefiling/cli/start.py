"""The commands that start a project: `init` and `demo`."""

from pathlib import Path
from typing import Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, progress, say
from ratefiling.cli.season import print_season

FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="The folder to create.")]


def init(
    folder: FolderArgument,
    kind: Annotated[
        str,
        typer.Option(
            help="loss_cost, rate, assigned_risk or multiplier for workers' compensation; company "
            "or class_plan for any line; warranty; claims_made."
        ),
    ] = "loss_cost",
    state: Annotated[str, typer.Option(metavar="XX", help="The filing's state.")] = "IA",
    label: Annotated[
        str, typer.Option(help="A word that tells this filing from the state's others.")
    ] = "",
    year: Annotated[
        int | None, typer.Option(min=1902, max=2200, help="The filing year; next year by default.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Start a project, or add a filing to one: a commented spec, and the input templates."""
    from flows.init import init as start_project

    written = start_project(folder, kind=kind, state=state, label=label, year=year)
    if as_json:
        print_json({"files": written})
        return
    spec = next(path for path in written if "filings" in path.parts[-3:])
    guide = f"{kind.replace('-', '_')}.txt"
    say(
        f"Started a filing in {folder}. Next, from that folder:\n"
        f"  1. Put your data in inbox/. The columns are in templates/{guide}.\n"
        "  2. ratefiling ingest\n"
        f"  3. Fill in {spec.relative_to(folder)}.\n"
        f"  4. ratefiling run --state {spec.stem}"
    )


def demo(
    folder: FolderArgument,
    kinds: Annotated[
        list[str] | None,
        typer.Option(
            "--kind",
            help="Only loss_cost, assigned_risk, multiplier, company, warranty or claims_made "
            "filings. Repeatable.",
        ),
    ] = None,
    states: Annotated[
        int | None,
        typer.Option(
            min=1, help="Loss cost filings for this many states, and no other kind unless named."
        ),
    ] = None,
    carriers: Annotated[int | None, typer.Option(min=1, help="How many carriers.")] = None,
    valuations: Annotated[int | None, typer.Option(min=2, help="How many valuations.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="The simulation's seed.")] = None,
    schedule_p: Annotated[
        bool, typer.Option("--schedule-p", help="Use real CAS Schedule P data, not synthetic.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Build an example project with filings of several kinds, ingest its files and file it."""
    from flows.orchestration.local_server import start_server_early

    start_server_early()  # before the slow imports, since the filings will wait for it
    from ratefiling.demo.build import build_demo

    with progress() as show:
        result = build_demo(
            folder,
            kinds=kinds or (),
            states=states,
            carriers=carriers,
            valuations=valuations,
            seed=seed,
            schedule_p=schedule_p,
            progress=show,
        )
    print_season(result, as_json=as_json)
