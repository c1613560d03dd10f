"""`calc limits`."""

import re
from typing import Annotated

import typer

from ratefiling.cli.calc.options import FileArgument, SharedOptions, finish, option
from ratefiling.cli.calc.printing import print_fields
from ratefiling.cli.console import print_table, say
from schemas.errors import UsageError


def limits(
    shared: SharedOptions,
    file: FileArgument,
    basic: Annotated[float, option("X", "The basic limit, whose factor is 1.")],
    limits: Annotated[str, option("A,B", "The limits to price; else the file's.")] = "",
    deductibles: Annotated[str, option("A,B", "The deductibles to price; else the file's.")] = "",
    net: Annotated[
        bool, typer.Option("--net", help="Losses are net of the deductible, not ground-up.")
    ] = False,
    base_deductible: Annotated[
        float | None, option("X", "What credits are measured from; else the file's lowest.")
    ] = None,
) -> None:
    """Limit factors and loss elimination, from columns loss, policy_limit and deductible."""
    from flows.calc.limits import limits as run

    result = run(
        file,
        basic=basic,
        limits=_amounts(limits, "--limits"),
        deductibles=_amounts(deductibles, "--deductibles"),
        net=net,
        base_deductible=base_deductible,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if shared.as_json:
        fields = ("limit_factors", "loss_elimination", "limited_severities", "base_deductible")
        print_fields(result, *fields)
        return
    headings = ["Limit", "Limited average severity", "Factor"]
    rows = [
        [limit, f"{result.limited_severities[limit]:,.2f}", f"{factor:.4f}"]
        for limit, factor in result.limit_factors.items()
    ]
    print_table(headings, rows, right=headings)
    if result.loss_elimination:
        say("")
        headings = ["Deductible", "Loss elimination ratio"]
        rows = [[amount, f"{ratio:.4f}"] for amount, ratio in result.loss_elimination.items()]
        print_table(headings, rows, right=headings)


def _amounts(text: str, name: str) -> list[float]:
    parts = [part.strip() for part in text.split(",")] if text else []
    # A part such as 000 is the end of an amount that was written with a thousands separator.
    if not all(re.fullmatch(r"(0|[1-9][0-9]*)(\.[0-9]+)?(e[0-9]+)?", part) for part in parts):
        raise UsageError(f"{name}: '{text}' is not amounts in plain digits, such as 100000,300000.")
    return [float(part) for part in parts]
