"""How a figure that the actuary may select is declared."""

import math
import re
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from schemas.names import caption
from schemas.worksheet import Unit

_AS_A_FRACTION = " A percentage is written as a fraction, such as 0.05 for 5%."
_LARGE = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
_PART = re.compile(r"\.<(\w+\??)>")
_BETWEEN_PARTS = re.compile(r"(?<!\d)\.(?! )|\.(?![\d ])")  # not the dot of 1.5 or of St. Paul


def plain(number: float) -> str:
    """Such as 0.000001, 12,000 or 10 trillion. Only what no filing could hold has an exponent."""
    if number and not 1e-9 <= abs(number) < 1e16:
        return f"{number:g}"
    for word, size in _LARGE.items():
        if number and number % size == 0:
            return f"{number / size:,g} {word}"
    return f"{Decimal(f'{number:.12g}'):,f}"


def as_a_fraction(number: float) -> str:
    """What to type for a ratio that was probably given as a percentage, or as a factor."""
    percentage = f"{plain(number / 100)} for {plain(number)}%"
    if 1 < number < 2:
        factor = f"{plain(number - 1)} for a factor of {plain(number)}"
        return f"It is written as a fraction: {factor}, or {percentage}."
    return f"A percentage is written as a fraction: {percentage}."


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`. An end that is open is left out."""

    low: float
    high: float = math.inf
    _: KW_ONLY
    open_low: bool = False
    open_high: bool = False

    def __contains__(self, value: float) -> bool:
        is_high_enough = value > self.low if self.open_low else value >= self.low
        return is_high_enough and (value < self.high if self.open_high else value <= self.high)

    def __str__(self) -> str:
        low, high = plain(self.low), plain(self.high)
        start = f"above {low}" if self.open_low else f"from {low}"
        if self.high == math.inf:
            return start if self.open_low else f"{low} or more"
        if self.open_high:
            return f"{start} and below {high}"
        return f"{start} and up to {high}" if self.open_low else f"{start} to {high}"


NOT_NEGATIVE = Range(0)
ZERO_TO_ONE = Range(0, 1)
ANY_CHANGE = Range(-1, 1, open_low=True, open_high=True)
"""A change of 100% or more is taken for a percentage that was not written as a fraction."""
_POSSIBLE = {Unit.CHANGE: ANY_CHANGE, Unit.PERCENT: Range(0, 1, open_high=True)}
_LARGEST = {Unit.DOLLARS: 1e15, Unit.COUNT: 1e15, Unit.YEARS: 200}
_LARGEST_RATIO = 1e6


@dataclass(frozen=True)
class Selectable:
    """A figure that the actuary may select, or a family of them.

    In `name`, `<year>` stands for one or more dotted parts, and `<coverage?>` may also be absent.
    """

    name: str
    label: str
    unit: Unit | None
    """None where it is a ratio in one filing and dollars in another."""
    plausible: Range | None = None
    """What is seen in practice. None where that depends on the size of the book."""
    _: KW_ONLY
    possible: Range | None = None
    """Anything else is refused. By default, what is usual for the unit."""
    driver: str | None = None
    """The name of its driver in `diff`. None if it does not move the indication."""
    carried: bool = True
    """Whether it still means something next year, so that roll-forward keeps it."""
    needs: str = ""
    """What a spec must have for the filing to use it, and how to give that."""

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Matches the names of the family, with a group for each part that varies."""
        first, *rest = _PART.split(self.name)
        text = re.escape(first)
        for part, following in zip(rest[::2], rest[1::2], strict=True):
            text += r"(?:\.(.+?))?" if part.endswith("?") else r"\.(.*?)"
            text += re.escape(following)
        return re.compile(text, re.DOTALL)

    def label_of(self, name: str) -> str:
        """One member's label, such as 'Link ratio: Collision, Reported, 12-24'."""
        match = self.pattern.fullmatch(name)
        varying = ".".join(filter(None, match.groups())) if match else ""
        words = ", ".join(map(caption, _BETWEEN_PARTS.split(varying)))
        return f"{self.label}: {words}" if words else self.label

    def spelled_like(self, typed: str) -> str:
        """The name to suggest for a misspelt one: with its varying parts, if it has as many."""
        typed_parts = typed.split(".")
        if self.pattern.fullmatch(whole := f"{typed}.{self.name.rpartition('.')[2]}"):
            return whole
        for name in (self.name, re.sub(r"\.<\w+\?>", "", self.name)):
            if len(parts := name.split(".")) == len(typed_parts):
                pairs = zip(parts, typed_parts, strict=True)
                return ".".join(own if part.startswith("<") else part for part, own in pairs)
        return self.name

    def possible_in(self, unit: Unit) -> Range:
        """The declared range or the unit's, which always has an upper end."""
        allowed = self._declared_in(unit)
        return replace(allowed, high=min(allowed.high, _LARGEST.get(unit, _LARGEST_RATIO)))

    def _declared_in(self, unit: Unit) -> Range:
        return self.possible or _POSSIBLE.get(unit, Range(0, open_low=True))

    def fault_in(self, value: float | date, unit: Unit, within: Range | None = None) -> str | None:
        """Why a value is impossible, if it is. `within` is a narrower range that the data sets."""
        if isinstance(value, date) != (unit is Unit.DATE):
            return (
                f"the value must be {'a date' if unit is Unit.DATE else 'a number'}, not {value}."
            )
        for allowed in filter(None, [within, self._declared_in(unit), self.possible_in(unit)]):
            if not isinstance(value, date) and value not in allowed:
                is_ratio = (
                    unit in (Unit.PERCENT, Unit.CHANGE, Unit.FACTOR) and 1 <= abs(value) < 1e4
                )
                hint = _AS_A_FRACTION if is_ratio else ""
                if is_ratio and unit is not Unit.FACTOR and 1 < value < 2:
                    hint = f" {as_a_fraction(value)}"
                return f"{plain(value)} is out of range. It must be {allowed}.{hint}"
        return None


class Selectables:
    """Everything that one kind of filing lets the actuary select."""

    def __init__(self, *declared: Selectable) -> None:
        self._declared = declared
        self._found: dict[str, Selectable | None] = {}

    def __iter__(self) -> Iterator[Selectable]:
        return iter(self._declared)

    def find(self, name: str) -> Selectable | None:
        """The declaration of a name. Of several that fit, the one that spells most of it out."""
        if name not in self._found:
            fitting = [declared for declared in self._declared if declared.pattern.fullmatch(name)]
            self._found[name] = max(
                fitting, key=lambda declared: len(_PART.sub("", declared.name)), default=None
            )
        return self._found[name]

    def label_of(self, name: str) -> str:
        """A selection in words. One that only an earlier release had keeps its name."""
        declared = self.find(name)
        return declared.label_of(name) if declared else name


def driven_by(driver: str, *declared: Selectable, needs: str = "") -> list[Selectable]:
    """The declarations, with their effect in `diff` given to the named driver."""
    return [
        replace(selectable, driver=driver, needs=needs or selectable.needs)
        for selectable in declared
    ]
