"""The commands for what follows a filing: `objection`, `respond` and `correspondence`."""

from pathlib import Path
from typing import Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, print_table, progress, say, warn
from ratefiling.cli.targets import HERE, ProjectOption, StateFilter

FilingArgument = Annotated[
    str, typer.Argument(metavar="FILING", help="A filing, as IA-auto or IA-2027, or a filed run.")
]


def objection(
    filing: FilingArgument,
    letter: Annotated[Path, typer.Option(metavar="FILE", help="The letter, as a TOML file.")],
    number: Annotated[
        int | None, typer.Option(help="The objection on record that this file corrects.")
    ] = None,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Record a regulator's objection letter against a filed run."""
    from flows.objections import objection as record
    from schemas.wording import counted, listed

    found = record(filing, letter, project=project, number=number)
    if as_json:
        print_json(vars(found))
        return
    due = f" It is due on {found.due}." if found.due else ""
    items = counted(len(found.items), "item")
    say(f"Objection {found.number} to {found.run_id} is on record, with {items}.{due}")
    if found.unanswered:
        say(f"Still to answer in {letter}: {listed(found.unanswered)}.")
    say(f"To draft the response: ratefiling respond {filing} --number {found.number}")


def respond(
    filing: FilingArgument,
    letter: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The letter with its answers; the recorded file if none."
        ),
    ] = None,
    number: Annotated[
        int | None, typer.Option(help="Which objection, if several are open.")
    ] = None,
    final: Annotated[
        bool, typer.Option("--final", help="Leave out the draft mark, and keep it on record.")
    ] = False,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Write the response to an objection letter, as a PDF."""
    from flows.response import respond as write

    with progress() as show:
        made = write(
            filing, project=project, letter=letter, number=number, final=final, progress=show
        )
    for warning in made.warnings:
        warn(f"Warning: {warning}")
    if as_json:
        print_json(vars(made))
        return
    for path in made.files.values():
        say(f"Wrote {path}")
    if made.final:
        say(f"It is on record. For the zip: ratefiling package {made.name}")


def correspondence(
    state: StateFilter = None,
    year: Annotated[int | None, typer.Option(help="Only this filing year.")] = None,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """List the submitted versions, objections, responses and approvals."""
    from flows.objections import correspondence as list_correspondence

    rows = list_correspondence(state, project=project, year=year)
    if as_json:
        print_json({"correspondence": [vars(row) for row in rows]})
    elif rows:
        table = (
            [row.kind, row.name or row.run_id, row.objection, row.dated, row.due, row.status]
            for row in rows
        )
        headings = ["What", "Run or response", "Objection", "Dated", "Due", "Status"]
        print_table(headings, ([str(entry or "") for entry in row] for row in table))
    else:
        say("Nothing has been filed. Mark a run with `ratefiling file RUN`.")
