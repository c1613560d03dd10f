"""The `check` and `answer` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.console import JsonOption, print_json, progress, say
from ratefiling.cli.targets import HERE, ProjectOption, StateFilter, YearOption
from schemas.errors import UsageError

if TYPE_CHECKING:
    from flows.requirements import CheckedRequirement


def check(
    project: ProjectOption = HERE,
    state: StateFilter = None,
    year: YearOption = None,
    workbook: Annotated[
        Path | None, typer.Option("--findings", help="Write all findings to this .xlsx workbook.")
    ] = None,
    by_carrier: Annotated[
        Path | None, typer.Option(help="Write a workbook for each carrier in this folder.")
    ] = None,
    show_all: Annotated[
        bool, typer.Option("--all", help="Print every finding, resolved ones too.")
    ] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on open questions too.")] = False,
    require: Annotated[
        bool, typer.Option("--requirements", help="Fail if a state's requirement is not met.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Check the inbox, the loaded calls and the specs, without filing."""
    from flows.check import check as check_project
    from ratefiling.cli.findings import print_findings, tally
    from schemas.requirements import NOT_LEGAL_ADVICE
    from schemas.wording import counted
    from tasks.publish.findings_workbook import write_carrier_findings, write_findings

    if workbook and workbook.suffix.lower() != ".xlsx":
        raise UsageError(f"--findings names a workbook, so end it in .xlsx, not '{workbook.name}'.")
    with progress() as report:
        result = check_project(state, project=project, year=year, progress=report)
    if workbook:
        write_findings(result.findings, workbook)
    carriers = write_carrier_findings(result.findings, by_carrier) if by_carrier else {}
    if as_json:
        print_json(
            {
                "states": result.states,
                "errors": len(result.errors),
                "open_questions": len(result.open_questions),
                "findings": [finding.as_json() for finding in result.findings],
                "requirements": [
                    vars(checked) | {"notice": NOT_LEGAL_ADVICE} for checked in result.requirements
                ],
                "files": {"findings": workbook, "by_carrier": carriers},
            }
        )
    else:
        print_findings(result.findings, show_all=show_all)
        if result.requirements:
            say("\n".join([*map(_in_words, result.requirements), NOT_LEGAL_ADVICE, ""]))
        say(f"Checked {counted(len(result.states), 'state')}: {tally(result.findings)}.")
        if result.open_questions:
            say("Ingest corrected files, or: ratefiling answer ID --explanation TEXT")
        if workbook:
            say(f"Wrote {workbook}")
        if by_carrier:
            say(f"Wrote {counted(len(carriers), 'workbook')} for carriers in {by_carrier}")
    if result.errors or (strict and result.open_questions) or (require and result.unmet):
        raise typer.Exit(1)


def _in_words(checked: "CheckedRequirement") -> str:
    source = [checked.source, str(checked.source_date)]
    if checked.applies_from:
        source.append(f"applies from {checked.applies_from}")
    if checked.applies_to:
        source.append(f"applies until {checked.applies_to}")
    return (
        f"{checked.filing}, {checked.status}: {checked.requirement}\n"
        f"  {checked.detail}\n  Source: {', '.join(source)}."
    )


def answer(
    ids: Annotated[
        list[str], typer.Argument(metavar="ID...", help="Questions of one filing, from `check`.")
    ],
    explanation: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Keep the data, and say why it is right.")
    ] = None,
    exclude: Annotated[
        str | None, typer.Option(metavar="REASON", help="Leave the data out, and say why.")
    ] = None,
    scope: Annotated[
        Literal["cell", "year", "carrier"] | None,
        typer.Option(help="What --exclude leaves out; the question's own cells by default."),
    ] = None,
    project: ProjectOption = HERE,
    year: YearOption = None,
    as_json: JsonOption = False,
) -> None:
    """Resolve data questions, by adding an explanation or an exclusion to the filing's spec."""
    from flows.answer import answer as record

    recorded = record(
        ids, explanation=explanation, exclude=exclude, scope=scope, project=project, year=year
    )
    if as_json:
        answered = [question.id for question in recorded.questions]
        print_json({"ids": answered, "file": recorded.path, "added": recorded.text})
    else:
        say(f"Added to {recorded.path}:\n\n{recorded.text.rstrip()}")
