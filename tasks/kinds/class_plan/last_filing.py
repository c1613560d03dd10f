"""Whether the current rating plan has moved on since the last filing."""

import math
from collections.abc import Iterator

from schemas.datasets.policies import RATING_PLAN
from schemas.findings import Dimension
from schemas.spec.filing import Spec
from tasks.core.context import Context
from tasks.core.questions import DataQuestion
from tasks.kinds.class_plan.pages import PLAN_FILE

_TOLERANCE = 1e-3
_LAST_BIT = 1e-9


def questions_on_current_plan(
    context: Context[Spec], base_rate: float | None, approved: float | None = None
) -> Iterator[DataQuestion]:
    """Question a current plan whose base rate is not the one that the last filing set.

    Forgetting to load last year's rates would rebase this filing on those of the year before.
    `base_rate` is the loaded plan's, and `approved` the last filing's overall change, if known.
    """
    figures = context.history[0].figures if context.history else {}
    if (filed := figures.get("class_plan.base_rate.proposed")) is None:
        return
    said, mend = f"proposed a base rate of {filed:,.2f}", f"its {PLAN_FILE}"
    expected, basis = filed, "proposed"
    proposed = figures.get("summary.selected_change")
    if approved is not None and proposed is not None and abs(approved - proposed) > _LAST_BIT:
        expected, basis = filed * ((1 + approved) / (1 + proposed)), "approved"
        said, mend = f"{said}, or {expected:,.2f} at the approved change", "the approved plan"
    if base_rate is None or not math.isclose(base_rate, expected, rel_tol=_TOLERANCE):
        loaded = f"the current plan has {base_rate:,.2f}" if base_rate else "no plan is loaded"
        variant = f"{basis}/{'loaded' if base_rate else 'none'}"
        yield DataQuestion(
            edit="plan_not_as_filed",
            dimension=Dimension.ACCURACY,
            dataset=RATING_PLAN,
            row_ids=[],
            message=f"The last filing {said}, and {loaded}. The proposed rates rest on what is "
            f"loaded. If that filing's rates took effect, ingest {mend}.",
            facts={"variant": variant, "filed": filed, "expected": expected, "loaded": base_rate},
        )
