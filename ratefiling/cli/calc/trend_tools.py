"""The `calc` commands that prepare a series for trend, or project a pure premium."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, OutOption, finish, reads_a_file
from ratefiling.cli.console import JsonOption, print_json, print_table, warn
from schemas.errors import UsageError

if TYPE_CHECKING:
    from schemas.spec.column_map import ColumnMap

commands = typer.Typer()


@commands.command()
@reads_a_file
def price_index(
    file: FileArgument,
    period: Annotated[str, typer.Option(metavar="COL", help="Periods such as 2015 or 2015Q3.")],
    group: Annotated[str, typer.Option(metavar="COL", help="The deductible or coverage.")],
    exposure: Annotated[str, typer.Option(metavar="COL", help="The column of exposure.")],
    losses: Annotated[str | None, typer.Option(metavar="COL", help="The column of losses.")] = None,
    pure_premium: Annotated[
        str | None, typer.Option(metavar="COL", help="Or the column of pure premiums.")
    ] = None,
    base: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help="Where the index is 1; the latest by default."),
    ] = None,
    series_out: Annotated[
        Path | None, typer.Option(help="Write the index to a .csv file that calc trend can read.")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
) -> None:
    """Fisher's ideal index of pure premiums, free of shifts between deductibles."""
    from flows.calc.price_index import price_index as run

    if series_out and series_out.exists() and file.exists() and series_out.samefile(file):
        raise UsageError(f"The series would overwrite {file}. Give it another name.")
    result = run(
        file,
        period=period,
        group=group,
        exposure=exposure,
        losses=losses,
        pure_premium=pure_premium,
        base=base,
        column_map=column_map,
    )
    finish(result, out)
    if series_out:
        result.write_series(series_out)
        warn(f"Wrote {series_out}")
    if as_json:
        print_json({key: getattr(result, key) for key in ("base", "index", "average", "notes")})
        return
    rows = [[key, f"{result.average[key]:,.2f}", f"{x:.4f}"] for key, x in result.index.items()]
    headings = ["Period", "Average pure premium", "Index"]
    print_table(headings, rows, right=headings[1:])


@commands.command()
@reads_a_file
def trend_period(
    file: FileArgument,
    year: Annotated[str, typer.Option(metavar="COL", help="The years of experience.")],
    weight: Annotated[str, typer.Option(metavar="COL", help="Each year's weight or volume.")],
    effective_date: Annotated[
        datetime, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="When new rates start.")
    ],
    basis: Annotated[Literal["accident", "policy"], typer.Option()] = "accident",
    term_months: Annotated[int, typer.Option(min=1, help="The policy term.")] = 12,
    rate_period_months: Annotated[int, typer.Option(min=1, help="How long the rates stand.")] = 12,
    volume_growth: Annotated[
        float, typer.Option(help="The yearly growth in writings meanwhile, as a fraction.")
    ] = 0.0,
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
) -> None:
    """The effective midpoints of weighted years and of new rates, and the time between."""
    from flows.calc.trend_period import trend_period as run

    result = run(
        file,
        year=year,
        weight=weight,
        effective_date=effective_date.date(),
        basis=basis,
        term_months=term_months,
        rate_period_months=rate_period_months,
        volume_growth=volume_growth,
        column_map=column_map,
    )
    finish(result, out)
    if as_json:
        keys = ("experience_midpoint", "future_midpoint", "years", "notes")
        print_json({key: getattr(result, key) for key in keys})
        return
    row = [str(result.experience_midpoint), str(result.future_midpoint), f"{result.years:.3f}"]
    print_table(["Experience", "New rates", "Years"], [row], right=["Years"])


@commands.command()
@reads_a_file
def pure_premium(
    file: FileArgument,
    year: Annotated[
        int | None, typer.Option(min=1900, help="The year to forecast; the next by default.")
    ] = None,
    slope: Annotated[
        float | None, typer.Option(help="Of severity on the index; fitted by default.")
    ] = None,
    intercept: Annotated[float | None, typer.Option(help="Of that line.")] = None,
    open_claims: Annotated[
        Path | None,
        typer.Option(
            help="A file of accident_year, open_claims, reserve_factor, share_still_open."
        ),
    ] = None,
    policies: Annotated[float | None, typer.Option(help="Policies in force this year.")] = None,
    next_policies: Annotated[float | None, typer.Option(help="And next year.")] = None,
    reserve_growth: Annotated[
        float | None, typer.Option(help="In a new accident year's reserve, beyond severity.")
    ] = None,
    reported_frequency: Annotated[
        float | None, typer.Option(help="Divide the latest accident year's factor by this.")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
) -> None:
    """Next year's pure premium, from columns year, severity, frequency and price_index."""
    from flows.calc.pure_premium import pure_premium as run

    result = run(
        file,
        year=year,
        slope=slope,
        intercept=intercept,
        open_claims=open_claims,
        policies=policies,
        next_policies=next_policies,
        reserve_growth=reserve_growth,
        reported_frequency=reported_frequency,
        column_map=column_map,
    )
    finish(result, out)
    labels = {
        "severity": "Severity",
        "frequency": "Frequency",
        "paid": "Pure premium, paid",
        "with_new_year_reserve": "With the change in the current accident year's reserve",
        "with_all_reserves": "With the change in all reserves",
    }
    figures = {key: getattr(result, key) for key in labels}
    if as_json:
        print_json({"year": result.year, **figures, "notes": result.notes})
        return
    rows = [[labels[key], f"{x:,.6g}"] for key, x in figures.items() if x is not None]
    print_table(["Forecast", str(result.year)], rows, right=[str(result.year)])
