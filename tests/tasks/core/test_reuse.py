import os
import subprocess
import sys
from dataclasses import dataclass
from shelve import Shelf

import numpy as np
import pandas as pd
import pytest

from schemas.spec.edits import Edits
from schemas.worksheet import Input, Unit, Worksheet
from tasks.core import reuse
from tasks.core.fingerprint import fingerprint
from tasks.core.reuse import Results, reusable


@dataclass(frozen=True)
class Point:
    x: float
    y: float


def test_unequal_values_have_unequal_hashes():
    frame = pd.DataFrame({"a": [1.0, 2.0], "b": ["x", "y"]})
    values = [
        *(1, 1.0, True, "1", None, (1,), [1], {"a": 1}, {"b": 1}, Point(1, 2), Point(2, 1)),
        *(np.array([1, 2]), np.array([1.0, 2.0]), np.array([[1, 2]]), Edits()),
        *(frame, frame[::-1], frame[:1], frame[1:], frame.set_axis([5, 6])),
        *(frame.rename(columns={"a": "c"}), frame.assign(a=[1, np.nextafter(2, 3)])),
        frame.assign(b=["x", "z"]),
    ]
    assert len({fingerprint(value, {}) for value in values}) == len(values)


def test_dates_keep_their_hash_when_they_are_read():
    frame = pd.DataFrame({"day": pd.to_datetime(["2025-12-31"]), "amount": [1.0]})
    before = fingerprint(frame, {})
    assert frame.iloc[0]["day"].year == 2025
    assert fingerprint(frame, {}) == before
    assert fingerprint(frame.assign(day=pd.to_datetime(["2025-12-30"])), {}) != before


def test_a_hash_is_the_same_in_every_process():
    code = (
        "from schemas.spec.section import Selection; from tasks.core.fingerprint import *;"
        "print(fingerprint(Selection(value=1, reason='Known.', review=True), {}))"
    )
    hashes = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "12"
    }
    assert len(hashes) == 1


def test_a_function_is_called_once_for_equal_arguments_and_only_while_results_are_in_use():
    calls = []

    @reusable
    def scaled(frame, *, by):
        calls.append(by)
        return frame * by

    with Results().in_use():
        first = scaled(pd.DataFrame({"a": [1.0]}), by=2)
        assert scaled(pd.DataFrame({"a": [1.0]}), by=2) is first
        assert scaled(first, by=2).a[0] == 4
        assert scaled(first, by=3).a[0] == 6
    assert calls == [2, 2, 3]
    scaled(first, by=3)
    assert calls == [2, 2, 3, 3]


def test_a_forgotten_result_s_hash_never_passes_to_another_table(monkeypatch):
    monkeypatch.setattr(reuse, "_MOST_RESULTS", 2)
    filled, added = reusable(np.full), reusable(np.sum)
    with Results().in_use():
        for value in range(50):
            assert added(filled(3, value)) == 3 * value
            assert added(np.full(3, -value)) == -3 * value


def test_cells_are_neither_taken_nor_given():
    cell = Worksheet("s", "S").figure("f", "F", Unit.FACTOR, Input.spec(1, "f"))
    with Results().in_use():
        with pytest.raises(TypeError, match="not plain data"):
            reusable(len)([cell])
        with pytest.raises(TypeError, match="cannot return a Cell"):
            reusable(lambda: [cell])()


def test_what_was_worked_out_from_a_passed_on_table_is_found_by_a_later_command(monkeypatch):
    monkeypatch.setattr(reuse, "_WORTH_SAVING_SECONDS", -1)
    saved, calls = Shelf({}), []

    @reusable
    def read():
        return [np.ones(3)]

    @reusable
    def derive():
        return [*read(), np.zeros(3)]

    @reusable
    def count(tables):
        calls.append(len(tables))

    for _ in range(2):
        with Results(saved).in_use():
            count(derive())
    assert calls == [2]
