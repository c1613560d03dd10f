"""The commands on stored runs: `runs`, `diff`, `file` and `roll-forward`."""

from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Annotated

import typer

from ratefiling.cli.calc.options import OutOption, finish
from ratefiling.cli.console import JsonOption, print_json, print_table, progress, say, warn
from ratefiling.cli.filing import print_runs
from ratefiling.cli.targets import HERE, ProjectOption, RunArgument, StateFilter
from schemas.errors import UsageError


def runs(
    state: StateFilter = None,
    year: Annotated[int | None, typer.Option(help="Only this filing year.")] = None,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """List the stored runs, oldest first."""
    from flows.runs import list_runs

    found = list_runs(state, project=project, year=year)
    if as_json:
        print_json({"runs": [run.as_json() for run in found]})
    elif found:
        print_runs(found)
    else:
        say("There are no such runs. Make one with `ratefiling run --state XX`.")


def diff(
    first: RunArgument,
    second: Annotated[
        str | None,
        typer.Argument(metavar="[RUN]", help="With one run, start from the last year's filing."),
    ] = None,
    out: OutOption = None,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Split the move from one run to another into drivers that add up."""
    from flows.diff import diff as compare

    with progress() as show:
        show("Recalculating, one driver at a time")
        result = compare(first, second, project=project)
    finish(result, out)
    if as_json:
        names = ["first", "second", "measure", "first_indicated", "second_indicated"]
        names += ["total", "drivers", "notes", "first_proposed", "second_proposed"]
        names += ["proposed_drivers"]
        print_json({name: getattr(result, name) for name in names})
        return
    indicated, proposed = result.drivers, result.proposed_drivers
    rows = [
        (result.first, result.first_indicated, result.first_proposed),
        *(
            (f"  {name.replace('_', ' ')}", indicated.get(name, 0), proposed.get(name, 0))
            for name in {**indicated, **proposed}
        ),
        (result.second, result.second_indicated, result.second_proposed),
        ("Total move", result.total, sum(proposed.values())),
    ]
    form = "+z.2%" if result.measure == "change" else "z,.2f"
    headings = [f"{word} {result.measure}" for word in ("Indicated", "Proposed")]
    shown = [[name, *(f"{x:{form}}" for x in figures)] for name, *figures in rows]
    print_table(["", *headings], shown, right=headings)
    say("\nEach driver's inputs are substituted in this order, and the filing is recalculated.")


def file(
    run: RunArgument,
    approved: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANGE",
            help="The approved change: -0.025 or -2.5%. Or repeat it for each coverage, as "
            "collision=5%.",
        ),
    ] = None,
    approved_date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="When it takes effect, if not as proposed."),
    ] = None,
    tracking_number: Annotated[str | None, typer.Option(help="The regulator's number.")] = None,
    amend: Annotated[
        str | None,
        typer.Option(
            metavar="REASON", help="Why it replaces a filed run, if its spec has no [amendment]."
        ),
    ] = None,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Mark a run as the one submitted; later, record the approved change."""
    from flows.submission import file_run

    with progress() as show:
        result = file_run(
            run,
            project=project,
            approved=_approved(approved) if approved else None,
            approved_date=approved_date.date() if approved_date else None,
            tracking_number=tracking_number,
            amend=amend,
            progress=show,
        )
    for warning in result.warnings:
        warn(f"Warning: {warning}")
    if as_json:
        manual = {"approved_manual": str(result.approved_manual)} if result.approved_manual else {}
        print_json(result.run.as_json() | {"warnings": result.warnings} | manual)
    else:
        print_runs([result.run])
        if result.approved_manual:
            say(f"Once its rates take effect, ingest {result.approved_manual}.")


def roll_forward(
    run: Annotated[
        str | None, typer.Argument(metavar="[RUN]", help="One filed run; all the year's if none.")
    ] = None,
    state: StateFilter = None,
    year: Annotated[
        int | None, typer.Option(help="The year that was filed; the latest by default.")
    ] = None,
    months: Annotated[
        int, typer.Option(help="How far to move: 12, or for a company filing 3, 6 or 9.")
    ] = 12,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Write next year's specs, or next quarter's, from the runs that were filed."""
    from flows.roll_forward import roll_forward as roll

    result = roll(run, project=project, year=year, filing=state, months=months)
    for note in result.notes:
        warn(f"Note: {note}")
    for code, why in result.skipped.items():
        warn(f"Skipped {code}: {why}")
    if as_json:
        print_json(vars(result))
    else:
        for path in result.written.values():
            say(f"Wrote {path}")
    if not result.written:
        raise typer.Exit(1)


def _approved(texts: list[str]) -> float | dict[str, float]:
    """One overall change, or each coverage's as NAME=CHANGE."""
    if not any("=" in text for text in texts):
        return _fraction(texts[-1])
    changes = dict(text.split("=", 1) for text in texts if "=" in text)
    if len(changes) < len(texts):
        raise UsageError(
            "Give --approved once for the overall change, or once for each coverage, as "
            "collision=5%. The overall change is then worked out."
        )
    return {name: _fraction(change) for name, change in changes.items()}


def _fraction(text: str) -> float:
    try:
        return float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except InvalidOperation:
        raise UsageError(f"'{text}' is not a change. Write -0.025 or -2.5%.") from None
