"""The findings about one sheet, each with its place."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from schemas.findings import Dimension, Finding, FindingsError, Severity
from tasks.core.arrays import Mask
from tasks.intake.reader import limits

Numbers: TypeAlias = NDArray[np.int64]
Amounts: TypeAlias = NDArray[np.float64]

_LONGEST_QUOTE = 60


def quoted(text: str) -> str:
    """A user's text for a message: short, on one line, and without control characters."""
    short = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return "'" + "".join(c if c.isprintable() else " " for c in short) + "'"


class Log:
    def __init__(self, file: str, sheet: str | None = None) -> None:
        self.file = file
        self.sheet = sheet
        self.dataset: str | None = None
        self.headers: Mapping[str, str] = {}
        """The file's name for each of our columns."""
        self._listed: list[Finding] = []
        self._counts: Counter[tuple[str, Severity, str | None]] = Counter()
        self._unreadable: defaultdict[str, list[Numbers]] = defaultdict(list)

    def finding(
        self,
        edit: str,
        message: str,
        *,
        severity: Severity = Severity.ERROR,
        dimension: Dimension = Dimension.VALIDITY,
        row: int | None = None,
        column: str | None = None,
        dollars: float | None = None,
    ) -> Finding:
        return Finding(
            edit=edit,
            severity=severity,
            dimension=dimension,
            message=message,
            file=self.file,
            sheet=self.sheet,
            row=None if row is None else int(row),
            column=None if column is None else self.headers.get(column, column),
            dollars=dollars,
            dataset=self.dataset,
        )

    def add(self, finding: Finding) -> None:
        self.add_each(np.zeros(1, np.int64), lambda _: finding)

    def add_each(self, positions: Numbers, describe: Callable[[int], Finding]) -> None:
        """Findings of one kind in one column. Past the limit they are only counted."""
        if not len(positions):
            return
        first = describe(int(positions[0]))
        kind = (first.edit, first.severity, first.column)
        room = max(limits.FINDINGS_LISTED - self._counts[kind], 0)
        self._counts[kind] += len(positions)
        self._listed.extend(describe(int(position)) for position in positions[:room])

    def error(
        self, edit: str, message: str, *, row: int | None = None, column: str | None = None
    ) -> None:
        self.add(self.finding(edit, message, row=row, column=column))

    def note(
        self, edit: str, message: str, *, row: int | None = None, column: str | None = None
    ) -> None:
        self.add(self.finding(edit, message, severity=Severity.NOTE, row=row, column=column))

    def refusal(
        self, edit: str, message: str, *, row: int | None = None, column: str | None = None
    ) -> FindingsError:
        """An error after which the sheet cannot be read any further."""
        return FindingsError([self.finding(edit, message, row=row, column=column)])

    def stop_on_errors(self) -> None:
        if not self.ok:
            raise FindingsError(self.findings)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Log a refusal, so that the other sheets and files are still read."""
        try:
            yield
        except FindingsError as error:
            for finding in error.findings:
                self.add(finding)

    def mark_unreadable(self, column: str, rows: Numbers) -> None:
        self._unreadable[column].append(rows)

    def unreadable(self, column: str, rows: Numbers) -> Mask:
        """Which rows are null only because the cell was unreadable, as is already reported."""
        return np.isin(rows, np.concatenate([rows[:0], *self._unreadable[column]]))

    @property
    def ok(self) -> bool:
        return all(severity is not Severity.ERROR for _, severity, _ in self._counts)

    @property
    def findings(self) -> list[Finding]:
        unlisted = [
            replace(
                self.finding(edit, f"{more:,} more like those listed ({edit}).", severity=severity),
                column=column,
            )
            for (edit, severity, column), count in self._counts.items()
            if (more := count - limits.FINDINGS_LISTED) > 0
        ]
        return self._listed + unlisted
