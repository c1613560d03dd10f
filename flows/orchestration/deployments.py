"""The flows that `schedule` serves. Each run has a process of its own, and reads the specs anew."""

import signal
import sys
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from flows.orchestration.season_flow import file_from_inbox
from flows.project import Project
from flows.season_result import failure_messages, failures_of, headline
from schemas.errors import RateFilingError


@flow(name="season", persist_result=False)
def season(project: str, year: int | None = None, dask: str | None = None) -> State[Any]:
    """Ingest the inbox, then file every state. The default year is the latest that has specs."""
    return _file(project, year, None, dask)


@flow(name="filing", flow_run_name="{state}", persist_result=False)
def filing(project: str, state: str, year: int | None = None) -> State[Any]:
    """Ingest the inbox, then file one state, given by its postal code."""
    return _file(project, year, state.upper(), None)


def _file(project: str, year: int | None, state: str | None, dask: str | None) -> State[Any]:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, `schedule` cancels this run
    try:
        opened = Project.open(project)
        outcomes = file_from_inbox(opened, opened.filing_year(year), state, dask, _report)
    except RateFilingError as error:
        _report(f"Error: {error}")
        return Failed(message=str(error))
    for message in [*failure_messages(outcomes), headline(outcomes)]:
        _report(message)
    return (Failed if failures_of(outcomes) else Completed)(message=headline(outcomes))


def _report(message: str) -> None:
    """Write to the run's log in Prefect, and to the terminal of `schedule`."""
    get_run_logger().info(message)
    print(message, file=sys.stderr, flush=True)
