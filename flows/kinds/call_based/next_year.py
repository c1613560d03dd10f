"""What a loss cost filing settles for the next one."""

from collections.abc import Mapping
from datetime import date

from schemas.spec.approvals import as_approved
from schemas.spec.large_losses import FiledThresholds
from schemas.spec.levels import ApprovedChange, ProposedBenefitChange
from schemas.spec.loss_cost import CallSpec


def next_spec(filed: CallSpec, figure: Mapping[str, float], approved: ApprovedChange) -> CallSpec:
    """The spec with what its filing settled now part of the history."""
    experience, large = filed.experience, filed.large_losses
    years = {
        key: tuple(year + 1 for year in getattr(experience, key))
        for key in ("policy_years", "accident_years")
    }
    thresholds = FiledThresholds(
        accident_year=large.thresholds_in_force.accident_year
        | _thresholds(figure, "accident_year"),
        policy_year=large.thresholds_in_force.policy_year | _thresholds(figure, "policy_year"),
    )
    provisions = {
        "current_lae": figure["expenses.selected_lae"],
        "current_assessments": figure["expenses.selected_assessments"],
    }
    by_year = tuple(entry.moved(1) for entry in filed.development.by_year)
    history = (*filed.premium.approved_changes, approved)
    benefits = tuple(
        _carried(
            change,
            figure.get(f"benefits.weekly_{number}.effect"),
            "trend.selected[Total]" in figure,
        )
        for number, change in enumerate(filed.benefits.proposed, 1)
    )
    return filed.model_copy(
        update={
            "experience": experience.model_copy(update=years),
            "large_losses": large.model_copy(
                update={"filed_thresholds": thresholds, "prior_premium": None, "recalibrate": False}
            ),
            "development": filed.development.model_copy(update={"by_year": by_year}),
            "premium": filed.premium.model_copy(update={"approved_changes": history}),
            "benefits": filed.benefits.model_copy(update={"proposed": benefits}),
            "expenses": filed.expenses.model_copy(update=provisions),
        }
    )


def with_approvals(spec: CallSpec, approved: Mapping[date, ApprovedChange]) -> CallSpec:
    changes = as_approved(spec.premium.approved_changes, approved, spec.effective_date)
    premium = spec.premium.model_copy(update={"approved_changes": changes})
    return spec.model_copy(update={"premium": premium})


def _thresholds(figure: Mapping[str, float], basis: str) -> dict[int, float]:
    line = f"large_losses.thresholds.{basis}["
    found = {int(a[len(line) : -1]): value for a, value in figure.items() if a.startswith(line)}
    return dict(sorted(found.items()))


def _carried(
    change: ProposedBenefitChange, priced: float | None, is_unsplit: bool
) -> ProposedBenefitChange:
    """A change that was priced on the wage distribution keeps the effect that was filed."""
    update: dict[str, object] = {"carried": True}
    if priced is not None:
        update |= {"weekly": None, "total" if is_unsplit else "indemnity": priced}
    return change.model_copy(update=update)
