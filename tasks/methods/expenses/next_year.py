"""Underwriting expense in the spec of the year after a filing."""

from collections.abc import Mapping
from datetime import timedelta

from schemas.spec.filing import FilingSpec
from schemas.spec.levels import ApprovedChange
from schemas.spec.selections import selected_values
from schemas.spec.underwriting import Underwriting


def with_cost_year(settings: Underwriting, figures: Mapping[str, float]) -> Underwriting:
    """Pin given dollars to their own year's costs, or they would lose a year of trend."""
    if all(category.per_exposure is None for category in settings.categories.values()):
        return settings
    return settings.model_copy(update={"cost_year": int(figures["underwriting.fixed.from"])})


def with_rates_dated(
    settings: Underwriting, filed: FilingSpec, approved: ApprovedChange | None
) -> Underwriting:
    """Date typed fixed ratios by the filing's current rates, so that its change restates them."""
    changed = min(filed.effective_date, (approved or filed).effective_date)
    return with_level(settings, filed, rates_as_of=changed - timedelta(days=1))


def with_level(settings: Underwriting, filed: FilingSpec, **level: object) -> Underwriting:
    """Give the key that names its rate level to each typed fixed ratio that has none."""
    named = {
        name: settings.categories[name].model_copy(update=level)
        for name in settings.typed_fixed_ratios(selected_values(filed))
        if not settings.categories[name].names_its_level
    }
    return settings.model_copy(update={"categories": settings.categories | named})
