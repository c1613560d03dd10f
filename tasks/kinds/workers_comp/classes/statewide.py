"""Factors for class losses, borrowed from the statewide policy year indication."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date

from schemas.spec.experience import Basis
from schemas.worksheet import Content, Formula, Input, product, total
from tasks.kinds.workers_comp.classes.conversion import Adjustment
from tasks.kinds.workers_comp.experience.call import Measure, age_months
from tasks.kinds.workers_comp.indication.step import LossCostWorkings

_BASIS = Basis.POLICY_YEAR


@dataclass(frozen=True)
class StatewideFactors:
    """A `FactorSource`. `valuation` is that of the class experience, which may lag the calls."""

    workings: LossCostWorkings
    valuation: date

    def __call__(self, adjustment: Adjustment, component: str, year: int) -> Content | None:
        call = self.workings.experience.calls.get(_BASIS)
        if call is None or year not in call.years:
            return None
        components = self.workings.experience.components
        names = [component] if component in components else components
        method = {
            Adjustment.DEVELOPMENT: self._development,
            Adjustment.BENEFITS: self._benefits,
            Adjustment.TREND: self._trend,
        }[adjustment]
        factors = {name: method(name, year) for name in names}
        known = {name: factor for name, factor in factors.items() if factor is not None}
        if len(known) < len(names):
            is_level = adjustment is Adjustment.BENEFITS
            return Input.method(1, "No benefit changes") if is_level else None
        return known[names[0]] if len(names) == 1 else self._combined(adjustment, known, year)

    def _combined(self, adjustment: Adjustment, factors: dict[str, Formula], year: int) -> Formula:
        """One factor for unsplit class losses, on the state's mix of ultimate losses that year."""
        losses = {
            name: self.workings.development.filed[_BASIS].losses[name][year] for name in factors
        }
        whole = total(losses.values())
        if adjustment is Adjustment.DEVELOPMENT:
            return whole / total(losses[name] / factor for name, factor in factors.items())
        return total(losses[name] * factor for name, factor in factors.items()) / whole

    def _development(self, component: str, year: int) -> Formula | None:
        """Paid plus case, read along a straight line between the pattern's ages."""
        pattern = self.workings.development.filed[_BASIS].patterns[component][
            Measure.PAID_PLUS_CASE
        ]
        age, ages = age_months(year, self.valuation), pattern.triangle.ages
        if age in ages or age > ages[-1]:
            return pattern.to_ultimate(age)
        if age < ages[0]:
            return None
        position = bisect_left(ages, age)
        younger, older = ages[position - 1], ages[position]
        start, end = pattern.to_ultimate(younger), pattern.to_ultimate(older)
        return start + (end - start) * (age - younger) / (older - younger)

    def _benefits(self, component: str, year: int) -> Formula | None:
        benefits = self.workings.benefits
        past, proposed = benefits.on_level[_BASIS].get(component), benefits.proposed.get(component)
        factors = [factor for factor in (past and past[year], proposed) if factor]
        return product(factors) if factors else None

    def _trend(self, component: str, year: int) -> Formula:
        trends, length = self.workings.trends.selected, self.workings.trends.lengths[_BASIS]
        return length.factor(year, trends.projected[component], trends.historical.get(component))
