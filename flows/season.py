"""Filing every state of a year."""

from pathlib import Path

from flows.orchestration.states import file_states, publish_artifact, run_flow
from flows.project import Project
from flows.season_result import Done, Failure, Outcome, Season, season_report
from flows.state_run import Request
from schemas.errors import RateFilingError
from schemas.progress import Progress, silent
from tasks.exhibits.step import render
from warehouse.outputs import write_folder
from warehouse.runs import insert_attempt
from warehouse.state_data import latest_load


def season(
    *, project: str | Path = ".", year: int | None = None, progress: Progress = silent
) -> Season:
    """File each state that has a spec for the year, under Prefect.

    A state that fails is reported in the result and does not stop the rest. One whose data, spec
    and code are unchanged keeps its stored run.
    """
    opened = Project.open(project)
    filing_year = opened.filing_year(year)
    with opened.store.read():  # so that a missing warehouse is reported before Prefect starts
        progress("Starting Prefect")
    return run_flow("season", lambda: file_season(opened, filing_year, progress))


def file_season(project: Project, year: int, progress: Progress) -> Season:
    """The body of the flow. Every state sees the same loads, whatever arrives meanwhile."""
    with project.store.read() as connection:
        through_load = latest_load(connection)
    requests: list[Request] = []
    outcomes: list[Outcome] = []
    for state in project.spec_paths(year):
        try:
            requests.append(
                Request(project.store, year, project.spec(state, year), {}, through_load)
            )
        except RateFilingError as error:
            outcomes.append(Failure(state, str(error)))
            publish_artifact(f"filing-{year}-{state}", outcomes[-1:])
    outcomes += file_states(project, requests, progress)
    outcomes.sort(key=lambda outcome: outcome.state)

    done = [outcome for outcome in outcomes if isinstance(outcome, Done)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if failures:
        with project.store.write() as connection:
            for failure in failures:
                insert_attempt(connection, failure.state, year, None, failure.error)
    unchanged = [outcome.state for outcome in done if not outcome.is_new]
    folder = project.out / f"season-{year}"
    result = Season(year, [outcome.run for outcome in done], unchanged, failures, folder)
    report = season_report(year, outcomes, synthetic=any(r.spec.synthetic for r in requests))
    write_folder(project.store, folder, render(report, "season", result.as_json()))
    publish_artifact(f"season-{year}", outcomes)
    return result
