"""`calc simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratefiling.cli.calc.options import FileArgument, SharedOptions, finish, match, option
from ratefiling.cli.calc.printing import print_fields, shown
from ratefiling.cli.console import print_table, say, warn

if TYPE_CHECKING:
    from flows.calc.simulate import ClaimSimulation


_FIELDS = ("valuation", "trials", "seed", "expected_claims", "unreported_claims", "parameters")


def simulate(
    shared: SharedOptions,
    file: FileArgument,
    exposures: Annotated[
        Path | None, typer.Option(help="A file of accident_year and exposure.")
    ] = None,
    assumptions: Annotated[
        Path | None, typer.Option(help="A TOML file with a filing's simulation table.")
    ] = None,
    valuation: Annotated[
        str | None, option("DATE", "The valuation; the file's latest by default.")
    ] = None,
    trials: Annotated[int | None, typer.Option(help="How many trials; 10,000 by default.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed; 0 by default.")] = None,
    trend: Annotated[
        float | None, typer.Option(help="The annual trend in claim costs, as a fraction.")
    ] = None,
    interest: Annotated[
        float | None, typer.Option(help="The annual rate for discounting, as a fraction.")
    ] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any key of the assumptions. Repeatable."),
    ] = None,
    trials_out: Annotated[
        Path | None, typer.Option(help="Write every trial's totals to a CSV file.")
    ] = None,
) -> None:
    """Simulate a liability loss run's open, unreported and next year's claims under limits."""
    from flows.calc.calculation import write_file
    from flows.calc.simulate import simulate as run
    from schemas.spec.parse import parse_setting
    from tasks.core.csv_files import frame_csv

    if valuation is not None:
        [valuation] = match(r"(\d{4}-\d\d-\d\d)", valuation, "a date such as 2025-12-31")
    flags = {
        "valuation": valuation,
        "seed": seed,
        "simulation.trials": trials,
        "simulation.trend": trend,
        "simulation.interest": interest,
    }
    settings = dict(map(parse_setting, setting or []))
    settings |= {key: value for key, value in flags.items() if value is not None}
    result = run(
        file,
        exposures=exposures,
        assumptions=assumptions,
        settings=settings,
        column_map=shared.column_map,
    )
    finish(result, shared.out)
    if trials_out:
        write_file(trials_out, frame_csv(result.amounts.reset_index(), "%.2f"))
        warn(f"Wrote {trials_out}")
    if shared.as_json:
        groups = {
            group: {measure: figures.as_json() for measure, figures in by_measure.items()}
            for group, by_measure in result.figures.items()
        }
        print_fields(result, *_FIELDS, groups=groups)
    else:
        _print_figures(result)


def _print_figures(result: "ClaimSimulation") -> None:
    say(f"Unpaid indemnity and defense at {result.valuation}, in {result.trials:,} trials")
    for measure, reserve in result.figures["reserve"].items():
        levels = [f"{100 * probability:g}%" for probability in reserve.percentiles]
        headings = ["Claims", "Mean", "Standard error", *levels]
        rows = []
        for group, label in result.labels.items():
            figures, claims = result.figures[group][measure], result.expected_claims.get(group)
            cells = [figures.mean, figures.standard_error, *figures.percentiles.values()]
            rows.append([label, shown(claims, ",.1f"), *(cell.text for cell in cells)])
        say("")
        print_table(["", *headings], rows, title=reserve.mean.line.sheet.title, right=headings)
