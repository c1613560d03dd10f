"""The methods side by side: each segment's share of the risk load, and its premium."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from schemas.report import Block, Heading, Listing
from schemas.spec.profit import Allocating, AllocationMethod
from schemas.wording import listed
from schemas.worksheet import TOTAL, Cell, Input, Line, RowId, Unit, Worksheet, total
from tasks.methods.profit.ledger import UNROUNDED
from tasks.methods.profit.risk_load.methods import (
    LABELS,
    PARAMETERS,
    Allocation,
    allocation,
    asset_correlations,
)
from tasks.methods.profit.risk_load.scenarios import NoAllocationError, Scenarios


@dataclass(frozen=True)
class Allocations:
    """Each method's shares and premiums. `faults` says why one that was asked for has none."""

    expected_losses: Line
    risk_load: Cell
    surplus: Cell | None
    shares: Mapping[AllocationMethod, Line]
    premiums: Mapping[AllocationMethod, Line]
    parameters: Mapping[AllocationMethod, float]
    faults: Mapping[AllocationMethod, str]
    blocks: Sequence[Block]
    cautions: Mapping[AllocationMethod, Sequence[str]]


def side_by_side(
    name: str,
    scenarios: Scenarios,
    terms: Allocating,
    methods: Iterable[AllocationMethod],
    *,
    source: str,
    rows: Mapping[str, Sequence[RowId]] | None = None,
    table: str = "",
) -> Allocations:
    """Allocate the risk load by each of the methods, on worksheets.

    `source` names the scenarios, `rows` are each segment's, and `table` starts the spec keys.
    """
    asset_correlations(scenarios, terms)  # a misspelt segment is refused whatever the methods
    found, faults = _try_each(scenarios, terms, methods)
    losses = _losses(f"{name}.losses", scenarios, source, rows or {})
    totals = _totals(f"{name}.totals", terms, table)
    expected, risk_load = losses.lines["expected"], totals.lines["total"][""]
    read = [*expected, *totals.cells()]

    share_sheet = Worksheet(
        f"{name}.shares", "Share of the risk load", scenarios.segments, precision=UNROUNDED
    )
    premium_sheet = Worksheet(
        f"{name}.premiums", "Expected loss plus risk load", scenarios.segments, precision=UNROUNDED
    )
    shares, premiums = {}, {}
    for method, result in found.items():
        label = LABELS[method]
        inputs = [Input.method(share, label, cells=read) for share in result.shares]
        line = shares[method] = share_sheet.line(
            method, label, Unit.PERCENT, dict(zip(scenarios.segments, inputs, strict=True))
        )
        charged = {cell.key: expected[cell.key] + cell * risk_load for cell in line}
        premiums[method] = premium_sheet.line(
            method, label, Unit.DOLLARS, charged, decimals=expected.decimals
        )
    cautions = {m: list(_cautions(scenarios, terms, m, result)) for m, result in found.items()}
    share_sheet.notes += [*chain(*cautions.values()), *faults.values()]
    parameters = {m: float(a.parameter) for m, a in found.items() if a.parameter is not None}
    return Allocations(
        expected_losses=expected,
        risk_load=risk_load,
        surplus=totals.lines["surplus"][""] if terms.surplus else None,
        shares=shares,
        premiums=premiums,
        parameters=parameters,
        faults=faults,
        blocks=[totals, losses, share_sheet, premium_sheet, *_parameters(parameters)],
        cautions=cautions,
    )


def _try_each(
    scenarios: Scenarios, terms: Allocating, methods: Iterable[AllocationMethod]
) -> tuple[dict[AllocationMethod, Allocation], dict[AllocationMethod, str]]:
    found, faults = {}, {}
    for method in methods:
        try:
            found[method] = allocation(scenarios, method, terms)
        except NoAllocationError as error:
            faults[method] = f"{LABELS[method]} gives no allocation: {error}."
    return found, faults


def _cautions(
    scenarios: Scenarios, terms: Allocating, method: AllocationMethod, result: Allocation
) -> Iterator[str]:
    worst = scenarios.probabilities[scenarios.excess.argmax()]
    if method is AllocationMethod.XTVAR_TAIL and worst >= 1 - terms.tail_percentile - 1e-12:
        yield (
            f"{LABELS[method]} rests on one scenario, which holds the whole tail beyond the "
            f"{terms.tail_percentile * 100:g}% point."
        )
    if method is AllocationMethod.MYERS_READ and not terms.asset_volatility:
        yield "Myers-Read takes the assets to be free of risk, since no volatility is given."
    pairs = zip(scenarios.segments, result.shares, strict=True)
    if credited := [segment for segment, share in pairs if share < -1e-9]:
        yield (
            f"{LABELS[method]} gives {listed(credited)} a negative share: more of that business "
            "would lessen the risk of the whole."
        )


def _losses(
    name: str, scenarios: Scenarios, source: str, rows: Mapping[str, Sequence[RowId]]
) -> Worksheet:
    title = f"Losses over {len(scenarios.losses):,} scenarios"
    sheet = Worksheet(name, title, [*scenarios.segments, TOTAL], precision=UNROUNDED)
    decimals = 0 if scenarios.means.sum() >= 100_000 else 2
    means = {
        segment: Input.method(mean, f"Mean of {source}", rows.get(segment, ()))
        for segment, mean in zip(scenarios.segments, scenarios.means, strict=True)
    }
    expected = sheet.line("expected", "Expected loss", Unit.DOLLARS, means, decimals=decimals)
    expected.put(TOTAL, total(list(expected)))
    variances = [*scenarios.covariances.diagonal(), scenarios.probabilities @ scenarios.excess**2]
    deviations = {
        key: Input.method(
            math.sqrt(variance), f"Standard deviation of {source}", cells=[expected[key]]
        )
        for key, variance in zip(sheet.keys, variances, strict=True)
    }
    sheet.line("deviation", "Standard deviation", Unit.DOLLARS, deviations, decimals=decimals)
    return sheet


def _totals(name: str, terms: Allocating, table: str) -> Worksheet:
    sheet = Worksheet(name, "All segments together", precision=UNROUNDED)
    for key, label, unit in (
        ("total", "Risk load", Unit.DOLLARS),
        ("surplus", "Surplus", Unit.DOLLARS),
        ("tail_percentile", "Percentile at which the tail starts", Unit.PERCENT),
        ("asset_volatility", "Volatility of assets", Unit.PERCENT),
    ):
        if given := getattr(terms, key):
            cents = 2 if unit is Unit.DOLLARS and given % 1 else None
            sheet.figure(key, label, unit, Input.spec(given, table + key), decimals=cents)
    for n, (segment, correlation) in enumerate(terms.asset_correlations.items(), 1):
        given = Input.spec(correlation, f"{table}asset_correlations")
        sheet.figure(
            f"correlation_{n}", f"Correlation of {segment} with assets", Unit.FACTOR, given
        )
    return sheet


def _parameters(parameters: Mapping[AllocationMethod, float]) -> list[Listing]:
    headings = [Heading("Method"), Heading("Parameter"), Heading("Value")]
    rows = [[LABELS[m], PARAMETERS[m], f"{value:.5g}"] for m, value in parameters.items()]
    return [Listing("Parameters", headings, rows)] if rows else []
