"""Rows with more or fewer cells than the headers, whose values may be in the wrong columns."""

import re

import numpy as np

from tasks.intake.reader.cells import Cells, as_mask, is_filled
from tasks.intake.reader.layout import SheetLayout
from tasks.intake.reader.log import Log, Mask

_SPLIT_THOUSANDS = re.compile(r"(?:^|,)[-($]*\d{1,3},\d{3}(?:\.\d+)?\)?(?:,|$)")


def report_ragged_rows(cells: Cells, is_data: Mask, layout: SheetLayout, log: Log) -> None:
    width = max((index + 1 for index, header in enumerate(layout.headers) if header), default=0)
    is_long = np.zeros(len(cells.rows), bool)
    for column in cells.columns[width:]:
        is_long |= is_data & is_filled(column)
    delimiter = layout.sheet.delimiter
    if delimiter is None:
        for row in cells.rows[is_long][:1]:
            log.note("unused_column", "Cells to the right of the headers are not read.", row=row)
        return
    if is_data.any() and cells.columns[-1].null_count:
        lengths = np.sum([as_mask(column.is_valid()) for column in cells.columns], axis=0)
        usual = int(np.bincount(lengths[is_data]).argmax())
        # An unquoted 1,234 pushes a blank last cell over the edge, where it is easily missed.
        is_odd = is_data & (lengths > max(width, usual)) & (delimiter == ",")
        for position in np.flatnonzero(is_odd & ~is_long).tolist():
            is_long[position] = bool(_SPLIT_THOUSANDS.search(",".join(cells.record(position))))
        for row in cells.rows[is_data & (lengths < width) & (usual >= width)]:
            message = "The row has fewer cells than the others. The last are read as blank."
            log.note("short_row", message, row=row)
    message = (
        "The row has more cells than there are headers. Put quotation marks around a value that "
        f"holds {delimiter!r}, or give the last column a header."
    )
    log.add_each(cells.rows[is_long], lambda row: log.finding("extra_cells", message, row=row))
