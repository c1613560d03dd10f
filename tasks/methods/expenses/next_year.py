"""Underwriting expense in the spec of the year after a filing."""

from collections.abc import Mapping

from schemas.spec.underwriting import Underwriting


def with_cost_year(settings: Underwriting, figures: Mapping[str, float]) -> Underwriting:
    """Pin given dollars to their own year's costs, or they would lose a year of trend."""
    if all(category.per_exposure is None for category in settings.categories.values()):
        return settings
    return settings.model_copy(update={"cost_year": int(figures["underwriting.fixed.from"])})
