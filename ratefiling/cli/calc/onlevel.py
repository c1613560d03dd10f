"""`calc onlevel`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, SharedOptions, TermMonths, finish, match
from ratefiling.cli.calc.printing import print_fields
from ratefiling.cli.console import print_table
from schemas.errors import UsageError


def onlevel(
    shared: SharedOptions,
    file: FileArgument,
    years: Annotated[str, typer.Option(help="A year or a span, such as 2011-2015.")],
    basis: Annotated[Literal["calendar", "policy"], typer.Option()] = "calendar",
    term_months: TermMonths = 12,
    writings: Annotated[
        Path | None, typer.Option(help="A file of month and share; even writings by default.")
    ] = None,
) -> None:
    """On-level factors from columns effective_date, rate_change and optionally applies_to."""
    from flows.calc.onlevel import onlevel as run

    first, last = match(r"(\d{4})(?:-(\d{4}))?", years, "a year or a span such as 2011-2015")
    if last and last < first:
        raise UsageError(f"'{years}' runs backward. Write the earlier year first.")
    result = run(
        file,
        years=range(int(first), int(last or first) + 1),
        basis=basis,
        term_months=term_months,
        writings=writings,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, "factors")
        return
    rows = [[str(year), f"{factor:.4f}"] for year, factor in result.factors.items()]
    print_table([f"{basis.title()} year", "Factor"], rows, right=["Factor"])
