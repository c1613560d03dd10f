"""Where accounts are posted: in plain numbers for solving, or on worksheets for the exhibit.

The accounting rules are written once against this, so the two cannot disagree.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from schemas.worksheet import Precision, Term, Unit, Worksheet, as_formula
from tasks.methods.profit.policy import Policy, value_of

Rule: TypeAlias = Callable[[int], Term]
_Enter: TypeAlias = Callable[[int, Term], Term]

CENTS = 2
MOST_TIMES_PRINTED = 25
UNROUNDED = Precision(rounded=False)


@dataclass(frozen=True)
class Account:
    """An account's entries: a balance at each time, or else the flow in the period up to it."""

    label: str
    is_balance: bool
    entries: Sequence[Term]


class Ledger:
    def __init__(self, policy: Policy[Term]) -> None:
        self.times = policy.times
        self.periods_a_year = policy.periods_a_year
        self.accounts: dict[str, Account] = {}

    def __getitem__(self, name: str) -> list[float]:
        return [value_of(entry) for entry in self.accounts[name].entries]

    def begin(self, name: str, title: str) -> None:
        """Start a statement. Plain numbers need no heading."""

    def rate(self, name: str, label: str, annual: Term) -> Term:
        """The rate for one period."""
        return annual if self.periods_a_year == 1 else (1 + annual) ** (1 / self.periods_a_year) - 1

    def flow(self, name: str, label: str, rule: Rule) -> Sequence[Term]:
        enter = self._open(name, label)
        return self._close(name, label, [enter(t, rule(t)) for t in self.times], is_balance=False)

    def balance(self, name: str, label: str, rule: Rule) -> Sequence[Term]:
        enter = self._open(name, label)
        return self._close(name, label, [enter(t, rule(t)) for t in self.times])

    def running(
        self, name: str, label: str, first: Term, step: Callable[[Term, int], Term]
    ) -> Sequence[Term]:
        """A balance that `step` carries from the time before."""
        enter = self._open(name, label)
        entries = [enter(0, first)]
        for t in self.times[1:]:
            entries.append(enter(t, step(entries[-1], t)))
        return self._close(name, label, entries)

    def discounted(self, name: str, label: str, amount: Rule, rate: Term) -> Sequence[Term]:
        """At each time, the present value of the later amounts."""
        enter = self._open(name, label)
        entries = [enter(self.times[-1], 0.0)]
        for t in reversed(self.times[:-1]):
            entries.append(enter(t, (entries[-1] + amount(t + 1)) / (1 + rate)))
        return self._close(name, label, entries[::-1])

    def _open(self, name: str, label: str) -> _Enter:
        return lambda _, term: term

    def _close(
        self, name: str, label: str, entries: Sequence[Term], *, is_balance: bool = True
    ) -> Sequence[Term]:
        self.accounts[name] = Account(label, is_balance, entries)
        return entries


class SheetLedger(Ledger):
    """A ledger with a worksheet for each statement. Rates for one period go on `assumptions`."""

    def __init__(self, name: str, policy: Policy[Term], assumptions: Worksheet) -> None:
        super().__init__(policy)
        self._name = name
        self._period = policy.period
        self._assumptions = assumptions
        self.sheets: list[Worksheet] = []

    def begin(self, name: str, title: str) -> None:
        self.sheets.append(by_time(f"{self._name}.{name}", title, self.times, self._period))

    def rate(self, name: str, label: str, annual: Term) -> Term:
        rate = super().rate(name, label, annual)
        if self.periods_a_year == 1:
            return rate
        name, label = f"{name}_a_{self._period}", f"{label}, a {self._period}"
        return self._assumptions.figure(name, label, Unit.PERCENT, as_formula(rate), decimals=5)

    def _open(self, name: str, label: str) -> _Enter:
        line = self.sheets[-1].line(name, label, Unit.DOLLARS, decimals=CENTS)
        return lambda t, term: line.put(t, as_formula(term))


def by_time(name: str, title: str, times: range, period: str) -> Worksheet:
    """An unrounded sheet with a row for each time. A long one is in the workbook alone."""
    return Worksheet(
        name,
        title,
        times,
        key_label=period.capitalize(),
        lines_across=True,
        printed=len(times) <= MOST_TIMES_PRINTED,
        precision=UNROUNDED,
    )
