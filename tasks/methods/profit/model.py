"""A filing's own costs and payout, as the single-policy company's assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.errors import DataError, SpecError
from schemas.spec.profit import ProfitModel
from schemas.worksheet import Cell, Content, Formula, Input, Term, Worksheet, as_formula
from tasks.core.workpapers import Workpapers
from tasks.methods.profit.assumptions import (
    Assumptions,
    given_pattern,
    scaling_note,
    state_assumptions,
)
from tasks.methods.profit.payout import TOPIC, PaidDevelopment, payout_of_one_policy
from tasks.methods.profit.policy import PERIODS_A_YEAR, per_period, present_value, value_of

TABLE = "profit.model."
_LOSS = 100


@dataclass(frozen=True)
class RateTerms:
    """The terms of rate = (loss + fixed expense) / (1 - variable expense - profit).

    Loss, with all its adjustment expense, and fixed expense are in any one unit.
    """

    loss: Term
    fixed_expense: Term
    variable_expense: Term

    def fixed_to_loss(self) -> Formula:
        if value_of(self.loss) <= 0:
            raise DataError(
                f"No profit provision can be indicated, because the filing's expected loss is "
                f"{value_of(self.loss):g}. Check the losses, or give profit.provision."
            )
        return as_formula(self.fixed_expense) / self.loss


def assume_for_filing(
    papers: Workpapers,
    name: str,
    model: ProfitModel,
    costs: RateTerms,
    paid: Sequence[PaidDevelopment],
    term_months: int,
    allocated_surplus: Formula | None,
) -> tuple[Assumptions, Sequence[Worksheet]]:
    """The assumptions for each $100 of loss, and the sheets behind the payout.

    `allocated_surplus` is a ratio to undiscounted expected loss.
    """
    periods_a_year = _periods_a_year(model)
    if model.paid_to_ultimate:
        key = f"{TABLE}paid_to_ultimate"
        factors = {age: Input.spec(factor, key) for age, factor in model.paid_to_ultimate.items()}
        paid = [PaidDevelopment("Losses", factors)]
        papers.disclose(TOPIC, "The paid factors behind the payout of loss are given.")
    sheets: Sequence[Worksheet] = ()
    if model.loss_pattern:
        loss_pattern: Sequence[Content] = _given(papers, model.loss_pattern, "loss_pattern")
        papers.disclose(TOPIC, "The payout of loss is given, and is not from paid development.")
    elif paid:
        payout = payout_of_one_policy(papers, name, paid, term_months, periods_a_year)
        loss_pattern, sheets = payout.shares, payout.sheets
    else:
        raise SpecError(
            "The profit model needs a payout pattern, and this filing has no paid development. "
            f"Add {TABLE}paid_to_ultimate or {TABLE}loss_pattern, or give profit.provision with a "
            "reason."
        )
    papers.disclose(
        TOPIC,
        "In the profit model tax is paid, or refunded, as income is booked. It has no tax "
        "discounting of reserves, carry-forwards or policyholder dividends.",
    )
    assumptions = state_assumptions(
        name,
        model,
        TABLE,
        loss=Input.assumed(_LOSS, "The model's scale, which does not affect the provision"),
        fixed_expense=_fixed_expense(costs),
        variable_expense=as_formula(costs.variable_expense),
        surplus_ratio=_surplus_ratio(model, allocated_surplus, loss_pattern),
        patterns={
            "loss_pattern": loss_pattern,
            "earn_pattern": _earned_evenly(term_months, 12 // periods_a_year),
            **_premium_and_expense(papers, model),
        },
        periods_a_year=periods_a_year,
    )
    return assumptions, sheets


def _fixed_expense(costs: RateTerms) -> Content:
    share = costs.fixed_to_loss()
    return _LOSS * share if share.value else Input.method(0, "No expense is fixed")


def _periods_a_year(model: ProfitModel) -> int:
    return PERIODS_A_YEAR[model.periods or "quarterly"]


def _premium_and_expense(papers: Workpapers, model: ProfitModel) -> dict[str, Sequence[Content]]:
    """The patterns of premium and expense. Each that is not given follows the one before it."""
    defaults = {
        "premium_pattern": "all premium is collected at inception",
        "expense_pattern": "underwriting expense is paid as premium is collected",
        "stat_expense_pattern": "statutory accounts charge underwriting expense as it is paid",
    }
    patterns: dict[str, Sequence[Content]] = {}
    shares: Sequence[Content] = [as_formula(1)]
    for key, default in defaults.items():
        if given := getattr(model, key):
            shares = _given(papers, given, key)
        else:
            shares = [Input.assumed(share.value, default.capitalize()) for share in shares]
            papers.disclose(TOPIC, f"The profit model assumes that {default}.")
        patterns[key] = shares
    return patterns


def _given(papers: Workpapers, shares: Sequence[float], key: str) -> list[Content]:
    if note := scaling_note(shares, TABLE + key):
        pattern = key.replace("_", " ")
        papers.disclose(TOPIC, f"The shares of the {pattern} are scaled to add to 1.", note)
    return given_pattern(shares, TABLE + key)


def _earned_evenly(term_months: int, step: int) -> list[Content]:
    months = [0, *(min(step, term_months - start) for start in range(0, term_months, step))]
    source = f"Earned evenly over {term_months} months"
    return [Input.assumed(length / term_months, source) for length in months]


def _surplus_ratio(
    model: ProfitModel, allocated: Formula | None, loss_pattern: Sequence[Content]
) -> Content:
    """The surplus ratio: given, or set by surplus allocated at inception and held from then on."""
    if allocated is None:
        assert model.surplus_ratio is not None
        return Input.spec(model.surplus_ratio, f"{TABLE}surplus_ratio")
    annual = model.interest if model.surplus_rate is None else model.surplus_rate
    later = [0.0, *(share.value for share in loss_pattern[1:])]
    factor = present_value(later, per_period(annual, _periods_a_year(model)))
    if factor <= 0:
        raise SpecError(
            f"No loss is unpaid after inception, so the model can hold no allocated surplus. "
            f"Check {TABLE}loss_pattern."
        )
    text = f"Allocated surplus over {factor:.4f}, the present value of each dollar of loss"
    read = [share for share in loss_pattern if isinstance(share, Formula)]
    cells = [allocated, *dict.fromkeys(leaf for share in read for leaf in share.leaves())]
    return Input.method(
        allocated.value / factor, text, cells=[c for c in cells if isinstance(c, Cell)]
    )
