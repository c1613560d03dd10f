"""A call's triangles, with the spec's named exclusions applied."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from schemas.errors import SpecError, suggestion
from schemas.spec.development import Averaging, RatioExclusion
from schemas.spec.experience import Basis
from schemas.worksheet import Input, Source, Unit
from tasks.core.places import SpecList
from tasks.core.steps import step
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.experience.cells import (
    MatchedYear,
)
from tasks.methods.development.averages import Link, interval, is_usable
from tasks.methods.development.chain_ladder import Triangle

_LEAST_VALUATIONS_SHOWN = 5
_NO_RATIO = (
    "there is no {interval} link ratio. No carrier reports both ages, or the ratios are excluded "
    "or start from zero. Ingest the missing calls, lower development.last_age_months, or add "
    "[select.{selection}] with a value and a reason."
)


class CallTriangles:
    """Builds a triangle for any of the named series of one call."""

    def __init__(
        self, call: Call, series: Sequence[str], exclusions: Sequence[RatioExclusion], source: str
    ) -> None:
        self.call = call
        self.series = series
        self.exclusions = exclusions
        self._matched = call.cells.matched
        self._text = f"{source}, carriers present at both valuations"
        self._sources: dict[int, tuple[Source, Source]] = {}

    def triangle(
        self,
        series: str,
        name: str,
        title: str,
        averaging: Averaging,
        last_age: int | None = None,
        *,
        spare: int = 0,
    ) -> Triangle:
        """The latest valuations' links: those the average needs and `spare` more; at least five."""
        ages = [age for age in self.call.ages if last_age is None or age <= last_age]
        ages = ages or [self.call.ages[0]]
        matches, (earlier, later) = (
            self._matched.matches,
            self._matched.totals(self.call.amounts[series]),
        )
        by_valuation = groupby(reversed(range(len(matches))), key=lambda n: matches[n].valuation)
        intervals = {age: interval(age, next_age) for age, next_age in pairwise(ages)}
        links: list[Link] = []
        used: Counter[str] = Counter()
        wanted = math.inf if averaging.latest == "all" else averaging.latest + spare
        for shown, (_, diagonal) in enumerate(by_valuation):
            is_full = all(used[key] >= wanted for key in intervals.values())
            if is_full and shown >= _LEAST_VALUATIONS_SHOWN:
                break
            newest = [
                self._link(series, n, earlier[n], later[n])
                for n in diagonal
                if matches[n].age_months in intervals
            ]
            links[:0] = newest
            used.update(link.interval for link in newest if is_usable(link, averaging))
        years = sorted({link.row for link in links})
        month = f"{self.call.valuation:%b}"
        return Triangle(
            name,
            title,
            ages,
            rows={y: f"{month} {int(y) - 1} to {month} {y}" for y in years},
            links=links,
            unit=Unit.COUNT if series == "claims" else Unit.DOLLARS,
            no_ratio=_NO_RATIO,
            prints_amounts=series != "claims",
            exclusions=SpecList(
                ("development", "exclusions"), {"basis": str(self.call.basis), "series": series}
            ),
        )

    def _link(self, series: str, position: int, earlier: float, later: float) -> Link:
        call, matched, match = self.call, self._matched, self._matched.matches[position]
        if position not in self._sources:
            self._sources[position] = (
                call.source(matched.earlier[match.pairs], self._text),
                call.source(matched.later[match.pairs], self._text),
            )
        start, end = self._sources[position]
        reasons = [r.reason for r in self.exclusions if _matches(r, call.basis, series, match)]
        return Link(
            row=str(match.valuation.year),
            interval=interval(match.age_months, match.age_months + 12),
            earlier=Input(earlier, start),
            later=Input(later, end),
            excluded=reasons[0] if reasons else None,
            origin=str(match.year),
        )


@step
def check_ratio_exclusions(
    exclusions: Sequence[RatioExclusion], triangles: Sequence[CallTriangles]
) -> None:
    """Refuse an exclusion that matches no link ratio, a slip that would leave the ratio in."""
    known = {series for built in triangles for series in built.series}
    bases = {built.call.basis for built in triangles}
    for number, exclusion in enumerate(exclusions, 1):
        where = f"development.exclusions[{number}]"
        if exclusion.series is not None and exclusion.series not in known:
            mend = suggestion(exclusion.series, known)
            raise SpecError(f"{where}: there is no series '{exclusion.series}'. {mend}")
        if exclusion.basis in (None, *bases) and not any(
            _matches(exclusion, built.call.basis, series, match)
            for built in triangles
            for series in built.series
            for match in built.call.cells.matched.matches
        ):
            raise SpecError(
                f"{where} matches no link ratio. Check its year, its valuation (the later of the "
                "two) and its age_months (the earlier of the two)."
            )


def _matches(exclusion: RatioExclusion, basis: Basis, series: str, match: MatchedYear) -> bool:
    return (
        exclusion.basis in (None, basis)
        and exclusion.series in (None, series)
        and exclusion.year in (None, match.year)
        and exclusion.valuation in (None, match.valuation)
        and exclusion.age_months in (None, match.age_months)
    )
