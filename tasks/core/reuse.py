"""Reusing the results of functions of plain data, by a hash of their arguments."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from functools import partial, wraps
from typing import Any, ParamSpec, Protocol, TypeVar

import numpy as np
import pandas as pd

from tasks.core.fingerprint import WORKSHEET_PARTS, fingerprint

P = ParamSpec("P")
T = TypeVar("T")

_MOST_RESULTS = 500
_WORTH_SAVING_SECONDS = 0.005


class SavedResults(Protocol):
    """Results that outlast the process."""

    def __getitem__(self, key: str) -> Any:
        """Raises KeyError unless the result is there, whole."""

    def __setitem__(self, key: str, result: object) -> None: ...


class Results:
    """The latest results of `reusable` functions, for one thread."""

    def __init__(self, saved: SavedResults | None = None) -> None:
        self.is_saving = True
        self.saved = saved
        self._held: OrderedDict[str, tuple[Any, list[object]]] = OrderedDict()
        self._known: dict[int, str] = {}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)

    def get(self, inputs: object, work: Callable[[], T]) -> T:
        key = fingerprint(inputs, self._known)
        if key in self._held:
            self._held.move_to_end(key)
        else:
            self._hold(key, self._load_or_work(key, work))
        result: T = self._held[key][0]
        return result

    def save(self, inputs: object, result: object) -> None:
        """Leave for a later command what was worked out on the way to something else."""
        if self.saved is not None and self.is_saving:
            self.saved[fingerprint(inputs, self._known)] = result

    def _load_or_work(self, key: str, work: Callable[[], T]) -> T:
        result: T
        if self.saved is not None:
            try:
                result = self.saved[key]
            except KeyError:
                pass
            else:
                return result
        start = time.perf_counter()
        result = work()
        is_worth_saving = self.is_saving and time.perf_counter() - start > _WORTH_SAVING_SECONDS
        if self.saved is not None and is_worth_saving:
            self.saved[key] = result
            if any(id(table) in self._known for table in _tables_in(result)):
                # Tables that it passes on go by another key here than they will when it is loaded,
                # and a later command would find nothing that was worked out from them.
                with suppress(KeyError):
                    result = self.saved[key]
        return result

    def _hold(self, key: str, result: object) -> None:
        """Keep a result. Its tables are known by its key, so passing them on costs no hashing."""
        tables = list(_tables_in(result))
        for position, table in enumerate(tables):
            self._known.setdefault(id(table), f"{key}.{position}")
        self._held[key] = result, tables
        if len(self._held) > _MOST_RESULTS:
            _, (_, oldest) = self._held.popitem(last=False)
            for table in oldest:
                self._known.pop(id(table), None)


_IN_USE: ContextVar[Results | None] = ContextVar("results", default=None)


def reusable(work: Callable[P, T]) -> Callable[P, T]:
    """Mark a function whose result follows from its arguments alone, and is never altered.

    Both are plain data, such as frames, arrays, dataclasses and sections of a spec, and never
    cells. Unless some `Results` are in use, the function is simply called.
    """
    name = f"{work.__module__}.{work.__qualname__}"

    @wraps(work)
    def reusing(*args: P.args, **kwargs: P.kwargs) -> T:
        return reused((name, args, kwargs), partial(work, *args, **kwargs))

    return reusing


def reused(inputs: object, work: Callable[[], T]) -> T:
    """The result of `work`, which `inputs` must name and determine."""
    results = _IN_USE.get()
    return results.get(inputs, work) if results else work()


def save_for_reuse(inputs: object, result: object) -> None:
    """Give a later `reused` with these inputs its result."""
    if results := _IN_USE.get():
        results.save(inputs, result)


def _tables_in(result: object) -> Iterator[object]:
    if isinstance(result, pd.DataFrame | pd.Series | np.ndarray):
        yield result
    elif isinstance(result, WORKSHEET_PARTS):
        raise TypeError(f"A reusable function cannot return a {type(result).__name__}.")
    elif is_dataclass(result):
        for field in fields(result):
            yield from _tables_in(getattr(result, field.name))
    elif isinstance(result, Mapping | list | tuple):
        for part in result.values() if isinstance(result, Mapping) else result:
            if not isinstance(part, str | int | float):
                yield from _tables_in(part)
