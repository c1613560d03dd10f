"""The edition of the class list that is in force, and whether it is the one that was approved."""

import math

import numpy as np
import pandas as pd

from schemas.datasets.classes import CLASS_LIST
from schemas.errors import DataError
from schemas.findings import Dimension
from schemas.wording import as_name, counted
from tasks.core.questions import DataQuestion
from tasks.kinds.workers_comp.classes.book import TOPIC
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.methods.onlevel.rate_level import RateLevel, compounded

_TOLERANCE = 0.01


class NotPricedError(DataError):
    """Why there can be no class prices. The overall change stands without them."""


def edition_in_force(
    context: LossCostContext, level: RateLevel, rows: pd.DataFrame, noun: str
) -> pd.DataFrame:
    """The class list's current edition. One that a later approved change overtook is refused."""
    dates, effective = rows["effective_date"], context.spec.effective_date
    if dates.isna().all():
        _check_against_last_filing(context, level, rows, noun)
        context.papers.disclose(
            TOPIC, f"The class list has no effective date. Its {noun}s are taken to be current."
        )
        return rows
    if dates.isna().any():
        place = context.data.place(rows.loc[dates.isna(), "row_id"].iloc[0])
        raise DataError(f"{place}: the effective_date is blank. Give it on every row or on none.")
    earlier = dates[dates < pd.Timestamp(effective)]
    if earlier.empty:
        raise NotPricedError(
            f"The class list has no edition from before {effective}. Ingest the one in force."
        )
    edition = earlier.max().date()
    if later := level.since(edition):
        raise NotPricedError(
            f"The class list is of {edition}, and the level changed on {later[-1].effective_date}. "
            f"Ingest a class list with the {noun}s now in force."
        )
    return rows.loc[dates.eq(pd.Timestamp(edition))]


def _check_against_last_filing(
    context: LossCostContext, level: RateLevel, rows: pd.DataFrame, noun: str
) -> None:
    """Refuse an undated list that shows its age by holding the last filing's current values."""
    if not context.history:
        return
    last, given = context.history[0], rows.dropna(subset=(column := f"current_{as_name(noun)}"))
    filed = [last.figures.get(f"classes.reported.current[{code}]") for code in given["class_code"]]
    later = [change for change in level.since_last_filing(context) if change.value]
    if later and filed and filed == given[column].tolist():
        raise NotPricedError(
            f"The class list has the same {noun}s as at the last filing, and the level changed on "
            f"{later[-1].effective_date}. Ingest a class list with the {noun}s now in force."
        )


def question_unless_approved(
    context: LossCostContext, level: RateLevel, rows: pd.DataFrame, noun: str
) -> None:
    """Question current values other than those last filed, moved to the level since approved."""
    if not context.history:
        return
    last, column = context.history[0], f"current_{as_name(noun)}"
    filed = [last.figures.get(f"classes.proposed[{code}]", math.nan) for code in rows["class_code"]]
    # An assigned risk filing's classes balance to its change in loss costs.
    proposed = last.figures.get(
        "summary.loss_costs.selected_change", last.figures.get("summary.selected_change")
    )
    rows = rows.assign(filed=filed)
    rows = rows[(rows["filed"] > 0) & (rows[column] > 0)]
    if proposed is None or rows.empty:
        return
    scale = compounded(level.since_last_filing(context)) / (1 + proposed)
    expected = rows["filed"] * scale
    gaps = pd.Series(np.log(rows[column] / expected))
    rounding = _TOLERANCE + 10.0**-context.spec.classes.decimals / expected
    is_off = gaps.abs() > rounding
    if abs(gaps.median()) <= rounding.median():
        # At another overall change the swing limits hold other classes, so each may be out by it.
        is_off = gaps.abs() > rounding + abs(math.log(scale))
    if not is_off.any():
        return
    worst = rows.assign(expected=expected)[is_off].iloc[int(gaps[is_off].abs().argmax())]
    context.papers.ask(
        DataQuestion(
            edit="classes_not_as_approved",
            dimension=Dimension.ACCURACY,
            dataset=CLASS_LIST,
            row_ids=rows.loc[is_off, "row_id"].tolist(),
            column=column,
            message=f"In {counted(int(is_off.sum()), 'row')}, the current {noun} is not the one "
            f"that the last filing set. Class {worst['class_code']} was filed at "
            f"{worst['filed']:g}, or {worst['expected']:.3f} at the level since approved, and "
            f"is listed at {worst[column]:g}. Changes and swing limits are measured from the "
            "list. If it is not the approved one, ingest that.",
            facts={
                "filed": str(last.spec.effective_date),
                "classes": sorted(rows.loc[is_off, "class_code"]),
            },
        )
    )
