"""`calc trend`."""

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Annotated

import typer

from ratefiling.cli.calc.options import FileArgument, OutOption, finish, reads_a_file
from ratefiling.cli.console import JsonOption, print_json, print_table, say

if TYPE_CHECKING:
    from schemas.spec.column_map import ColumnMap
    from tasks.methods.trend.series_forecast import SeriesTrend

commands = typer.Typer()


@commands.command()
@reads_a_file
def trend(
    file: FileArgument,
    period: Annotated[str, typer.Option(metavar="COL", help="Periods such as 2015 or 2015Q3.")],
    value: Annotated[str, typer.Option(metavar="COL", help="The column of values.")],
    regressor: Annotated[
        str | None,
        typer.Option(metavar="COL", help="An economic index. Past the last value, its forecast."),
    ] = None,
    regressor_forecast: Annotated[
        str | None, typer.Option(metavar="COL", help="A forecast of the index, to be rebased.")
    ] = None,
    model: Annotated[
        str, typer.Option(metavar="NAME", help="Such as exponential, local_level or log_linear.")
    ] = "combined",
    options: Annotated[
        list[str] | None,
        typer.Option(
            "--option", metavar="KEY=VALUE", help="Such as polynomial.degree=2. Repeatable."
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="PERIOD", help="Leave a period out. Repeatable.")
    ] = None,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Score every applicable model. --out implies it.")
    ] = False,
    points: Annotated[int | None, typer.Option(min=3, help="Fit the latest N periods.")] = None,
    horizon: Annotated[int, typer.Option(min=0, help="How many periods to forecast.")] = 1,
    by: Annotated[str | None, typer.Option(metavar="COL", help="Fit each series alone.")] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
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
        backtest=backtest or out is not None,
        points=points,
        horizon=horizon,
        by=by,
        column_map=column_map,
    )
    finish(result, out)
    if as_json:
        series = {name: asdict(fit) for name, fit in result.series.items()}
        print_json({"series": series, "failures": result.failures, "notes": result.notes})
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
        [model, *("" if x is None else f"{x:z.2%}" for x in astuple(score))]
        for model, score in fit.backtest.items()
    ]:
        say("")
        print_table(headings, rows, right=headings[1:])
    say("")
