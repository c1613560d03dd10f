"""`calc cat`."""

from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.calc.options import FileArgument, SharedOptions, finish, option
from ratefiling.cli.calc.printing import print_fields
from ratefiling.cli.console import print_table, say, warn
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.calc.cat import CatastropheLosses


Rows = Annotated[str | None, typer.Option(help="Read only the rows that have this in that column.")]


def cat(
    shared: SharedOptions,
    file: FileArgument,
    threshold: Annotated[
        float, typer.Option(help="Count only events above this, each with its whole loss.")
    ] = 0,
    payroll: Annotated[
        float | None, typer.Option(help="Annual payroll in dollars, for a loss cost per $100.")
    ] = None,
    years_simulated: Annotated[
        int | None, typer.Option(min=1, help="How many years a year loss table simulated.")
    ] = None,
    return_period: Annotated[
        list[float] | None, option("YEARS", "In place of 5 to 1,000. Repeatable.")
    ] = None,
    state: Rows = None,
    line: Rows = None,
    coverage: Rows = None,
    peril: Rows = None,
    convert: Annotated[
        Literal["events", "years", "occurrence", "aggregate"] | None,
        typer.Option(help="Write the whole table as events, years or a curve, to --table-out."),
    ] = None,
    table_out: Annotated[Path | None, typer.Option(help="The .csv file for --convert.")] = None,
    simulate: Annotated[
        int | None, typer.Option(min=1, help="Years for --convert years; 100,000 by default.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="For those years; 0 by default.")] = None,
) -> None:
    """Expected loss and return periods, from columns loss and rate, exceedance_probability or year.

    The exhibit has a chart.
    """
    from flows.calc.cat import cat as run
    from flows.calc.cat import write_table
    from tasks.methods.catastrophe.return_periods import USUAL_PERIODS

    if (convert is None) != (table_out is None):
        raise UsageError("Give --convert and --table-out together.")
    if table_out and table_out.exists() and file.exists() and table_out.samefile(file):
        raise UsageError("--table-out names the file that is being read. Name another.")
    result = run(
        file,
        threshold=threshold,
        payroll=payroll,
        years_simulated=years_simulated,
        return_periods=sorted(set(return_period or USUAL_PERIODS)),
        state=state,
        line=line,
        coverage=coverage,
        peril=peril,
        column_map=shared.column_map,
    )
    if convert and table_out:
        write_table(result.convert(convert, years=simulate, seed=seed), table_out)
        warn(f"Wrote {table_out}")
    elif (simulate, seed) != (None, None):
        raise UsageError("--simulate and --seed go with --convert years.")
    finish(result, shared.out)
    if shared.as_json:
        print_fields(result, "expected_loss", "loss_cost", "by_peril", "return_periods")
    else:
        _print(result, threshold)


def _amount(loss: float) -> str:
    """A loss as text, with decimals if it is small, since a table may be in millions."""
    return f"{loss:,.0f}" if loss >= 10_000 else f"{loss:,.6g}"


def _print(result: "CatastropheLosses", threshold: float) -> None:
    from tasks.methods.catastrophe.model_output import SENSES

    headings = ["Return period", "Event", "Occurrence", "Aggregate"]
    for peril in result.perils:
        rows = [
            [f"{years:,g}", *("" if loss is None else _amount(loss) for loss in losses)]
            for years, *losses in map(astuple, result.return_periods[peril.name])
        ]
        mean = f"expected loss {_amount(result.by_peril[peril.name])}"
        title = f"Peril {peril.name}, from the {peril.source}: {mean}"
        print_table(headings, rows, title=title, right=headings)
        say("")
    say(f"{SENSES}\n")
    above = f" from events above {threshold:,.15g}, ground-up" if threshold else ""
    say(f"Expected annual loss{above}: {_amount(result.expected_loss)}")
    if result.loss_cost is not None:
        say(f"Loss cost per $100 of payroll, without expense: {result.loss_cost:.6f}")
