"""Ranking the selections by how far each could move the indication."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from flows.workbench.alternatives import OtherFigure, alternatives
from flows.workbench.desk import Desk, Version
from flows.workbench.trials import TrialResult
from flows.workbench.typed import as_selected
from schemas.worksheet import Cell, Unit
from tasks.core.workpapers import Choice

_STEPS = {
    Unit.PERCENT: (0.01, "One point more"),
    Unit.CHANGE: (0.01, "One point more"),
    Unit.DATE: (30, "Thirty days later"),
}


@dataclass(frozen=True)
class Stake:
    """What rides on one selection. Each effect is from calculating the filing again."""

    choice: Choice
    own_effect: TrialResult[float]
    """Of the selection that is made, against the indicated figure."""
    alternative: OtherFigure
    effect: TrialResult[float]
    """Of taking the alternative."""

    @property
    def size(self) -> float | None:
        """None until it has been worked out."""
        if any(t.result is None and not t.fault for t in (self.own_effect, self.effect)):
            return None
        return max(abs(self.own_effect.result or 0), abs(self.effect.result or 0))


def stakes(desk: Desk) -> list[Stake]:
    """Every selection of the indication, the weightiest first.

    While they are being worked out again after a pick, they keep their order.
    """
    version = desk.version
    worked = version.worked()
    usual = desk.kept("alternatives", version.key, lambda: alternatives(worked))
    sizes: dict[str, float] = desk.kept("sizes", None, dict)

    def last_size(choice: Choice) -> tuple[float, bool]:
        return -sizes.get(choice.name, 0), choice.name.startswith("development.")

    choices = sorted(worked.choices.values(), key=last_size)
    found = [_stake(desk, version, choice, usual.get(choice.name, ())) for choice in choices]
    sizes |= {stake.choice.name: stake.size for stake in found if stake.size is not None}
    return sorted(found, key=lambda stake: last_size(stake.choice))


def _stake(desk: Desk, version: Version, choice: Choice, usual: Sequence[OtherFigure]) -> Stake:
    selected, indicated = choice.selected, choice.indicated

    def effect(value: float, sign: int) -> TrialResult[float]:
        work = partial(_move, version, choice.name, as_selected(value, selected.line.unit), sign)
        return (
            TrialResult(0.0)
            if value == selected.value
            else desk.trial(version, work.args[1:], work)
        )

    if not usual or selected.line.unit is Unit.CHANGE:  # a trend is in doubt though its fits agree
        usual = [*usual, _a_step_from(selected)]
    other = max(usual, key=lambda figure: abs(figure.value - selected.value))
    own = effect(indicated.value, -1) if indicated else TrialResult(0.0)
    is_same = other.shown == selected.text
    return Stake(choice, own, other, TrialResult(0.0) if is_same else effect(other.value, 1))


def _move(version: Version, name: str, value: object, sign: int) -> float:
    tried = version.tried({f"select.{name}": value})
    return sign * (tried.headline.indicated.value - version.worked().headline.indicated.value)


def _a_step_from(cell: Cell) -> OtherFigure:
    """A point or 1% more. A weight that is full can only fall."""
    if cell.line.unit in _STEPS:
        step, words = _STEPS[cell.line.unit]
        return OtherFigure.like(cell, cell.value + step, words)
    if cell.value == 0:
        return OtherFigure.like(cell, 0.01, "0.01 more")
    is_full = cell.value == 1 and "tail" not in cell.address.lower()
    factor, words = (0.99, "1% less") if is_full else (1.01, "1% more")
    return OtherFigure.like(cell, cell.value * factor, words)
