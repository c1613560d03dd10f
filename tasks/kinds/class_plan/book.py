"""A book of policies with its claims, checked, and split into experience and policies in force."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICIES, POLICY_CLAIMS, RATING_PLAN, TERM_START
from schemas.errors import DataError, SpecError
from schemas.findings import Dimension
from schemas.manual import Manual
from schemas.spec.class_plan_table import ClassPlan, RelativityMethod
from schemas.spec.filing import LineSpec
from schemas.state_data import StateData, load_ids
from schemas.wording import counted, listed, spans
from tasks.core.arrays import Floats, Mask
from tasks.core.questions import DataQuestion, Fact
from tasks.core.review import refusal
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.claims import (
    ambiguous_claims,
    claim_questions,
    disagreeing_counts,
    policy_positions,
)
from tasks.kinds.class_plan.current_rates import CurrentPlan, current_rates
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.in_force import PoliciesInForce, in_force, rows_in_force
from tasks.kinds.class_plan.last_rows import last_rows
from tasks.kinds.class_plan.levels import lookalike_levels, model_columns, read_levels
from tasks.kinds.class_plan.manual import column_named, current_manual

_LEAP_YEAR = 366 / 365  # its exposure, where a year is counted as 365 days


@dataclass(frozen=True, eq=False)
class PolicyBook:
    """A plan's checked data. `policies` and `claims` are the experience years' rows, as loaded."""

    policies: pd.DataFrame
    claims: pd.DataFrame
    experience: PolicyExperience
    in_force: PoliciesInForce
    current: CurrentPlan | None
    questions: list[DataQuestion]
    manual: Manual | None = None
    """The current rates, if they are a manual. Its tables' levels are then found by coverage."""


def open_book(
    papers: Workpapers, spec: LineSpec, section: ClassPlan, data: StateData
) -> PolicyBook:
    return _open_book(papers, section, data, spec.valuation.year, spec.policy_term_months)


@step
def _open_book(
    papers: Workpapers, section: ClassPlan, data: StateData, last_year: int, term_months: int
) -> PolicyBook:
    loaded, manual, current = data.require(POLICIES), current_manual(data), None
    groups = [own.larger_group for own in section.variables.values() if own.larger_group]
    if manual:
        manual = manual.latest()
        section = section.keeping(section.used_as("model"))
    else:
        current = current_rates(data, section)
        _check_against(current, section)
    in_years = _in_years(loaded, section.years, last_year)
    is_in_force = rows_in_force(papers, loaded, last_year)
    if not manual:
        is_in_force = _without_replaced(papers, loaded, is_in_force)
    is_read = in_years | is_in_force
    claims = _claims(data, loaded, in_years, is_read)
    policies = loaded[is_read].reset_index(drop=True)
    in_years, is_in_force = in_years[is_read], is_in_force[is_read]

    columns = model_columns(policies, [*section.columns, *groups])
    terms = [variable.term(name) for name, variable in section.variables.items()]
    levels = read_levels(columns, terms, current.relativities.tables if current else {}, data)
    exposure = _exposure(policies, section, term_months)
    matched = claims[claims["position"] >= 0]
    listed_counts = pd.Series(np.bincount(matched["position"], minlength=len(policies)))
    rows = policies[in_years]
    questions = [
        disagreeing_counts(rows, listed_counts[in_years], section.claim_counts),
        *_exposure_questions(rows, section, term_months),
        *lookalike_levels(levels, policies["row_id"]),
        *claim_questions(claims, policies["exposure"]),
    ]
    own_counts = _own_counts(policies, in_years) if section.claim_counts == "policies" else None
    whole = PolicyExperience(columns, levels, exposure, matched[matched["amount"] > 0], own_counts)
    experience = whole.subset(in_years & (exposure > 0))
    if experience.claims.empty:
        raise DataError(
            "No claim with a cost belongs to a policy with exposure in the experience. Check that "
            "the two files write policy numbers and years alike, and check class_plan.years."
        )
    questions += _years_without_claims(experience)
    told = Workpapers(papers.precision) if manual else papers  # a manual rerates whole terms
    renewing = in_force(told, policies[is_in_force], levels[is_in_force], exposure[is_in_force])
    asked = list(filter(None, questions))
    return PolicyBook(rows, claims, experience, renewing, current, asked, manual)


def _without_replaced(papers: Workpapers, policies: pd.DataFrame, is_in_force: Mask) -> Mask:
    """A row with no written exposure counts only for its own time, so no later one replaces it."""
    is_whole = is_in_force & policies["written_exposure"].notna().to_numpy()
    last = last_rows(papers, policies[is_whole], column_named(policies, TERM_START))
    return is_in_force & (~is_whole | policies.index.isin(last.index))


def _check_against(current: CurrentPlan | None, section: ClassPlan) -> None:
    """No variable may leave the plan unremarked, and nothing may rest on rates that are missing."""
    idle = [key for key in ("expense_fee", "coverages", "unchanged") if getattr(section, key)]
    idle += [f"variables.{name}.table" for name, own in section.variables.items() if own.table]
    if idle:
        raise SpecError(
            f"class_plan.{idle[0]} needs a rate manual, and none is loaded for this state and "
            "line. Ingest it, or remove the key."
        )
    if not section.charged:
        raise SpecError(
            'class_plan.variables: no variable is charged for. Give one use = "rate" or "keep".'
        )
    rated = current.relativities.tables if current else {}
    if unnamed := [name for name in rated if name not in section.variables]:
        raise SpecError(
            f"The current plan rates on {listed(unnamed)}, which the spec does not name. Add "
            f'[class_plan.variables.{unnamed[0]}], with use = "rate", "keep" or "drop".'
        )
    if missing := [name for name in section.used_as("keep", "drop") if name not in rated]:
        raise SpecError(
            f"class_plan.variables.{missing[0]}: no current plan rates on it, so there is nothing "
            f"to {section.variables[missing[0]].use}. Ingest the {RATING_PLAN.name}, or change use."
        )
    by_loss_ratio = section.method in (
        RelativityMethod.LOSS_RATIO,
        RelativityMethod.ONE_WAY_LOSS_RATIO,
    )
    needs = {"method": by_loss_ratio, "caps": section.caps is not None}
    if current is None and (keys := [key for key, needed in needs.items() if needed]):
        raise SpecError(
            f"class_plan.{keys[0]} needs current rates, and no {RATING_PLAN.name} is loaded for "
            "this state and line. Ingest it, or change that setting."
        )


def _in_years(policies: pd.DataFrame, years: tuple[int, ...], last_year: int) -> Mask:
    year = policies["year"]
    if year.isna().all():
        if years:
            raise SpecError("class_plan.years: the policies have no year to choose by. Remove it.")
        return np.ones(len(year), bool)
    if year.isna().any():
        raise DataError(
            "Some policies have a year and some have none, so the same ones may be there twice. "
            "Give every row a year, and withdraw the load that has none."
        )
    known = {int(given) for given in year.unique() if given <= last_year}
    if not known:
        raise DataError(f"Every policy is of a year after the valuation, {last_year}. Correct it.")
    if missing := set(years) - known:
        raise SpecError(
            f"class_plan.years: there are no policies of {spans(missing)}. Up to the valuation, "
            f"those loaded are of {spans(known)}."
        )
    return year.isin(years or known).to_numpy(bool)


def _claims(data: StateData, policies: pd.DataFrame, in_years: Mask, is_read: Mask) -> pd.DataFrame:
    """The claims of the experience years, each with its policy's position among the rows read."""
    claims = data.require(POLICY_CLAIMS)
    if claims["year"].isna().any() and claims["year"].notna().any():
        loads = claims.groupby(load_ids(claims))["year"].count()
        if (loads == 0).any():
            raise DataError(
                "One file of claims has years and another has none, so the same claims may be "
                "there twice. Give every row a year, and withdraw the load that has none."
            )
    position = policy_positions(policies, claims)
    is_matched, place = position >= 0, position.clip(lower=0)
    years = policies["year"][in_years].dropna().unique()
    may_be_in_years = claims["year"].isna() | claims["year"].isin(years) | (not len(years))
    renumbered = position.mask(is_matched, (is_read.cumsum() - 1)[place])
    claims = claims.assign(position=renumbered)[
        np.where(is_matched, in_years[place], may_be_in_years)
    ]
    if question := ambiguous_claims(claims):
        raise refusal([question], data)
    return claims


def _exposure(policies: pd.DataFrame, section: ClassPlan, term_months: int) -> Floats:
    exposure, term = policies["exposure"].to_numpy(float), term_months / 12
    is_cut = (exposure > term * _LEAP_YEAR) & (section.long_exposure == "cap")
    return np.where(is_cut, term, exposure)


def _exposure_questions(
    rows: pd.DataFrame, section: ClassPlan, term_months: int
) -> Iterator[DataQuestion]:
    def question(edit: str, found: pd.DataFrame, message: str, **facts: Fact) -> DataQuestion:
        return DataQuestion(
            edit=edit,
            dimension=Dimension.REASONABLENESS,
            dataset=POLICIES,
            row_ids=found["row_id"].tolist(),
            column="exposure",
            message=message.format(counted(len(found), "policy row")),
            facts={"count": len(found), **facts},
        )

    exposure, setting = rows["exposure"], section.long_exposure
    if len(found := rows[exposure == 0]):
        yield question("zero_exposure", found, "Left out of the experience: {} with no exposure.")
    if setting != "expected" and len(found := rows[exposure > term_months / 12 * _LEAP_YEAR]):
        treatment = "cut to the term" if setting == "cap" else "used as given"
        message = (
            f"Exposure is longer than the term of {counted(term_months, 'month')} on {{}}. It is "
            f"{treatment} (class_plan.long_exposure)."
        )
        yield question("exposure_above_term", found, message, months=term_months, variant=setting)


def _years_without_claims(experience: PolicyExperience) -> Iterator[DataQuestion]:
    years = experience.policies["year"]
    if bare := set(years.dropna().unique()) - set(years[experience.losses > 0].dropna().unique()):
        yield DataQuestion(
            edit="year_without_claims",
            dimension=Dimension.COMPLETENESS,
            dataset=POLICY_CLAIMS,
            row_ids=[],
            message=f"The policies of {spans(bare)} have no claims, yet count as experience. "
            "Ingest their claims, or leave them out with class_plan.years.",
            facts={"years": sorted(bare)},
        )


def _own_counts(policies: pd.DataFrame, in_years: Mask) -> Floats:
    if blank := int(policies["claim_count"][in_years].isna().sum()):
        raise SpecError(
            f'class_plan.claim_counts is "policies", but the count is blank on '
            f'{counted(blank, "policy row")}. Fill it in, or set "claims".'
        )
    return policies["claim_count"].to_numpy(float, na_value=0)
