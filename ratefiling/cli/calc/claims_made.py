"""`calc claims-made`."""

from dataclasses import fields
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import DAY_FORMATS, FileArgument, SharedOptions, finish
from ratefiling.cli.calc.printing import print_fields
from ratefiling.cli.console import print_table, say

if TYPE_CHECKING:
    from flows.calc.claims_made import ClaimsMade


def claims_made(
    shared: SharedOptions,
    file: FileArgument,
    valuation: Annotated[
        datetime | None,
        typer.Option(formats=DAY_FORMATS, help="FILE is a loss run, valued at this year end."),
    ] = None,
    lag_family: Annotated[
        Literal["exponential", "rayleigh", "weibull", "lognormal"] | None,
        typer.Option(help="What a loss run's lags are fitted with; weibull by default."),
    ] = None,
    acceleration: Annotated[
        float | None,
        typer.Option(help="The share of unasserted claims that are reported as incidents."),
    ] = None,
    growth: Annotated[
        float | None,
        typer.Option(help="Or the growth in the first year's asserted claims, such as 0.481."),
    ] = None,
    incidents_reported: Annotated[
        Literal["any_year", "first_year"],
        typer.Option(help="In any year, as in Pulis, or only in that of the occurrence."),
    ] = "any_year",
    exposures: Annotated[
        Path | None, typer.Option(help="A file of year and exposure, by year of occurrence.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="The year just ended.")] = None,
    frequency: Annotated[float | None, typer.Option(help="Claims per exposure.")] = None,
    severity: Annotated[
        float | None, typer.Option(help="An asserted claim's average cost in the year just ended.")
    ] = None,
    trend: Annotated[float, typer.Option(help="The annual trend in severity.")] = 0.0,
    interest: Annotated[float, typer.Option(help="The discount rate in tail factors.")] = 0.0,
    mature_year: Annotated[int, typer.Option(help="The first year at the mature rate.")] = 5,
) -> None:
    """Hybrid years, step and tail factors, and the claims to reserve and fund.

    FILE has cumulative_asserted_share by year or by month, or is a loss run.
    """
    from flows.calc.claims_made import claims_made as run
    from schemas.spec.simulation import LagFamily

    result = run(
        file,
        valuation=valuation.date() if valuation else None,
        lag_family=LagFamily(lag_family) if lag_family else None,
        acceleration=acceleration,
        growth=growth,
        incidents_reported=incidents_reported,
        exposures=exposures,
        year=year,
        frequency=frequency,
        severity=severity,
        trend=trend,
        interest=interest,
        mature_year=mature_year,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, *(f.name for f in fields(result) if f.name not in ("report", "notes")))
        return
    say(f"Acceleration: {result.acceleration:.3%}\n")
    _print_pattern(result)
    if result.year:
        _print_answers(result, result.year)


def _print_pattern(result: "ClaimsMade") -> None:
    columns = {
        "Asserted": [f"{share:.5f}" for share in result.asserted_shares],
        "To the hybrid year": [f"{share:.5f}" for share in result.hybrid_shares],
        "Step factor": [f"{factor:.3f}" for factor in result.step_factors],
        "Tail factor": [f"{factor:.3f}" for factor in result.tail_factors],
    }
    figures = zip_longest(*columns.values(), fillvalue="")
    rows = [[str(year), *row] for year, row in enumerate(figures, 1)]
    print_table(["Year", *columns], rows, right=columns)


def _print_answers(result: "ClaimsMade", year: int) -> None:
    labels = {
        "rbna": f"Reported but not asserted at the end of {year}",
        "ibnk": f"Incurred but not known at the end of {year}",
        "funding": f"To fund in hybrid year {year + 1}",
        "tail": f"Tail at the end of {year + 1}",
    }
    headings = ["Claims", "Losses"] if result.losses else ["Claims"]
    losses = {name: f"{amount:,.0f}" for name, amount in result.losses.items()}
    rows = [
        [label, f"{result.claims[name]:,.2f}", losses.get(name, "")][: len(headings) + 1]
        for name, label in labels.items()
    ]
    say("")
    print_table(["", *headings], rows, right=headings)
