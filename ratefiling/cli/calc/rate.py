"""`calc rate`."""

from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from ratefiling.cli.calc.options import FileArgument, SharedOptions, finish, match, option
from ratefiling.cli.calc.printing import print_fields, print_listing
from schemas.errors import UsageError


def rate(
    shared: SharedOptions,
    manual: Annotated[Path, typer.Argument(help="The manual's order of calculation, in TOML.")],
    risks: FileArgument,
    tables: Annotated[
        Path | None, option("DIR", "The folder or the workbook of the manual's tables.")
    ] = None,
    units: Annotated[
        list[str] | None, option("UNIT=FILE", "The rows of a unit, such as vehicle. Repeatable.")
    ] = None,
    trace: Annotated[str | None, option("POLICY", "Show this policy step by step.")] = None,
) -> None:
    """Rate each policy by a rate manual. With --out FILE.csv, write every policy's figures."""
    from flows.calc.rate import rate as run
    from schemas.report import Listing

    pairs = [match(r"([^=]+)=(.+)", text, "UNIT=FILE") for text in units or ()]
    files = {unit: Path(file) for unit, file in pairs}
    if len(files) < len(pairs):
        raise UsageError("A unit is given twice. Put its rows in one file.")
    result = run(
        manual, risks, tables=tables, units=files, trace=trace, column_map=shared.column_map
    )
    finish(result, shared.out)
    if shared.as_json:
        traced = {"trace": asdict(result.trace, dict_factory=_with_floats)} if result.trace else {}
        print_fields(result, "premiums", "refused", **traced)
        return
    for block in result.report.exhibits[0].blocks:
        if isinstance(block, Listing):
            print_listing(block)
            for note in block.notes:
                typer.echo(note)


def _with_floats(fields: list[tuple[str, object]]) -> dict[str, object]:
    return {name: float(value) if isinstance(value, Decimal) else value for name, value in fields}
