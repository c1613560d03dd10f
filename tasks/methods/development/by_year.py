"""Ultimates whose method may be chosen year by year."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from schemas.errors import SpecError
from schemas.names import caption
from schemas.spec.ultimates import (
    POOLED,
    LossEstimate,
    UltimateMethod,
    UltimateMethods,
    YearsEstimates,
    estimates_of,
)
from schemas.wording import listed, spans
from schemas.worksheet import Input, Line, Unit, Worksheet, total
from tasks.core.places import SpecList
from tasks.core.workpapers import KindsNote

EstimateWeights: TypeAlias = Mapping[LossEstimate, float]

_KEY = "development.by_year"


@dataclass(frozen=True, eq=False)
class UltimatesByYear(KindsNote):
    """Entered in the workpapers, so that the workbench can offer the choice."""

    title: str
    ultimate: Line
    """By year, as the filing uses them. Its address is the same whichever methods are chosen."""
    estimates: Mapping[str, str]
    """The names that an entry's `methods` may hold, with their labels."""
    chosen: Mapping[str, Mapping[str, float]]
    """Each year's estimates and their relative weights, whether or not an entry names the year."""
    entries: SpecList
    """An entry there has its keys, and `years`, `methods` and `reason`.

    It takes its years from any earlier entry, if its reason differs.
    """


@dataclass(frozen=True)
class YearlyBlends:
    """Each year's estimates with their relative weights, and the entry of any that is `named`."""

    weights: Mapping[str, EstimateWeights]
    named: Mapping[str, YearsEstimates]

    @property
    def estimates(self) -> list[LossEstimate]:
        """Those that some year takes."""
        used = {estimate for own in self.weights.values() for estimate in own}
        in_order = estimates_of(*sorted({estimate.measure for estimate in used} - {""}))
        return [estimate for estimate in in_order.values() if estimate in used]

    @property
    def methods(self) -> set[UltimateMethod]:
        return {estimate.method for own in self.weights.values() for estimate in own}

    def offer(
        self, ultimate: Line, estimates: Iterable[LossEstimate], entries: SpecList
    ) -> UltimatesByYear:
        labels = {estimate.name: caption(estimate.label) for estimate in estimates}
        chosen = {y: {e.name: w for e, w in own.items()} for y, own in self.weights.items()}
        return UltimatesByYear(ultimate.sheet.title, ultimate, labels, chosen, entries)

    def blend(self, sheet: Worksheet, found: Mapping[LossEstimate, Line]) -> Line:
        """Fill a sheet of years with the estimates side by side, their weights and the blend."""
        amounts = {
            e: sheet.line(e.name, caption(e.label), Unit.DOLLARS, found[e].cells.get)
            for e in self.estimates
        }
        weights = {e: self._weight_line(e, line) for e, line in amounts.items()}
        ultimates = {
            year: total(amounts[e][year] * weights[e][year] for e in own)
            / total(weights[e][year] for e in own)
            for year, own in self.weights.items()
        }
        reasons = _years_by({year: entry.reason for year, entry in self.named.items()})
        sheet.notes += [f"{years}: {reason}" for reason, years in reasons.items()]
        return sheet.line("ultimate", "Ultimate", Unit.DOLLARS, ultimates, key_result=True)

    def disclosure(self, title: str) -> str:
        alike = _years_by({year: _in_words(own) for year, own in self.weights.items()})
        clauses = "; ".join(f"{years} by {words}" for words, years in alike.items())
        return f"{title} are chosen: {clauses}."

    def _weight_line(self, estimate: LossEstimate, of: Line) -> Line:
        given = {y: Input.spec(w[estimate], _KEY) for y, w in self.weights.items() if estimate in w}
        label = f"Weight of ({of.number})"
        return of.sheet.line(f"{estimate.name}_weight", label, Unit.FACTOR, given, decimals=2)


def blends_by_year(
    title: str,
    entries: Sequence[YearsEstimates],
    rule: UltimateMethods,
    ages: Mapping[str, int],
    usual: Collection[str],
) -> YearlyBlends:
    """The blend of each year in `ages`. One that no entry names takes the `rule`.

    The rule is applied to the `usual` measures, equally.
    """
    named: dict[str, YearsEstimates] = {}
    for entry in entries:
        years = [year for year in ages if int(year) in entry.years]
        if twice := [int(y) for y in years if y in named and named[y].reason == entry.reason]:
            raise SpecError(
                f"{title}: {_KEY} names {spans(twice)} twice. Remove one, or give the later entry "
                "a reason of its own, and it will replace the earlier."
            )
        named |= dict.fromkeys(years, entry)
    weights = {
        year: named[year].weights if year in named else _by_rule(rule, age, usual)
        for year, age in ages.items()
    }
    return YearlyBlends(weights, named)


def check_years(entry: YearsEstimates, developed: Collection[int]) -> None:
    """Refuse a year for which the entry would change nothing."""
    if idle := set(entry.years) - set(developed):
        raise SpecError(
            f"{_KEY} names {spans(idle)}, and the years of those losses that this filing develops "
            f"are {spans(developed) or 'none'}. Correct the entry, or remove it."
        )


def _by_rule(rule: UltimateMethods, age: int, usual: Collection[str]) -> EstimateWeights:
    methods = dict(zip(rule.methods, rule.weights or [1.0] * len(rule.methods), strict=True))
    if (mature := rule.chain_ladder_from_months) and age >= mature:
        methods = {UltimateMethod.CHAIN_LADDER: 1}
    pooled = methods.pop(UltimateMethod.POOLED, 0) * len(usual)
    weights = {LossEstimate(measure, m): w for measure in usual for m, w in methods.items()}
    return {**weights, POOLED: pooled} if pooled else weights


def _years_by(texts: Mapping[str, str]) -> dict[str, str]:
    """Each text with the years that have it, such as '2021-2023'."""
    return {text: spans(int(y) for y in texts if texts[y] == text) for text in texts.values()}


def _in_words(weights: EstimateWeights) -> str:
    labels = listed((estimate.label for estimate in weights), len(weights))
    if len(weights) == 1:
        return f"the {labels}"
    if len(set(weights.values())) == 1:
        return f"the mean of the {labels}"
    return f"the {labels}, weighted {' to '.join(f'{w:g}' for w in weights.values())}"
