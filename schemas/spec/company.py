"""The spec of an insurer's own rate filing, for any line of business."""

from collections.abc import Iterator

from schemas.spec.by_coverage import ByCoverage
from schemas.spec.catastrophe import PropertyCatastrophe
from schemas.spec.class_plan import ClassPlan
from schemas.spec.company_experience import CompanyExperience, CompanyPremium, NamedFactors
from schemas.spec.company_indication import CompanyCredibility, CompanyIndication
from schemas.spec.company_losses import AdjustmentExpense, CompanyDevelopment, Excess
from schemas.spec.company_trend import LossTrend, PremiumTrend
from schemas.spec.countrywide import CountrywideSettings
from schemas.spec.filing import LineSpec
from schemas.spec.profit import Profit
from schemas.spec.section import Name
from schemas.spec.transactions import CompanyTransactions
from schemas.spec.uncertainty import Hindsight, RangeSettings
from schemas.spec.underwriting import Underwriting


class CompanyCatastrophe(PropertyCatastrophe, ByCoverage):
    """Loads that stand in for the catastrophes left out of the experience. With several coverages,
    each one's go under `coverages`."""

    @property
    def has_a_load(self) -> bool:
        return bool(self.non_modelled or self.modelled or self.reinsurance)


class CompanyRange(RangeSettings):
    """The range on the indication. It never changes the indication itself."""

    estimate_path: bool = False
    """Whether a workpaper for each triangle of losses shows how far its ultimates may move."""


class CompanySpec(LineSpec):
    """An insurer's rate indication, by the loss ratio or the pure premium method."""

    kind: str = "company"
    """The kind of filing."""
    coverages: tuple[Name, ...] = ()
    """The coverages to file, in order; if empty, all that have premium or exposure."""
    indication: CompanyIndication = CompanyIndication()
    experience: CompanyExperience = CompanyExperience()
    transactions: CompanyTransactions = CompanyTransactions()
    premium: CompanyPremium = CompanyPremium()
    premium_trend: PremiumTrend = PremiumTrend()
    development: CompanyDevelopment = CompanyDevelopment()
    loss_trend: LossTrend = LossTrend()
    factors: tuple[NamedFactors, ...] = ()
    adjustment_expense: AdjustmentExpense = AdjustmentExpense()
    excess: Excess = Excess()
    catastrophe: CompanyCatastrophe = CompanyCatastrophe()
    credibility: CompanyCredibility = CompanyCredibility()
    underwriting: Underwriting = Underwriting()
    countrywide: CountrywideSettings | None = None
    profit: Profit
    class_plan: ClassPlan | None = None
    range: CompanyRange = CompanyRange()
    hindsight: Hindsight = Hindsight()

    def coverages_named(self) -> Iterator[tuple[str, str]]:
        """Each coverage that a setting names, with its key."""
        yield from (("coverages", name) for name in self.coverages)
        for key, section in self:
            if isinstance(section, ByCoverage):
                yield from ((f"{key}.coverages", name) for name in section.coverages)
        for change in self.premium.approved_changes:
            if change.coverage:
                yield "premium.approved_changes", change.coverage


SPEC = CompanySpec
