"""`calc profit` and `calc allocate`."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratefiling.cli.calc.options import (
    FileArgument,
    OutOption,
    SharedOptions,
    finish,
    match,
    option,
)
from ratefiling.cli.calc.printing import print_fields, print_listing
from ratefiling.cli.console import JsonOption, print_json, print_table, say, warn

if TYPE_CHECKING:
    from flows.calc.profit import Profitability


_MEASURES = ["IRR", "PVI/PVE", "Growth ROE"]
_COMPARISONS = {
    "butsic_rate": "Butsic's rate, ignoring tax",
    "butsic_rate_with_tax": "Butsic's rate, allowing for tax",
    "profit_provision": "Profit provision by discounted cash flow",
}


def profit(
    file: Annotated[Path, typer.Argument(help="A TOML file of assumptions and patterns.")],
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Print the sensitivity tables too.")
    ] = False,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """IRR, PVI/PVE and growth ROE of one policy, and the profit provision that earns a target."""
    from flows.calc.profit import profit as run

    result = run(file)
    finish(result, out)
    if as_json:
        names = [field.name for field in fields(result) if field.name != "report"]
        tables = {name: table.records for name, table in result.sensitivity.items()}
        print_json({**{name: getattr(result, name) for name in names}, "sensitivity": tables})
    else:
        _print_returns(result)
        for table in result.sensitivity.values() if sensitivity else ():
            say("")
            print_listing(table.listing)
    for failure in result.failures:
        warn(f"Error: {failure}")
    if result.failures:
        raise typer.Exit(1)


def allocate(
    shared: SharedOptions,
    file: FileArgument,
    risk_load: Annotated[float, typer.Option(help="The total risk load, in the losses' money.")],
    surplus: Annotated[
        float | None, typer.Option(help="The surplus, for rmk_capital, myers_read and mango.")
    ] = None,
    tail_percentile: Annotated[
        float, typer.Option(help="The percentile at which the tail of xtvar_tail starts.")
    ] = 0.99,
    asset_volatility: Annotated[
        float, typer.Option(help="The standard deviation of asset returns, for myers_read.")
    ] = 0.0,
    asset_correlation: Annotated[
        list[str] | None, option("SEGMENT=R", "A correlation with assets. Repeatable.")
    ] = None,
    method: Annotated[list[str] | None, option("NAME", "Only this method. Repeatable.")] = None,
    segments: Annotated[str, option("A,B", "The segments; all other columns by default.")] = "",
) -> None:
    """Share a risk load among segments by every method, from a file of loss scenarios."""
    from flows.calc.allocate import allocate as run

    pairs = [match(r"(.+)=(-?\d*\.?\d+)", text, "SEGMENT=R") for text in asset_correlation or []]
    result = run(
        file,
        risk_load=risk_load,
        surplus=surplus,
        tail_percentile=tail_percentile,
        asset_volatility=asset_volatility,
        asset_correlations={segment: float(correlation) for segment, correlation in pairs},
        methods=method or (),
        segments=[name.strip() for name in segments.split(",") if name.strip()],
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(
            result, "risk_load", "expected_losses", "shares", "premiums", "parameters", "left_out"
        )
        return
    _print_by_segment("Share of the risk load", result.shares, "z.1%")
    say("")
    _print_by_segment("Premium", {"no load": result.expected_losses, **result.premiums}, "z,.2f")


def _print_returns(result: "Profitability") -> None:
    returns = (result.irr, result.pvi_pve, result.growth_roe)
    rows = [
        [f"Return at a premium of {result.premium:,.2f}", *map(_percent, returns)],
        [
            "Premium that earns the target",
            *(f"{p:,.2f}" if p else "none" for p in result.indicated_premium.values()),
        ],
        ["Profit provision", *map(_percent, result.profit_provision.values())],
    ]
    for n, scenario in enumerate(result.scenarios, 1):
        loss, _, *figures = scenario.values()
        rows.append([f"Return in scenario {n}, a loss of {loss:,.2f}", *map(_percent, figures)])
    print_table(["", *_MEASURES], rows, right=_MEASURES)
    say("")
    for name, label in _COMPARISONS.items():
        say(f"{label}: {_percent(result.discounted_cash_flow.get(name))}")


def _print_by_segment(title: str, rows: Mapping[str, Mapping[str, float]], form: str) -> None:
    segments = list(next(iter(rows.values())))
    figures = [[name, *(format(x, form) for x in row.values())] for name, row in rows.items()]
    print_table(["Method", *segments], figures, title=title, right=segments)


def _percent(figure: float | None) -> str:
    return "none" if figure is None else f"{figure:z.2%}"
