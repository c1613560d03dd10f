"""The `dashboard` command."""

from typing import Annotated

import typer

from ratefiling.cli.targets import HERE, ProjectOption


def dashboard(
    project: ProjectOption = HERE,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 takes any free one.")
    ] = 8501,
) -> None:
    """Browse the project's runs in a web browser, read-only, until Ctrl-C."""
    from ratefiling.dashboard.server import serve

    def announce(address: str) -> None:
        print(f"The dashboard is at {address}\nPress Ctrl-C to stop it.", flush=True)

    serve(project, port, announce)
