"""The `ingest` and `withdraw` commands, and the reader's options, which `calc` shares."""

from dataclasses import asdict
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratefiling.cli.console import JsonOption, print_json, print_table, progress, say, warn
from ratefiling.cli.targets import HERE, ProjectOption
from schemas.errors import SpecError, UsageError

if TYPE_CHECKING:
    from flows.ingest import IngestResult
    from schemas.spec.column_map import ColumnMap


class DateOrder(StrEnum):
    MONTH_FIRST = "month-first"
    DAY_FIRST = "day-first"


DateOrderOption = Annotated[
    DateOrder | None, typer.Option("--date-order", help="How to read a date such as 01/07/2024.")
]
DecimalMarkOption = Annotated[
    str | None,
    typer.Option("--decimal-mark", metavar="[point|comma]", help="How to read 1,234 and 1.234."),
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", help="The encoding of a text file, such as cp1252.")
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", help="The sheet of a workbook to read.")
]
AgeUnitOption = Annotated[
    Literal["months", "years"] | None, typer.Option(help="The unit of the ages, if unclear.")
]
MapOption = Annotated[
    str | None,
    typer.Option(
        "--map", metavar="NAME", help="A column map: its name in ratefiling.toml, or a TOML file."
    ),
]


def reader_settings(
    column_map: str | None = None,
    *,
    date_order: DateOrder | None = None,
    decimal_mark: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    age_unit: str | None = None,
    project: Path = HERE,
) -> "ColumnMap":
    """The column map that the options above add up to."""
    from schemas.spec.column_map import ColumnMap
    from schemas.spec.parse import validate

    given = {
        "date_order": date_order and date_order.value,
        "decimal_mark": {"point": ".", "comma": ","}.get(decimal_mark or "", decimal_mark),
        "encoding": encoding,
        "sheet": sheet,
        "age_unit": age_unit,
    }
    try:
        options = validate(ColumnMap, given, "The options")
    except SpecError as error:
        raise UsageError(str(error)) from None
    return _named_map(column_map, project).overlaid(options) if column_map else options


def _named_map(name: str, project: Path) -> "ColumnMap":
    from flows.project import Project
    from schemas.spec.column_map import ColumnMap, saved_map
    from schemas.spec.parse import read_toml, validate

    if name.lower().endswith(".toml"):
        return validate(ColumnMap, read_toml(Path(name)), name)
    return saved_map(Project.open(project).settings.column_maps, name)


def ingest(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files or folders; the project's inbox/ if none."),
    ] = None,
    dataset: Annotated[
        str | None,
        typer.Option("--as", metavar="DATASET", help="The data set, if not recognised."),
    ] = None,
    column_map: MapOption = None,
    incremental: Annotated[
        bool | None,
        typer.Option("--incremental/--cumulative", help="What triangles or claim extracts hold."),
    ] = None,
    age_unit: AgeUnitOption = None,
    extract: Annotated[
        Literal["add", "replace", "replace-dates"] | None,
        typer.Option(help="What transactions do to those already loaded, if that is in doubt."),
    ] = None,
    extracted_through: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="The last day that transactions cover."
        ),
    ] = None,
    reinstate: Annotated[
        bool,
        typer.Option(
            "--reinstate", help="Load a file even if it was loaded before, or shrinks a triangle."
        ),
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Validate, and load nothing.")] = False,
    workbook: Annotated[
        Path | None,
        typer.Option("--findings", metavar="FILE.xlsx", help="Write all findings to a workbook."),
    ] = None,
    date_order: DateOrderOption = None,
    decimal_mark: DecimalMarkOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Validate files and load them. A file with an error is left out whole."""
    from flows import ingest as flow
    from flows.check import questions_for
    from flows.project import Project
    from ratefiling.cli.findings import print_findings
    from schemas.findings import ranked

    inbox = Project.open(project).inbox
    with progress() as show:
        result = flow.ingest(
            files or ([inbox] if inbox.is_dir() else []),
            project=project,
            dataset=dataset,
            column_map=_named_map(column_map, project) if column_map else None,
            overrides=reader_settings(
                date_order=date_order,
                decimal_mark=decimal_mark,
                encoding=encoding,
                sheet=sheet,
                age_unit=age_unit,
            ),
            incremental=incremental,
            extract=extract,
            extracted_through=extracted_through.date() if extracted_through else None,
            reinstate=reinstate,
            dry_run=dry_run,
            progress=show,
        )
        questions = [] if dry_run else questions_for(Project.open(project), result.touched)
    findings = ranked([*result.findings, *questions])
    if not result.loads:
        warn(f"There are no files to load in {', '.join(map(str, files or [inbox]))}.")
    if as_json:
        print_json(
            {
                "ok": result.ok,
                "loads": [asdict(load) for load in result.loads],
                "findings": [finding.as_json() for finding in findings],
            }
        )
    elif result.loads:
        _print_loads(result)
    print_findings(findings, write=warn, see_all="`--findings FILE.xlsx` lists them all.")
    if workbook:
        from tasks.publish.findings_workbook import write_findings

        write_findings(findings, workbook)
    if not result.ok:
        if files and not dry_run:
            warn("A rejected file is not recorded. `check` repeats its errors only from inbox/.")
        raise typer.Exit(1)


def withdraw(
    loads: Annotated[list[int], typer.Argument(metavar="LOAD...", help="The loads' numbers.")],
    reason: Annotated[str, typer.Option(help="Why they should not have been loaded.")],
    project: ProjectOption = HERE,
    as_json: JsonOption = False,
) -> None:
    """Take back loads, such as one made under the wrong carrier. Nothing is deleted."""
    from flows import ingest as flow
    from schemas.wording import listed

    withdrawals = flow.withdraw(loads, reason=reason, project=project)
    if as_json:
        print_json({"withdrawn": [asdict(taken) for taken in withdrawals]})
        return
    for taken in withdrawals:
        again = f" Counting again: load {listed(taken.restored)}." if taken.restored else ""
        say(f"Withdrew load {taken.load_id}, {taken.file}.{again}")


def _print_loads(result: "IngestResult") -> None:
    print_table(
        ["File", "Data set", "Rows", "Status", "Load", "Replaces"],
        [
            [
                load.file + (f" [{load.sheet}]" if load.sheet else ""),
                load.dataset or "",
                f"{load.rows:,}",
                load.status,
                str(load.load_id or ""),
                ", ".join(map(str, load.superseded)),
            ]
            for load in result.loads
        ],
        right=["Rows", "Load"],
    )
