"""A filing's headline, as indicated and as proposed, and the sentence that announces it."""

from dataclasses import dataclass

from schemas.sentence import quoting
from schemas.spec.filing import FilingSpec
from schemas.states import STATES
from schemas.worksheet import Cell
from tasks.core.contribution import Contribution
from tasks.core.workpapers import Workpapers


@dataclass(frozen=True)
class Proposal:
    """A change or an average rate: what the data indicates, and what the filing proposes."""

    indicated: Cell
    selected: Cell
    is_given: bool = False
    """Whether the spec gives the figure, so that the filing's data does not indicate it."""

    def sentence(
        self, spec: FilingSpec, what: str, sold: str = "new and renewal policies"
    ) -> Contribution:
        """The summary's opening for a change in `what`, such as "homeowners rates"."""
        text = quoting("This filing proposes a change of {} in ", self.selected) + (
            f"{what} ({STATES[spec.state].name}), for {sold} effective on or after "
            f"{spec.effective_date}."
        )
        if self.selected.value != self.indicated.value:
            text += quoting(" The indicated change is {}.", self.indicated)
        return Contribution(sentences=[text])


def propose_change(papers: Workpapers, indicated: Cell) -> Proposal:
    """Add the proposed change after the indicated one, which it equals unless it is selected."""
    selected = papers.select("change", "Proposed change", indicated, key_result=True)
    return Proposal(indicated, selected)
