"""Whether an amount that is given "at current rates" holds the latest rate changes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from schemas.datasets import Dataset
from schemas.errors import DataError
from schemas.findings import Dimension
from schemas.wording import listed
from schemas.worksheet import Unit
from tasks.core.questions import DataQuestion
from tasks.methods.onlevel.rate_level import RateChange, compounded

# Gaps between a given amount and the premium charged, once that is brought to current rates.
_EXACT = 0.0005
_ROUNDING = 0.002
_CHANCE = 0.02
_SHIFT_IN_MIX = 0.05
# An amount lacks a change if that explains all but this share of its gap.
_UNEXPLAINED = 1 / 3


@dataclass(frozen=True, kw_only=True)
class GivenLevel:
    """An input that is taken to be at current rates. `name` is its key or data set."""

    name: str
    dataset: Dataset
    mend: str
    ratio: float | None = None
    """Its level over that of the premium charged and brought to current rates, where known."""
    is_judgment: bool = False
    """Whether it is a selection, which may depart from the data on purpose."""
    coverage: str = ""

    @property
    def subject(self) -> str:
        return f"{self.name} of {self.coverage}" if self.coverage else self.name

    def question(self, changes: Sequence[RateChange], evidence: str) -> DataQuestion:
        return DataQuestion(
            edit="level_not_shown",
            dimension=Dimension.ACCURACY,
            dataset=self.dataset,
            row_ids=[],
            message=f"{self.subject} is taken to allow for the rate change of {listed(changes)}, "
            f"{evidence}. If it does not, the indication leaves that change out. {self.mend}.",
            facts={
                "input": self.name,
                "coverage": self.coverage,
                "changes": [(change.key, change.value) for change in changes],
            },
        )


def check_given_level(
    given: GivenLevel, recent: Sequence[RateChange], late: Sequence[RateChange]
) -> Iterator[DataQuestion]:
    """Stop if the input plainly lacks a `late` change, and ask where the data cannot tell.

    `late` changes came after the valuation. `recent` ones also include those since the latest year
    began, which the input is taken to have unless its level says otherwise.
    """
    if given.ratio is None:
        if late:
            yield given.question(late, "and nothing that is loaded can show that it does")
        return
    gap = math.log(given.ratio)
    if not recent or abs(gap) < _ROUNDING:
        return

    def left_without(changes: Sequence[RateChange]) -> float:
        return abs(gap + math.log(compounded(changes)))

    suspects = [recent[n:] for n in range(len(recent))] + [[change] for change in recent]
    lacking = min(suspects, key=left_without)
    compared = (
        f"its level is {Unit.CHANGE.show(given.ratio - 1)} from that of the premium charged, once "
        "that is brought to current rates"
    )
    if left_without(lacking) < _UNEXPLAINED * abs(gap):
        is_plain = abs(gap) > _CHANCE or left_without(lacking) < _EXACT
        if is_plain and lacking[-1] in late and not given.is_judgment:
            raise DataError(
                f"{given.subject} lacks the rate change of {listed(lacking)}: {compared}. "
                f"{given.mend}."
            )
        yield given.question(lacking, f"but {compared}")
    elif late and (left_without(lacking) < abs(gap) or abs(gap) > _SHIFT_IN_MIX):
        yield given.question(late, f"but {compared}")


def check_not_restated(given: GivenLevel, later: Sequence[RateChange]) -> Iterator[DataQuestion]:
    """Ask if the input seems to hold `later` changes, which the filing's current rates lack."""
    if not later:
        return
    if given.ratio is None:
        if given.is_judgment:
            return
        held, evidence = later, "Nothing that is loaded can show that it does not"
    else:
        gap = math.log(given.ratio)
        held = min(
            (later[:count] for count in range(len(later) + 1)),
            key=lambda changes: abs(gap - math.log(compounded(changes))),
        )
        if not held or abs(gap) < _ROUNDING:
            return
        evidence = (
            f"Its level is {Unit.CHANGE.show(given.ratio - 1)} from that of the premium charged, "
            "once that is brought to current rates"
        )
    yield DataQuestion(
        edit="level_of_later_rates",
        dimension=Dimension.ACCURACY,
        dataset=given.dataset,
        row_ids=[],
        message=f"{given.subject} may have been restated for the rate change of {listed(held)}, "
        f"which is not in this filing's current rates. {evidence}. If it holds that change, the "
        "indication is measured from the wrong rates. Give it at the rates in force before the "
        "effective date, or replay the filed run with `ratefiling rerun`.",
        facts={
            "input": given.name,
            "coverage": given.coverage,
            "changes": [(change.key, change.value) for change in held],
        },
    )
