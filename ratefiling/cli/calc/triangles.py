"""The commands on triangles: `calc develop`, `calc ultimates` and `calc estimate-path`."""

import re
from collections.abc import Callable
from dataclasses import astuple
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from ratefiling.cli.calc.options import (
    FileArgument,
    SharedOptions,
    column_of,
    finish,
    match,
    option,
)
from ratefiling.cli.calc.printing import print_fields, shown
from ratefiling.cli.console import print_table, say
from ratefiling.cli.ingest import AgeUnitOption
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.calc.calculation import Calculation
    from flows.calc.develop import Developed
    from flows.calc.estimate_path import EstimatePath
    from flows.calc.groups import ByGroup
    from flows.calc.ultimates import Ultimates


_Result = TypeVar("_Result", bound="Calculation")

OriginColumn = Annotated[str, column_of("origin periods")]
AgeColumn = Annotated[str | None, column_of("ages")]
ValuationColumn = Annotated[str | None, column_of("valuations")]
Incremental = Annotated[bool, typer.Option("--incremental", help="The values are not cumulative.")]
GroupColumn = Annotated[str | None, option("COL", "The column that names each triangle.")]


def develop(
    shared: SharedOptions,
    file: FileArgument,
    origin: OriginColumn,
    age: AgeColumn = None,
    valuation: ValuationColumn = None,
    value: Annotated[str | None, column_of("values")] = None,
    by: GroupColumn = None,
    average: Annotated[Literal["volume", "simple", "geometric"], typer.Option()] = "volume",
    latest: Annotated[int | None, typer.Option(min=1, help="Average the latest N ratios.")] = None,
    drop_high_low: Annotated[
        bool, typer.Option("--drop-high-low", help="Then leave out the highest and the lowest.")
    ] = False,
    exclude: Annotated[
        list[str] | None, option("ORIGIN:AGE", "Leave out a ratio, such as 1982:12. Repeatable.")
    ] = None,
    select: Annotated[
        list[str] | None, option("AGES=FACTOR", "Select a ratio, such as 12-24=1.5. Repeatable.")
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
    paid: Annotated[str | None, column_of("paid losses, if --value is reported")] = None,
    reported: Annotated[str | None, column_of("reported losses, if --value is paid")] = None,
    claims: Annotated[str | None, column_of("reported claims")] = None,
    closed_claims: Annotated[str | None, column_of("closed claims")] = None,
    open_claims: Annotated[str | None, column_of("open claims")] = None,
    recoveries: Annotated[str | None, column_of("salvage and subrogation, to deduct")] = None,
    exclude_diagonal: Annotated[
        list[str] | None, option("VALUATION", "Leave out the ratios to this date. Repeatable.")
    ] = None,
    berquist_sherman: Annotated[
        str | None, option("WHAT", "Restate case_reserves, settlement or both.")
    ] = None,
    severity_trend: Annotated[float | None, typer.Option(help="For restating reserves.")] = None,
    interpolation: Annotated[
        Literal["linear", "exponential"] | None, typer.Option(help="For restating settlement.")
    ] = None,
    counts_times_severities: Annotated[
        bool, typer.Option("--counts-times-severities", help="Add ultimates by that method.")
    ] = False,
    incremental: Incremental = False,
    age_unit: AgeUnitOption = None,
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
        by=by,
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
        paid=paid,
        reported=reported,
        claims=claims,
        closed_claims=closed_claims,
        open_claims=open_claims,
        recoveries=recoveries,
        exclude_diagonal=exclude_diagonal or (),
        berquist_sherman=berquist_sherman,
        severity_trend=severity_trend,
        interpolation=interpolation,
        counts_times_severities=counts_times_severities,
        incremental=incremental,
        age_unit=age_unit,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    _print_each(result, shared, _development_fields, _print_development)


def _print_each(
    result: "_Result | ByGroup[_Result]",
    shared: SharedOptions,
    fields: Callable[[_Result], dict[str, object]],
    show: Callable[[_Result], None],
) -> None:
    """Print one triangle's result, or that of each group under its name."""
    from flows.calc.groups import ByGroup

    if not isinstance(result, ByGroup):
        if shared.as_json:
            print_fields(result, **fields(result))
        else:
            show(result)
    elif shared.as_json:
        print_fields(result, groups={name: fields(one) for name, one in result.groups.items()})
    else:
        for name, one in result.groups.items():
            say(name)
            show(one)
            say("")


def _development_fields(result: "Developed") -> dict[str, object]:
    names = ["link_ratios", "tail", "latest", "ultimates", "reserve"]
    if result.mack_se is not None:
        names += ["mack_se", "mack_se_by_origin"]
    names += [
        name for name in ("bootstrap", "by_counts", "net_of_recoveries") if getattr(result, name)
    ]
    return {name: getattr(result, name) for name in (*names, "diagnostics")}


def _print_development(result: "Developed") -> None:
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
    others = {
        "Counts x severities": result.by_counts,
        "Net of recoveries": result.net_of_recoveries,
    }
    for heading, by_origin in others.items():
        if by_origin:
            headings.append(heading)
            figures_of = [*by_origin.values(), sum(by_origin.values())]
            rows = [[*row, f"{x:z,.2f}"] for row, x in zip(rows, figures_of, strict=True)]
    say("")
    print_table(headings, rows, right=headings[1:])
    if simulated := result.bootstrap:
        figures = {"Mean": simulated.mean, "Standard error": simulated.standard_error}
        figures |= {f"{level}th percentile": x for level, x in simulated.percentiles.items()}
        say("")
        rows = [[name, f"{figure:z,.2f}"] for name, figure in figures.items()]
        print_table(["Bootstrap", "Reserve"], rows, right=["Reserve"])


def ultimates(
    shared: SharedOptions,
    file: FileArgument,
    origin: OriginColumn,
    paid: Annotated[str, option("COL", "Cumulative paid losses.")],
    reported: Annotated[str, option("COL", "Paid losses plus case reserves.")],
    premium: Annotated[str, option("COL", "The origin's earned premium.")],
    age: AgeColumn = None,
    valuation: Annotated[str | None, column_of("valuations, in place of ages")] = None,
    by: GroupColumn = None,
    as_of: Annotated[
        int | None, option("YEAR", "Leave out what is valued after this year.")
    ] = None,
    age_unit: AgeUnitOption = None,
) -> None:
    """Reported losses at the oldest age, with a 90% interval. Groups borrow from each other."""
    from flows.calc.ultimates import ultimates as run

    result = run(
        file,
        origin=origin,
        age=age,
        valuation=valuation,
        paid=paid,
        reported=reported,
        premium=premium,
        by=by,
        as_of=as_of,
        age_unit=age_unit,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, "groups", "age_months", "diagnostics")
    else:
        _print_ultimates(result)


def _print_ultimates(result: "Ultimates") -> None:
    def row(name: str, *amounts: float | None) -> list[str]:
        return [name, *(shown(amount, "z,.2f") for amount in amounts)]

    headings = ["Reported", f"At {result.age_months} months", "90% low", "90% high"]
    if len(result.groups) == 1:
        [group] = result.groups.values()
        rows = [row(name, group.reported.get(name), x) for name, x in group.ultimates.items()]
        print_table(["Origin", *headings[:2]], rows, right=headings)
        say("")
    rows = [
        row(name, sum(group.reported.values()), group.total, *group.interval90)
        for name, group in result.groups.items()
    ]
    print_table(["Group", *headings], rows, right=headings)


def estimate_path(
    shared: SharedOptions,
    file: FileArgument,
    origin: OriginColumn,
    age: AgeColumn = None,
    valuation: ValuationColumn = None,
    value: Annotated[str | None, column_of("losses, usually paid")] = None,
    premium: Annotated[str | None, column_of("premium, for loss ratios and the next year")] = None,
    by: GroupColumn = None,
    model: Annotated[
        Literal["log-t", "lognormal"], typer.Option(help="log-t allows for parameter error.")
    ] = "log-t",
    confidence: Annotated[float, typer.Option(help="The share that an interval holds.")] = 0.9,
    trials: Annotated[int, typer.Option(help="How many outcomes are simulated.")] = 10_000,
    seed: Annotated[int, typer.Option(help="The seed of the simulation.")] = 0,
    chart: Annotated[
        str | None, option("ORIGIN", "The fan chart's; the youngest by default.")
    ] = None,
    incremental: Incremental = False,
    age_unit: AgeUnitOption = None,
) -> None:
    """How far each ultimate may move, by the next valuation and in the end (Hayne and Wacek)."""
    from flows.calc.estimate_path import estimate_path as run

    if chart and not shared.out:
        raise UsageError("--chart chooses the exhibit's fan chart. Add --out to write it.")
    result = run(
        file,
        origin=origin,
        age=age,
        valuation=valuation,
        value=value,
        premium=premium,
        by=by,
        model=model,
        confidence=confidence,
        trials=trials,
        seed=seed,
        chart=chart,
        incremental=incremental,
        age_unit=age_unit,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    title = f"{confidence * 100:g}% {model} intervals, at the next valuation and in the end"
    _print_each(result, shared, _path_fields, partial(_print_path, title=title))


def _path_fields(result: "EstimatePath") -> dict[str, object]:
    return {"origins": result.origins, "link_ratios": result.link_ratios}


def _print_path(result: "EstimatePath", title: str) -> None:
    show, rows = result.unit.show, []
    for name, path in result.origins.items():
        estimate, *intervals = astuple(path)
        rows.append([name, show(estimate), *(" to ".join(map(show, i or ())) for i in intervals)])
    headings = ["Origin", "Estimate", "Next: chain ladder", "Next: BF", "In the end"]
    print_table(headings, rows, title=title, right=headings[1:])
