"""How developed losses become ultimates. Any kind of filing can hold this table."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from schemas.spec.section import AgeInMonths, Positive, Section


class UltimateMethod(StrEnum):
    CHAIN_LADDER = "chain_ladder"
    BORNHUETTER_FERGUSON = "bornhuetter_ferguson"
    UPDATED_BORNHUETTER_FERGUSON = "updated_bornhuetter_ferguson"
    BENKTANDER = "benktander"
    CAPE_COD = "cape_cod"
    COUNTS_TIMES_SEVERITIES = "counts_times_severities"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    UltimateMethod.CHAIN_LADDER: "chain ladder",
    UltimateMethod.BORNHUETTER_FERGUSON: "Bornhuetter-Ferguson",
    UltimateMethod.UPDATED_BORNHUETTER_FERGUSON: "updated Bornhuetter-Ferguson",
    UltimateMethod.BENKTANDER: "Benktander",
    UltimateMethod.CAPE_COD: "Cape Cod",
    UltimateMethod.COUNTS_TIMES_SEVERITIES: "counts times severities",
}


class UltimateMethods(Section):
    """The method that brings losses to ultimate, or the methods that are blended."""

    methods: tuple[UltimateMethod, ...] = (UltimateMethod.CHAIN_LADDER,)
    """One method, or a list of methods to blend."""
    weights: tuple[Positive, ...] = ()
    """The methods' relative weights, in their order; equal if empty."""
    chain_ladder_from_months: AgeInMonths | None = None
    """Years of this age or more take the chain ladder alone."""
    decay: Annotated[float, Field(gt=0, le=1, strict=True)] = 1.0
    """In Cape Cod, a year n years away has this weight to the power n."""

    @property
    def is_chain_ladder(self) -> bool:
        return self.methods == (UltimateMethod.CHAIN_LADDER,)

    @field_validator("methods", mode="before")
    @classmethod
    def _one_or_several(cls, methods: object) -> object:
        return [methods] if isinstance(methods, str) else methods

    @model_validator(mode="after")
    def _has_nothing_idle(self) -> Self:
        if not self.methods or len(set(self.methods)) < len(self.methods):
            raise ValueError("methods must name at least one method, and none twice")
        if self.weights and not len(self.weights) == len(self.methods) > 1:
            raise ValueError("weights needs two or more methods, and one weight for each")
        if self.decay != 1 and UltimateMethod.CAPE_COD not in self.methods:
            raise ValueError("decay applies to cape_cod, which is not among the methods")
        if self.chain_ladder_from_months and self.is_chain_ladder:
            raise ValueError("chain_ladder_from_months needs a method other than chain_ladder")
        return self
