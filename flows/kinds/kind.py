"""The interface of a kind of filing, from which every operation on a project works."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Generic, TypeVar

from flows.attribution.compared_run import ComparedRun
from flows.attribution.drivers import DATA_CORRECTIONS, Driver
from flows.attribution.mixed_run import MixedRun
from schemas.datasets import Dataset
from schemas.derived import DataRequest
from schemas.findings import Finding
from schemas.report import Block
from schemas.spec.approvals import earlier_approvals
from schemas.spec.filing import Spec
from schemas.spec.levels import ApprovedChange
from schemas.state_data import OtherStatesRequest
from schemas.worksheet import Cell
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.core.story import Story
from warehouse.runs import Headline

DEVELOPMENT_TEMPLATE: Mapping[str, object] = {
    "development.ultimates.methods": "pooled",
    "development.expected_from.trend": "filing",
}
"""How a new filing develops losses. A spec without these keys takes the chain ladder."""


@dataclass(frozen=True, kw_only=True)
class Indicated:
    """What a filing indicates and proposes, to which each kind adds its workings.

    It has a change, a rate or both. The change is the line `summary.indicated_change`, selected as
    `change`. The rate is an average rate: `summary.indicated_rate`, selected as `rate` if there is
    no change to select.
    """

    change: Proposal | None = None
    rate: Proposal | None = None
    summary: Sequence[Block]
    """The sheets of the summary page."""
    findings: Sequence[Finding]
    """The kind's own review of the data behind the indication."""

    @property
    def headline(self) -> Proposal:
        if (proposal := self.change or self.rate) is None:
            raise ValueError("A filing must find a change or a rate.")
        return proposal

    @property
    def figures(self) -> Headline:
        return Headline(
            self.change.indicated.value if self.change else None,
            self.change.selected.value if self.change else None,
            self.rate.indicated.value if self.rate else None,
            self.rate.selected.value if self.rate else None,
        )


Found = TypeVar("Found", bound=Indicated)
Priced = TypeVar("Priced")


class FilingKind(ABC, Generic[Spec, Found, Priced]):
    """A kind's three stages are `work_out`, `price` and `describe`, in that order."""

    datasets: Sequence[Dataset]
    """Every data set that the filing may read."""
    needs_data = True
    """Whether the filing is impossible until something has been ingested."""
    rolls_by_quarter = False
    """Whether it can be filed again a quarter later, and so more than once in a year."""
    experience: Driver
    """`NEW_EXPERIENCE`, with the settings and data sets that a new valuation changes."""
    drivers: Sequence[Driver]
    """What else moves the indication, in the order in which `diff` substitutes them."""
    story: Story
    """The causes by which the first page explains the indication."""
    dated: Sequence[str] = ()
    """Patterns of the keys that hold one year's dollars or rates. `work_out` discloses any that
    are still the last filing's."""
    template: Mapping[str, object] = {}
    """Dotted keys that `init` fills in, beside the dates."""

    @abstractmethod
    def title(self, spec: Spec) -> str:
        """The title on the cover."""

    @abstractmethod
    def indicate(self, context: Context[Spec]) -> Cell:
        """The indicated headline alone, unchecked, since `diff` asks for it many times."""

    @abstractmethod
    def work_out(self, context: Context[Spec], *, with_exhibits: bool) -> Found:
        """Check the data and find the indication. `with_exhibits` moves none of its figures."""

    @abstractmethod
    def price(self, context: Context[Spec], found: Found) -> Priced:
        """Turn the proposal into rates."""

    @abstractmethod
    def describe(
        self, context: Context[Spec], found: Found, priced: Priced
    ) -> Sequence[Contribution | None]:
        """Run the diagnostics, and give every exhibit in the order in which it is printed."""

    def data_request(self, spec: Spec) -> DataRequest | None:
        """What to derive from any transactions that are loaded."""
        return None

    def other_states(self, spec: Spec) -> OtherStatesRequest | None:
        """What to read of other states, which comes as `StateData.others`."""
        return None

    def change_experience(
        self, mixed: MixedRun[Spec], first: ComparedRun[Spec], second: ComparedRun[Spec]
    ) -> None:
        """Substitute the second run's experience, which `diff` does before the `drivers`."""
        driver = self.experience
        if first.spec.valuation == second.spec.valuation:
            mixed.substitute(replace(DATA_CORRECTIONS, datasets=driver.datasets), second)
        mixed.substitute(driver, second)

    def next_spec(
        self, spec: Spec, filed: PastFiling[Spec], approved: ApprovedChange | None
    ) -> Spec:
        """The next spec, given the filed one with its dates and selections already moved on."""
        return spec

    def with_later_approval(
        self, spec: Spec, filed: PastFiling[Spec], approved: ApprovedChange
    ) -> Spec:
        """The spec, noting an approval of its own year or a later one that its data may hold."""
        return spec

    def with_approvals(self, spec: Spec, approved: Mapping[date, ApprovedChange]) -> Spec:
        """The spec with what has since been approved, by the date that had been proposed.

        A kind that keeps no history of changes takes the latest as SERFF's last revision.
        """
        earlier, serff = earlier_approvals(approved, spec.effective_date), spec.serff
        if not earlier or serff.last_revision_date or serff.last_revision_change is not None:
            return spec
        last = {
            "last_revision_date": earlier[-1].effective_date,
            "last_revision_change": earlier[-1].change,
        }
        return spec.model_copy(update={"serff": serff.model_copy(update=last)})

    def with_base_approvals(self, spec: Spec, approved: Mapping[date, ApprovedChange]) -> Spec:
        """The same for what was approved of the filing that this one is `based_on`."""
        return spec
