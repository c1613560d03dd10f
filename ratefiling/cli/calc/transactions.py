"""The commands on transactions: `calc earn` and `calc triangle`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import (
    DAY_FORMATS,
    FileArgument,
    SharedOptions,
    finish,
    match,
    option,
)
from ratefiling.cli.calc.printing import print_fields, print_listing
from ratefiling.cli.console import warn
from ratefiling.cli.ingest import reader_settings

if TYPE_CHECKING:
    from tasks.intake.transactions.claims import Event


def _day(text: str) -> object:
    return typer.Option(formats=DAY_FORMATS, metavar="DATE", help=text)


AsOf = Annotated[datetime, _day("The valuation, at the end of its day.")]
YearEndMonth = Annotated[int, typer.Option(min=1, max=12, help="The month in which years end.")]


def earn(
    shared: SharedOptions,
    file: FileArgument,
    as_of: AsOf,
    basis: Annotated[Literal["calendar", "policy"], typer.Option()] = "calendar",
    year_end_month: YearEndMonth = 12,
    earning: Annotated[
        Literal["daily", "monthly"], typer.Option(help="By days, or by equal months.")
    ] = "daily",
    period_months: Annotated[
        int, typer.Option(help="Also give periods of 1, 3 or 6 months.", show_default=False)
    ] = 12,
    late: Annotated[
        Literal["effective", "exposure", "booked"],
        typer.Option(help="Which calendar period takes a transaction that is booked late."),
    ] = "effective",
    in_force_on: Annotated[
        list[datetime] | None, _day("Another day to find the cover in force on. Repeatable.")
    ] = None,
    by: Annotated[str | None, option("COL", "Also give each coverage, state or level.")] = None,
) -> None:
    """Written, earned, unearned and in-force premium and exposure, from premium transactions."""
    from flows.calc.earn import earn as run

    result = run(
        file,
        as_of=as_of,
        basis=basis,
        year_end_month=year_end_month,
        earning=earning,
        period_months=period_months,
        late=late,
        in_force_on=in_force_on or (),
        by=by,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, "years", "periods", "in_force", "groups")
        return
    for listing in result.listings:
        print_listing(listing)


def triangle(
    shared: SharedOptions,
    file: FileArgument,
    as_of: AsOf,
    origin_months: Annotated[int, typer.Option(help="An origin's length: 1, 3, 6 or 12.")] = 12,
    age_months: Annotated[int, typer.Option(min=1, help="The months between ages.")] = 12,
    cap: Annotated[float | None, typer.Option(help="The most that a claim counts for.")] = None,
    cap_per: Annotated[Literal["claim", "occurrence"], typer.Option()] = "claim",
    basis: Annotated[Literal["accident", "policy", "report"], typer.Option()] = "accident",
    year_end_month: YearEndMonth = 12,
    net: Annotated[
        bool, typer.Option("--net/--gross", help="Whether salvage and subrogation are taken off.")
    ] = False,
    with_alae: Annotated[
        bool, typer.Option("--with-alae", help="Add allocated expense, before any cap.")
    ] = False,
    without_catastrophes: Annotated[
        bool, typer.Option("--without-catastrophes", help="Set apart claims with a code.")
    ] = False,
    event: Annotated[
        list[str] | None,
        option("NAME:FROM:TO[:STATES]", "Set apart the accidents of these days. Repeatable."),
    ] = None,
    first_valuation: Annotated[datetime | None, _day("Leave out the cells before this.")] = None,
    premium: Annotated[
        Path | None, typer.Option(help="Premium transactions, for policy periods and checks.")
    ] = None,
    premium_map: Annotated[str | None, option("MAP", "That file's column map.")] = None,
    by: Annotated[str | None, option("COL", "Also give each state, line or coverage.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write the cells, for `calc develop`.")] = None,
) -> None:
    """Paid, reported, expense, recovery and count triangles, from claim transactions."""
    from flows.calc.triangle import triangle as run
    from schemas.spec.column_map import ColumnMap

    written_alike = {"date_order", "decimal_mark", "encoding"}
    alike = ColumnMap(**shared.column_map.model_dump(include=written_alike))
    result = run(
        file,
        as_of=as_of,
        origin_months=origin_months,
        age_months=age_months,
        cap=cap,
        cap_per=cap_per,
        basis=basis,
        year_end_month=year_end_month,
        net=net,
        with_alae=with_alae,
        without_catastrophes=without_catastrophes,
        events=[_event(text) for text in event or []],
        first_valuation=first_valuation,
        premium=premium,
        by=by,
        column_map=shared.column_map,
        premium_map=reader_settings(premium_map) if premium_map else alike,
    )
    finish(result, shared.out)
    if csv:
        result.write_cells(csv)
        warn(f"Wrote {csv}")
    if shared.as_json:
        print_fields(result, **result.triangles, groups=result.groups)
        return
    for listing in result.listings:
        print_listing(listing)


def _event(text: str) -> "Event":
    from flows.calc.extracts import as_day
    from tasks.intake.transactions.claims import Event

    form = "an event such as Hail:2024-05-01:2024-05-03:IA,NE"
    name, first, last, states = match(r"([^:]+):([\d-]+):([\d-]+)(?::(.+))?", text, form)
    days = as_day(first, "event's first day"), as_day(last, "event's last day")
    return Event(name, *days, [state.strip() for state in states.split(",")] if states else ())
