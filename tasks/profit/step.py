"""The profit step: the underwriting profit provision, given or indicated, and then selected."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.errors import SpecError
from schemas.report import Block, Exhibit, Text
from schemas.spec.profit import Profit, ProfitModel, Sensitivity
from schemas.worksheet import Cell, Content, Input, Unit, Worksheet
from tasks.contribution import Contribution
from tasks.profit.assumptions import Assumptions
from tasks.profit.irr import NoReturnError
from tasks.profit.model import TABLE, Costs, assume_for_filing
from tasks.profit.payout import TOPIC, PaidDevelopment
from tasks.profit.policy import value_of
from tasks.profit.returns import LABELS
from tasks.profit.sensitivity_tables import sensitivity_of_provisions
from tasks.profit.statements import (
    Indications,
    compare_with_cash_flow,
    indicate_provisions,
    report_company,
)
from tasks.risk_load.step import allocate_risk
from tasks.workpapers import Workpapers

__all__ = ["Costs", "ProfitProvision", "provide_for_profit"]

_TITLE = "Underwriting profit provision"
_WITHIN = (-0.999, 0.999)


@dataclass(frozen=True)
class ProfitProvision:
    provision: Cell
    contribution: Contribution


def provide_for_profit(
    papers: Workpapers,
    spec: Profit,
    costs: Costs,
    *,
    paid: Sequence[PaidDevelopment] = (),
    policy_term_months: int = 12,
    scenarios: pd.DataFrame | None = None,
    support: bool = True,
    name: str = "profit",
) -> ProfitProvision:
    """The provision, as a share of premium. It is selected as `<name>.provision`.

    Without `support` the provision is the same, and the accounts, the comparisons and the
    sensitivity tables are left out.
    """
    sheet = papers.sheet(name, _TITLE)
    risk = spec.risk_load and allocate_risk(
        papers,
        f"{name}.risk_load",
        spec.risk_load,
        scenarios,
        of_surplus=spec.model is not None,
        compare=support,
    )
    allocation = [risk.exhibit] if risk else []
    if model := spec.model:
        surplus = risk.to_loss if risk else None
        assumptions, payout = assume_for_filing(
            papers, name, model, costs, paid, policy_term_months, surplus
        )
        indications = indicate_provisions(name, assumptions)
        provision = _select(papers, sheet, costs, _by_chosen_measure(model, indications))
        blocks: list[Block] = [Text("Basis", [model.reason]), sheet, indications.provisions.sheet]
        if support:
            blocks += _support(name, model, assumptions, provision, payout)
        else:
            blocks += [assumptions.figures, *payout, assumptions.patterns]
        target, measure = assumptions.figures.lines["target_return"][""], LABELS[model.measure]
        why = f"earns the target {measure.replace('Growth', 'growth')} of {target.text} after tax"
    elif risk:
        load = sheet.figure(
            "risk_load", "Risk load to loss", Unit.PERCENT, risk.to_loss, decimals=5
        )
        margin = (1 - costs.variable_expense) * load / (1 + costs.fixed_to_loss() + load)
        provision, blocks = _select(papers, sheet, costs, margin), [sheet]
        why = "charges this filing's share of the company's risk load"
        papers.disclose(TOPIC, "The profit provision takes no credit for investment income.")
    else:
        assert spec.provision is not None and spec.reason
        given = Input.spec(spec.provision, "profit.provision")
        provision, why = _select(papers, sheet, costs, given, "Provision given"), ""
        blocks = [Text("Basis", [spec.reason]), sheet]

    indicated = sheet.lines["indicated_provision"][""]
    sentence = f"The underwriting profit provision is {provision.text} of premium."
    if why:
        departs = provision.value != indicated.value
        sentence += f" A provision of {indicated.text} {why}." if departs else f" It {why}."
    figures = {"provision": provision.value, "indicated_provision": indicated.value}
    contribution = Contribution(
        exhibits=[Exhibit(_TITLE, blocks), *allocation],
        sentences=[sentence],
        summary={name: figures},
    )
    return ProfitProvision(provision, contribution)


def _select(
    papers: Workpapers,
    sheet: Worksheet,
    costs: Costs,
    content: Content,
    label: str = "Indicated provision",
) -> Cell:
    indicated = sheet.figure("indicated_provision", label, Unit.PERCENT, content)
    selected = papers.select(
        f"{sheet.name}.provision", "Selected provision", indicated, key_result=True, within=_WITHIN
    )
    if (variable := value_of(costs.variable_expense)) + selected.value >= 1 - 1e-9:
        raise SpecError(
            f"Variable expense of {variable:.1%} and a profit provision of {selected.text} leave "
            "nothing of the premium for losses. Lower one of them."
        )
    return selected


def _by_chosen_measure(model: ProfitModel, indications: Indications) -> Cell:
    if fault := indications.premiums.faults.get(model.measure):
        raise NoReturnError(
            f"[profit.model] indicates no provision. {fault} Or change {TABLE}measure, or give "
            "profit.provision with a reason."
        )
    return indications.provisions[LABELS[model.measure]]


def _support(
    name: str,
    model: ProfitModel,
    assumptions: Assumptions,
    provision: Cell,
    payout: Sequence[Worksheet],
) -> list[Block]:
    """The company at the premium that the filing's own formula gives for the selected provision."""
    given = model.risk_adjusted_rate
    rate = None if given is None else Input.spec(given, f"{TABLE}risk_adjusted_rate")
    comparison = compare_with_cash_flow(name, assumptions, rate)
    policy = assumptions.policy
    premium = (policy.loss + policy.fixed_expense) / (1 - policy.variable_expense - provision)
    priced = assumptions.at_premium("Premium, at the selected provision", premium)
    company = report_company(name, priced, "Returns at the selected provision")
    tables = sensitivity_of_provisions(policy.in_numbers(), Sensitivity())
    return [
        company.summary,
        priced.figures,
        *(table.listing for table in tables.values()),
        comparison.sheet,
        *payout,
        priced.patterns,
        *company.accounts,
    ]
