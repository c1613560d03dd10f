"""A triangle's earlier diagonals, restated as if the latest one's claims practice had always held.

Berquist and Sherman, "Loss Reserve Adequacy Testing" (1977).

Case reserves: reported = paid + open claims x the latest average case reserve at that age, taken
back by a severity trend. Settlement: closed claims = ultimate claims x the latest closure rate at
that age, and paid losses are read off the origin's own curve of paid against closed. For both,
the restated paid losses and open claims go into the first formula. The latest diagonal stays.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

from schemas.errors import DataError
from schemas.spec.berquist_sherman import BerquistSherman
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Formula, Unit, Worksheet, larger, product, total
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link, WorkedAmount
from tasks.methods.development.claim_history import Amounts, ClaimHistory, lay_out
from tasks.methods.development.diagnostics.diagonals import by_diagonal

_Place: TypeAlias = tuple[int, int]
_Grid: TypeAlias = Mapping[_Place, Cell]
_Point: TypeAlias = tuple[Cell, Cell]


@dataclass(frozen=True)
class Restatement:
    """The `amounts` that were restated, by "paid" or "reported", and a sentence that says so."""

    amounts: Mapping[str, Amounts]
    sheets: Sequence[Worksheet]
    disclosure: str


def restate(
    papers: Workpapers,
    settings: BerquistSherman,
    name: str,
    title: str,
    history: ClaimHistory,
    follows: str | None = None,
) -> Restatement:
    """Restate a history. The trend is selected as `development.<name>.severity_trend`.

    One that `follows` another name is a comparison: it takes that one's trend, and is not printed.
    """
    work = _Restating(papers, name, title, history, _places(settings, title, history), follows)
    paid = work.given("paid", "paid losses", Unit.DOLLARS, history.paid)
    amounts, done = {}, []
    if settings.restates_settlement:
        claims = work.given("claims", "reported claims", Unit.COUNT, history.claims)
        closed = work.given("closed", "closed claims", Unit.COUNT, history.closed)
        new_closed = work.closed_claims(claims, closed)
        new_paid = work.paid_losses(paid, closed, new_closed, settings.interpolation)
        amounts["paid"] = _in_place_of(history.paid, new_paid)
        done.append("speed of settlement")
    if settings.restates_reserves:
        reported = work.given("reported", "reported losses", Unit.DOLLARS, history.reported)
        if settings.restates_settlement:
            still_open = {at: claims[at] - closed[at] for at in work.places}
            new_open = {at: larger(claims[at] - new_closed[at], 0) for at in work.earlier}
        else:
            still_open = new_open = {**work.given("open", "open claims", Unit.COUNT, history.open)}
            new_paid = paid
        case = {at: reported[at] - paid[at] for at in work.places}
        restated = work.reported_losses(reported, case, still_open, new_open, new_paid)
        amounts["reported"] = _in_place_of(history.reported, restated)
        done.append("adequacy of case reserves")
    work.sheets[-1].notes.append(settings.reason)
    disclosure = (
        f"{title} are restated by the Berquist-Sherman method, to the latest {listed(done)}. "
        f"{settings.reason}"
    )
    return Restatement(amounts, work.sheets, disclosure)


def restated_links(links: Iterable[Link], amounts: Amounts) -> list[Link]:
    """Links whose origins are years, with restated amounts. One that has none is left out."""
    restated = []
    for link in links:
        start, end = ((int(link.origin or link.row), int(age)) for age in link.interval.split("-"))
        if start in amounts and end in amounts:
            restated.append(replace(link, earlier=amounts[start], later=amounts[end]))
    return restated


def _places(settings: BerquistSherman, title: str, history: ClaimHistory) -> list[_Place]:
    """The cells to work on, each of which must have every figure that the method needs."""
    needed = {"paid losses": history.paid}
    if settings.restates_settlement:
        needed |= {"reported claims": history.claims, "closed claims": history.closed}
    if settings.restates_reserves:
        needed |= {"reported losses": history.reported, "open claims": history.open}
    cells = sorted({*history.paid, *(history.reported if settings.restates_reserves else ())})
    if lacking := [label for label, amounts in needed.items() if not amounts]:
        raise DataError(
            f"{title}: the Berquist-Sherman method needs {listed(lacking)}. Load them, or do "
            "without it. Any two of reported, closed and open claims give the third."
        )
    diagonals, latest = by_diagonal(history, least_origins=2), max(map(history.valuation, cells))
    cycle = diagonals.valuations if diagonals else range(0)
    if not cycle or any(history.valuation(at) not in (*cycle, latest) for at in cells):
        raise DataError(
            f"{title}: the Berquist-Sherman method needs several origins, with valuations as far "
            "apart as the origins are. Take link ratios between those, or do without it."
        )
    places = [at for at in cells if history.valuation(at) in cycle]
    for label, amounts in needed.items():
        if gaps := [
            at for at in places if at not in amounts or _is_negative_count(label, amounts[at].value)
        ]:
            where = listed((f"{history.label(origin)} at {age} months" for origin, age in gaps), 4)
            raise DataError(
                f"{title}: the Berquist-Sherman method needs {label} in every cell, and they are "
                f"missing or below zero for {where}. Correct the data, or do without it."
            )
    return places


def _is_negative_count(label: str, figure: float) -> bool:
    return label.endswith("claims") and figure < 0


def _in_place_of(given: Amounts, restated: _Grid) -> Amounts:
    return {
        at: WorkedAmount.of(restated[at], amount) if at in restated else amount
        for at, amount in given.items()
    }


class _Restating:
    """The sheets of one restatement. Each has the ages across, and a line for each origin."""

    def __init__(
        self,
        papers: Workpapers,
        name: str,
        title: str,
        history: ClaimHistory,
        places: list[_Place],
        follows: str | None,
    ) -> None:
        self.papers, self.name, self.title = papers, name, title
        self.history, self.places, self.follows = history, places, follows
        self.ages = sorted({age for _, age in places})
        self.newest = {age: (origin, age) for origin, age in places}
        self.earlier = [at for at in places if at != self.newest[at[1]]]
        self.sheets: list[Worksheet] = []

    def given(self, name: str, subject: str, unit: Unit, amounts: Amounts) -> _Grid:
        return self._grid(self._sheet(name, f"{subject} as loaded"), unit, amounts.__getitem__)

    def closed_claims(self, claims: _Grid, closed: _Grid) -> _Grid:
        ultimate = self._ultimate_claims(claims)
        sheet = self._sheet("restated_closed", "closed claims at the latest closure rates")
        rates = {
            age: closed[at] / ultimate[at[0]]
            for age, at in self.newest.items()
            if ultimate[at[0]].value
        }
        rate = sheet.line("rate", "Latest closed to ultimate", Unit.FACTOR, rates, decimals=6)

        def restated(at: _Place) -> Formula:
            origin, age = at
            is_kept = at == self.newest[age] or age not in rate
            return closed[at] if is_kept else rate[age] * ultimate[origin]

        return self._grid(sheet, Unit.COUNT, restated, decimals=2)

    def _ultimate_claims(self, claims: _Grid) -> dict[int, Cell]:
        """By the chain ladder on all the origins. A tail would cancel out of the closure rates."""
        sheet = self._sheet("claim_ratios", "development of reported claims")
        ratios = sheet.line(
            "ratio", "Volume-weighted ratio to the next age", Unit.FACTOR, decimals=6
        )
        for age, later in pairwise(self.ages):
            origins = [o for o, at in self.places if at == age and (o, later) in claims]
            if not (earlier := total(claims[origin, age] for origin in origins)).value:
                raise DataError(
                    f"{self.title}: no origin has claims at both {age} and {later} months, so "
                    "there are no closure rates. Load them, or do not restate settlement."
                )
            ratios.put(age, total(claims[origin, later] for origin in origins) / earlier)
        latest = dict(self.places)
        sheet = self._sheet(
            "ultimate_claims", "ultimate claims", [*map(self.history.label, latest)]
        )
        line = sheet.line(
            "ultimate", "Latest claims times the later ratios", Unit.COUNT, decimals=2
        )
        return {
            origin: line.put(
                self.history.label(origin),
                product([claims[origin, age], *(r for r in ratios if int(r.key) >= age)]),
            )
            for origin, age in latest.items()
        }

    def paid_losses(self, paid: _Grid, closed: _Grid, new_closed: _Grid, curve: str) -> _Grid:
        def restated(at: _Place) -> Formula:
            target = new_closed[at]
            if math.isclose(target.value, closed[at].value, rel_tol=1e-5, abs_tol=0.01):  # rounding
                return paid[at]
            own = [place for place in self.places if place[0] == at[0]]
            points: list[_Point] = [(closed[place], paid[place]) for place in own]
            return _on_the_curve(points, own.index(at), target, curve) or paid[at]

        sheet = self._sheet("restated_paid", "paid losses at the latest closure rates")
        sheet.notes.append(
            f"Paid losses are {curve} in the claims closed, between the origin's own two nearest "
            "valuations, or beyond them. Where a loss is nil, the line is straight."
        )
        return self._grid(sheet, Unit.DOLLARS, restated)

    def reported_losses(
        self,
        reported: _Grid,
        case: Mapping[_Place, Formula],
        still_open: Mapping[_Place, Formula],
        new_open: Mapping[_Place, Formula],
        new_paid: _Grid,
    ) -> _Grid:
        trend = self._severity_trend()
        sheet = self._sheet("restated_reported", "reported losses at the latest reserve adequacy")
        averages = {
            age: case[at] / still_open[at]
            for age, at in self.newest.items()
            if still_open[at].value
        }
        average = sheet.line(
            "average", "Latest average reserve", Unit.DOLLARS, averages, decimals=2
        )
        sheet.notes.append(
            "Each figure is paid losses, plus open claims times the latest average reserve at its "
            "age, taken back to its own year by the severity trend."
        )
        if unknown := sorted({age for _, age in self.earlier if age not in average}):
            sheet.notes.append(
                f"No claim is open at {listed(unknown)} months on the latest diagonal, so reported "
                "losses at that age stay as they are."
            )

        def restated(at: _Place) -> Formula:
            origin, age = at
            if at == self.newest[age] or age not in average:
                return reported[at]
            years = (self.history.starts[self.newest[age][0]] - self.history.starts[origin]) / 12
            return new_paid[at] + new_open[at] * average[age] / (1 + trend) ** years

        return self._grid(sheet, Unit.DOLLARS, restated)

    def _severity_trend(self) -> Cell:
        """Always selected: the reserves' own trend holds the very change that is to be removed."""
        if self.follows:
            return self.papers.choice(f"development.{self.follows}.severity_trend").selected
        sheet = self._sheet("severity", "trend in the cost of a claim", [""])
        line = sheet.line("trend", "Selected severity trend", Unit.CHANGE)
        return self.papers.choose(f"development.{self.name}.severity_trend", line, "", None)

    def _sheet(self, name: str, subject: str, keys: Sequence[str] = ()) -> Worksheet:
        sheet = self.papers.sheet(
            f"berquist_sherman.{self.name}.{name}",
            f"{self.title}: {subject}",
            keys or self.ages,
            key_label="" if keys else "Age in months",
            printed=not self.follows,
        )
        self.sheets.append(sheet)
        return sheet

    def _grid(
        self,
        sheet: Worksheet,
        unit: Unit,
        content: Callable[[_Place], Content],
        decimals: int | None = None,
    ) -> _Grid:
        contents = {at: content(at) for at in self.places}
        return lay_out(sheet, unit, contents, self.history.label, decimals)


def _on_the_curve(points: list[_Point], own: int, target: Cell, curve: str) -> Formula | None:
    """Paid losses at a number of closed claims, from one origin's (closed, paid) in date order.

    Of the stretches in which claims closed, it takes the nearest in age to the `own` point that
    holds the target, or else the nearest to the target. It is None if no claim ever closed.
    """
    stretches = [(n, a, b) for n, (a, b) in enumerate(pairwise(points)) if a[0].value < b[0].value]
    first_closed, first_paid = points[0]
    if target.value < first_closed.value and (curve == "linear" or not stretches):
        return first_paid * target / first_closed
    if not stretches:
        return None

    def distance(stretch: tuple[int, _Point, _Point]) -> tuple[float, float]:
        position, (low, _), (high, _) = stretch
        return max(low.value - target.value, target.value - high.value, 0), abs(
            position + 0.5 - own
        )

    _, (low, paid_low), (high, paid_high) = min(stretches, key=distance)
    share = (target - low) / (high - low)
    if curve == "exponential" and min(paid_low.value, paid_high.value) > 0:
        return paid_low * (paid_high / paid_low) ** share
    return paid_low + (paid_high - paid_low) * share
