"""`calc trend`, and the commands that prepare a series for it or project a pure premium."""

from dataclasses import astuple
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import (
    DAY_FORMATS,
    FileArgument,
    SharedOptions,
    TermMonths,
    column_of,
    finish,
    option,
)
from ratefiling.cli.calc.printing import print_fields, shown
from ratefiling.cli.console import print_table, say, warn
from schemas.errors import UsageError

if TYPE_CHECKING:
    from tasks.methods.trend.series_forecast import SeriesTrend


PeriodColumn = Annotated[str, option("COL", "Periods such as 2015, 2015Q3 or 2015-07.")]


def trend(
    shared: SharedOptions,
    file: FileArgument,
    period: PeriodColumn,
    value: Annotated[str, column_of("values")],
    regressor: Annotated[
        str | None, option("COL", "An economic index. Past the last value, its forecast.")
    ] = None,
    regressor_forecast: Annotated[
        str | None, option("COL", "A forecast of the index, to be rebased.")
    ] = None,
    model: Annotated[
        str, option("NAME", "Such as exponential, local_level or log_linear.")
    ] = "combined",
    options: Annotated[
        list[str] | None,
        typer.Option(
            "--option", metavar="KEY=VALUE", help="Such as polynomial.degree=2. Repeatable."
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None, option("PERIOD", "Leave a period out. Repeatable.")
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Score every applicable model. --out implies it.")
    ] = False,
    points: Annotated[int | None, typer.Option(min=3, help="Fit the latest N periods.")] = None,
    horizon: Annotated[int, typer.Option(min=0, help="How many periods to forecast.")] = 1,
    by: Annotated[str | None, option("COL", "Fit each series alone.")] = None,
) -> None:
    """The annual trend of a series, and its forecast."""
    from flows.calc.trend import trend as run
    from schemas.spec.parse import parse_setting

    result = run(
        file,
        period=period,
        value=value,
        regressor=regressor,
        regressor_forecast=regressor_forecast,
        model=model,
        options=dict(map(parse_setting, options or [])),
        exclude=exclude or [],
        backtest=backtest or shared.out is not None,
        points=points,
        horizon=horizon,
        by=by,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, "series", "failures")
    else:
        for name, fit in result.series.items():
            _print_trend(name, fit)
    if result.failures:
        raise typer.Exit(1)


def _print_trend(name: str, fit: "SeriesTrend") -> None:
    say(f"Series {name}, {fit.model} model: {fit.annual_trend:+z.2%} a year")
    headings = ["Period", "Forecast", "90% low", "90% high"]
    figures = zip(fit.forecast_periods, fit.forecast, fit.low, fit.high, strict=True)
    if rows := [[when, *(f"{x:,.4f}" for x in values)] for when, *values in figures]:
        print_table(headings, rows, right=headings[1:])
    headings = ["Model", "Annual trend", "Mean absolute TPCE", "MAPE", "RMSPE", "Inside interval"]
    if rows := [
        [model, *(shown(x, "z.2%") for x in astuple(score))]
        for model, score in fit.backtest.items()
    ]:
        say("")
        print_table(headings, rows, right=headings[1:])
    say("")


def price_index(
    shared: SharedOptions,
    file: FileArgument,
    period: PeriodColumn,
    group: Annotated[str, option("COL", "The deductible or coverage.")],
    exposure: Annotated[str, column_of("exposure")],
    losses: Annotated[str | None, column_of("losses")] = None,
    pure_premium: Annotated[str | None, option("COL", "Or the column of pure premiums.")] = None,
    base: Annotated[
        str | None, option("PERIOD", "Where the index is 1; the latest by default.")
    ] = None,
    series_out: Annotated[
        Path | None, typer.Option(help="Write the index to a .csv file that calc trend can read.")
    ] = None,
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
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if series_out:
        result.write_series(series_out)
        warn(f"Wrote {series_out}")
    if shared.as_json:
        print_fields(result, "base", "index", "average")
        return
    rows = [[key, f"{result.average[key]:,.2f}", f"{x:.4f}"] for key, x in result.index.items()]
    headings = ["Period", "Average pure premium", "Index"]
    print_table(headings, rows, right=headings[1:])


def trend_period(
    shared: SharedOptions,
    file: FileArgument,
    year: Annotated[str, option("COL", "The years of experience.")],
    weight: Annotated[str, option("COL", "Each year's weight or volume.")],
    effective_date: Annotated[
        datetime, typer.Option(formats=DAY_FORMATS, metavar="DATE", help="When new rates start.")
    ],
    basis: Annotated[Literal["accident", "policy"], typer.Option()] = "accident",
    term_months: TermMonths = 12,
    rate_period_months: Annotated[int, typer.Option(min=1, help="How long the rates stand.")] = 12,
    volume_growth: Annotated[
        float, typer.Option(help="The yearly growth in writings meanwhile, as a fraction.")
    ] = 0.0,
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
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, "experience_midpoint", "future_midpoint", "years")
        return
    row = [str(result.experience_midpoint), str(result.future_midpoint), f"{result.years:.3f}"]
    print_table(["Experience", "New rates", "Years"], [row], right=["Years"])


def pure_premium(
    shared: SharedOptions,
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
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    labels = {
        "severity": "Severity",
        "frequency": "Frequency",
        "paid": "Pure premium, paid",
        "with_new_year_reserve": "With the change in the current accident year's reserve",
        "with_all_reserves": "With the change in all reserves",
    }
    figures = {key: getattr(result, key) for key in labels}
    if shared.as_json:
        print_fields(result, "year", **figures)
        return
    rows = [[labels[key], f"{x:,.6g}"] for key, x in figures.items() if x is not None]
    print_table(["Forecast", str(result.year)], rows, right=[str(result.year)])
