"""The `[development]`, `[adjustment_expense]` and `[excess]` tables of a company filing."""

from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.selections.methods import LOSS_RATIOS, UNALLOCATED_RATIOS
from schemas.spec.berquist_sherman import BerquistSherman
from schemas.spec.by_coverage import ByCoverage, YearKey, refuse_set
from schemas.spec.development import Averaging, PeerWeighting
from schemas.spec.section import (
    AgeInMonths,
    Amount,
    AnnualTrend,
    ClaimCap,
    Count,
    Day,
    Limits,
    LinkRatio,
    Name,
    Reason,
    Section,
    Share,
    ToUltimate,
    Year,
)
from schemas.spec.ultimates import UltimateMethod, UltimateMethods, YearsEstimates, estimates_of

Age = Annotated[int, Field(ge=1)]
LossRatio = Annotated[float, Field(gt=0, le=5, strict=True), Limits(LOSS_RATIOS)]
_FIRST_YEAR = 1900


class LossSeries(StrEnum):
    """What a triangle holds. `alae` has its own only where it is not developed with the losses."""

    PAID = "paid"
    REPORTED = "reported"
    ALAE = "alae"
    CLAIMS = "claims"
    RECOVERIES = "recoveries"


ESTIMATES = estimates_of(LossSeries.PAID, LossSeries.REPORTED)


class _ForTriangles(Section):
    reason: Reason
    """Why. It is printed in the filing."""
    coverage: Name | None = None
    """The coverage; every one if unset."""
    component: Name | None = None
    """The component of losses; every one if unset."""


class LinkExclusion(_ForTriangles):
    """Link ratios to leave out of the averages: those that match every key given."""

    series: LossSeries | None = None
    """The triangle."""
    year: Year | None = None
    """The accident or policy year."""
    age_months: Count | None = None
    """The earlier of the ratio's two ages."""
    valuation: Day | None = None
    """The later of the ratio's two valuations. Alone, it names a whole diagonal."""


class RestatedTriangles(BerquistSherman, _ForTriangles):
    """Earlier diagonals restated to the latest one's case reserves, speed of settlement or both."""


class Recoveries(_ForTriangles):
    """Salvage and subrogation, developed as a ratio to paid losses and deducted."""

    losses_are: Literal["gross", "net"]
    """Whether the losses are loaded before or after them. Nothing is deducted from net ones."""


class GivenDevelopment(_ForTriangles):
    """Development given in place of a triangle's: `link_ratios`, `to_ultimate` or `ultimates`."""

    series: LossSeries | None = None
    """What it is for; the losses if unset."""
    link_ratios: dict[Age, LinkRatio] = Field(default_factory=dict)
    """Age in months to the ratio from there to the next age given. The last is to ultimate."""
    to_ultimate: dict[Age, ToUltimate] = Field(default_factory=dict)
    """Age in months, or year, to the factor that takes its amount to ultimate."""
    ultimates: dict[YearKey, Amount] = Field(default_factory=dict)
    """Year to its ultimate amount. A partial year's is that of the part earned."""
    partial_year: Literal["exposed_part", "whole_year"] | None = None
    """What a factor from under twelve months leads to: the ultimate of the accidents that have
    happened, or that of the whole year, which is then scaled. If unset, the first, and the filing
    asks."""

    @property
    def is_by_year(self) -> bool:
        """Whether the keys of `to_ultimate` are years, not ages."""
        return any(key >= _FIRST_YEAR for key in self.to_ultimate)

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if sum(map(bool, (self.link_ratios, self.to_ultimate, self.ultimates))) != 1:
            raise ValueError("give one of `link_ratios`, `to_ultimate` and `ultimates`")
        if self.is_by_year and min(self.to_ultimate) < _FIRST_YEAR:
            raise ValueError("`to_ultimate` mixes ages and years. Use one or the other")
        if self.ultimates and self.series in (LossSeries.PAID, LossSeries.REPORTED):
            raise ValueError("ultimate losses are neither paid nor reported. Remove `series`")
        if self.ultimates:
            refuse_set(self, ["partial_year"], "on `ultimates`")
        return self


class ExpectedLosses(_ForTriangles):
    """Bornhuetter-Ferguson's expected losses, in place of one on-level ratio for all the years."""

    loss_ratios: Annotated[dict[YearKey, LossRatio], Field(min_length=1)]
    """Year to its expected ratio of losses to premium as it was earned. Neither is trended."""


class MethodsForYears(YearsEstimates, _ForTriangles):
    """The estimates that give some years' ultimate losses. Other years take `ultimates`."""

    known = ESTIMATES


class ExpectedFrom(Section):
    """The chain ladder ratios whose mean is the expected loss ratio or pure premium."""

    years: tuple[Year, ...] = ()
    """The years, which may be earlier than the experience; if unset, five before the latest."""
    losses: Literal["paid", "reported", "mean"] | None = None
    """Whose chain ladder; if unset, the mean of those that the ultimates use."""
    trend: Literal["fitted", "filing"] = "fitted"
    """A trend fitted to the ratios, to the latest year; or the filing's own loss and premium
    trends, to the period of the proposed rates. The expected ratio is at that level."""


class CurveTail(Section):
    """Development beyond the triangles. A tail can also be selected."""

    method: Literal["exponential", "inverse_power", "none"] = "none"
    """A curve through the link ratios, or 1.000."""
    fit_from_months: AgeInMonths = 24
    """The first age whose link ratio a curve is fitted to."""
    final_age_months: AgeInMonths = 600
    """The age at which a curve's development ends."""

    @model_validator(mode="after")
    def _has_a_curve_for_its_ages(self) -> Self:
        if self.method == "none":
            refuse_set(self, ["fit_from_months", "final_age_months"], "without a tail curve")
        return self


class CompanyDevelopment(Averaging, ByCoverage):
    """How losses, allocated expense and claims are developed to ultimate."""

    losses: Literal["paid", "reported", "mean"] | None = None
    """Which projection gives ultimate losses; if unset, reported where that is loaded, and both
    for the pooled method."""
    step_months: Literal[1, 3, 6, 12] = 12
    """The months between a link ratio's two ages: 3 for quarterly link ratios."""
    cycle_month: Annotated[int, Field(ge=1, le=12, strict=True)] | None = None
    """The month of the valuations between which link ratios run, such as 12. Factors are then
    interpolated to the filing's ages. If unset, the filing's own month, unless only another gives
    link ratios."""
    last_age_months: AgeInMonths | None = None
    """The age at which link ratios end and the tail begins; as late as the data allows if unset."""
    tail: CurveTail = CurveTail()
    ultimates: UltimateMethods = UltimateMethods()
    by_year: tuple[MethodsForYears, ...] = ()
    expected_from: ExpectedFrom = ExpectedFrom()
    peers: PeerWeighting = PeerWeighting()
    exclusions: tuple[LinkExclusion, ...] = ()
    berquist_sherman: tuple[RestatedTriangles, ...] = ()
    recoveries: tuple[Recoveries, ...] = ()
    given: tuple[GivenDevelopment, ...] = ()
    expected: tuple[ExpectedLosses, ...] = ()

    @property
    def every_method(self) -> set[UltimateMethod]:
        return self.ultimates.with_those_of(self.by_year)

    @property
    def has_pooled(self) -> bool:
        return UltimateMethod.POOLED in self.every_method

    def check(self) -> None:
        self.ultimates.check_peers(self.by_year)


class AdjustmentExpense(ByCoverage):
    """Loss adjustment expense. Unallocated is from `unallocated_expenses`, or given."""

    allocated: Literal["with_losses", "ratio_to_ultimate", "ratio_to_projected"] = "with_losses"
    """Whether allocated expense is developed with the losses, or apart and then taken as a ratio
    to ultimate or to projected losses. Both ratios are then to losses alone, and add up."""
    years: Count = 3
    """How many of the latest years of unallocated expense are averaged, if it has that many."""
    unallocated: Annotated[Share, Limits(UNALLOCATED_RATIOS)] | None = None
    """The unallocated ratio, where there is no history of it."""
    reason: Reason | None = None
    """Where that ratio comes from. It is printed in the filing."""

    def check(self) -> None:
        if self.unallocated is None:
            refuse_set(self, ["reason"], "without `unallocated`")
        elif not self.reason:
            raise ValueError('a given ratio needs a reason. Add reason = "..."')


class Excess(ByCoverage):
    """A long-term load for large losses, from `excess_losses` or selected."""

    limit: ClaimCap | None = None
    """The amount at which each claim is capped: by the filing in transactions, and by you in
    triangles that you load. There is no load if unset."""
    per: Literal["claim", "occurrence"] = "claim"
    """Whether the limit is for each claim, or for a coverage's claims of one occurrence."""
    trend: AnnualTrend | None = None
    """The yearly change in the cost of a claim. If it is set, `limit` is that at the average
    accident date under the proposed rates, and is de-trended to each year."""
    years: Count | None = None
    """How many of the history's latest years are averaged; all if unset."""
    average: Literal["volume", "simple"] = "volume"
    """The ratio of the years' totals, or the mean of their ratios."""

    def check(self) -> None:
        if self.limit is None:
            refuse_set(self, ["per", "trend", "years", "average"], "without a `limit`")
