"""An attribution's figures, notes and words on method, handed to its exhibit."""

from flows.attribution.substitution import Attribution
from schemas.datasets import DATASETS
from schemas.report import Exhibit
from schemas.spec.filing import Spec
from schemas.wording import listed
from tasks.publish.attribution import FigureMove, move_exhibit

_METHOD = (
    "Each driver's data and assumptions are brought up to date in the order shown, and the "
    "whole filing is recalculated. A driver's effect is the move in the indication at its turn, so "
    "the effects add up exactly. Where drivers interact, the later one takes the interaction."
)
_ON_CALLS = (
    "Across valuations, new experience is measured with the earlier filing's link ratios, trends "
    "and provisions held. What the new calls do to those shows under their own drivers. Trend "
    "includes the later effective date, and on-level the level changes approved in between."
)
_REFITTED = (
    "Whatever is fitted to the experience is fitted again with it, so that move is counted as new "
    "experience. The later drivers hold changes in assumptions, selections, dates and other data."
)


def attribution_exhibit(attribution: Attribution[Spec], label: str = "") -> Exhibit:
    from schemas.spec.loss_cost import LossCostSpec  # slow to import

    first, notes, method = attribution.first, list(attribution.notes), [_METHOD]
    if same := [DATASETS[name].title.lower() for name in attribution.unchanged_data]:
        notes.append(f"The data is unchanged for: {listed(same, len(same))}.")
    if isinstance(first.spec, LossCostSpec):
        method.append(_ON_CALLS)
    if first.spec.kind in ("claims_made", "warranty"):
        method.append(_REFITTED)
    shown, moves = {"indicated": attribution.effects, "proposed": attribution.proposed_effects}, []
    for figure, effects in shown.items():
        if effects:
            levels = [(d.label, getattr(x, figure)) for d, x in attribution.turns if d in effects]
            steps = [(driver.label, effect) for driver, effect in effects.items()]
            moves.append(FigureMove(figure, getattr(first, figure), levels, steps))
    return move_exhibit(
        first=first.name,
        second=attribution.second.name,
        unit=first.unit,
        moves=moves,
        notes=notes,
        method=method,
        label=label,
    )
