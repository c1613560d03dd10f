"""What a claims-made filing settles for the next: its proposed rates become the current ones."""

from collections.abc import Mapping
from datetime import date

from schemas.spec.claims_made import CarriedRates, ClaimsMadeSpec, CurrentRates
from schemas.spec.levels import ApprovedChange
from schemas.worksheet import significant_decimals
from tasks.core.context import PastFiling
from tasks.kinds.claims_made.sheets import dollar_decimals
from tasks.methods.expenses.next_year import with_cost_year, with_level


def next_spec(
    spec: ClaimsMadeSpec, filed: PastFiling[ClaimsMadeSpec], approved: ApprovedChange | None
) -> ClaimsMadeSpec:
    figures, day = filed.figures, filed.spec.effective_date
    years, proposed = (
        range(1, filed.spec.mature_year + 1),
        figures.get("summary.selected_change", 0.0),
    )
    current = CurrentRates(
        base_rate=figures["rates.base_rate"],
        expense_constant=figures["rates.selected_constant"],
        step_factors=tuple(figures[f"factors.step[{year}]"] for year in years),
        tail_factors=tuple(figures[f"factors.tail[{year}]"] for year in years),
        carried=CarriedRates(effective_date=day, change=proposed),
    )
    credibility = spec.credibility
    if credibility and credibility.prior_effective_date:
        review = {
            "prior_indicated": figures["summary.indicated_change"],
            "prior_taken": proposed,
            "prior_effective_date": day,
        }
        credibility = credibility.model_copy(update=review)
    by_year = tuple(entry.moved(1) for entry in spec.development.by_year)
    development = spec.development.model_copy(update={"by_year": by_year})
    update = {"current": current, "credibility": credibility, "development": development}
    underwriting = with_cost_year(spec.underwriting, figures)
    if average := figures.get("current.premium"):
        average = round(average, significant_decimals(average, 8))
        underwriting = with_level(underwriting, filed.spec, average_premium=average)
    spec = spec.model_copy(update={**update, "underwriting": underwriting})
    return with_approvals(spec, {day: approved}) if approved else spec


def with_approvals(spec: ClaimsMadeSpec, approved: Mapping[date, ApprovedChange]) -> ClaimsMadeSpec:
    """Spread any other change than the one proposed evenly over the base rate and the constant."""
    current, credibility = spec.current, spec.credibility
    if current is None or (carried := current.carried) is None:
        return spec
    actual = approved.get(carried.effective_date)
    if actual is None or actual.change == carried.change:
        return spec
    scale = (1 + actual.change) / (1 + carried.change)
    rates = {
        "base_rate": current.base_rate * scale,
        "expense_constant": current.expense_constant * scale,
    }
    decimals = dollar_decimals(current.base_rate)
    update: dict[str, object] = {key: round(rate, decimals) for key, rate in rates.items()}
    update["carried"] = carried.model_copy(update={"change": actual.change})
    if credibility and credibility.prior_effective_date == carried.effective_date:
        credibility = credibility.model_copy(update={"prior_taken": actual.change})
    return spec.model_copy(
        update={"current": current.model_copy(update=update), "credibility": credibility}
    )
