"""A synthetic state's approved loss costs, which follow its true costs a few points out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from ratefiling.demo.synthetic import days
from ratefiling.demo.synthetic.days import FIRST_YEAR, LAST_YEAR, Floats
from ratefiling.demo.synthetic.laws import IN_FORCE_LAW_DATE
from ratefiling.demo.synthetic.world import FIRST_TREND_YEAR, SyntheticState, slow_cycle, step_index


@dataclass(frozen=True)
class LevelChange:
    effective_date: date
    change: float
    in_force: bool = False


@dataclass(frozen=True, eq=False)
class SyntheticLossCosts:
    """Premium for a unit of payroll before the experience mod, with adjustment expense in it."""

    state: SyntheticState
    first: float
    changes: tuple[LevelChange, ...]

    def with_changes(self, approved: Mapping[int, float]) -> "SyntheticLossCosts":
        """The loss costs with these changes in place of those years' own of 1 January."""
        by_day = {date(year, 1, 1): change for year, change in approved.items()}
        changes = (
            replace(step, change=by_day.get(step.effective_date, step.change))
            for step in self.changes
        )
        return replace(self, changes=tuple(changes))

    def before(self, when: date) -> float:
        """The loss cost in effect on the eve of a day."""
        eve = days.day_of(when) - 1
        return float(self.first * self._by_policy_date[eve] * self._by_cover_date[eve])

    def earned_premium(self, policy_year: int, by_end_of: int) -> float:
        """Standard premium, as it will stand once every payroll has been audited."""
        earned = self.state.over_policy_year(
            policy_year, self._charged_wage_level, through=days.year_end(by_end_of)
        )
        manual = self.first * earned @ self._by_policy_date[days.days_of(policy_year)]
        return float(manual) * self.state.mod(policy_year)

    @cached_property
    def _by_policy_date(self) -> Floats:
        return self._index(in_force=False)

    @cached_property
    def _by_cover_date(self) -> Floats:
        return self._index(in_force=True)

    @cached_property
    def _charged_wage_level(self) -> Floats:
        return self.state.wage_level * self._by_cover_date

    def _index(self, *, in_force: bool) -> Floats:
        chosen = (step for step in self.changes if step.in_force == in_force)
        return step_index([(step.effective_date, step.change) for step in chosen])


def approve_loss_costs(state: SyntheticState) -> SyntheticLossCosts:
    """Loss costs, changed each 1 January and for the law that reached policies in force."""
    margins = 1 + 0.04 * slow_cycle(state.random("margins"), period_years=11)

    def approved(year: int) -> float:
        adequate = state.expected_losses(year) * (1 + state.lae) / state.payroll(year)
        return adequate / state.mod(year) * float(margins[year - FIRST_YEAR])

    [law] = (law for law in state.laws if law.effective_date == IN_FORCE_LAW_DATE)
    first = level = approved(FIRST_TREND_YEAR)
    changes = []
    for year in range(FIRST_TREND_YEAR + 1, LAST_YEAR):
        changes.append(LevelChange(date(year, 1, 1), round(approved(year) / level - 1, 3)))
        level *= 1 + changes[-1].change
        if year == law.effective_date.year:
            effect = round((law.indemnity + law.medical) / 2, 3)
            changes.append(LevelChange(law.effective_date, effect, in_force=True))
            level *= 1 + effect
    return SyntheticLossCosts(state, first, tuple(changes))
