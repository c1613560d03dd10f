"""The order of calculation as it is printed: steps down the side, and coverages across."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from schemas.errors import suggestion
from schemas.manual.steps import POLICY, RatingStep
from schemas.wording import listed

Coverages: TypeAlias = tuple[str | None, ...]
"""None alone stands for one amount that belongs to no coverage."""
WHOLE: Coverages = (None,)


@dataclass(frozen=True)
class GridLine:
    """A step, with the level and the coverages of the amounts that it gives."""

    step: RatingStep
    level: str
    coverages: Coverages
    begins: bool = False
    """Whether the amounts that were running are left behind."""


class _Running(NamedTuple):
    level: str
    coverages: Coverages


def lay_out(
    steps: Sequence[RatingStep], coverages: tuple[str, ...], units: Sequence[str]
) -> tuple[GridLine, ...]:
    """Follow the running amount through the steps. Raises ValueError where one cannot be done."""
    lines = []
    running = _Running(POLICY, ())
    unsaved: Coverages = ()
    subtotals: dict[str, _Running] = {}
    for number, step in enumerate(steps, 1):
        try:
            line, running = _place(step, running, coverages, units)
            if step.start:
                _check_nothing_is_lost(unsaved if line.begins else line.coverages, unsaved)
            _check_reading(line, subtotals)
            if step.subtotal in subtotals:
                raise ValueError(f"the subtotal '{step.subtotal}' is named twice. Rename one.")
        except ValueError as fault:
            raise ValueError(f"step {number}, '{step.name}': {fault}".rstrip(".")) from None
        unsaved = line.coverages if step.add_up else (*unsaved, *line.coverages)
        if step.subtotal:
            subtotals[step.subtotal], unsaved = running, ()
        lines.append(line)
    unrated = set(coverages).difference(*(line.coverages for line in lines))
    if unrated and any(line.coverages != WHOLE for line in lines):
        raise ValueError(f"no step starts {listed(sorted(unrated))}. Add one, or drop the coverage")
    return tuple(lines)


def _place(
    step: RatingStep, running: _Running, coverages: tuple[str, ...], units: Sequence[str]
) -> tuple[GridLine, _Running]:
    for name in set(step.coverages) - set(coverages):
        raise ValueError(f"there is no coverage '{name}'. {suggestion(name, coverages)}")
    if len(set(step.coverages)) < len(step.coverages):
        raise ValueError("a coverage is listed twice. Remove one.")
    if step.start:
        if step.per not in (POLICY, *units):
            raise ValueError(f"'{step.per}' is not in `units`. Add it there.")
        if step.coverages and not step.by_coverage:
            raise ValueError("an amount that is not by coverage takes no `coverages`. Remove them.")
        started = (step.coverages or coverages) if step.by_coverage else WHOLE
        is_alike = running.level == step.per and (running.coverages == WHOLE) == (started == WHOLE)
        joins = is_alike and bool(running.coverages) and bool(step.coverages)
        kept = running.coverages if joins else ()
        after = _Running(step.per, tuple(dict.fromkeys((*kept, *started))))
        return GridLine(step, step.per, started, begins=not joins), after
    if not running.coverages:
        raise ValueError("no amount is running yet. Begin with a `start` step.")
    if step.add_up:
        running = _Running(
            running.level if step.add_up == "coverages" else POLICY,
            running.coverages if step.add_up == "units" else WHOLE,
        )
    if idle := [name for name in step.coverages if name not in running.coverages]:
        raise ValueError(f"no amount is running for {listed(idle)}. Move the step, or start one.")
    return GridLine(step, running.level, step.coverages or running.coverages), running


def _check_nothing_is_lost(replaced: Coverages, unsaved: Coverages) -> None:
    if set(replaced) & set(unsaved):
        raise ValueError(
            "it would drop the amount that is running. Give the step before it a `subtotal`."
        )


def _check_reading(line: GridLine, subtotals: Mapping[str, _Running]) -> None:
    step = line.step
    read = [(item.subtotal, item.over, item.rank_by) for item in step.operands if item.subtotal]
    read += [(test.subtotal, None, None) for test in step.conditions if test.subtotal]
    for name, over, rank_by in read:
        if name not in subtotals:
            raise ValueError(f"no earlier subtotal is '{name}'. {suggestion(name, subtotals)}")
        level, has = subtotals[name]
        if over and level == POLICY:
            raise ValueError(f"'{name}' is already one figure a policy. Remove `over`.")
        if not over and level not in (POLICY, line.level):
            raise ValueError(f"'{name}' is for each {level}. Combine it with `over` or `add_up`.")
        wanted = [*(() if has == WHOLE else line.coverages), rank_by]
        if lacking := [coverage for coverage in wanted if coverage and coverage not in has]:
            raise ValueError(f"'{name}' has no {listed(lacking)}. List the step's `coverages`.")
    if step.start and any(operand.layers for operand in step.operands):
        raise ValueError("layers need a running amount. Start one first.")
    if step.cap:
        keys = step.cap.expiring
        named = set(keys) if isinstance(keys, Mapping) else set()
        if named != set(filter(None, line.coverages)) and (named or len(line.coverages) > 1):
            raise ValueError(
                "`expiring` must name a key for each coverage that is capped. To cap the policy's "
                "premium, put an `add_up` step first and name one key."
            )
