"""Whether a current rate, or a loaded rate change, is the one that is on record as approved."""

import math
from datetime import date

from schemas.datasets import Dataset
from schemas.findings import Dimension
from schemas.spec.filing import Spec
from schemas.spec.levels import DAYS_EARLY, is_same_change
from schemas.worksheet import Unit
from tasks.core.context import Context
from tasks.core.questions import DataQuestion

_TOLERANCE = 0.005


def last_approved(context: Context[Spec]) -> float | None:
    """The last filing's change as approved, which a run records as SERFF's last revision."""
    serff = context.spec.serff
    if not context.history or serff.last_revision_date is None:
        return None
    days_early = (context.history[0].spec.effective_date - serff.last_revision_date).days
    return serff.last_revision_change if days_early < DAYS_EARLY else None


def question_unless_approved(
    context: Context[Spec],
    key: str,
    current: float,
    filed_as: str,
    dataset: Dataset,
    *,
    of_loss_costs: float = 1,
) -> None:
    """Question a setting that is not the last filing's figure `filed_as`, as it was approved.

    `of_loss_costs` is the approved level of the loss costs under a multiplier over that proposed.
    """
    figures = context.history[0].figures if context.history else {}
    if (filed := figures.get(filed_as)) is None:
        return
    expected, said = filed, f"proposed {filed:,g}"
    approved, proposed = last_approved(context), figures.get("summary.selected_change")
    if (
        approved is not None
        and proposed is not None
        and (approved != proposed or of_loss_costs != 1)
    ):
        expected = filed * (1 + approved) / (1 + proposed) / of_loss_costs
        said += f", or {expected:,.6g} at the approved change of {Unit.CHANGE.show(approved)}"
    if not math.isclose(current, expected, rel_tol=_TOLERANCE):
        context.papers.ask(
            DataQuestion(
                edit="rate_not_as_approved",
                dimension=Dimension.ACCURACY,
                dataset=dataset,
                row_ids=[],
                message=f"{key} is {current:,g}, and the last filing {said}. The change is "
                "measured from the setting. Give the one that is in force.",
                facts={"key": key, "current": current, "filed": filed, "approved": approved},
            )
        )


def question_unless_as_recorded(
    context: Context[Spec], dataset: Dataset, day: date, approved: float, loaded: float
) -> None:
    """Question a loaded change that stands in for an approval of another size."""
    if not is_same_change(approved, loaded):
        context.papers.ask(
            DataQuestion(
                edit="history_not_as_approved",
                dimension=Dimension.ACCURACY,
                dataset=dataset,
                message=f"A change of {Unit.CHANGE.show(approved)} on {day} is on record as "
                f"approved, and {dataset.name} has {Unit.CHANGE.show(loaded)} at about that date. "
                "The loaded change is used. Correct the history, or the record with `ratefiling "
                "file RUN --approved`.",
                facts={"day": str(day), "approved": approved, "loaded": loaded},
            )
        )
