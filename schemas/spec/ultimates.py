"""How developed losses become ultimates. Any kind of filing can hold this table."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from schemas.errors import suggestion
from schemas.spec.section import AgeInMonths, Name, Positive, Reason, Section, Year
from schemas.states import COUNTRYWIDE, STATES


class UltimateMethod(StrEnum):
    CHAIN_LADDER = "chain_ladder"
    BORNHUETTER_FERGUSON = "bornhuetter_ferguson"
    UPDATED_BORNHUETTER_FERGUSON = "updated_bornhuetter_ferguson"
    BENKTANDER = "benktander"
    CAPE_COD = "cape_cod"
    COUNTS_TIMES_SEVERITIES = "counts_times_severities"
    POOLED = "pooled"

    @property
    def label(self) -> str:
        return _LABELS[self]

    @property
    def is_on_level(self) -> bool:
        """Whether it takes expected losses from loss ratios that are put on level and trended."""
        return self not in (self.CHAIN_LADDER, self.COUNTS_TIMES_SEVERITIES, self.POOLED)

    @property
    def takes_trend(self) -> bool:
        """Whether its expected losses can take the filing's own trends."""
        return self.is_on_level or self is self.POOLED


_LABELS = {
    UltimateMethod.CHAIN_LADDER: "chain ladder",
    UltimateMethod.BORNHUETTER_FERGUSON: "Bornhuetter-Ferguson",
    UltimateMethod.UPDATED_BORNHUETTER_FERGUSON: "updated Bornhuetter-Ferguson",
    UltimateMethod.BENKTANDER: "Benktander",
    UltimateMethod.CAPE_COD: "Cape Cod",
    UltimateMethod.COUNTS_TIMES_SEVERITIES: "counts times severities",
    UltimateMethod.POOLED: "pooled",
}


class LossEstimate(NamedTuple):
    """A method applied to one measure of losses. The pooled method reads them together."""

    measure: str
    method: UltimateMethod

    @property
    def name(self) -> str:
        return f"{self.measure}_{self.method}".removeprefix("_")

    @property
    def label(self) -> str:
        measure, method = self.measure.replace("_", " "), self.method.label
        return f"{measure} {method}" if measure else f"{method} method"


POOLED = LossEstimate("", UltimateMethod.POOLED)


def estimates_of(*measures: str) -> dict[str, LossEstimate]:
    """The estimates that these measures give, by the names that a spec has for them."""
    methods = (method for method in UltimateMethod if method is not POOLED.method)
    own = (LossEstimate(measure, method) for method in methods for measure in measures)
    return {estimate.name: estimate for estimate in (*own, POOLED)}


class YearsEstimates(Section):
    """An entry of `development.by_year`. Each kind says which estimates are `known` to it."""

    known: ClassVar[Mapping[str, LossEstimate]]

    reason: Reason
    """Why. It is printed in the filing."""
    years: Annotated[tuple[Year, ...], Field(min_length=1)]
    """The years, which may be earlier than the experience. A later entry, with a reason of its
    own, takes a year from an earlier one."""
    methods: Annotated[dict[str, Positive], Field(min_length=1)]
    """Estimates to their relative weights, or a list of those to average. Each is `pooled`, or a
    measure and a method, as `paid_chain_ladder`. The measures are a company's `paid` and
    `reported`, the calls' `paid` and `paid_plus_case`, and claims-made `reported`."""

    @property
    def weights(self) -> dict[LossEstimate, float]:
        return {self.known[name]: weight for name, weight in self.methods.items()}

    def moved(self, years: int) -> Self:
        """The same choice for later years, so that it stays with their ages."""
        return self.model_copy(update={"years": tuple(year + years for year in self.years)})

    @field_validator("methods", mode="before")
    @classmethod
    def _equal_if_listed(cls, methods: object) -> object:
        names = [methods] if isinstance(methods, str) else methods
        return dict.fromkeys(map(str, names), 1.0) if isinstance(names, list) else methods

    @field_validator("methods")
    @classmethod
    def _are_estimates(cls, methods: dict[str, float]) -> dict[str, float]:
        for name in (name for name in methods if name not in cls.known):
            raise ValueError(f"'{name}' is no measure and method. {suggestion(name, cls.known)}")
        return methods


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
    peers: Literal["states", "none"] | tuple[str, ...] = "states"
    """The pooled method's peers: the project's other states, unless a benchmark is named; none of
    them; or a list of postal codes."""
    benchmark: Name | None = None
    """The name of loaded benchmark triangles, whose companies are the pooled method's peers."""
    reserve_error: tuple[Literal["mack", "bootstrap"], ...] = ()
    """Measures of the chain ladder reserve's error, for the workpapers. They move no figure."""

    @property
    def is_chain_ladder(self) -> bool:
        return self.methods == (UltimateMethod.CHAIN_LADDER,)

    @property
    def is_pooled(self) -> bool:
        """Whether the pooled method gives every ultimate."""
        return self.methods == (UltimateMethod.POOLED,) and not self.chain_ladder_from_months

    def with_those_of(self, by_year: Iterable[YearsEstimates]) -> set[UltimateMethod]:
        """These methods, and any that are chosen for some years."""
        return {*self.methods, *(e.method for entry in by_year for e in entry.weights)}

    @field_validator("peers")
    @classmethod
    def _are_states(cls, peers: str | tuple[str, ...]) -> str | tuple[str, ...]:
        for state in () if isinstance(peers, str) else peers:
            if state not in STATES or state == COUNTRYWIDE:
                raise ValueError(f"'{state}' is not a state's postal code, such as NE")
        return peers

    @field_validator("methods", "reserve_error", mode="before")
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

    def check_peers(self, by_year: Iterable[YearsEstimates]) -> None:
        """Refuse peers that nothing takes."""
        is_set = self.benchmark or isinstance(self.peers, tuple)
        if is_set and UltimateMethod.POOLED not in self.with_those_of(by_year):
            raise ValueError("peers and benchmark apply to pooled, which is not among the methods")


class ExpectedTrend(Section):
    """How the loss ratios behind expected losses are trended."""

    trend: Literal["fitted", "filing"] = "fitted"
    """An exponential fit to all the years; or the trend that the filing selects, which is then
    fitted to chain ladder ultimates unless it is typed. The pooled method takes the filing's
    trend, or else no more than rate changes kept pace with."""
