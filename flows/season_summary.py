"""Writing the summary of a season."""

import json
from collections.abc import Collection, Sequence

from flows.cache import project_results
from flows.objections import open_objections
from flows.project import Project
from flows.season_result import (
    Outcome,
    Season,
    Success,
    failure_messages,
    failures_of,
    headline,
    summary_line,
)
from tasks.core.reuse import reusable
from tasks.publish.season import OpenObjection, SeasonLine, season_report
from warehouse.outputs import write_folder


def write_summary(
    project: Project, year: int, outcomes: Sequence[Outcome], synthetic: Collection[str]
) -> Season:
    """`synthetic` names the filings whose data is."""
    done = [outcome for outcome in outcomes if isinstance(outcome, Success)]
    unchanged = [outcome.filing for outcome in done if not outcome.is_new]
    runs, folder = [outcome.run for outcome in done], project.out / f"season-{year}"
    objections = []
    if project.store.exists:
        with project.store.read() as connection:
            objections = open_objections(connection)
    result = Season(year, runs, unchanged, failures_of(outcomes), folder, objections)
    lines = [summary_line(outcome) for outcome in outcomes]
    paragraphs = [headline(outcomes), *failure_messages(outcomes)]
    is_synthetic = any(run.filing in synthetic for run in runs)
    with project_results(project.store).in_use():
        documents = _documents(year, lines, paragraphs, objections, is_synthetic)
    summary = json.dumps(result.as_json(), indent=2, default=str) + "\n"
    write_folder(project.store, folder, documents | {"summary.json": summary.encode()})
    return result


@reusable
def _documents(
    year: int,
    lines: Sequence[SeasonLine],
    paragraphs: Sequence[str],
    objections: Sequence[OpenObjection],
    is_synthetic: bool,
) -> dict[str, bytes]:
    """The PDF and the workbook, which do not say whether a run is new."""
    from tasks.publish.exhibits.step import render  # slow to import

    report = season_report(year, lines, paragraphs, objections, synthetic=is_synthetic)
    return render(report, "season", None)
