"""What a triangle's cells must be: each there once, none from the future, and holes known.

The frames here have `group`, `origin`, `start`, `age_months`, `source_row` and the amounts.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from schemas.findings import Dimension, Finding, Severity
from schemas.wording import counted
from tasks.intake.reader.log import Log, quoted
from tasks.intake.reader.numbers import without_noise

_CELL = ["group", "start", "age_months"]
_LEAST_ODD_REPEATS = 3


def _name(group: str, origin: str) -> str:
    return f"Origin {origin} of {quoted(group)}" if group else f"Origin {origin}"


def without_future(
    cells: pd.DataFrame,
    amounts: Sequence[str],
    lag: str | None,
    log: Log,
    *,
    may_be_fiscal: bool = False,
) -> pd.DataFrame:
    """Drop the padding of a square: cells before the origin began or after the last valuation.

    Origins that `may_be_fiscal` can have begun in February of the year before the one they end in.
    """
    is_blank = cells[amounts].isna().all(axis=1)
    is_empty = cells[amounts].fillna(0).eq(0).all(axis=1)
    is_early = cells["age_months"] <= 0
    if may_be_fiscal:
        since_february = cells["age_months"] + (cells["start"] - 1) % 12
        is_early &= is_empty | cells["valued_on"].isna() | (since_february <= 0)
    for row in cells.loc[is_early & ~is_empty, "source_row"]:
        message = "There is an amount valued before its origin began. Correct the dates."
        log.error("impossible_date", message, row=row, column=lag)
    if is_blank.all():
        raise log.refusal("no_rows", "Every value is blank. Add the data.")
    if (is_early | is_blank).all():
        message = "Every value is dated before its origin began. Correct the dates."
        raise log.refusal("impossible_date", message, row=cells["source_row"].iloc[0], column=lag)
    ends = cells["start"] + cells["age_months"]
    is_late = ends > ends[~is_blank].max()
    # One diagonal of zeros may be real. Two or more, from the newest origin's first, are padding.
    newest = ends[~is_early & (cells["start"] == cells["start"][~is_blank].max())].min()
    beyond = (ends > newest) & ~is_blank
    if is_empty[beyond].all() and ends[beyond].nunique() > 1 and not is_empty.all():
        is_late = ends > newest
        log.note(
            "padding",
            f"Left out {counted(int(beyond.sum()), 'cell')} of zeros below the latest diagonal, "
            "as not yet valued.",
        )
    return cells.drop(cells.index[is_early | is_late])


def without_carried_forward(cells: pd.DataFrame, amounts: Sequence[str], log: Log) -> pd.DataFrame:
    """Drop the cells that square a triangle by repeating its latest diagonal. They are in order.

    A complete rectangle also ends in repeats, once its claims are settled. But there the newest
    origin has developed, and the others come to rest one by one, and not all at one valuation.
    """
    filled = cells.dropna(subset=list(amounts), how="all")
    origins = [filled["group"], filled["start"]]
    ends = filled["start"] + filled["age_months"]
    is_first = ~filled.duplicated(["group", "start"])
    if (newest := ends[is_first].max()) == ends.max():
        return cells
    values = filled[list(amounts)].astype(float)
    before = values.groupby(origins).ffill().groupby(origins).shift()
    has_moved = values.notna() & values.ne(before)
    diagonal = ends[has_moved.any(axis=1)].max()
    is_beyond = ends > diagonal
    could_move = values.fillna(0).ne(0) & before.notna()
    moves = has_moved.astype(float).where(could_move)[~is_beyond].reindex(values.index)
    mostly_moves = moves.groupby([filled["group"], filled["age_months"]]).transform("mean") > 0.5
    if not (odd_repeats := int((could_move & mostly_moves)[is_beyond].any(axis=1).sum())):
        return cells
    is_sudden = odd_repeats >= _LEAST_ODD_REPEATS and moves[ends == diagonal].mean().max() > 0.5
    if diagonal > newest and not is_sudden:
        return cells
    first = filled[is_beyond].iloc[0]
    repeats = (
        f"{counted(int(is_beyond.sum()), 'cell')} below the last diagonal on which any amount "
        f"changes, starting with origin {first['origin']} at {first['age_months']} months"
    )
    # Origins that all end at one valuation are no square, and may just have had a quiet year.
    if ends.groupby(origins).transform("max")[is_beyond].nunique() == 1:
        message = f"Kept {repeats}. If those only carry that diagonal forward, clear them."
        log.note("padding", message, row=first["source_row"])
        return cells
    message = f"Left out {repeats}. They only carry that diagonal forward, and are not yet valued."
    log.note("padding", message, row=first["source_row"])
    is_late = cells["start"] + cells["age_months"] > diagonal
    return cells.drop(cells.index[is_late]).reset_index(drop=True)


def refuse_repeats(cells: pd.DataFrame, amounts: Sequence[str], log: Log) -> None:
    first_rows = cells.groupby(_CELL)["source_row"].transform("first")
    repeats = cells.assign(first_row=first_rows)[cells.duplicated(_CELL)]

    def repeat(position: int) -> Finding:
        cell = repeats.iloc[position]
        return log.finding(
            "duplicate",
            f"{_name(cell['group'], cell['origin'])} at {cell['age_months']} months is also in "
            f"row {cell['first_row']}. Repeats are never added up: remove one, or if the file "
            "holds several triangles, name the column that tells them apart.",
            row=cell["source_row"],
            dollars=float(cell[list(amounts)].astype(float).fillna(0).abs().max()),
        )

    log.add_each(np.arange(len(repeats)), repeat)


def report_holes(cells: pd.DataFrame, amounts: Sequence[str], incremental: bool, log: Log) -> None:
    """Report each age that an origin lacks before its latest. In increments, that is an error."""
    for group, triangle in cells.groupby("group", sort=False):
        ages = _expected_ages(triangle)
        if incremental and ages[0] >= 24:
            message = f"The first increment, at {ages[0]} months, is taken as all up to that age."
            log.note("incremental", message)
        places = [triangle[name].tolist() for name in ("origin", "age_months", "source_row")]
        for amount in amounts:
            found: dict[str, dict[int, int]] = {}
            for origin, age, row in compress(zip(*places, strict=True), triangle[amount].notna()):
                found.setdefault(origin, {})[age] = row
            for origin, rows in found.items():
                latest = max(rows)
                if holes := [age for age in ages if age < latest and age not in rows]:
                    row = rows[min(age for age in rows if age > holes[0])]
                    name = _name(str(group), origin)
                    log.add(_hole(name, holes, row, amount, incremental, log))


def _expected_ages(triangle: pd.DataFrame) -> list[int]:
    """The ages present, and those that an even spacing leaves out."""
    ages = np.sort(triangle["age_months"].unique())
    gaps = np.diff(ages)
    step = min(gaps.min(), 12) if len(gaps) else 12
    is_even = (gaps % step == 0).all() and 2 * (gaps == step).sum() >= len(gaps) - 1
    return list(range(ages[0], ages[-1] + 1, step)) if is_even else list(map(int, ages))


def _hole(
    name: str, ages: Sequence[int], row: int, amount: str, incremental: bool, log: Log
) -> Finding:
    listed = ", ".join(map(str, ages)) if len(ages) <= 8 else f"{ages[0]}, ..., {ages[-1]}"
    outcome = (
        "Later increments cannot be added up without it. Fill it in; write 0 for none."
        if incremental
        else "It is left empty."
    )
    return log.finding(
        "hole",
        f"{name} has no value at {listed} months. {outcome}",
        severity=Severity.ERROR if incremental else Severity.NOTE,
        dimension=Dimension.COMPLETENESS,
        row=row,
        column=amount if amount in log.headers else None,
    )


def accumulate(cells: pd.DataFrame, amounts: Sequence[str]) -> pd.DataFrame:
    origins = [cells["group"], cells["start"]]
    sums = {
        amount: without_noise(
            cells[amount].groupby(origins).cumsum().to_numpy(),
            cells[amount].abs().groupby(origins).cumsum().to_numpy(),
        )
        for amount in amounts
    }
    return cells.assign(**sums)
