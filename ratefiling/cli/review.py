"""The command that serves the workbench."""

from typing import Annotated

import typer

from ratefiling.cli.targets import HERE, ProjectOption, YearOption


def review(
    filing: Annotated[
        str | None, typer.Option("--filing", "--state", help="The filing to open first.")
    ] = None,
    project: ProjectOption = HERE,
    year: YearOption = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 takes any free one.")
    ] = 8502,
) -> None:
    """Make a filing's selections in a web browser, and see the answer move, until Ctrl-C."""
    from ratefiling.workbench.server import review as serve

    def announce(address: str) -> None:
        print(f"The workbench is at {address}")
        print("Whoever has that address can change the specs. Press Ctrl-C to stop.", flush=True)

    serve(filing, project=project, year=year, port=port, announce=announce)
