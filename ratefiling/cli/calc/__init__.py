"""The `calc` commands: one method on one file. Each module here holds its own as `commands`."""

import typer

from ratefiling.cli.calc import (
    cat,
    claims_made,
    classes,
    develop,
    estimate_path,
    onlevel,
    profit,
    relativities,
    simulate,
    trend,
    trend_tools,
    ultimates,
    warranty,
)

calc = typer.Typer(help="Run one method on one file, with no project.", no_args_is_help=True)
for module in (
    develop,
    ultimates,
    estimate_path,
    onlevel,
    trend,
    trend_tools,
    relativities,
    classes,
    cat,
    profit,
    warranty,
    claims_made,
    simulate,
):
    calc.add_typer(module.commands)
