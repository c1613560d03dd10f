"""Keeping the steps of a calculation, so that a what-if redoes only those that it reaches."""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from functools import cache, partial, wraps
from typing import Any, ParamSpec, TypeVar

from schemas.worksheet import Worksheet
from tasks.core.context import Context
from tasks.core.workpapers import Entry, Workpapers

P = ParamSpec("P")
T = TypeVar("T")

_MOST_STEPS = 2000


@dataclass(frozen=True)
class _DoneStep:
    arguments: object
    """Held so that no other object takes the `id` of one of them."""
    result: Any
    entries: Sequence[Entry]
    size: int
    """Of its sheets as it left them. One that has been added to cannot be used again."""


class KeptSteps:
    """The steps done on one set of workpapers, with one spec and data, under any selections."""

    def __init__(self, papers: Workpapers) -> None:
        self._papers = papers
        self._done: OrderedDict[object, list[_DoneStep]] = OrderedDict()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)

    def get(self, arguments: object, work: Callable[[], T]) -> T:
        key, papers = _key(arguments), self._papers
        versions = self._done.pop(key, [])
        versions = [done for done in versions if done.size == _size(done.entries)]
        done = next((done for done in versions if papers.can_enter(done.entries)), None)
        if done:
            papers.enter(*done.entries)
        else:
            start = len(papers.journal)
            made = work()
            entries = papers.journal[start:]
            done = _DoneStep(arguments, made, entries, _size(entries))
            versions = [*versions[:1], done]  # the spec's own, and the latest what-if's
        self._done[key] = versions
        if len(self._done) > _MOST_STEPS:
            self._done.popitem(last=False)
        result: T = done.result
        return result


_IN_USE: ContextVar[KeptSteps | None] = ContextVar("steps", default=None)


def step(work: Callable[P, T]) -> Callable[P, T]:
    """Mark a function that writes worksheets, and that an open filing need not always redo.

    It is redone when an argument is another object, or a selection that it looked for has changed.
    It must alter nothing but its own sheets, and its result must be finished when it returns.
    """

    @wraps(work)
    def kept(*args: P.args, **kwargs: P.kwargs) -> T:
        if (steps := _IN_USE.get()) is None:
            return work(*args, **kwargs)
        return steps.get((work, args, kwargs), partial(work, *args, **kwargs))

    return kept


def _key(value: Any) -> object:
    """Figures and text by value, containers by what they hold, and anything else by identity."""
    if value is None or isinstance(value, str | int | float | date | range | frozenset):
        return type(value), value
    if isinstance(value, tuple | list):
        return tuple(map(_key, value))
    if isinstance(value, dict):
        return dict, tuple(value), tuple(map(_key, value.values()))
    if isinstance(value, Context):
        return id(value.papers)  # only its selections vary, and the papers note which are read
    if names := _field_names(type(value)):  # type: ignore[arg-type]
        return type(value), tuple(_key(getattr(value, name)) for name in names)
    return id(value)


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    """The fields of a frozen dataclass that is compared by them."""
    if is_dataclass(kind) and (settings := vars(kind).get("__dataclass_params__")):
        return tuple(field.name for field in fields(kind) if settings.frozen and settings.eq)
    return ()


def _size(entries: Sequence[Entry]) -> int:
    return sum(entry.size for entry in entries if isinstance(entry, Worksheet))
