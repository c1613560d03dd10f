"""From a filing's paid development to the payout of one policy."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from schemas.errors import DataError
from schemas.sentence import quoting
from schemas.wording import as_name, listed
from schemas.worksheet import (
    Cell,
    Formula,
    Input,
    Line,
    Term,
    Unit,
    Worksheet,
    as_formula,
    larger,
    smaller,
    total,
)
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.methods.profit.ledger import UNROUNDED, by_time
from tasks.methods.profit.policy import PERIOD, value_of

TOPIC = "Profit"

_PACE_INTERVALS = 3
_LONGEST_INDICATED_TAIL_YEARS = 20


@dataclass(frozen=True)
class PaidDevelopment:
    """Paid factors to ultimate, tail included, by age in months from the start of the year.

    Report years count as accident years. Several developments are blended by `weight`.
    """

    label: str
    to_ultimate: Mapping[int, Term | Input]
    basis: Literal["accident", "policy"] = "accident"
    weight: Term = 1.0


@dataclass(frozen=True)
class Payout:
    """The share of loss paid at inception and at the end of each period."""

    shares: Sequence[Formula]
    sheets: Sequence[Worksheet]


@dataclass(frozen=True)
class _Curve:
    """The share paid by each of some months from a policy's inception, and then a tail."""

    months: Sequence[float]
    paid: Sequence[Cell]
    tail_years: Cell

    @property
    def last_month(self) -> float:
        tail_years = self.tail_years.value if self.paid[-1].value < 1 else 0
        return self.months[-1] + 12 * tail_years

    def paid_by(self, month: float) -> Formula:
        at = bisect_left(self.months, month)
        if at == len(self.months):
            elapsed = smaller((month - self.months[-1]) / 12 / self.tail_years, 1)
            return self.paid[-1] + (1 - self.paid[-1]) * elapsed
        if at == 0:
            return self.paid[0] * (month / self.months[0])
        part = (month - self.months[at - 1]) / (self.months[at] - self.months[at - 1])
        return self.paid[at - 1] + (self.paid[at] - self.paid[at - 1]) * part


@step
def payout_of_one_policy(
    papers: Workpapers,
    name: str,
    developments: Sequence[PaidDevelopment],
    term_months: int,
    periods_a_year: int,
) -> Payout:
    """Blend the payout. Payments fall at the nearest end of a period, and none before its loss."""
    weights = [development.weight for development in developments]
    if min(map(value_of, weights)) < 0 or not any(map(value_of, weights)):
        raise DataError(
            "The payout pattern cannot be weighted, because the losses behind it are negative or "
            "all zero. Check them, or give profit.model.loss_pattern."
        )
    several = len(developments) > 1
    parts = [as_name(development.label) for development in developments]
    curves = [
        _curve(papers, name, f".{part}" if several else "", development, term_months)
        for part, development in zip(parts, developments, strict=True)
    ]
    step, period = 12 // periods_a_year, PERIOD[periods_a_year]
    ends = [math.ceil(term_months / step), *(math.ceil(c.last_month / step - 0.5) for c in curves)]
    sheet = by_time(f"{name}.payout", "Payout of one policy's loss", range(max(ends) + 1), period)
    later = range(1, max(ends) + 1)
    lines = [
        _share_line(
            sheet,
            f"paid_{part}",
            f"{development.label}, paid by the middle of the next {period}",
            {t: curve.paid_by((t + 0.5) * step) for t in later},
        )
        for part, development, curve in zip(parts, developments, curves, strict=True)
    ]

    def paid_by(t: int) -> Formula:
        blend: Formula = lines[0][t]
        if several:
            blend = total(w * line[t] for w, line in zip(weights, lines, strict=True))
            blend /= total(weights)
        return smaller(blend, t * step / term_months) if t * step < term_months else blend

    paid = _share_line(sheet, "paid", "Paid to date", {t: paid_by(t) for t in later})
    papers.disclose(
        TOPIC,
        "The payout of loss comes from paid factors to ultimate. Payments run evenly "
        f"between ages, fall at the nearest end of a {period}, and never run ahead of earned "
        "premium. Loss adjustment expense is paid as loss is.",
    )
    shares = [as_formula(0), paid[1], *(paid[t] - paid[t - 1] for t in later[1:])]
    sheets = [
        s for curve in curves for s in (curve.paid[0].line.sheet, curve.tail_years.line.sheet)
    ]
    return Payout(shares, [*sheets, sheet])


def _curve(
    papers: Workpapers, name: str, part: str, development: PaidDevelopment, term_months: int
) -> _Curve:
    # A year's average accident comes this much later after its start than one policy's does.
    lag = 6 if development.basis == "policy" else 6 - term_months / 2
    factors: dict[int, Formula | Input] = {
        age: factor if isinstance(factor, Input) else as_formula(factor)
        for age, factor in sorted(development.to_ultimate.items())
        if age > lag
    }
    if not factors or min(factor.value for factor in factors.values()) <= 0:
        raise DataError(
            f"{development.label}: the paid factors to ultimate give no payout pattern, since "
            "there are none or one is not above zero. Check them, or give "
            "profit.model.loss_pattern."
        )
    if lag:
        papers.disclose(
            TOPIC,
            f"One {term_months}-month policy is taken to pay its losses {abs(lag):g} months "
            f"{'sooner' if lag > 0 else 'later'} than a whole {development.basis} year does, "
            "which is the gap between their average accident dates.",
        )
    paid = _shares_paid(papers, f"{name}.paid{part}", development.label, factors)
    tail_years = _tail_years(papers, f"{name}.tail_years{part}", development.label, paid)
    return _Curve([age - lag for age in factors], list(paid), tail_years)


def _shares_paid(
    papers: Workpapers, name: str, label: str, factors: Mapping[int, Formula | Input]
) -> Line:
    sheet = Worksheet(
        name,
        f"{label}: share paid by age",
        factors,
        key_label="Months",
        lines_across=True,
        precision=UNROUNDED,
    )
    factor = sheet.line("factor", "Paid factor to ultimate", Unit.FACTOR, factors)
    gross = _share_line(sheet, "gross", "Share paid", {age: 1 / factor[age] for age in factors})
    net = _share_line(sheet, "net", "Net of later recoveries", {})
    ceiling: Term = 1
    for age in reversed(list(factors)):
        ceiling = net.put(age, smaller(gross[age], ceiling))
    if lowered := [age for age in factors if net[age].value < gross[age].value]:
        papers.disclose(
            TOPIC,
            f"{label}: paid loss falls after {listed(lowered)} months. The payout nets those "
            "recoveries against the payments just before them, which overstates investment "
            "income a little.",
        )
    return net


def _tail_years(papers: Workpapers, name: str, label: str, paid: Line) -> Cell:
    """How long the rest takes to pay, at the pace of the last few intervals."""
    cells = list(paid)
    last = cells[-1]
    sheet = Worksheet(name, f"{label}: payout of the tail", precision=UNROUNDED)
    unpaid = sheet.figure(
        "unpaid", f"Unpaid at {last.key} months", Unit.PERCENT, 1 - last, decimals=4
    )
    start, gained = 0, as_formula(last)
    if earlier := cells[-1 - _PACE_INTERVALS : -1]:
        start, gained = int(earlier[0].key), last - earlier[0]
    pace = sheet.figure(
        "pace",
        f"Paid a year, from {start} to {last.key} months",
        Unit.PERCENT,
        gained / ((int(last.key) - start) / 12),
        decimals=4,
    )
    years = as_formula(_LONGEST_INDICATED_TAIL_YEARS if unpaid.value else 1)
    if pace.value:
        years = smaller(larger(unpaid / pace, 1), _LONGEST_INDICATED_TAIL_YEARS)
    indicated = sheet.figure("years", "Years to pay the rest", Unit.YEARS, years, decimals=1)
    selected = papers.select(name, "Selected years to pay the rest", indicated)
    if unpaid.value:
        papers.disclose(
            TOPIC,
            quoting(
                "{}: the {} of loss that is unpaid at {} months is taken to be paid evenly over "
                "{} more years.",
                label,
                unpaid,
                last.key,
                selected,
            ),
        )
    return selected


def _share_line(sheet: Worksheet, name: str, label: str, shares: Mapping[int, Formula]) -> Line:
    return sheet.line(name, label, Unit.PERCENT, shares, decimals=4)
