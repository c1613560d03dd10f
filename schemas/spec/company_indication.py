"""The `[indication]` and `[credibility]` tables of a company filing."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.selections.methods import CHANGES, LOSS_RATIOS
from schemas.selections.model import Range
from schemas.spec.by_coverage import ByCoverage, refuse_set
from schemas.spec.section import Change, Day, FullCredibility, Limits, Positive, Reason

Probability = Annotated[float, Field(gt=0, lt=1, strict=True)]
_PRIOR = ("prior_indicated", "prior_taken", "prior_effective_date")
_STANDARD = ("probability", "tolerance", "severity_cv")


class CompanyIndication(ByCoverage):
    """How losses, expenses and profit become a rate change or a rate."""

    method: Literal["loss_ratio", "pure_premium"] = "loss_ratio"
    """The loss ratio method gives a change, and needs premium. The pure premium method gives a
    rate, and needs exposure; with premium too it also gives the change."""
    exposure_unit: Reason = "exposure"
    """What a rate is for, such as "car year"."""
    decimals: Annotated[int, Field(ge=0, le=8, strict=True)] = 2
    """The decimals of amounts per exposure."""
    fixed_expense_share: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None
    """A coverage's share of the fixed expense that is in dollars an exposure, where there are
    several coverages. The shares add up to 1."""


class CompanyCredibility(ByCoverage):
    """The square root rule. Without a `complement`, the experience is fully credible."""

    complement: Literal["trended_present_rates", "change", "loss_ratio", "pure_premium"] | None = (
        None
    )
    """What takes the rest of the weight: the present rates, trended and with any change that was
    indicated but not taken; or a larger group's change, loss ratio or pure premium, as `value`."""
    value: Annotated[float, Field(gt=-1, strict=True)] | None = None
    """That change; or that loss ratio or pure premium, projected, with adjustment expense and
    without catastrophes."""
    reason: Reason | None = None
    """Where the complement and the standard come from. It is printed in the filing."""
    volume: Literal["claims", "ultimate_claims", "exposure"] = "claims"
    """What is counted over the experience years: reported or developed claims, or exposure."""
    standard: FullCredibility | None = None
    """The volume for full credibility; if unset, the claims that `probability`, `tolerance` and
    `severity_cv` give, which by default are 1,082."""
    probability: Annotated[Probability, Limits(Range(0.5, 1))] = 0.9
    """The chance that fully credible experience is within `tolerance` of its mean."""
    tolerance: Annotated[Probability, Limits(Range(0.005, 0.25))] = 0.05
    """That tolerance, as a share of the mean."""
    severity_cv: Annotated[Positive, Limits(Range(0.1, 20))] | None = None
    """The coefficient of variation of a claim's size, for a standard on the pure premium."""
    prior_indicated: Change | None = None
    """The change that the last review indicated."""
    prior_taken: Change | None = None
    """The change that was made then."""
    prior_effective_date: Day | None = None
    """The effective date that the last review assumed."""
    present_pure_premium: Positive | None = None
    """The pure premium in the present rates, without catastrophes. The pure premium method needs
    it for trended present rates or a change."""

    def limits_beside_others(self, key: str) -> Limits | None:
        usual = {"change": CHANGES, "loss_ratio": LOSS_RATIOS}.get(self.complement or "")
        return Limits(usual) if usual and key == "value" else None

    def check(self) -> None:
        if self.complement is None:
            refuse_set(self, type(self).model_fields, "without a `complement`")
            return
        if self.standard:
            refuse_set(self, _STANDARD, "beside `standard`")
        elif self.volume == "exposure":
            raise ValueError("give the `standard`, in exposures")
        is_trended = self.complement == "trended_present_rates"
        needed, idle = (_PRIOR, ["value"]) if is_trended else (["value", "reason"], _PRIOR)
        refuse_set(self, idle, f"with the complement {self.complement}")
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f"the complement {self.complement} needs `{'`, `'.join(missing)}`")
        if self.complement in ("loss_ratio", "pure_premium"):
            refuse_set(self, ["present_pure_premium"], f"with the complement {self.complement}")
        bounds = {"change": (-1, 3), "loss_ratio": (0, 5), "pure_premium": (0, float("inf"))}
        if self.value is not None:
            low, high = bounds[self.complement]
            if not low < self.value < high:
                raise ValueError(
                    f"`value` {self.value:g} is out of range. A percentage is written as a "
                    "fraction, such as 0.05 for 5%"
                )
