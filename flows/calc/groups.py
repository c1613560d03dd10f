"""One calculation on each of the triangles that a file holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from flows.calc.calculation import Calculation
from schemas.errors import DataError, UsageError
from schemas.report import Exhibit, Report, Text
from tasks.intake.reader import Table

Result = TypeVar("Result", bound=Calculation)


@dataclass(frozen=True, kw_only=True)
class ByGroup(Calculation, Generic[Result]):
    """Each triangle's own result. `notes` has those on the file, and then every group's."""

    groups: Mapping[str, Result]


def for_each_group(table: Table, calculate: Callable[[Table], Result]) -> ByGroup[Result]:
    groups: dict[str, Result] = {}
    for name, frame in table.frame.groupby("group"):
        try:
            groups[str(name)] = calculate(Table(frame, ()))
        except (DataError, UsageError) as error:
            raise type(error)(f"{name}: {error}") from None
    on_the_file = list(map(str, table.findings))
    notes = [f"{name}: {note}" for name, result in groups.items() for note in result.notes]
    return ByGroup(groups=groups, report=_joined(groups, on_the_file), notes=on_the_file + notes)


def _joined(groups: Mapping[str, Calculation], notes: list[str]) -> Report:
    exhibits = []
    for number, (name, result) in enumerate(groups.items(), 1):
        for sheet in result.report.worksheets():
            sheet.name = f"group_{number}.{sheet.name}"  # no two in a report may share a name
        exhibits += [replace(one, title=f"{one.title}: {name}") for one in result.report.exhibits]
    if notes:
        exhibits.append(Exhibit("Reading the file", [Text("Notes", notes, bullets=True)]))
    return replace(next(iter(groups.values())).report, exhibits=exhibits)
