"""What every `calc` result has: its exhibit, and notes on what was skipped or assumed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from schemas.errors import SpecError, UsageError
from schemas.findings import Finding
from schemas.report import Block, Exhibit, Part, Report, Text
from schemas.spec.parse import Table, validate
from schemas.worksheet import Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.intake.reader.files import Source, source_name
from warehouse.files import writing_to

Options = TypeVar("Options", bound=BaseModel)


@dataclass(frozen=True, kw_only=True)
class Calculation:
    report: Report
    notes: Sequence[str]

    def write(self, path: str | Path) -> None:
        """Write the exhibit as a PDF or as a workbook, by the path's ending."""
        write_report(self.report, Path(path))


def write_report(report: Report, path: Path) -> None:
    from tasks.publish.exhibits.pdf import render_pdf
    from tasks.publish.exhibits.workbook import render_workbook

    renderers = {".pdf": render_pdf, ".xlsx": render_workbook}
    if path.suffix.lower() not in renderers:
        raise UsageError(
            f"An exhibit's name must end in .pdf or .xlsx, and '{path.name}' does not."
        )
    write_file(path, renderers[path.suffix.lower()](report))


def write_file(path: Path, content: bytes) -> None:
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def checked_options(model: type[Options], given: Table) -> Options:
    """Validate arguments by a spec's model. A fault in them is one of usage, not of a spec."""
    try:
        return validate(model, given, "The options")
    except SpecError as error:
        raise UsageError(str(error)) from None


def given_input(value: float | None, option: str) -> Input | None:
    return None if value is None else Input.spec(value, option)


def unrounded_papers() -> Workpapers:
    return Workpapers(Precision(rounded=False))


def notes_of(findings: Iterable[Finding], papers: Workpapers) -> list[str]:
    return [*map(str, findings), *(disclosure.text for disclosure in papers.disclosures)]


def one_exhibit(
    title: str, source: Source, blocks: Sequence[Block], notes: Sequence[str]
) -> Report:
    remarks = [Text("Notes", notes, bullets=True)] if notes else []
    exhibit = Exhibit(title, [*blocks, *remarks], Part.EXHIBIT)
    return Report(title, source_name(source), [exhibit], cover=False)
