"""The `calc` commands: one method on one file. They are listed here in the order of --help."""

import typer

from ratefiling.cli.calc import (
    cat,
    claims_made,
    classes,
    limits,
    onlevel,
    profit,
    rate,
    relativities,
    simulate,
    transactions,
    trend,
    triangles,
    warranty,
)
from ratefiling.cli.calc.options import with_shared_options

calc = typer.Typer(help="Run one method on one file, with no project.", no_args_is_help=True)
for command in (
    transactions.earn,
    transactions.triangle,
    triangles.develop,
    triangles.ultimates,
    triangles.estimate_path,
    onlevel.onlevel,
    trend.trend,
    trend.price_index,
    trend.trend_period,
    trend.pure_premium,
    relativities.relativities,
    limits.limits,
    rate.rate,
    classes.classes,
    classes.credibility,
    classes.harwayne,
    cat.cat,
    profit.profit,
    profit.allocate,
    warranty.warranty,
    claims_made.claims_made,
    simulate.simulate,
):
    # `profit` reads a TOML file, and so takes none of the reader's options.
    calc.command()(command if command is profit.profit else with_shared_options(command))
