"""The commands on one filing: `indicate`, `run` and `selections`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from ratefiling.cli.console import JsonOption, print_json, print_table, progress, say, warn
from ratefiling.cli.targets import HERE, ProjectOption, YearOption

if TYPE_CHECKING:
    from flows.runs import Run

_QUESTIONS_SHOWN = 5

FilingOption = Annotated[
    str,
    typer.Option(
        "--state",
        "--filing",
        metavar="XX",
        help="The state's postal code, or the name of one of its filings, such as IA-auto.",
    ),
]
SettingsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A what-if, such as select.trend.medical=0.02. The spec is not changed.",
    ),
]


def indicate(
    state: FilingOption,
    settings: SettingsOption = None,
    project: ProjectOption = HERE,
    year: YearOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find a filing's answer alone. No document is made, and no run is stored."""
    from flows.open_filing import indicate as find_answer
    from schemas.spec.parse import parse_setting

    what_if = dict(map(parse_setting, settings or []))
    answer = find_answer(state, project=project, year=year, what_if=what_if)
    for text in answer.disclosures:
        warn(f"Disclosed: {text}")
    for question in answer.open_questions[:_QUESTIONS_SHOWN]:
        warn(f"Open question {question.id}: {question.message}")
    if len(answer.open_questions) > _QUESTIONS_SHOWN:
        warn(f"`ratefiling check` lists all {len(answer.open_questions):,} open questions.")
    if as_json:
        print_json(answer.as_json())
        return
    headings = ["Filing", "Indicated", "Selected"]
    print_table(headings, [[answer.filing, *answer.shown]], right=headings[1:])


def run(
    state: FilingOption,
    settings: SettingsOption = None,
    prefect: Annotated[
        bool | None,
        typer.Option(help="Run under Prefect; the default if a Prefect server is configured."),
    ] = None,
    project: ProjectOption = HERE,
    year: YearOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make one filing."""
    from flows.project import Project
    from flows.run import run as file_state
    from flows.runs import disclosures
    from schemas.spec.parse import parse_setting

    what_if = dict(map(parse_setting, settings or []))
    with progress() as show:
        result = file_state(
            state, project=project, year=year, what_if=what_if, prefect=prefect, progress=show
        )
    for text in disclosures(Project.open(project), result.run_id):
        warn(f"Disclosed: {text}")
    if as_json:
        print_json(result.as_json())
        return
    print_runs([result])
    say(f"\nThe filing is in {result.folder}")


def selections(
    state: FilingOption,
    project: ProjectOption = HERE,
    year: YearOption = None,
    as_json: JsonOption = False,
) -> None:
    """List what can be selected in a filing, with the indicated and the selected figures."""
    from flows.selections import selections as list_selections

    figures = list_selections(state, project=project, year=year)
    if as_json:
        print_json({"selections": {name: vars(figure) for name, figure in figures.items()}})
        return
    rows = []
    for figure in figures.values():
        remarks = [figure.reason] if figure.reason else []
        if figure.review:
            remarks.append("(Not yet reviewed.)")
        if figure.implausible:
            remarks.append("(Outside the usual range.)")
        rows.append([figure.name, *figure.shown, figure.label, " ".join(remarks)])
    headings = ["Name", "Indicated", "Selected", "Figure", "Reason"]
    print_table(headings, rows, right=headings[1:3])


def print_runs(runs: Sequence["Run"]) -> None:
    from schemas.worksheet import Unit

    headings = ["Run", "Status", "Indicated", "Selected", "Approved", "Open questions"]
    rows = [
        [
            run.run_id,
            run.status,
            *run.shown,
            "" if run.approved_change is None else Unit.CHANGE.show(run.approved_change),
            str(run.open_questions),
        ]
        for run in runs
    ]
    figures = headings[2:]
    if any(run.signed_by for run in runs):
        headings.append("Signed by")
        rows = [[*row, ", ".join(run.signed_by)] for row, run in zip(rows, runs, strict=True)]
    print_table(headings, rows, right=figures)
