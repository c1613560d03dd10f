"""Rate changes that a renewal cap held back, which leave the rates beyond the change on record.

A filing's change is measured with its cap, and its base rates make up what the cap costs. So the
current rates are those without the cap: new business pays them at once, and renewals a term later.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from schemas.findings import Dimension
from schemas.names import caption
from schemas.spec.company import CompanySpec
from schemas.spec.levels import DAYS_EARLY, could_be_the_same, is_same_change
from schemas.worksheet import Input
from tasks.core.context import PastFiling
from tasks.core.questions import DataQuestion
from tasks.core.timeline import months_later
from tasks.kinds.company.coverage import Coverage
from tasks.methods.onlevel.index import Change
from tasks.methods.onlevel.rate_level import TOPIC, RateChange, RateLevel

_MATERIAL = 0.002
_DECIMALS = 4


class BeyondCap(RateChange):
    """The part of a change in the rates that its cap kept from the first renewals."""

    @property
    def indexed(self) -> Change:
        return replace(super().indexed, qualifier="beyond the cap")


def filed_beyond_cap(figures: Mapping[str, float], coverage: str) -> float | None:
    """How far a stored run's rates went beyond its change, or None if it capped no renewals."""
    label = caption(coverage or "all_coverages")
    capped, uncapped = (
        figures.get(f"class_plan.by_coverage.{name}_premium[{label}]")
        for name in ("proposed", "uncapped")
    )
    factor = uncapped / capped if capped and uncapped else None
    factor = factor or figures.get("class_plan.base_rate.respread")
    return round(factor - 1, _DECIMALS) if factor else None


def _stated(coverage: Coverage, change: RateChange) -> float | None:
    """The spec's `beyond_cap` for a change. One that was stated for another size does not serve."""
    stated = (
        own.beyond_cap
        for own in coverage.approved_changes
        if abs((own.effective_date - change.effective_date).days) < DAYS_EARLY
        and own.applies_to == change.applies_to
        and is_same_change(own.change, change.value)
    )
    return next((size for size in stated if size is not None), None)


def without_caps(coverage: Coverage, level: RateLevel) -> RateLevel:
    """The account with a further change after each that a cap held back."""
    changes: list[RateChange] = []
    for change in level.changes:
        changes.append(change)
        if size := _stated(coverage, change):
            effect = Input.spec(size, "premium.approved_changes")
            first = change.renewal_date or change.effective_date
            day = months_later(first, coverage.spec.policy_term_months)
            changes.append(
                BeyondCap(change.effective_date, effect, "new_policies", renewal_date=day)
            )
            coverage.disclose(
                TOPIC,
                f"The change of {change.key} was measured with a cap on renewals. The current "
                "rates are those without it, which new business is taken to have paid at once, "
                "and renewals a term later.",
            )
    return replace(level, changes=changes) if len(changes) > len(level.changes) else level


def beyond_caps_since(level: RateLevel, review: date) -> list[RateChange]:
    """What the caps held back of the changes at and since a review."""
    held = (change for change in level.changes if isinstance(change, BeyondCap))
    return [change for change in held if (review - change.effective_date).days < DAYS_EARLY]


def questions_on_caps(
    history: Sequence[PastFiling[CompanySpec]], levels: Sequence[tuple[Coverage, RateLevel]]
) -> Iterator[DataQuestion]:
    """Stop where a past filing capped its renewals, and the spec does not say what that held."""
    for filed in history:
        day, gaps = filed.spec.effective_date, []
        for coverage, level in levels:
            since = level.since(date.min)
            near = [x for x in since if x.effective_date == day]
            near = near or [x for x in since if could_be_the_same(day, x.effective_date)]
            if near and all(_stated(coverage, change) is None for change in near):
                gaps.append(filed_beyond_cap(filed.figures, coverage.name) or 0)
        if abs(gap := round(max(gaps, key=abs, default=0), 3)) > _MATERIAL:
            yield DataQuestion(
                edit="capped_change_on_level",
                dimension=Dimension.ACCURACY,
                message=f"The change filed for {day} was measured with a cap on renewals, and the "
                f"proposed rates went as far as {gap:+.1%} beyond it. The rate history lacks that "
                "part, so premium at current rates would be off by as much. List each coverage's "
                "change as it was made in premium.approved_changes, with its beyond_cap. For a "
                "rate manual, `ratefiling file RUN --approved` gives those figures.",
                facts={"gap": gap},
                blocking=True,
            )
