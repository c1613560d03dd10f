"""The `calc` commands: one method on one file."""

import re
from dataclasses import asdict, astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.console import JsonOption, print_json, print_table, say, warn
from ratefiling.cli.ingest import (
    DateOrderOption,
    DecimalMarkOption,
    EncodingOption,
    MapOption,
    SheetOption,
    reader_settings,
)
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.calc.calculation import Calculation
    from flows.calc.trend import SeriesTrend

calc = typer.Typer(help="Run one method on one file, with no project.", no_args_is_help=True)

FileArgument = Annotated[Path, typer.Argument(help="A CSV, TSV, Excel or Parquet file.")]
OutOption = Annotated[Path | None, typer.Option(help="Write the exhibit to a .pdf or .xlsx file.")]


@calc.command()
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
    incremental: Annotated[
        bool, typer.Option("--incremental", help="The values are not cumulative.")
    ] = False,
    age_unit: Annotated[
        Literal["months", "years"] | None, typer.Option(help="The unit of the ages, if unclear.")
    ] = None,
    column_map: MapOption = None,
    date_order: DateOrderOption = None,
    decimal_mark: DecimalMarkOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Link ratios and ultimates. Without --age or --valuation the triangle is read as wide."""
    from flows.calc.develop import develop as run

    exclusions = [_match(r"(.+):(\d+)(?:-\d+)?", text, "ORIGIN:AGE") for text in exclude or []]
    selections = [_match(r"(.+)=(\d*\.?\d+)", text, "AGES=FACTOR") for text in select or []]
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
        incremental=incremental,
        age_unit=age_unit,
        column_map=reader_settings(
            column_map,
            date_order=date_order,
            decimal_mark=decimal_mark,
            encoding=encoding,
            sheet=sheet,
        ),
    )
    finish(result, out)
    if as_json:
        _print_fields(result, "link_ratios", "tail", "latest", "ultimates", "reserve")
        return
    ratios = {**result.link_ratios, "Tail": result.tail}
    print_table(["Ages", "Factor"], [[k, f"{v:.4f}"] for k, v in ratios.items()], right=["Factor"])
    amounts = [(name, result.latest[name], ultimate) for name, ultimate in result.ultimates.items()]
    amounts.append(("Total", sum(result.latest.values()), sum(result.ultimates.values())))
    headings = ["Origin", "Latest", "Ultimate", "Reserve"]
    rows = [[name, *(f"{x:z,.2f}" for x in (now, end, end - now))] for name, now, end in amounts]
    say("")
    print_table(headings, rows, right=headings[1:])


@calc.command()
def onlevel(
    file: FileArgument,
    years: Annotated[str, typer.Option(help="A year or a span, such as 2011-2015.")],
    basis: Annotated[Literal["calendar", "policy"], typer.Option()] = "calendar",
    term_months: Annotated[int, typer.Option(min=1, help="The policy term.")] = 12,
    writings: Annotated[
        Path | None, typer.Option(help="A file of month and share; even writings by default.")
    ] = None,
    column_map: MapOption = None,
    date_order: DateOrderOption = None,
    decimal_mark: DecimalMarkOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """On-level factors from columns effective_date, rate_change and optionally applies_to."""
    from flows.calc.onlevel import onlevel as run

    first, last = _match(r"(\d{4})(?:-(\d{4}))?", years, "a year or a span such as 2011-2015")
    if last and last < first:
        raise UsageError(f"'{years}' runs backward. Write the earlier year first.")
    result = run(
        file,
        years=range(int(first), int(last or first) + 1),
        basis=basis,
        term_months=term_months,
        writings=writings,
        column_map=reader_settings(
            column_map,
            date_order=date_order,
            decimal_mark=decimal_mark,
            encoding=encoding,
            sheet=sheet,
        ),
    )
    finish(result, out)
    if as_json:
        _print_fields(result, "factors")
        return
    rows = [[str(year), f"{factor:.4f}"] for year, factor in result.factors.items()]
    print_table([f"{basis.title()} year", "Factor"], rows, right=["Factor"])


@calc.command()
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
    column_map: MapOption = None,
    date_order: DateOrderOption = None,
    decimal_mark: DecimalMarkOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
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
        column_map=reader_settings(
            column_map,
            date_order=date_order,
            decimal_mark=decimal_mark,
            encoding=encoding,
            sheet=sheet,
        ),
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


def _match(pattern: str, text: str, form: str) -> tuple[str, ...]:
    if not (match := re.fullmatch(pattern, text.strip())):
        raise UsageError(f"'{text}' is not {form}.")
    return match.groups()


def finish(result: "Calculation", out: Path | None) -> None:
    for note in result.notes:
        warn(f"Note: {note}")
    if out:
        result.write(out)
        warn(f"Wrote {out}")


def _print_fields(result: "Calculation", *names: str) -> None:
    print_json({name: getattr(result, name) for name in (*names, "notes")})
