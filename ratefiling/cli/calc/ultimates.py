"""`calc ultimates`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, OutOption, finish, reads_a_file
from ratefiling.cli.console import JsonOption, print_json, print_table, say

if TYPE_CHECKING:
    from flows.calc.ultimates import Ultimates
    from schemas.spec.column_map import ColumnMap

commands = typer.Typer()


@commands.command()
@reads_a_file
def ultimates(
    file: FileArgument,
    origin: Annotated[str, typer.Option(metavar="COL", help="The column of origin periods.")],
    paid: Annotated[str, typer.Option(metavar="COL", help="Cumulative paid losses.")],
    reported: Annotated[str, typer.Option(metavar="COL", help="Paid losses plus case reserves.")],
    premium: Annotated[str, typer.Option(metavar="COL", help="The origin's earned premium.")],
    age: Annotated[str | None, typer.Option(metavar="COL", help="The column of ages.")] = None,
    valuation: Annotated[
        str | None, typer.Option(metavar="COL", help="The column of valuations, in place of ages.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="COL", help="The column that names each triangle.")
    ] = None,
    as_of: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Leave out what is valued after this year.")
    ] = None,
    age_unit: Annotated[
        Literal["months", "years"] | None, typer.Option(help="The unit of the ages, if unclear.")
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    *,
    column_map: "ColumnMap",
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
        column_map=column_map,
    )
    finish(result, out)
    if as_json:
        groups = {name: asdict(group) for name, group in result.groups.items()}
        print_json({"groups": groups, "age_months": result.age_months, "notes": result.notes})
    else:
        _print_tables(result)


def _print_tables(result: "Ultimates") -> None:
    def row(name: str, *amounts: float | None) -> list[str]:
        return [name, *("" if amount is None else f"{amount:z,.2f}" for amount in amounts)]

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
