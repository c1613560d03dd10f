"""Deductible credits, from the losses that each step up in the deductible eliminates."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from schemas.worksheet import Input, Line, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.limits.claims import LimitedClaims, digits, money

_DECIMALS = 4


@dataclass(frozen=True)
class _Step:
    """What the claims that can show a step between two deductibles say of it."""

    claims: int
    losses: float
    eliminated: float


def deductible_relativities(
    papers: Workpapers,
    name: str,
    title: str,
    claims: LimitedClaims,
    deductibles: Iterable[float],
    base: float,
) -> Line:
    """The share of the losses at the `base` deductible that remains at each higher one.

    A step counts only policies whose deductibles are not above its bottom, since the others hide
    the small claims that it eliminates. The steps' shares multiply. A deductible below `base`, or
    beyond a step that no claim can show, has no cell.
    """
    steps = _steps(claims, {base, *deductibles}, base)
    keys = [digits(base), *steps]
    sheet = papers.sheet(name, title, keys, key_label="Deductible", lines_across=True)

    def summed(field: str, label: str, unit: Unit) -> Line:
        text = f"{claims.source}, by layer"
        sources = {key: Input.method(getattr(step, field), text) for key, step in steps.items()}
        return sheet.line(field, label, unit, sources)

    summed("claims", "Claims that can show it", Unit.COUNT)
    losses = summed("losses", "Losses at the deductible before", Unit.DOLLARS)
    eliminated = summed("eliminated", "Of those, eliminated", Unit.DOLLARS)
    remaining = sheet.line("remaining", "Share remaining", Unit.FACTOR, decimals=_DECIMALS)
    share = remaining.put(keys[0], Input.method(1, f"All losses above {money(base)}"))
    for key in steps:
        kept = share * (1 - eliminated[key] / losses[key]) if losses[key].value else share
        share = remaining.put(key, kept)
    sheet.notes.append(
        "Each step from the deductible on the row before counts only the claims of policies with "
        "that deductible or a lower one, since a higher one hides the small claims."
    )
    if np.isfinite(claims.limit).any():
        sheet.notes.append("Losses are as their own policies' limits cut them.")
    return remaining


def loss_elimination(remaining: Line) -> Line:
    """The loss elimination ratio of each deductible, against the base."""
    ratios = {cell.key: 1 - cell for cell in remaining}
    label = "Loss elimination ratio"
    return remaining.sheet.line(
        "elimination", label, Unit.FACTOR, ratios, decimals=_DECIMALS, key_result=True
    )


def _steps(claims: LimitedClaims, wanted: set[float], base: float) -> dict[str, _Step]:
    cuts = {*wanted, *map(float, np.unique(claims.deductible))}
    steps: dict[str, _Step] = {}
    is_all_gone = False
    for bottom, top in pairwise(sorted(cut for cut in cuts if base <= cut <= max(wanted))):
        shown = claims.showing(bottom, top) & (claims.loss > bottom)
        if not (shown.any() or is_all_gone):
            break
        losses = float(claims.in_layer(bottom, np.inf)[shown].sum())
        eliminated = float(claims.in_layer(bottom, top)[shown].sum())
        is_all_gone = is_all_gone or eliminated == losses
        if eliminated == losses and (claims.loss > top).any():
            break  # other policies have larger claims, so these few cannot speak for the step
        steps[digits(top)] = _Step(int(shown.sum()), losses, eliminated)
    return steps
