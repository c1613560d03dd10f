"""The `prune` command."""

from datetime import datetime
from typing import Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, progress, say, warn
from ratefiling.cli.targets import HERE, ProjectOption, StateFilter


def prune(
    runs: Annotated[
        list[str] | None, typer.Argument(metavar="[RUN]...", help="Runs, by id or its start.")
    ] = None,
    what_ifs: Annotated[bool, typer.Option("--what-ifs", help="Choose the what-ifs.")] = False,
    superseded: Annotated[
        bool, typer.Option("--superseded", help="Choose the drafts that a later run replaced.")
    ] = False,
    state: StateFilter = None,
    year: Annotated[int | None, typer.Option(help="Only this filing year.")] = None,
    before: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="Only runs made before this day, in UTC."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would go, and remove nothing.")
    ] = False,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Remove what-ifs and superseded drafts for good, and give their space back."""
    from flows.prune import prune as prune_runs

    with progress() as show:
        result = prune_runs(
            runs or (),
            project=project,
            what_ifs=what_ifs,
            superseded=superseded,
            filing=state,
            year=year,
            before=before.date() if before else None,
            dry_run=dry_run,
            progress=show,
        )
    for note in result.notes:
        warn(f"Note: {note}")
    if as_json:
        print_json(vars(result))
        return
    for run_id, why in result.kept.items():
        say(f"Kept {run_id}: {why}.")
    for run_id in result.removed:
        say(f"{'Would remove' if dry_run else 'Removed'} {run_id}")
    if not result.removed:
        say("There is no run to remove.")
