"""Selected tails that are still the last filing's, though their triangles now end at another age.

A tail is the development beyond the triangle's last age. When the triangle gains a column, a tail
that is carried as it was holds that column's development a second time.
"""

import re
from collections.abc import Iterable, Sequence

from schemas.findings import Dimension
from schemas.spec.filing import Spec
from schemas.spec.selections import changed_selections
from tasks.core.context import Context
from tasks.core.questions import DataQuestion

_TAIL = re.compile(r"(development\..+)\.tail")
_INTERVAL = re.compile(r"(\d+)-(\d+)")


def question_moved_tails(context: Context[Spec]) -> None:
    """Question each triangle's own selected tail, once all the triangles are developed."""
    for name, choice in context.papers.choices.items():
        if found := _TAIL.fullmatch(name):
            question_moved_tail(context, name, found[1], _ages(choice.selected.line.sheet.keys))


def question_moved_tail(
    context: Context[Spec], name: str, triangle: str, ages: Sequence[int]
) -> None:
    """Question the selection `name`, a tail to the sheet `triangle`, which now has these ages."""
    if not context.history or not context.papers.is_selected(name):
        return
    last = context.history[0]
    if any(name == changed for changed, _, _ in changed_selections(last.spec, context.spec)):
        return
    line = f"{triangle}.selected["
    filed_ages = _ages(a[len(line) : -1] for a in last.figures if a.startswith(line))
    if not (either := [*ages, *filed_ages]):
        return
    # A triangle of one age has no interval to name it. It is the age at which the other starts.
    then, now = max(filed_ages, default=min(either)), max(ages, default=min(either))
    tail = context.papers.selected_value(name)
    if now == then or (now > then and tail == 1):  # a tail of 1 holds nothing to count twice
        return
    effect = "counted twice" if now > then else "left out"
    context.papers.ask(
        DataQuestion(
            edit="tail_at_another_age",
            dimension=Dimension.ACCURACY,
            message=f"select.{name} is {tail:g}, as in the last filing, where it ran from {then} "
            f"months. It now runs from {now} months, so any development between those ages is "
            f"{effect}. Select the tail from {now} months, or end the triangle at {then} with "
            "last_age_months.",
            facts={"selection": name, "tail": tail, "filed_age": then, "age": now},
        )
    )


def _ages(keys: Iterable[str]) -> list[int]:
    """The ages in the intervals, such as 12-24, among a sheet's keys."""
    intervals = filter(None, map(_INTERVAL.fullmatch, keys))
    return [int(age) for interval in intervals for age in interval.groups()]
