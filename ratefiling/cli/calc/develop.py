"""`calc develop`."""

import re
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, OutOption, finish, match, reads_a_file
from ratefiling.cli.console import JsonOption, print_json, print_table, say

if TYPE_CHECKING:
    from flows.calc.develop import Developed
    from schemas.spec.column_map import ColumnMap

commands = typer.Typer()


@commands.command()
@reads_a_file
def develop(
    file: FileArgument,
    origin: Annotated[str, typer.Option(metavar="COL", help="The column of origin periods.")],
    age: Annotated[str | None, typer.Option(metavar="COL", help="The column of ages.")] = None,
    valuation: Annotated[
        str | None, typer.Option(metavar="COL", help="The column of valuations.")
    ] = None,
    value: Annotated[str | None, typer.Option(metavar="COL", help="The column of values.")] = None,
    average: Annotated[Literal["volume", "simple", "geometric"], typer.Option()] = "volume",
    latest: Annotated[int | None, typer.Option(min=1, help="Average the latest N ratios.")] = None,
    drop_high_low: Annotated[
        bool, typer.Option("--drop-high-low", help="Then leave out the highest and the lowest.")
    ] = False,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="ORIGIN:AGE", help="Leave out a ratio, such as 1982:12. Repeatable."),
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="AGES=FACTOR", help="Select a ratio, such as 12-24=1.5. Repeatable."),
    ] = None,
    tail: Annotated[
        str | None, typer.Option(help="A factor, or a curve: exponential or inverse_power.")
    ] = None,
    mack: Annotated[bool, typer.Option("--mack", help="Add Mack's standard error.")] = False,
    bootstrap: Annotated[
        bool, typer.Option("--bootstrap", help="Add the over-dispersed Poisson bootstrap.")
    ] = False,
    trials: Annotated[
        int | None, typer.Option(help="The bootstrap's trials; 10,000 by default.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The bootstrap's seed; 0 by default.")] = None,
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
    """Link ratios and ultimates. Without --age or --valuation the triangle is read as wide."""
    from flows.calc.develop import develop as run

    exclusions = [match(r"(.+):(\d+)(?:-\d+)?", text, "ORIGIN:AGE") for text in exclude or []]
    selections = [match(r"(.+)=(\d*\.?\d+)", text, "AGES=FACTOR") for text in select or []]
    result = run(
        file,
        origin=origin,
        age=age,
        valuation=valuation,
        value=value,
        average=average,
        latest=latest,
        drop_high_low=drop_high_low,
        exclude=[(name, int(months)) for name, months in exclusions],
        select={key: float(factor) for key, factor in selections},
        tail=float(tail) if tail and re.fullmatch(r"-?\d*\.?\d+", tail) else tail,
        mack=mack,
        bootstrap=bootstrap,
        trials=trials,
        seed=seed,
        incremental=incremental,
        age_unit=age_unit,
        column_map=column_map,
    )
    finish(result, out)
    if as_json:
        names = ["link_ratios", "tail", "latest", "ultimates", "reserve"]
        names += ["mack_se", "mack_se_by_origin"] * mack
        simulated = {"bootstrap": asdict(result.bootstrap)} if result.bootstrap else {}
        print_json({name: getattr(result, name) for name in (*names, "notes")} | simulated)
    else:
        _print_tables(result)


def _print_tables(result: "Developed") -> None:
    ratios = {**result.link_ratios, "Tail": result.tail}
    print_table(["Ages", "Factor"], [[k, f"{v:.4f}"] for k, v in ratios.items()], right=["Factor"])
    amounts = [(name, result.latest[name], ultimate) for name, ultimate in result.ultimates.items()]
    amounts.append(("Total", sum(result.latest.values()), sum(result.ultimates.values())))
    headings = ["Origin", "Latest", "Ultimate", "Reserve"]
    rows = [[name, *(f"{x:z,.2f}" for x in (now, end, end - now))] for name, now, end in amounts]
    if result.mack_se_by_origin:
        headings.append("Mack's error")
        errors = [*result.mack_se_by_origin.values(), result.mack_se]
        rows = [[*row, f"{error:,.2f}"] for row, error in zip(rows, errors, strict=True)]
    say("")
    print_table(headings, rows, right=headings[1:])
    if simulated := result.bootstrap:
        figures = {"Mean": simulated.mean, "Standard error": simulated.standard_error}
        figures |= {f"{level}th percentile": x for level, x in simulated.percentiles.items()}
        say("")
        rows = [[name, f"{figure:z,.2f}"] for name, figure in figures.items()]
        print_table(["Bootstrap", "Reserve"], rows, right=["Reserve"])
