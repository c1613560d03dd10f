"""The profit provision of a filing, and the file that `calc profit` reads."""

import math
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.selections.methods import PROFITS
from schemas.selections.model import Range
from schemas.spec.section import (
    Change,
    Limits,
    Name,
    Number,
    Positive,
    Reason,
    Section,
    Share,
    ToUltimate,
)

_ROUNDING = 0.0005  # thirds written to four places pass, and to three places do not


class ReturnMeasure(StrEnum):
    IRR = "irr"
    PVI_PVE = "pvi_pve"
    GROWTH_ROE = "growth_roe"


class AllocationMethod(StrEnum):
    STANDARD_DEVIATION = "standard_deviation"
    VARIANCE = "variance"
    COVARIANCE = "covariance"
    RMK_VARIANCE = "rmk_variance"
    RMK_CAPITAL = "rmk_capital"
    XTVAR_MEAN = "xtvar_mean"
    XTVAR_TAIL = "xtvar_tail"
    WANG = "wang"
    PROPORTIONAL_HAZARDS = "proportional_hazards"
    RISK_COVERAGE = "risk_coverage"
    RISK_TO_REWARD = "risk_to_reward"
    MYERS_READ = "myers_read"
    MANGO = "mango"


def _adds_to_one(shares: tuple[float, ...]) -> tuple[float, ...]:
    if abs((whole := math.fsum(shares)) - 1) > _ROUNDING:
        raise ValueError(
            f"the pattern adds to {whole:.6g}, and must add to 1. Give the share of each period, "
            "not cumulated, as a fraction such as 0.25"
        )
    return shares


def _earns_after_inception(shares: tuple[float, ...]) -> tuple[float, ...]:
    if shares[0] or min(shares) < 0:
        raise ValueError(
            "no premium is earned at time 0, and no share is negative. The first value is for "
            "inception, so a one-year policy in an annual model is [0, 1]"
        )
    return shares


Amount = Annotated[float, Field(ge=0, le=1e15, strict=True)]
PositiveAmount = Annotated[float, Field(ge=1e-9, le=1e15, strict=True)]
Rate = Annotated[float, Field(ge=-0.2, lt=1, strict=True), Limits(Range(-0.05, 0.35))]
SurplusRatio = Annotated[float, Field(ge=0, le=20, strict=True), Limits(Range(0, 5))]
Pattern = Annotated[
    tuple[Annotated[float, Field(ge=-100, le=100, strict=True)], ...],
    Field(max_length=801),
    AfterValidator(_adds_to_one),
]
Periods = Literal["annual", "quarterly"]


class Finances(Section):
    """Rates are effective annual rates, whatever the accounting period."""

    target_return: Rate
    """The return on equity, after tax, that the premium is to earn."""
    interest: Rate
    """The risk-free yield on invested assets, before tax."""
    tax: Share
    """The tax rate on income."""
    investment_tax: Share | None = None
    """The tax rate on investment income, if it differs from `tax`."""
    surplus_rate: Rate | None = None
    """The rate at which unpaid loss is discounted to set surplus; `interest` by default."""
    reserve_rate: Rate = 0.0
    """The rate at which loss reserves are discounted; 0 holds them at full value."""
    pvi_pve_rate: Rate | None = None
    """The rate at which PVI/PVE discounts income and equity; `target_return` by default."""
    growth_rate: Rate = 0.0
    """The yearly growth of the book whose return is the growth ROE."""
    risk_adjusted_rate: Rate | None = None
    """The rate on losses in the discounted cash flow comparison; Butsic's rate by default."""


class ProfitModel(Finances):
    """Robbin's single-policy company, solved for the provision that earns a target return.

    A pattern gives the share at inception and then at the end of each period, and adds to 1.
    """

    reason: Reason
    """Where the target return, the yield and the surplus come from. It is printed in the filing."""
    measure: ReturnMeasure = ReturnMeasure.IRR
    """The measure of return that sets the provision. The others are shown beside it."""
    periods: Periods | None = None
    """The accounting period and the step of every pattern: needed with one, else quarterly."""
    surplus_ratio: SurplusRatio | None = None
    """Surplus as a ratio to discounted unpaid loss. Leave it out to use `[profit.risk_load]`."""
    premium_pattern: Pattern | None = None
    """When premium is collected, at inception and each period's end; at inception by default."""
    expense_pattern: Pattern | None = None
    """When underwriting expense is paid; as premium is collected by default."""
    stat_expense_pattern: Pattern | None = None
    """When statutory accounts charge underwriting expense; as it is paid by default."""
    loss_pattern: Pattern | None = None
    """When loss is paid, in place of the filing's own paid development."""
    paid_to_ultimate: dict[Annotated[int, Field(ge=3, le=1200)], ToUltimate] = Field(
        default_factory=dict
    )
    """Or accident year paid factors to ultimate, by age in months: `{ 12 = 4.0, 24 = 2.0 }`."""

    @model_validator(mode="after")
    def _has_clear_patterns(self) -> Self:
        if self.loss_pattern and self.paid_to_ultimate:
            raise ValueError("give `loss_pattern` or `paid_to_ultimate`, not both")
        if self.paid_to_ultimate and (
            min(self.paid_to_ultimate.items())[1] < max(self.paid_to_ultimate.items())[1]
        ):
            raise ValueError("paid_to_ultimate rises with age. Give factors, not the shares paid")
        if not self.periods and any(v for key, v in self if key.endswith("_pattern")):
            raise ValueError(
                'a pattern needs its step. Add periods = "annual" or periods = "quarterly"'
            )
        return self


class Allocating(Section):
    """What the methods of allocation need beside the scenarios, in the scenarios' money."""

    total: PositiveAmount
    """The risk load of all segments together, to which every method is calibrated."""
    surplus: PositiveAmount | None = None
    """The surplus that supports all segments. `rmk_capital`, `myers_read` and `mango` need it."""
    tail_percentile: Annotated[float, Field(gt=0, lt=1, strict=True)] = 0.99
    """The percentile of total loss at which the tail of `xtvar_tail` starts."""
    asset_volatility: Share = 0.0
    """The standard deviation of the return on assets, for `myers_read`."""
    asset_correlations: dict[str, Annotated[float, Field(ge=-1, le=1, strict=True)]] = Field(
        default_factory=dict
    )
    """Segment to the correlation of its losses with assets, for `myers_read`; 0 if not named."""

    @model_validator(mode="after")
    def _correlates_with_something(self) -> Self:
        if self.asset_correlations and not self.asset_volatility:
            raise ValueError("correlations with assets need an asset volatility above 0")
        return self


class RiskLoad(Allocating):
    """This filing's share of the company's risk, from the loaded loss scenarios.

    With `[profit.model]` the share of surplus sets the surplus ratio. Without it the share of the
    risk load is the profit.
    """

    segment: Name
    """The segment of the loss scenarios that this filing prices."""
    method: AllocationMethod
    """The method that is used. The others are shown beside it."""
    reason: Reason
    """Why this method and this total. It is printed in the filing."""


class Profit(Section):
    """The underwriting profit provision: given, or indicated by a model or a risk load."""

    provision: Annotated[Change, Limits(PROFITS)] | None = None
    """The provision as a share of premium, if it is simply given. It may be negative."""
    reason: Reason | None = None
    """Why the given provision is right. It is printed in the filing."""
    model: ProfitModel | None = None
    risk_load: RiskLoad | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        indicated = self.model or self.risk_load
        if self.provision is None and not indicated:
            raise ValueError(
                "give `provision` with a `reason`, or add [profit.model] or [profit.risk_load]"
            )
        if indicated and (self.provision is not None or self.reason):
            raise ValueError(
                "the provision is indicated, so `provision` and `reason` would be ignored. To "
                "depart from it, add [select.profit.provision] with a value and a reason"
            )
        if self.provision is not None and not self.reason:
            raise ValueError('a given provision needs a reason. Add reason = "..."')
        return self

    @model_validator(mode="after")
    def _has_one_surplus(self) -> Self:
        if self.model and (self.model.surplus_ratio is None) == (self.risk_load is None):
            raise ValueError(
                "set the model's surplus in one way: give model.surplus_ratio, or add "
                "[profit.risk_load] to allocate it"
            )
        if self.model and self.risk_load and self.risk_load.surplus is None:
            raise ValueError("the model takes its share of risk_load.surplus. Add that key")
        return self


class LossScenario(Section):
    """One outcome of the policy's ultimate loss."""

    loss: Amount
    """The ultimate loss."""
    probability: Annotated[float, Field(gt=0, le=1, strict=True)]
    """Its probability."""


class Sensitivity(Section):
    """The cases of each sensitivity table, in place of steps around the base case."""

    premium: tuple[PositiveAmount, ...] = ()
    """Premiums."""
    surplus_ratio: tuple[SurplusRatio, ...] = ()
    """Ratios of surplus to discounted unpaid loss."""
    interest: tuple[Rate, ...] = ()
    """Yields. The surplus rate moves with the yield."""
    target_return: tuple[Rate, ...] = ()
    """Target returns."""
    loss_pattern: tuple[Pattern, ...] = ()
    """Loss payout patterns."""


class SinglePolicy(Finances):
    """One policy, for `calc profit`. Patterns start at time 0, which is inception."""

    premium: PositiveAmount | None = None
    """The premium; without it, the one whose IRR is the target."""
    loss: Positive | None = Field(default=None, le=1e15)
    """Expected loss and adjustment expense; the mean of the scenarios, if there are any."""
    fixed_expense: Amount
    """Underwriting expense that does not vary with premium."""
    variable_expense: Share
    """Underwriting expense as a share of premium."""
    surplus_ratio: SurplusRatio
    """Surplus as a ratio to discounted unpaid loss."""
    surplus_loss: PositiveAmount | None = None
    """The expected loss that sets surplus, where `loss` is one outcome of several."""
    periods: Periods = "annual"
    """The accounting period, which is the step of every pattern."""
    time: tuple[Number, ...] = ()
    """The patterns' times: 0, 1, 2 and so on. It may be left out."""
    premium_pattern: Pattern
    """When premium is collected."""
    loss_pattern: Pattern
    """When loss is paid."""
    expense_pattern: Pattern
    """When underwriting expense is paid."""
    stat_expense_pattern: Pattern
    """When statutory accounts charge underwriting expense."""
    earn_pattern: Annotated[Pattern, AfterValidator(_earns_after_inception)]
    """When premium is earned, and with it loss and GAAP expense are incurred."""
    scenarios: tuple[LossScenario, ...] = ()
    sensitivity: Sensitivity = Sensitivity()

    @property
    def patterns(self) -> dict[str, tuple[float, ...]]:
        return {name: shares for name, shares in self if name.endswith("_pattern")}

    @property
    def expected_loss(self) -> float:
        if self.loss is not None:
            return self.loss
        return math.fsum(scenario.loss * scenario.probability for scenario in self.scenarios)

    @model_validator(mode="after")
    def _counts_periods(self) -> Self:
        if self.time != tuple(range(len(self.time))):
            raise ValueError(
                "time must count periods from inception, in order: 0, 1, 2 and so on. For "
                'quarters, count them and add periods = "quarterly"'
            )
        for name, shares in self.patterns.items():
            if 0 < len(self.time) < len(shares):
                raise ValueError(
                    f"{name} has {len(shares)} values and time has {len(self.time)}. Lengthen "
                    "time, or leave it out"
                )
        return self

    @model_validator(mode="after")
    def _has_one_expected_loss(self) -> Self:
        if not self.expected_loss:
            raise ValueError("give `loss`, or [[scenarios]] whose mean loss is above zero")
        if not self.scenarios:
            return self
        whole = math.fsum(scenario.probability for scenario in self.scenarios)
        if abs(whole - 1) > 1e-6:
            raise ValueError(f"the scenarios' probabilities add to {whole:.8g}, and must add to 1")
        mean = math.fsum(scenario.loss * scenario.probability for scenario in self.scenarios)
        for name, given in (("loss", self.loss), ("surplus_loss", self.surplus_loss)):
            if given is not None and not math.isclose(given, mean, rel_tol=1e-5):
                raise ValueError(
                    f"{name} is {given:g}, but the scenarios' mean is {mean:g}. Leave {name} out, "
                    "or correct the scenarios"
                )
        return self
