"""Increased limit factors, from limited average severities that are built layer by layer."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from schemas.worksheet import Formula, Input, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.limits.claims import DECIMALS, LimitedClaims, digits, money

_FACTOR_DECIMALS = 4


@dataclass(frozen=True)
class _Layer:
    """What the claims that can show a layer say of it. It ends at the policy limit `top`."""

    top: float
    claims: int
    reaching: int
    losses: float
    passing: int | None
    """If the layer ends at a deductible, how many of its claims go on above it."""


def limited_severities(
    papers: Workpapers,
    name: str,
    title: str,
    claims: LimitedClaims,
    limits: Iterable[float],
    deductible: float,
) -> Line:
    """The average payment under each limit, on a policy with the given `deductible`.

    A layer's cost is its losses over its claims, counting only policies whose limits reach its top
    and whose deductibles are not above its bottom. The severity at a limit is the sum of the
    layers below it. A limit above the last layer that any claim can show has no cell.
    """
    layers = {digits(layer.top): layer for layer in _layers(claims, set(limits), deductible)}
    sheet = papers.sheet(name, title, layers, key_label="Layer up to", lines_across=True)

    def summed(field: str, label: str, unit: Unit) -> Line:
        amounts = {key: getattr(layer, field) for key, layer in layers.items()}
        text = f"{claims.source}, by layer"
        sources = {k: Input.method(x, text) for k, x in amounts.items() if x is not None}
        return sheet.line(field, label, unit, sources)

    counted = summed("claims", "Claims that can show it", Unit.COUNT)
    summed("reaching", "Of those, reaching it", Unit.COUNT)
    losses = summed("losses", "Their losses in it", Unit.DOLLARS)
    costs: dict[str, Formula] = {key: losses[key] / counted[key] for key in layers}
    sheet.notes.append(
        "A layer runs from the amount on the row before. It counts only the claims of policies "
        "whose limits reach its top, since a lower limit hides how large a loss was."
    )
    if deductible:
        sheet.notes.append(f"Amounts are in excess of a deductible of {money(deductible)}.")
    if any(layer.passing is not None for layer in layers.values()):
        shares = _shares(counted, summed("passing", "Above its top", Unit.COUNT))
        costs = {key: cost * shares[key] if key in shares else cost for key, cost in costs.items()}
    cost = sheet.line("cost", "Cost a claim", Unit.DOLLARS, costs, decimals=2)
    severity = sheet.line("severity", "Limited average severity", Unit.DOLLARS, decimals=2)
    below = None
    for key in layers:
        below = severity.put(key, below + cost[key] if below else cost[key])
    return severity


def limit_factors(severity: Line, basic: float) -> Line:
    """Each limit's severity over the basic limit's."""
    at_basic = severity[digits(basic)]
    factors = {cell.key: cell / at_basic for cell in severity}
    return severity.sheet.line(
        "factor", "Limit factor", Unit.FACTOR, factors, decimals=_FACTOR_DECIMALS, key_result=True
    )


def claims_reaching(sheet: Worksheet, bottom: float, top: float) -> int:
    """The claims behind the step from one limit to another: the fewest in any layer of it."""
    counts = [cell.value for cell in sheet.lines["reaching"] if bottom < float(cell.key) <= top]
    return int(min(counts, default=0))


def _layers(claims: LimitedClaims, limits: set[float], deductible: float) -> Iterator[_Layer]:
    """Cut at every limit and deductible, so that no claim shows only a part of a layer."""
    above = (np.unique(claims.deductible) - deductible).round(DECIMALS)
    higher = set(map(float, above[above > 0]))
    cuts = {*limits, *higher, *map(float, np.unique(claims.limit))}
    bottom = floor = deductible
    for top in sorted(cut for cut in cuts if cut <= max(limits)):
        end = round(deductible + top, DECIMALS)
        shown = claims.showing(bottom, end) & (claims.limit >= top) & (claims.loss > floor)
        if not shown.any():
            return
        amounts = claims.in_layer(bottom, end)[shown]
        passing = None
        if top in higher:
            floor = end
            passing = int((shown & ((claims.loss > end) | (claims.loss >= claims.ceiling))).sum())
        yield _Layer(top, len(amounts), int((amounts > 0).sum()), float(amounts.sum()), passing)
        bottom = end


def _shares(counted: Line, passing: Line) -> Line:
    """The share of all claims that a layer's claims stand for, once deductibles hide the small."""
    sheet = counted.sheet
    sheet.notes.append(
        "A policy's claims count only in layers above its deductible. From each deductible up, "
        "only claims above it are counted, and their cost is taken at their share of all claims."
    )
    shares = sheet.line("share", "Share of all claims", Unit.FACTOR, decimals=6)
    share: Formula | None = None
    for key in sheet.keys:
        if share is not None:
            share = shares.put(key, share)
        if key in passing:
            going_on = passing[key] / counted[key]
            share = going_on if share is None else share * going_on
    return shares
