"""Every number and date in a spec, held to the `Limits` that its type declares."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Annotated, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from schemas.selections.model import plain
from schemas.spec.by_coverage import ByCoverage
from schemas.spec.filing import FilingSpec
from schemas.spec.section import Limits, Section

_DAYS_A_YEAR = 365.25
_FIRST_YEAR, _LAST_YEAR = 1900, 2200


class Form(NamedTuple):
    """What tells one key's values apart, such as a count of years from a list of them."""

    is_date: bool = False
    is_item: bool = False


@dataclass(frozen=True)
class Setting:
    """A number or a date that a spec gives, under its dotted key."""

    key: str
    value: float | date
    limits: Limits
    valuation: date

    @property
    def is_possible(self) -> bool:
        return self._measure in self.limits.possible

    @property
    def is_plausible(self) -> bool:
        return self.limits.plausible is None or self._measure in self.limits.plausible

    @property
    def shown(self) -> str:
        """The value, with its distance from the valuation where that is what is judged."""
        if not self.limits.from_valuation:
            return plain(self.value) if isinstance(self.value, float) else str(self.value)
        side = "before" if self._measure < 0 else "after"
        return f"{self.value}, {abs(self._measure):,.0f} years {side} the valuation"

    @property
    def _measure(self) -> float:
        if isinstance(self.value, date):
            return (self.value - self.valuation).days / _DAYS_A_YEAR
        return self.value - self.valuation.year if self.limits.from_valuation else self.value


def given_settings(spec: FilingSpec) -> list[Setting]:
    """The spec's numbers and dates, other than defaults. Selected numbers have their own ranges."""
    return [
        Setting(key, value, limits, spec.valuation)
        for key, value, limits in _in_section(spec, "")
        if isinstance(value, date) or not key.startswith("select.")
    ]


def impossible_settings(spec: FilingSpec) -> Iterator[str]:
    """A sentence on each setting that no filing could have."""
    if not _FIRST_YEAR <= spec.valuation.year <= _LAST_YEAR:  # other dates are judged from it
        yield f"valuation: it must be from {_FIRST_YEAR} to {_LAST_YEAR}, and is {spec.valuation}."
        return
    for setting in given_settings(spec):
        if not setting.is_possible:
            allowed = setting.limits.in_words(setting.limits.possible)
            yield f"{setting.key}: it must be {allowed}, and is {setting.shown}."


@cache
def limits_of(field: FieldInfo) -> Mapping[Form, Limits]:
    """The limits of each form that a key's numbers and dates can take."""
    return dict(_declared(field.annotation, _last_marker(field.metadata, Limits()), Form()))


def _declared(annotation: object, limits: Limits, form: Form) -> Iterator[tuple[Form, Limits]]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation in (int, float, date):
        yield form._replace(is_date=annotation is date), limits
    elif origin is Annotated:
        yield from _declared(arguments[0], _last_marker(arguments[1:], limits), form)
    elif origin in (dict, tuple):
        for argument in arguments[1:] if origin is dict else arguments:
            yield from _declared(argument, limits, Form(is_item=True))
    else:
        for argument in arguments:
            yield from _declared(argument, limits, form)


def _last_marker(metadata: Sequence[object], otherwise: Limits) -> Limits:
    return next((item for item in reversed(metadata) if isinstance(item, Limits)), otherwise)


def _in_section(
    section: BaseModel, prefix: str, only: Container[str] | None = None
) -> Iterator[tuple[str, float | date, Limits]]:
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if value == field.default or (only is not None and name not in only):
            continue
        if isinstance(section, ByCoverage) and name == "coverages":
            for coverage, own in section.coverages.items():
                yield from _in_section(section.of(coverage), f"{prefix}{name}.{coverage}.", own)
        elif isinstance(section, Section) and (limits := section.limits_beside_others(name)):
            yield prefix + name, value, limits
        else:
            yield from _in_value(value, prefix + name, field)


def _in_value(
    value: object, key: str, field: FieldInfo, *, is_item: bool = False
) -> Iterator[tuple[str, float | date, Limits]]:
    if isinstance(value, BaseModel):
        yield from _in_section(value, f"{key}.")
    elif isinstance(value, Mapping):
        for name, item in value.items():
            yield from _in_value(item, f"{key}.{name}", field, is_item=True)
    elif isinstance(value, tuple):
        for number, item in enumerate(value, start=1):
            yield from _in_value(item, f"{key}[{number}]", field, is_item=True)
    elif isinstance(value, int | float | date) and not isinstance(value, bool):
        form = Form(isinstance(value, date), is_item)
        if limits := limits_of(field).get(form):
            yield key, value, limits
