"""Restating a triangle for a change in claims practice. Several kinds of filing hold this."""

from typing import Literal, Self

from pydantic import model_validator

from schemas.spec.by_coverage import refuse_set
from schemas.spec.section import Reason, Section


class BerquistSherman(Section):
    """Earlier diagonals restated to the latest one's case reserves, speed of settlement or both."""

    adjust: Literal["case_reserves", "settlement", "both"]
    """What is restated. Case reserves need a selected `severity_trend`."""
    interpolation: Literal["linear", "exponential"] = "linear"
    """How paid losses are taken to grow with the claims closed."""
    reason: Reason
    """What changed, and how that is known. It is printed in the filing."""

    @property
    def restates_reserves(self) -> bool:
        return self.adjust != "settlement"

    @property
    def restates_settlement(self) -> bool:
        return self.adjust != "case_reserves"

    @model_validator(mode="after")
    def _interpolates_only_payments(self) -> Self:
        if not self.restates_settlement:
            refuse_set(self, ["interpolation"], "on case reserves")
        return self
