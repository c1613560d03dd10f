"""What a warranty filing settles for the next one."""

from collections.abc import Mapping
from datetime import date

from schemas.spec.approvals import as_approved
from schemas.spec.levels import ApprovedChange
from schemas.spec.warranty import WarrantyPremium, WarrantySpec
from tasks.core.context import PastFiling
from tasks.methods.expenses.next_year import with_cost_year, with_rates_dated


def next_spec(
    spec: WarrantySpec, filed: PastFiling[WarrantySpec], approved: ApprovedChange | None
) -> WarrantySpec:
    """The spec with its filing's change now part of the history."""
    changes = (*spec.premium.approved_changes, *filter(None, [approved]))
    underwriting = with_cost_year(spec.underwriting, filed.figures)
    return spec.model_copy(
        update={
            "premium": WarrantyPremium(approved_changes=changes),
            "underwriting": with_rates_dated(underwriting, filed, approved),
        }
    )


def with_approvals(spec: WarrantySpec, approved: Mapping[date, ApprovedChange]) -> WarrantySpec:
    changes = as_approved(spec.premium.approved_changes, approved, spec.effective_date)
    premium = spec.premium.model_copy(update={"approved_changes": changes})
    return spec.model_copy(update={"premium": premium})
