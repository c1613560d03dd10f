"""What a company filing settles for the next one."""

from datetime import date

from flows.kinds.company.next_dates import with_dates_moved
from schemas.spec.approvals import Approvals, CoverageApproval, check_agrees, left_out, proposed_day
from schemas.spec.company import CompanySpec
from schemas.spec.company_experience import CompanyChange, CompanyPremium
from schemas.spec.company_indication import CompanyCredibility
from schemas.spec.company_losses import Excess
from schemas.spec.levels import ApprovedChange, is_same_change
from schemas.worksheet import significant_decimals
from tasks.core.context import PastFiling
from tasks.core.timeline import time_of
from tasks.kinds.company.capped_changes import filed_beyond_cap
from tasks.kinds.company.combined import filed_coverages
from tasks.methods.expenses.next_year import with_cost_year, with_rates_dated

_DECIMALS = 4


def next_spec(
    spec: CompanySpec, filed: PastFiling[CompanySpec], approved: ApprovedChange | None
) -> CompanySpec:
    """The next spec, with the filing's change in its history and as the last review."""
    spec = with_dates_moved(spec, filed.spec)
    underwriting = with_cost_year(spec.underwriting, filed.figures)
    moved = {
        "premium": _undated(spec.premium),
        "underwriting": with_rates_dated(underwriting, filed, approved),
        "excess": _at_later_costs(spec.excess, spec.effective_date, filed.spec.effective_date),
    }
    spec = spec.model_copy(update=moved)
    if approved is None:
        return spec
    proposed, credibility = _proposed_changes(filed), spec.credibility
    for change in proposed:
        credibility = _reviewed(credibility, filed, change)
    history = (*spec.premium.approved_changes, *proposed)
    premium = spec.premium.model_copy(update={"approved_changes": history})
    spec = spec.model_copy(update={"premium": premium, "credibility": credibility})
    return spec if approved.assumed else with_approvals(spec, {filed.spec.effective_date: approved})


def with_approvals(spec: CompanySpec, approved: Approvals) -> CompanySpec:
    """Bring each carried change to what is on record as approved, and add any that is left out."""
    changes, credibility = [], spec.credibility
    for change in (change for change in spec.premium.approved_changes if not change.recorded):
        if (day := proposed_day(change, approved)) is None:
            changes.append(change)
            continue
        changes.append(charged := _as_approved(change, approved[day]))
        if charged.change != change.change:
            credibility = _with_taken(credibility, day, change, charged.change)
    own = [
        change
        for name in spec.premium.coverages
        for change in spec.premium.of(name).approved_changes
    ]
    for actual in left_out([*changes, *own], approved, spec.effective_date):
        parts = actual.coverages if isinstance(actual, CoverageApproval) else {}
        whole = CompanyChange(
            effective_date=actual.effective_date, change=actual.change, recorded=True
        )
        of_whole = {"overall": actual.change, "approved_by_coverage": True}
        changes += [
            whole.model_copy(update={"coverage": name, "change": part, **of_whole})
            for name, part in parts.items()
        ] or [whole]
    premium = spec.premium.model_copy(update={"approved_changes": tuple(changes)})
    return spec.model_copy(update={"premium": premium, "credibility": credibility})


def with_later_approval(
    spec: CompanySpec, filed: PastFiling[CompanySpec], approved: ApprovedChange
) -> CompanySpec:
    """Note each coverage's approved change, which this filing's current rates must not hold."""
    charged = [_as_approved(change, approved) for change in _proposed_changes(filed)]
    later = (*spec.premium.later_approvals, *charged)
    premium = spec.premium.model_copy(update={"later_approvals": later})
    return spec.model_copy(update={"premium": premium})


def _as_approved(change: CompanyChange, actual: ApprovedChange) -> CompanyChange:
    """A coverage's own approval, or else its part of the overall one, in proportion."""
    parts = actual.coverages if isinstance(actual, CoverageApproval) else {}
    if change.coverage in parts:
        taken = parts[change.coverage]
    elif change.overall in (None, change.change):
        taken = actual.change
    elif change.overall == actual.change:
        taken = change.change
    else:
        scale = (1 + actual.change) / (1 + (change.overall or 0))
        taken = round((1 + change.change) * scale - 1, _DECIMALS)
    if not change.follows_record:
        if change.coverage is None or change.coverage in parts:
            check_agrees(change, actual.effective_date, taken)
        return change
    sizes = [(taken, change.change), (actual.change, change.overall or actual.change)]
    is_as_listed = all(is_same_change(*pair) for pair in sizes)  # else the cap holds more or less
    return change.model_copy(
        update={
            "beyond_cap": change.beyond_cap if is_as_listed else None,
            "effective_date": actual.effective_date,
            "change": taken,
            "overall": None if change.overall is None else actual.change,
            "assumed": False,
            "approved_by_coverage": change.coverage in parts,
        }
    )


def _at_later_costs(excess: Excess, effective_date: date, filed_for: date) -> Excess:
    """A de-trended limit rises by its trend, so that each past year keeps its threshold."""
    moved, years = excess, time_of(effective_date) - time_of(filed_for)
    for name in (None, *excess.coverages):
        own = excess.of(name) if name else excess
        if own.limit and (own.trend or excess.trend):
            limit = own.limit * (1 + (own.trend or 0)) ** years
            moved = moved.changed(name, limit=float(round(limit)))
    return moved


def _undated(premium: CompanyPremium) -> CompanyPremium:
    """Without `rates_as_of` and `later_approvals`, which describe one year's data."""
    coverages = {
        name: {key: value for key, value in own.items() if key != "rates_as_of"}
        for name, own in premium.coverages.items()
    }
    undated = {"rates_as_of": None, "later_approvals": (), "coverages": coverages}
    return premium.model_copy(update=undated)


def _proposed_changes(filed: PastFiling[CompanySpec]) -> list[CompanyChange]:
    """The change that each coverage is charged. A plan of one base rate gives them all one."""
    day, overall = filed.spec.effective_date, filed.figures["summary.selected_change"]
    names = filed_coverages(filed.figures)
    is_alone = len(names) <= 1
    has_manual = any(key.startswith("class_plan.base_rates.") for key in filed.figures)
    return [
        CompanyChange(
            effective_date=day,
            change=overall
            if is_alone or (filed.spec.class_plan and not has_manual)
            else filed.figures[f"indication.{name}.proposed_change"],
            assumed=True,
            coverage=name or None,
            overall=None if is_alone else overall,
            beyond_cap=filed_beyond_cap(filed.figures, name),
        )
        for name in names or [""]
    ]


def _reviewed(
    credibility: CompanyCredibility, filed: PastFiling[CompanySpec], change: CompanyChange
) -> CompanyCredibility:
    settings = credibility.of(change.coverage or "")
    if settings.complement != "trended_present_rates":
        return credibility
    sheet = ".".join(filter(None, ["indication", change.coverage]))
    indicated = filed.figures[f"{sheet}.indicated_change"]
    keys: dict[str, object] = {
        "prior_indicated": indicated,
        "prior_taken": change.change,
        "prior_effective_date": change.effective_date,
    }
    if settings.present_pure_premium:
        needed = filed.figures[f"{sheet}.weighted_pure_premium"]
        present = needed * (1 + change.change) / (1 + indicated)
        keys["present_pure_premium"] = _as_written(present)
    return credibility.changed(change.coverage, **keys)


def _with_taken(
    credibility: CompanyCredibility, day: date, proposed: CompanyChange, taken: float
) -> CompanyCredibility:
    settings = credibility.of(proposed.coverage or "")
    if settings.prior_effective_date != day:
        return credibility
    keys = {"prior_taken": taken}
    if present := settings.present_pure_premium:
        keys["present_pure_premium"] = _as_written(present * (1 + taken) / (1 + proposed.change))
    return credibility.changed(proposed.coverage, **keys)


def _as_written(pure_premium: float) -> float:
    """A pure premium to eight digits, since an exposure may be as small as a dollar of payroll."""
    return round(pure_premium, significant_decimals(pure_premium, 8))
