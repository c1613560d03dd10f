"""Some policies and their units, as they are rated together in one kind of number."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

from schemas.manual import POLICY
from schemas.manual.cells import YES
from schemas.manual.steps import RoundingRule
from tasks.core.arrays import Mask
from tasks.methods.rating.bounded import Bounded
from tasks.methods.rating.exact import Positions, Ratios, places_in_groups
from tasks.methods.rating.keys import KeyColumn, Unusable
from tasks.methods.rating.lookup import CodedFigures
from tasks.methods.rating.matching import RiskKeys

Numbers = TypeVar("Numbers", Bounded, Ratios)


def both(first: Mask | None, second: Mask | None) -> Mask | None:
    """The rows in both sets, where None stands for every row."""
    if first is None or second is None:
        return second if first is None else first
    return first & second


@lru_cache(maxsize=1024)
def _constant(figure: Decimal | Fraction | int) -> CodedFigures:
    return CodedFigures(np.zeros(0, np.intp), Ratios.of([figure]), {})


class RiskBatch(Generic[Numbers]):
    """Gives the batch's figures, and keeps which of its policies are refused or in doubt."""

    def __init__(self, kind: type[Numbers], keys: RiskKeys, policies: Positions) -> None:
        """`policies` are positions, in order."""
        self.kind: type[Numbers] = kind
        self.keys = keys
        self.rows: dict[str, Positions] = {POLICY: policies}
        self.owners: dict[str, Positions] = {POLICY: np.arange(len(policies))}
        for unit, owners in keys.owners.items():
            first, end = np.searchsorted(owners, policies), np.searchsorted(owners, policies + 1)
            self.owners[unit] = np.repeat(self.owners[POLICY], end - first)
            self.rows[unit] = first[self.owners[unit]] + places_in_groups(self.owners[unit])
        self.doubts = np.zeros(len(policies), bool)
        self.refused: dict[int, str] = {}
        """The first reason for each, by the policy's place in the batch."""
        self._is_refused = np.zeros(len(policies), bool)
        self._codes: dict[int, Positions] = {}
        self._answers: dict[KeyColumn, tuple[Mask, Mask]] = {}

    def size(self, level: str) -> int:
        return len(self.rows[level])

    def codes(self, codes: Positions, level: str) -> Positions:
        """The batch's part of the codes of all risks."""
        if id(codes) not in self._codes:
            rows = self.rows[level]
            is_run = len(rows) and rows[-1] - rows[0] == len(rows) - 1
            own = codes[rows[0] : rows[-1] + 1] if is_run else codes[rows]
            self._codes[id(codes)] = own.astype(np.intp, copy=False)
        return self._codes[id(codes)]

    def constant(self, figure: Decimal | Fraction | int) -> Numbers:
        return self._numbers(_constant(figure))

    def one_over(self, counts: Positions) -> Numbers:
        distinct, codes = np.unique(counts, return_inverse=True)
        shares = Ratios.of([Fraction(1, count) for count in distinct.tolist()])
        return self._numbers(CodedFigures(codes, shares, {})).take(codes)

    def figures(self, figures: CodedFigures, level: str, needed: Mask | None) -> Numbers:
        """Each row's figure. A row that needs one and has none refuses its policy."""
        if figures.reasons:
            codes = self.codes(figures.codes, level)
            for row in self._newly_refused(figures.lacks.take(codes), level, needed):
                self._refuse(level, row, figures.reasons[codes[row]])
        if len(figures.exact.tops) == 1:
            return self._numbers(figures)
        return self._numbers(figures).take(self.codes(figures.codes, level))

    def says_yes(self, answers: KeyColumn, level: str, needed: Mask | None) -> Mask:
        codes = self.codes(answers.codes, level)
        if answers not in self._answers:
            found, places = np.unique(codes, return_inverse=True)
            values = [answers.values[code] for code in found.tolist()]
            self._answers[answers] = (
                np.array([value == YES for value in values], bool)[places],
                np.array([isinstance(value, Unusable) for value in values], bool)[places],
            )
        is_yes, is_unusable = self._answers[answers]
        for row in self._newly_refused(is_unusable, level, needed):
            if isinstance(value := answers.values[codes[row]], Unusable):
                self._refuse(level, row, value.reason)
        return is_yes

    def refuse(self, rows: Mask, level: str, needed: Mask | None, reason: str) -> None:
        for row in self._newly_refused(np.broadcast_to(rows, self.size(level)), level, needed):
            self._refuse(level, row, reason)

    def rounded(self, figures: Numbers, level: str, decimals: int, rule: RoundingRule) -> Numbers:
        result, doubts = figures.rounded(decimals, rule)
        self.doubt(doubts, level)
        return result

    def signs(self, figures: Numbers, level: str, needed: Mask | None) -> Positions:
        signs, doubts = figures.signs()
        self.doubt(None if doubts is None else both(doubts, needed), level)
        return np.broadcast_to(signs, self.size(level))

    def doubt(self, rows: Mask | None, level: str) -> None:
        if rows is not None and rows.any():
            self.doubts[self.owners[level][np.broadcast_to(rows, self.size(level))]] = True

    def for_policies(self, figures: Numbers, level: str) -> Numbers:
        """The sum over each policy's rows."""
        figures = figures.spread(self.size(level))
        return figures if level == POLICY else figures.sums(self.owners[level], self.size(POLICY))

    def for_units(self, figures: Numbers, level: str) -> Numbers:
        """Each policy's figure, for each of its rows."""
        figures = figures.spread(self.size(POLICY))
        return figures if level == POLICY else figures.take(self.owners[level])

    def _numbers(self, figures: CodedFigures) -> Numbers:
        return figures.exact if issubclass(self.kind, Ratios) else figures.bounded

    def _newly_refused(self, rows: Mask, level: str, needed: Mask | None) -> list[int]:
        if not rows.any():
            return []
        rows = rows & ~self._is_refused[self.owners[level]]
        return list(np.flatnonzero(rows if needed is None else rows & needed).tolist())

    def _refuse(self, level: str, row: int, reason: str) -> None:
        policy = int(self.owners[level][row])
        if level != POLICY:
            number = row - int(np.searchsorted(self.owners[level], policy)) + 1
            reason = f"{level.replace('_', ' ').capitalize()} {number}: {reason}"
        self.refused.setdefault(policy, reason)
        self._is_refused[policy] = True
