"""The profit step: the underwriting profit provision, given or indicated, and then selected."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.errors import SpecError
from schemas.report import Block, Exhibit, Text, for_workpapers
from schemas.sentence import Proviso, Sentence, quoting
from schemas.spec.profit import Profit, ProfitModel, Sensitivity
from schemas.worksheet import Cell, Input, Term, Unit, Worksheet
from tasks.core.contribution import Contribution
from tasks.core.workpapers import Workpapers
from tasks.methods.profit.assumptions import Assumptions
from tasks.methods.profit.irr import NoReturnError
from tasks.methods.profit.model import TABLE, RateTerms, assume_for_filing
from tasks.methods.profit.payout import TOPIC, PaidDevelopment
from tasks.methods.profit.policy import value_of
from tasks.methods.profit.returns import LABELS
from tasks.methods.profit.risk_load.step import allocate_risk
from tasks.methods.profit.sensitivity_tables import sensitivity_of_provisions
from tasks.methods.profit.statements import (
    compare_with_cash_flow,
    indicate_provisions,
    report_company,
)

__all__ = ["ProfitProvision", "RateTerms", "provide_for_profit"]

_TITLE = "Underwriting profit provision"
_INDICATED = "indicated_provision"


@dataclass(frozen=True)
class ProfitProvision:
    provision: Cell
    contribution: Contribution


@dataclass(frozen=True)
class _Found:
    indicated: Cell
    selected: Cell
    blocks: Sequence[Block]
    aim: str = ""
    """What the indicated provision is to earn, if it is not simply given."""

    @property
    def sentence(self) -> str:
        opening = quoting("The underwriting profit provision is {} of premium", self.selected)
        if not self.aim:
            return opening + "."
        if self.selected.value == self.indicated.value:
            aim = Proviso([self.selected, self.indicated], f", set to earn {self.aim}")
            return Sentence(opening, aim, ".")
        return opening + quoting(". To earn {} it would be {}.", self.aim, self.indicated)


def provide_for_profit(
    papers: Workpapers,
    spec: Profit,
    costs: RateTerms,
    *,
    paid: Sequence[PaidDevelopment] = (),
    policy_term_months: int = 12,
    scenarios: pd.DataFrame | None = None,
    with_exhibits: bool = True,
    name: str = "profit",
) -> ProfitProvision:
    """The provision, as a share of premium. It is selected as `<name>.provision`.

    Without `with_exhibits` the provision is the same, and the accounts, the comparisons and the
    sensitivity tables are left out.
    """
    risk = spec.risk_load and allocate_risk(
        papers,
        f"{name}.risk_load",
        spec.risk_load,
        scenarios,
        of_surplus=spec.model is not None,
        compare=with_exhibits,
    )
    sheet = papers.sheet(name, _TITLE)
    if spec.model:
        surplus = risk.to_loss if risk else None
        assumptions, payout = assume_for_filing(
            papers, name, spec.model, costs, paid, policy_term_months, surplus
        )
        found = _modelled(
            papers, sheet, spec.model, assumptions, payout, with_exhibits=with_exhibits
        )
    elif risk:
        found = _loaded(papers, sheet, costs, risk.to_loss)
    else:
        found = _given(papers, sheet, costs, spec)
    figures = {"provision": found.selected.value, "indicated_provision": found.indicated.value}
    contribution = Contribution(
        exhibits=[Exhibit(_TITLE, found.blocks, name="profit"), *([risk.exhibit] if risk else [])],
        sentences=[found.sentence],
        methods={TOPIC: _method(spec)},
        summary={name: figures},
    )
    return ProfitProvision(found.selected, contribution)


def _method(spec: Profit) -> str:
    if spec.model:
        return (
            "The provision comes from a model of one policy's premium, losses, expense, taxes and "
            "surplus over time, and so takes in investment income. The exhibit gives each "
            "assumption."
        )
    if spec.risk_load:
        return "The provision is a load for risk, allocated from the loss scenarios."
    return (
        "The provision is the filer's own. No investment income is modelled here, so it counts "
        f"only as far as this basis allows for it: {spec.reason}"
    )


def _given(papers: Workpapers, sheet: Worksheet, costs: RateTerms, spec: Profit) -> _Found:
    assert spec.provision is not None and spec.reason
    # The selected line is rounded like this one, and must not lose a digit that was given.
    decimals = next((n for n in range(3, 12) if round(spec.provision, n) == spec.provision), 12)
    given = Input.spec(spec.provision, "profit.provision")
    indicated = sheet.figure(_INDICATED, "Provision given", Unit.PERCENT, given, decimals=decimals)
    selected = _select(papers, indicated, costs.variable_expense)
    return _Found(indicated, selected, [Text("Basis", [spec.reason]), sheet])


def _loaded(papers: Workpapers, sheet: Worksheet, costs: RateTerms, load_to_loss: Cell) -> _Found:
    load = sheet.figure("load", "Risk load to loss", Unit.PERCENT, load_to_loss, decimals=5)
    margin = (1 - costs.variable_expense) * load / (1 + costs.fixed_to_loss() + load)
    indicated = sheet.figure(_INDICATED, "Indicated provision", Unit.PERCENT, margin)
    papers.disclose(TOPIC, "The profit provision takes no credit for investment income.")
    selected = _select(papers, indicated, costs.variable_expense)
    return _Found(indicated, selected, [sheet], "this filing's share of the company's risk load")


def _modelled(
    papers: Workpapers,
    sheet: Worksheet,
    model: ProfitModel,
    assumptions: Assumptions,
    payout: Sequence[Worksheet],
    *,
    with_exhibits: bool,
) -> _Found:
    indications = indicate_provisions(sheet.name, assumptions)
    if fault := indications.premiums.faults.get(model.measure):
        raise NoReturnError(
            f"[profit.model] indicates no provision. {fault} Or change {TABLE}measure, or give "
            "profit.provision with a reason."
        )
    measure = LABELS[model.measure]
    chosen = indications.provisions[measure]
    indicated = sheet.figure(_INDICATED, "Indicated provision", Unit.PERCENT, chosen)
    selected = _select(papers, indicated, assumptions.policy.variable_expense)
    blocks: list[Block] = [Text("Basis", [model.reason]), sheet, chosen.line.sheet]
    if with_exhibits:
        blocks += _support(sheet.name, model, assumptions, selected, payout)
    else:
        blocks += [assumptions.figures, *payout, assumptions.patterns]
    aim = f"a target {measure.replace('Growth', 'growth')} of {model.target_return * 100:g}%"
    return _Found(indicated, selected, blocks, f"{aim} after tax")


def _select(papers: Workpapers, indicated: Cell, variable_expense: Term) -> Cell:
    name = f"{indicated.line.sheet.name}.provision"
    selected = papers.select(name, "Selected provision", indicated, key_result=True)
    if (variable := value_of(variable_expense)) + selected.value >= 1 - 1e-9:
        raise SpecError(
            f"Variable expense of {variable:.1%} and a profit provision of {selected.text} leave "
            "nothing of the premium for losses. Lower one of them."
        )
    return selected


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
        *(for_workpapers(table.listing) for table in tables.values()),
        comparison.sheet,
        *payout,
        priced.patterns,
        *company.accounts,
    ]
