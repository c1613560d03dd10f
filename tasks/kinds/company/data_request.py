"""What a company filing's spec asks to have derived from transactions."""

import math

from schemas.derived import CoverageRequest, DataRequest, PolicyRequest
from schemas.spec.company import CompanySpec
from schemas.spec.experience import Basis
from schemas.spec.transactions import CompanyTransactions
from schemas.state_data import StateData
from tasks.kinds.company.coverage import Settings
from tasks.kinds.company.thresholds import limits_by_year
from tasks.kinds.company.year_basis import YearBasis

_SAME_LIMIT = 1e-3  # a de-trended limit that is rolled forward keeps each year's, but for rounding


def company_request(spec: CompanySpec) -> DataRequest:
    names = sorted({name for _, name in spec.coverages_named()})
    coverages = tuple((name, _of_coverage(spec, name)) for name in names)
    settings = spec.transactions.model_copy(update={"tolerance": CompanyTransactions().tolerance})
    policies = _policies(spec, names)
    return DataRequest(
        settings, spec.policy_term_months, _of_coverage(spec, ""), coverages, policies
    )


def _own(section: Settings, name: str) -> Settings:
    """Shared keys that are incomplete by themselves are checked only if a coverage takes them."""
    return section.of(name) if name in section.coverages else section


def _of_coverage(spec: CompanySpec, name: str) -> CoverageRequest:
    experience, development = _own(spec.experience, name), _own(spec.development, name)
    excess, catastrophe = _own(spec.excess, name), _own(spec.catastrophe, name)
    premium_trend, loss_trend = _own(spec.premium_trend, name), _own(spec.loss_trend, name)
    month = experience.year_end_month
    calendar = YearBasis(experience.basis, month, spec.policy_term_months, spec.valuation)
    is_countrywide = bool(spec.countrywide and spec.countrywide.loss_trend)
    fits_losses = loss_trend.is_worked_out and (loss_trend.source == "trend_data" or is_countrywide)
    return CoverageRequest(
        by_policy_year=experience.basis is Basis.POLICY_YEAR,
        year_end_month=month,
        step_months=development.step_months,
        cycle_month=development.cycle_month,
        limits=tuple(limits_by_year(spec, excess, calendar).items()),
        per_occurrence=excess.per == "occurrence",
        with_expense=_own(spec.adjustment_expense, name).allocated == "with_losses",
        has_catastrophe_load=bool(catastrophe.non_modelled or catastrophe.modelled),
        catastrophe_base=catastrophe.non_modelled.base if catastrophe.non_modelled else None,
        premium_quarters=premium_trend.quarters if premium_trend.is_worked_out else None,
        loss_quarters=loss_trend.quarters if fits_losses else None,
    )


def _policies(spec: CompanySpec, names: list[str]) -> PolicyRequest:
    plan, sections = spec.class_plan, [spec.premium, *(_own(spec.premium, name) for name in names)]
    if any(section.on_level == "rerating" for section in sections):
        columns = plan.columns if plan else ()
        return PolicyRequest(columns, with_claims=bool(plan and plan.variables), as_experience=True)
    if plan:
        return PolicyRequest(plan.columns, plan.years, with_claims=bool(plan.variables))
    return PolicyRequest(with_claims=False, only_for_manual=True)


def is_derived_alike(
    spec: CompanySpec, data: StateData, other: CompanySpec, other_data: StateData
) -> bool:
    """Whether two runs treat any transactions alike, so that changed data is a correction."""
    if not (data.derivations and other_data.derivations):
        return True
    first, second = company_request(spec), company_request(other)
    for name in ("", *dict(first.coverages), *dict(second.coverages)):
        own, others = first.of(name), second.of(name)
        limits = [dict(each.limits).get(spec.valuation.year, 0) for each in (own, others)]
        rules = [(each.per_occurrence, each.has_catastrophe_load) for each in (own, others)]
        if rules[0] != rules[1] or not math.isclose(*limits, rel_tol=_SAME_LIMIT):
            return False
    return dict(first.settings) == dict(second.settings)
