"""Underwriting expense in the spec of the year after a filing."""

from collections.abc import Mapping
from datetime import timedelta

from schemas.spec.filing import FilingSpec
from schemas.spec.levels import ApprovedChange, spec_changes
from schemas.spec.selections import selected_values
from schemas.spec.underwriting import Underwriting
from tasks.core.context import PastFiling


def with_cost_year(settings: Underwriting, figures: Mapping[str, float]) -> Underwriting:
    """Pin given dollars to their own year's costs, or they would lose a year of trend."""
    if all(category.per_exposure is None for category in settings.categories.values()):
        return settings
    return settings.model_copy(update={"cost_year": int(figures["underwriting.fixed.from"])})


def with_rates_dated(
    settings: Underwriting, filed: PastFiling[FilingSpec], approved: ApprovedChange | None
) -> Underwriting:
    """Date typed fixed ratios by the last change that the filing knew, or else by its valuation.

    Its own change then restates them, and so does one that it was filed without.
    """
    spec = filed.spec
    changed = min(spec.effective_date, (approved or spec).effective_date)
    known = [*filed.change_days, *(change.effective_date for change in spec_changes(spec))]
    last = max([spec.valuation, *(day for day in known if day < spec.effective_date)])
    return with_level(settings, spec, rates_as_of=min(last, changed - timedelta(days=1)))


def with_level(settings: Underwriting, filed: FilingSpec, **level: object) -> Underwriting:
    """Give the key that names its rate level to each typed fixed ratio that has none."""
    named = {
        name: settings.categories[name].model_copy(update=level)
        for name in settings.typed_fixed_ratios(selected_values(filed))
        if not settings.categories[name].names_its_level
    }
    return settings.model_copy(update={"categories": settings.categories | named})
