"""Robbin's study of one policy: its returns, and the provision that earns a target."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from schemas.errors import SpecError
from schemas.report import Block
from schemas.spec.profit import ReturnMeasure, SinglePolicy
from schemas.wording import listed
from schemas.worksheet import Input
from tasks.methods.profit import listings
from tasks.methods.profit.accounts import single_policy_company
from tasks.methods.profit.assumptions import (
    Assumptions,
    given_pattern,
    scaling_note,
    state_assumptions,
)
from tasks.methods.profit.growth import premium_to_surplus
from tasks.methods.profit.policy import PERIODS_A_YEAR, Policy, combined_ratio
from tasks.methods.profit.returns import LABELS, returns
from tasks.methods.profit.sensitivity_tables import (
    SensitivityTable,
    sensitivity_of_provisions,
    sensitivity_of_returns,
)
from tasks.methods.profit.statements import (
    compare_with_cash_flow,
    indicate_provisions,
    report_company,
)

_NAME = "profit"

Figures = Mapping[str, float | None]


@dataclass(frozen=True, kw_only=True)
class PolicyReturns:
    """A policy's annual returns. One that has no single value is None, and `failures` says why.

    `accounts` are the single-policy company's, from time 0. Each table of `sensitivity` is named
    for what it shows and what it varies, such as `returns_by_premium`.
    """

    premium: float
    combined_ratio: float
    irr: float | None
    pvi_pve: float | None
    growth_roe: float | None
    premium_to_surplus: float | None
    indicated_premium: Figures
    profit_provision: Figures
    discounted_cash_flow: Mapping[str, float]
    accounts: Mapping[str, Sequence[float]]
    scenarios: Sequence[Figures]
    sensitivity: Mapping[str, SensitivityTable]
    failures: Sequence[str]


@dataclass(frozen=True)
class PolicyStudy:
    """The returns and their exhibit. `scenario_notes` are already under their own listing."""

    returns: PolicyReturns
    blocks: Sequence[Block]
    notes: Sequence[str]
    scenario_notes: Sequence[str]


def study_policy(spec: SinglePolicy, where: str) -> PolicyStudy:
    """Measure the returns at the premium given, or else at the one whose IRR is the target."""
    assumptions = _assume(spec)
    indications = indicate_provisions(_NAME, assumptions)
    given_rate = spec.risk_adjusted_rate
    comparison = compare_with_cash_flow(
        _NAME,
        assumptions,
        None if given_rate is None else Input.spec(given_rate, "risk_adjusted_rate"),
    )
    if spec.premium is None:
        if fault := indications.premiums.faults.get(ReturnMeasure.IRR):
            raise SpecError(f"{where}: no premium is given, and none can be found. {fault}")
        premium = indications.provisions.sheet.lines["premium"][LABELS[ReturnMeasure.IRR]]
        assumptions = assumptions.at_premium("Premium", premium)
    else:
        assumptions = assumptions.at_premium("Premium", Input.spec(spec.premium, "premium"))
    company = report_company(_NAME, assumptions, "Returns at the premium")

    policy = assumptions.policy.in_numbers()
    ledger = single_policy_company(policy)
    sensitivity = sensitivity_of_returns(policy, spec.sensitivity)
    sensitivity |= sensitivity_of_provisions(policy, spec.sensitivity)
    scenarios = listings.loss_scenarios(policy, spec.scenarios) if spec.scenarios else []
    notes = [*_notes(spec, policy), *comparison.faults]
    blocks: list[Block] = [
        *(assumptions.figures, assumptions.patterns),
        *(company.summary, indications.provisions.sheet, comparison.sheet),
        *company.accounts,
        *listings.growth_company(policy),
        *scenarios,
        *(table.listing for table in sensitivity.values()),
    ]
    irr, pvi_pve, growth_roe = company.returns
    premiums = indications.premiums.by_name()
    figures = PolicyReturns(
        premium=policy.premium,
        combined_ratio=combined_ratio(policy, policy.premium),
        irr=irr,
        pvi_pve=pvi_pve,
        growth_roe=growth_roe,
        premium_to_surplus=premium_to_surplus(policy),
        indicated_premium=premiums,
        profit_provision={m: p and 1 - combined_ratio(policy, p) for m, p in premiums.items()},
        discounted_cash_flow=comparison.figures,
        accounts={name: ledger[name] for name in ledger.accounts},
        scenarios=[
            {**scenario.model_dump(), **returns(replace(policy, loss=scenario.loss)).by_name()}
            for scenario in spec.scenarios
        ],
        sensitivity=sensitivity,
        failures=[*company.returns.faults.values(), *indications.premiums.faults.values()],
    )
    return PolicyStudy(figures, blocks, notes, scenarios[0].notes[1:] if scenarios else ())


def _assume(spec: SinglePolicy) -> Assumptions:
    return state_assumptions(
        _NAME,
        spec,
        "",
        loss=Input.spec(spec.expected_loss, "scenarios" if spec.loss is None else "loss"),
        surplus_loss=Input.spec(spec.surplus_loss, "surplus_loss") if spec.surplus_loss else None,
        fixed_expense=Input.spec(spec.fixed_expense, "fixed_expense"),
        variable_expense=Input.spec(spec.variable_expense, "variable_expense"),
        surplus_ratio=Input.spec(spec.surplus_ratio, "surplus_ratio"),
        patterns={key: given_pattern(shares, key) for key, shares in spec.patterns.items()},
        periods_a_year=PERIODS_A_YEAR[spec.periods],
    )


def _notes(spec: SinglePolicy, policy: Policy[float]) -> Iterator[str]:
    defaults = {
        "premium": "the returns are at the premium whose IRR is the target",
        "surplus_rate": "surplus is set on unpaid loss discounted at the yield",
        "reserve_rate": "reserves are held at full value",
        "pvi_pve_rate": "PVI/PVE discounts at the target return",
        "growth_rate": "the growth ROE is that of a book that does not grow",
        "risk_adjusted_rate": "the discounted cash flow comparison uses Butsic's rate",
    }
    for key, default in defaults.items():
        if key not in spec.model_fields_set:
            yield f"No {key} is given, so {default}."
    yield from filter(None, (scaling_note(shares, key) for key, shares in spec.patterns.items()))
    if short := [key for key, shares in spec.patterns.items() if len(shares) < len(policy.times)]:
        yield f"Each pattern starts at time 0, and zeros are added to the end of {listed(short)}."
    if min(single_policy_company(policy)["loss_reserve"]) < -1e-9 * policy.loss:
        yield (
            "The loss reserve is negative at times, because loss is paid before it is incurred or "
            "is later recovered. Surplus is never below zero."
        )
