"""A hash of plain data by its content, which is the same in every process."""

import hashlib
import pickle
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from types import SimpleNamespace
from typing import Any

from pandas import Int64Dtype
from pandas.arrays import DatetimeArray
from pydantic import BaseModel

from schemas.worksheet import Formula, Line, Worksheet
from tasks.core.workpapers import Workpapers

WORKSHEET_PARTS = (Formula, Line, Worksheet, Workpapers)


def fingerprint(value: object, known: Mapping[int, str]) -> str:
    """Unequal values never share a hash. Equal ones nearly always do.

    `known` has hashes by `id`, for frames and arrays that need not be read through again.
    """
    digest = hashlib.sha256()
    _Hasher(digest.update, known).dump(value)
    return digest.hexdigest()


class _Hasher(pickle.Pickler):
    def __init__(self, write: Callable[[bytes], None], known: Mapping[int, str]) -> None:
        super().__init__(SimpleNamespace(write=write), pickle.HIGHEST_PROTOCOL)
        self.fast = True  # so that the bytes do not tell which equal values are one object
        self._known = known

    def reducer_override(self, value: Any) -> Any:
        if known := self._known.get(id(value)):
            return bytes, (known,)
        if isinstance(value, WORKSHEET_PARTS):
            raise TypeError(f"A {type(value).__name__} is not plain data. Pass its figures.")
        # Without cached properties, and without sets, whose order differs by process.
        if isinstance(value, Int64Dtype):
            return Int64Dtype, ()
        if isinstance(value, DatetimeArray):
            return DatetimeArray, (value.view("i8"), str(value.dtype))
        if isinstance(value, BaseModel):
            values = [getattr(value, name) for name in type(value).model_fields]
            return type(value), (values, sorted(value.model_fields_set))
        if is_dataclass(value) and not isinstance(value, type):
            return type(value), tuple(getattr(value, field.name) for field in fields(value))
        return NotImplemented
