"""The risks' keys, given and derived. Each is worked out once for each distinct value."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from schemas.manual.cells import NO, YES, KeyValue, amount_of, key_value
from schemas.manual.order import DerivedKey
from schemas.manual.steps import Condition
from tasks.methods.rating.exact import Positions, in_units, rounded_quotient

_DENSE = 2**22
"""Up to this many possible combinations are counted in an array, and more are hashed."""


class Unusable(NamedTuple):
    """In place of a value that cannot be had. It refuses the risk only if a step needs it."""

    reason: str


RiskValue: TypeAlias = KeyValue | Unusable


@dataclass(frozen=True, eq=False)
class KeyColumn:
    """A key for every row: each row's code, and each code's value."""

    codes: Positions
    values: Sequence[RiskValue]
    written: Sequence[object] = ()
    """The values as they were given, if they were."""

    def take(self, rows: Positions) -> "KeyColumn":
        return KeyColumn(self.codes.take(rows), self.values, self.written)

    def map(self, function: Callable[[RiskValue], RiskValue]) -> "KeyColumn":
        return KeyColumn(self.codes, [function(value) for value in self.values])

    def shown(self, code: int) -> str:
        return str((self.written or self.values)[code]).strip() or "blank"


def key_column(column: "pd.Series[str]") -> KeyColumn:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, distinct = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, distinct = pd.factorize(column)
    texts = [_as_text(value) for value in distinct.tolist()]
    if codes.min(initial=0) < 0:
        codes, texts = codes.astype(np.int32) + 1, ["", *texts]
    return KeyColumn(codes, [key_value(text) for text in texts], texts)


def _as_text(value: object) -> str:
    if isinstance(value, float):  # to 15 digits, so that 0.1 + 0.2 is 0.3
        value = Decimal(f"{value:.15g}")
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def combinations(columns: Sequence[KeyColumn], size: int) -> tuple[Positions, list[Positions]]:
    """A code for each row's combination of keys, and each key's own code in each combination."""
    if not columns:
        return np.zeros(size, np.int8), []
    codes, parts = columns[0].codes, [np.arange(len(columns[0].values))]
    for column in columns[1:]:
        width = max(len(column.values), 1)
        paired = codes.astype(np.int64) * width + column.codes
        if (possible := len(parts[0]) * width) <= min(_DENSE, 8 * size):
            is_found = np.zeros(possible, bool)
            is_found[paired] = True
            found = np.flatnonzero(is_found)
            codes = (np.cumsum(is_found, dtype=np.int32) - 1).take(paired)
        else:
            codes, found = pd.factorize(paired)
        parts = [*(part[found // width] for part in parts), found % width]
    return codes, list(parts)


def combined(
    columns: Sequence[KeyColumn], size: int, function: Callable[[list[KeyValue]], RiskValue]
) -> KeyColumn:
    """A function of several keys. Where one of them is unusable, so is the result."""
    codes, parts = combinations(columns, size)
    values: list[RiskValue] = []
    for own in zip(*(part.tolist() for part in parts), strict=True) if parts else [()]:
        inputs = [column.values[code] for column, code in zip(columns, own, strict=True)]
        usable = [value for value in inputs if not isinstance(value, Unusable)]
        faults = [value for value in inputs if isinstance(value, Unusable)]
        values.append(faults[0] if faults else function(usable))
    return KeyColumn(codes, values)


def as_amount(name: str, value: RiskValue) -> Decimal | Unusable:
    if isinstance(value, Unusable):
        return value
    amount = amount_of(value)
    return _not_a("a number", name, value) if amount is None else amount


def as_day(name: str, value: RiskValue) -> date | Unusable:
    if isinstance(value, Unusable):
        return value
    try:
        return date.fromisoformat(str(value)[:10])
    except ValueError:
        return _not_a("a date", name, value)


def _not_a(kind: str, name: str, value: KeyValue) -> Unusable:
    return Unusable(f"{name} is {f'{value}, which is not {kind}' if value != '' else 'blank'}.")


def tested(test: Condition, column: KeyColumn) -> KeyColumn:
    """Yes or no for each row. A blank is unusable, unless the condition lists it."""
    name, bounds = test.key or "", test.bounds
    passing, failing = (set(map(key_value, texts)) for texts in (test.one_of, test.none_of))
    is_bare = not (passing or failing or bounds)

    def answer(value: RiskValue) -> RiskValue:
        if isinstance(value, Unusable):
            return value
        if is_bare:
            answers: dict[KeyValue, str] = {YES: YES, Decimal(1): YES, NO: NO, Decimal(0): NO}
            return answers.get(value) or _not_a("yes or no", name, value)
        if value == "" and value not in passing | failing:
            return _not_a("a value", name, value)
        if value in failing or (passing and value not in passing):
            return NO
        if not bounds:
            return YES
        if isinstance(amount := as_amount(name, value), Unusable):
            return amount
        return YES if all(amount.compare(bound) in signs for bound, signs in bounds) else NO

    return column.map(answer)


def worked_out(name: str, key: DerivedKey, inputs: Sequence[KeyValue]) -> RiskValue:
    """A derived key of arithmetic or of dates, from the values of the keys that it names."""
    named = dict(zip(key.inputs, inputs, strict=True))
    if key.year_of or key.years_between:
        days = []
        for term in key.inputs:
            if isinstance(day := as_day(term, named[term]), Unusable):
                return day
            days.append(day)
        first, last = days[0], days[-1]
        if key.year_of:
            return Decimal(first.year + (1 < key.year_starts <= first.month))
        return Decimal(last.year - first.year - ((last.month, last.day) < (first.month, first.day)))
    terms = [as_amount(x, named[x]) if isinstance(x, str) else x for x in key.terms]
    return arithmetic(name, key, terms)


def arithmetic(name: str, key: DerivedKey, terms: Sequence[Decimal | Unusable]) -> RiskValue:
    """The key's operation on the figures, exactly, and then its rounding."""
    for term in terms:
        if isinstance(term, Unusable):
            return term
    figures = [Fraction(term) for term in terms if isinstance(term, Decimal)]
    if key.quotient and not all(figures[1:]):
        return Unusable(f"{name} would be divided by zero.")
    operations: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
        "difference": operator.sub,
        "product": operator.mul,
        "quotient": operator.truediv,
        "least": min,
        "greatest": max,
    }
    result = reduce(operations.get(key.operation, operator.add), figures or [Fraction(0)])
    if key.round is not None:
        unit = Fraction(*in_units(key.round))
        result = rounded_quotient(*(result * unit).as_integer_ratio(), key.rounding) / unit
    return as_decimal(result)


def as_decimal(figure: Fraction) -> Decimal:
    """Exact if the figure has at most 200 digits."""
    with localcontext(prec=200):
        return Decimal(figure.numerator) / figure.denominator
