"""The spec of a workers' compensation filing of full rates."""

from typing import Self

from pydantic import model_validator

from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.profit import Profit
from schemas.spec.underwriting import Underwriting


class RateSpec(LossCostSpec):
    """Full workers' compensation rates: loss costs with underwriting expense and profit."""

    kind: str = "rate"
    """The kind of filing."""
    underwriting: Underwriting = Underwriting()
    profit: Profit

    @model_validator(mode="after")
    def _premium_is_at_rates(self) -> Self:
        if self.premium.target_cost_ratio == 1:
            raise ValueError(
                "premium.target_cost_ratio is 1, which is for premium at loss cost level. Give the "
                "share of current rates that is for losses and loss-based expense, such as 0.725"
            )
        return self


SPEC = RateSpec
