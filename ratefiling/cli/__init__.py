"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from ratefiling.cli.calc import calc
from ratefiling.cli.check import answer, check
from ratefiling.cli.console import say, warn
from ratefiling.cli.correspondence import correspondence, objection, respond
from ratefiling.cli.explain import explain
from ratefiling.cli.filing import indicate, run, selections
from ratefiling.cli.history import diff, file, roll_forward, runs
from ratefiling.cli.ingest import ingest, withdraw
from ratefiling.cli.package import memorandum_template, package
from ratefiling.cli.peer_review import comment, peer_review, sign_off
from ratefiling.cli.prune import prune
from ratefiling.cli.rerun import rerun
from ratefiling.cli.review import review
from ratefiling.cli.season import schedule, season
from ratefiling.cli.start import demo, init
from ratefiling.cli.verify import verify
from ratefiling.cli.warehouse import dashboard, export, sql
from schemas.errors import RateFilingError, UsageError
from warehouse.files import StaleCopyWarning

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    # So that a choice may be written as a spec has it: buhlmann_straub for buhlmann-straub.
    context_settings={"token_normalize_func": lambda token: token.replace("_", "-")},
)


def _print_version(asked: bool) -> None:
    if asked:
        from flows.version import package_version

        say(f"ratefiling {package_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn data calls into rate filings that an actuary can sign and a regulator can check."""


app.command()(demo)
app.command()(init)
app.command()(ingest)
app.command()(withdraw)
app.command()(check)
app.command()(answer)
app.command()(selections)
app.command()(indicate)
app.command()(run)
app.command()(season)
app.command()(schedule)
app.command()(runs)
app.command()(rerun)
app.command()(explain)
app.command()(diff)
app.command()(comment)
app.command()(sign_off)
app.command()(peer_review)
app.command()(file)
app.command()(package)
app.command()(memorandum_template)
app.command()(objection)
app.command()(respond)
app.command()(correspondence)
app.command()(roll_forward)
app.command()(review)
app.command()(dashboard)
app.command()(sql)
app.command()(export)
app.command()(verify)
app.command()(prune)
app.add_typer(calc, name="calc")


def _show_own_warnings_plainly() -> None:
    show_others = warnings.showwarning

    def show(message: Warning | str, *place: Any, **named: Any) -> None:
        if isinstance(message, StaleCopyWarning):
            warn(f"Warning: {message}")
        else:
            show_others(message, *place, **named)

    warnings.showwarning = show


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 on success, 1 on bad data or a failed filing, and 2 on bad usage."""
    # A filing makes a great many small, lasting objects. At Python's usual thresholds a sixth of
    # its time goes on scanning them for cycles. At these, one filing ends before the first scan.
    gc.set_threshold(1_000_000, 2, 2)
    atexit.register(gc.freeze)  # so that they are not all scanned once more at the end
    # The matrices are tiny, and OpenBLAS's spare threads would only spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it searches every installed package
    _show_own_warnings_plainly()
    try:
        app(arguments, prog_name="ratefiling")
    except RateFilingError as error:
        warn(f"Error: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)
