"""The tests of each triangle, with charts of the measures that show a change in practice."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from schemas.report import Block, Chart, Document, Exhibit, Heading, Listing, Series
from schemas.wording import listed
from schemas.worksheet import Unit
from tasks.methods.development.diagnostics.changes import Cause
from tasks.methods.development.diagnostics.diagonals import positive
from tasks.methods.development.diagnostics.findings import ExaminedTriangle, describe, month_end

_AGES_CHARTED = 3
_HEADINGS = ("Triangle", "Case reserves", "Settlement", "Calendar year", "Mack's test")


def diagnostics_exhibits(
    triangles: Iterable[ExaminedTriangle | None], charted: int | None = None
) -> list[Exhibit]:
    """One exhibit for the workpapers, or none if no triangle could be tested.

    With `charted`, only the first so many have charts, and any other in which a change is found.
    """
    if not (tested := list(filter(None, triangles))):
        return []
    blocks = diagnostic_blocks(tested, charted=charted)
    return [
        Exhibit("Tests of the triangles", blocks, name="development", document=Document.WORKPAPERS)
    ]


def diagnostic_blocks(
    triangles: list[ExaminedTriangle],
    name_of: Callable[[int], object] = month_end,
    charted: int | None = None,
) -> list[Block]:
    rows = [
        [own.title, *(_result(own, cause, name_of) for cause in Cause), _mack_results(own)]
        for own in triangles
    ]
    notes = [
        "The tests are of the data before any remedy. Mack's count is followed by the range that "
        "holds it 95% of the time without calendar year effects.",
        *(
            f"{own.title}. {describe(change, own.history, name_of)}"
            for own in triangles
            for change in own.diagnosis.changes
        ),
    ]
    listing = Listing("Changes found, by diagonal", [*map(Heading, _HEADINGS)], rows, notes)
    charts: list[Chart] = []
    for own in triangles:
        if own in triangles[:charted] or own.diagnosis.changes:  # components may share their counts
            charts += [new for new in _charts(own) if all(new.series != c.series for c in charts)]
    return [listing, *charts]


def _result(triangle: ExaminedTriangle, cause: Cause, name_of: Callable[[int], object]) -> str:
    found = triangle.diagnosis
    named = listed(name_of(change.valuation) for change in found.changes if change.cause is cause)
    return named or ("None" if cause in found.tested else "Not tested")


def _mack_results(triangle: ExaminedTriangle) -> str:
    results = (
        f"{measure.capitalize()} {test.statistic} ({max(test.low, 0):.1f} to {test.high:.1f})"
        for measure, test in triangle.diagnosis.calendar_tests.items()
    )
    return "; ".join(results) or "Not tested"


def _charts(triangle: ExaminedTriangle) -> Iterator[Chart]:
    """A line for each of the youngest ages, so that a change shows in all at one valuation."""
    data = triangle.diagonals
    months = np.array(data.valuations)
    years = (months - months[-1] % 12) / 12  # whole numbers, where the valuations are yearly
    measures = {
        "Average case reserve": (Unit.DOLLARS, data.case / positive(data.open)),
        "Paid to reported": (Unit.PERCENT, data.paid / positive(data.reported)),
        "Closed to reported claims": (Unit.PERCENT, 1 - data.open / positive(data.claims)),
    }
    for label, (unit, figures) in measures.items():
        series = [
            Series(f"{age} months", years[known].tolist(), column[known].tolist())
            for age, column in zip(data.ages[:_AGES_CHARTED], figures.T, strict=False)
            if (known := ~np.isnan(column)).sum() > 1
        ]
        if series:
            yield Chart(f"{triangle.title}, {label.lower()}", "Valuation", label, unit, series)
