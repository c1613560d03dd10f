"""The commands for what is submitted: `package` and `memorandum-template`."""

from pathlib import Path
from typing import Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, print_table, say, warn
from ratefiling.cli.targets import HERE, ProjectOption, RunArgument


def package(
    run: RunArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.zip", help="Where to write it; in out/packages by default."),
    ] = None,
    include_numbers: Annotated[
        bool,
        typer.Option("--include-numbers", help="Let claim, policy and contract numbers go too."),
    ] = False,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Zip a run's documents and SERFF data, or a final response, with a manifest of hashes."""
    from flows.package import package as make_package

    made = make_package(run, project=project, out=out, include_numbers=include_numbers)
    for warning in made.warnings:
        warn(f"Warning: {warning}")
    if as_json:
        fields = {name: value for name, value in vars(made).items() if name != "run"}
        is_draft = not (made.run.final or made.response)
        print_json({"run_id": made.run.run_id, "draft": is_draft, **fields})
        return
    print_table(["File", "SHA-256"], made.files.items())
    say(f"\nThe package is {made.path}")


def memorandum_template(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("memorandum.txt"),
) -> None:
    """Write the memorandum's standard template, for you to edit."""
    from flows.package import write_memorandum_template

    say(f"Wrote {write_memorandum_template(file)}")
    say("To use it, set memorandum.template to its path from the project folder.")
