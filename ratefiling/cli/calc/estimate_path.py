"""`calc estimate-path`."""

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, OutOption, finish, reads_a_file
from ratefiling.cli.console import JsonOption, print_json, print_table
from schemas.errors import UsageError

if TYPE_CHECKING:
    from schemas.spec.column_map import ColumnMap

commands = typer.Typer()


def _column(text: str) -> object:
    return typer.Option(metavar="COL", help=f"The column of {text}.")


@commands.command("estimate-path")
@reads_a_file
def estimate_path(
    file: FileArgument,
    origin: Annotated[str, _column("origin periods")],
    age: Annotated[str | None, _column("ages")] = None,
    valuation: Annotated[str | None, _column("valuations")] = None,
    value: Annotated[str | None, _column("losses, usually paid")] = None,
    premium: Annotated[str | None, _column("premium, for loss ratios and the next year")] = None,
    model: Annotated[
        Literal["log-t", "lognormal"], typer.Option(help="log-t allows for parameter error.")
    ] = "log-t",
    confidence: Annotated[float, typer.Option(help="The share that an interval holds.")] = 0.9,
    trials: Annotated[int, typer.Option(help="How many outcomes are simulated.")] = 10_000,
    seed: Annotated[int, typer.Option(help="The seed of the simulation.")] = 0,
    chart: Annotated[
        str | None, typer.Option(metavar="ORIGIN", help="The fan chart's; the youngest by default.")
    ] = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="The values are not cumulative.")
    ] = False,
    age_unit: Annotated[
        Literal["months", "years"] | None, typer.Option(help="The unit of the ages, if unclear.")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
) -> None:
    """How far each ultimate may move, by the next valuation and in the end (Hayne and Wacek)."""
    from flows.calc.estimate_path import estimate_path as run

    if chart and not out:
        raise UsageError("--chart chooses the exhibit's fan chart. Add --out to write it.")
    result = run(
        file,
        origin=origin,
        age=age,
        valuation=valuation,
        value=value,
        premium=premium,
        model=model,
        confidence=confidence,
        trials=trials,
        seed=seed,
        chart=chart,
        incremental=incremental,
        age_unit=age_unit,
        column_map=column_map,
    )
    finish(result, out)
    if as_json:
        origins = {name: asdict(each) for name, each in result.origins.items()}
        print_json({"origins": origins, "link_ratios": result.link_ratios, "notes": result.notes})
        return
    show, rows = result.unit.show, []
    for name, each in result.origins.items():
        estimate, *intervals = astuple(each)
        rows.append([name, show(estimate), *(" to ".join(map(show, i or ())) for i in intervals)])
    headings = ["Origin", "Estimate", "Next: chain ladder", "Next: BF", "In the end"]
    title = f"{confidence * 100:g}% {model} intervals, at the next valuation and in the end"
    print_table(headings, rows, title=title, right=headings[1:])
