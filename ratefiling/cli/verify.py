"""The `verify` command."""

from typing import Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, progress, say
from ratefiling.cli.targets import HERE, ProjectOption


def verify(
    recover: Annotated[
        bool,
        typer.Option(
            "--recover",
            help="Go on after an older warehouse was restored. Nothing is deleted.",
        ),
    ] = False,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Check the whole store against its hashes, and mend what can be made again."""
    from flows.verify import verify as verify_store

    with progress() as show:
        result = verify_store(project=project, recover=recover, progress=show)
    if as_json:
        print_json({"ok": result.ok, **vars(result)})
    else:
        for text in result.mended:
            say(f"Mended: {text}")
        for text in result.problems:
            say(f"Problem: {text}")
        if result.ok:
            say(f"The warehouse and its {result.files_checked:,} files are sound.")
    if not result.ok:
        raise typer.Exit(1)
