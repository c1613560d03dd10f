"""Ratios that may not be what they seem: a factor for a change, or a percentage with no sign."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tasks.core.arrays import Mask
from tasks.intake.reader.cells import Cells, as_mask, run_together
from tasks.intake.reader.layout import ColumnPlace
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.parsing import floats

_LARGEST_USUAL_CHANGE = 0.5
_LEAST_FACTOR = 0.7
_LEAST_FACTOR_AMONG_CHANGES = 0.9
_LEAST_BARE_PERCENTAGE = 0.1  # they are written to a tenth, so 0.05 is hardly 0.05%
_NEARER_AS_PERCENTAGE = 10  # times the largest that has a sign: halfway to 100, in ratio


@dataclass(frozen=True, order=True)
class _Ratio:
    size: float
    value: float
    text: str
    row: int


class RatioCheck:
    """Follows a column of plain numbers, and then refuses it if its scale is in doubt."""

    def __init__(self, place: ColumnPlace) -> None:
        self.place = place
        self._column = place.column
        self._signed: list[_Ratio] = []
        """Each chunk's largest with a percent sign."""
        self._bare: list[_Ratio] = []
        self._changes: list[float] = []
        self._has_zero = False

    def follow(self, cells: Cells, numbers: pa.Array, is_data: Mask) -> None:
        texts, column = cells.column(self.place.terms[0][0]), self._column
        any_sign = b"%" in run_together(texts)
        if not (any_sign or self._signed or column.is_ratio):
            return  # so that a million exposures cost nothing
        values = floats(numbers)
        sizes = np.abs(values)
        counts = is_data & (sizes > 0)
        if column.is_ratio:  # what is out of bounds is refused for that
            counts &= sizes <= (column.maximum or 1)
        has_sign = np.zeros(len(sizes), bool)
        if any_sign:
            has_sign = as_mask(pc.match_substring(texts, "%"))
        for found, among in ((self._signed, counts & has_sign), (self._bare, counts & ~has_sign)):
            if among.any():
                at = int(np.where(among, sizes, 0).argmax())
                found.append(_Ratio(sizes[at], values[at], texts[at].as_py(), cells.rows[at]))
        if column.is_change:
            self._changes += values[counts].tolist()
            self._has_zero |= bool((is_data & (sizes == 0)).any())

    def report(self, log: Log) -> None:
        bare, signed = max(self._bare, default=None), max(self._signed, default=None)
        if bare and signed and self._may_lack_its_sign(bare, signed):
            self._refuse(bare, f", beside {quoted(signed.text)},", log)
        elif bare and self._column.is_change and self._may_be_a_factor(bare):
            self._refuse(bare, "", log)
        elif signed and len(self._changes) > 1 and min(self._changes) >= _LEAST_FACTOR:
            message = (
                f"{quoted(signed.text)} and all the other changes look like factors. Write each as "
                f"a change, such as {_percent(signed.value - 1)}. If they are changes, give a "
                f"column map with units = {{ {self._column.name} = 1 }}."
            )
            log.error("units", message, row=signed.row, column=self._column.name)
        elif bare and self._column.is_change and bare.size > _LARGEST_USUAL_CHANGE:
            message = (
                f"{quoted(bare.text)} is read as a change of {_percent(bare.value)}. If it is not, "
                "write the change with a % sign."
            )
            log.note("large_change", message, row=bare.row, column=self._column.name)

    def _may_be_a_factor(self, bare: _Ratio) -> bool:
        """Whether it is near 1, or is large in a column with nothing that must be a change."""
        has_a_change = self._has_zero or min(self._changes) <= _LARGEST_USUAL_CHANGE
        return bare.value >= (_LEAST_FACTOR_AMONG_CHANGES if has_a_change else _LEAST_FACTOR)

    def _may_lack_its_sign(self, bare: _Ratio, signed: _Ratio) -> bool:
        if self._column.is_ratio:
            return bare.size >= _LEAST_BARE_PERCENTAGE
        return bare.size > _NEARER_AS_PERCENTAGE * signed.size

    def _refuse(self, ratio: _Ratio, beside: str, log: Log) -> None:
        meanings = f"{_percent(ratio.value)} or {_percent(ratio.value / 100)}"
        if self._column.is_change and ratio.value > _LARGEST_USUAL_CHANGE:
            meanings += f", or the factor for a change of {_percent(ratio.value - 1)}"
        message = (
            f"{quoted(ratio.text)}{beside} may be {meanings}. Write it and its like with a % sign, "
            f"or give a column map with units = {{ {self._column.name} = 1 }} for the first."
        )
        log.error("units", message, row=ratio.row, column=self._column.name)


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"
