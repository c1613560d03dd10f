"""The worksheets of a filing's pooled ultimates: case reserves, expected losses and the blend."""

from collections.abc import Mapping, Sequence

import numpy as np

from schemas.names import caption
from schemas.wording import listed
from schemas.worksheet import (
    Cell,
    Constant,
    Content,
    Formula,
    Input,
    Line,
    Unit,
    Worksheet,
    larger,
    mean,
    product,
    smaller,
    total,
)
from tasks.core.arrays import Floats
from tasks.methods.development.pooled import diagonals, estimate
from tasks.methods.development.pooled.lines import (
    DECIMALS,
    LadderLines,
    blended_estimates,
    fitted,
    known,
)
from tasks.methods.development.pooled.pattern_sheets import factors_to_last_age
from tasks.methods.development.pooled.work import PooledWork

_CASE_MEASURES = {
    "reported": "from the losses reported before",
    "paid": "from paid losses",
    "base": "from the year's size",
}
_ON_CASE_RESERVES = (
    f"Expected reserves follow the medians, at each age, of the {diagonals.CASE_YEARS} years "
    "before the latest valuation. If the multiples are all above 1 or all below, the one nearest "
    f"1 is the divisor: in full from {diagonals.RESTATED_IN_FULL:g} or its reciprocal, not at all "
    f"within {diagonals.RESTATED_FROM:g} or its reciprocal, and between them with its logarithm "
    "phased in. Without the first two multiples nothing is restated. Reported to paid is the ratio "
    "of the two developed amounts, in the older half of the years. The paid factors include it."
)


def pooled_lines(work: PooledWork) -> Line:
    """Add the sheets to the work, and return the ultimates with their tail."""
    restated, over_paid = _case_reserves(work) if len(work.own) > 1 else ({}, None)
    factors = factors_to_last_age(work, restated)
    sheet = work.year_sheet("expected", "developed losses, and expected ratios")
    ladders = {
        name: _ladder(work, sheet, name, factors.get(name), restated, over_paid)
        for name in work.own
    }
    amounts = _expected_losses(work, sheet, ladders)

    sheet = work.year_sheet("ultimates", "ultimates")
    expected = sheet.line("expected", "Expected losses", Unit.DOLLARS, amounts)
    blend = blended_estimates(sheet, work.pooled, 0, work.origins, ladders, expected.cells)
    sheet.notes += _on_weights(work)
    if (tail := work.primary.pattern.tail).value != 1:
        line = sheet.line("at_last_age", "At the last age", Unit.DOLLARS, blend)
        tails = sheet.line("tail", "Tail", Unit.FACTOR, dict.fromkeys(blend, tail))
        blend = {year: line[year] * tails[year] for year in blend}
    return sheet.line("ultimate", "Ultimate", Unit.DOLLARS, blend, key_result=True)


def _case_reserves(work: PooledWork) -> tuple[Mapping[str, Cell], Cell | None]:
    """The latest reported losses that are restated, and any ratio of reported to paid."""
    pooled, sheet = work.pooled, work.sheet("case_reserves", "case reserves")
    sheet.notes.append(_ON_CASE_RESERVES)
    paid, reported = work.own.values()
    read = [*paid.latest.values(), *reported.latest.values()]

    def select(name: str, label: str, content: Content | None) -> Cell | None:
        indicated = None
        if content:
            address, words = f"indicated_{name}", f"Indicated {label}"
            indicated = sheet.figure(address, words, Unit.FACTOR, content, decimals=DECIMALS)
        line = sheet.line(name, caption(f"{label}, as used"), Unit.FACTOR, decimals=DECIMALS)
        work.choose(f"development.{work.follows or work.name}.{name}", line, "", indicated)
        return line.cells.get("")

    multiples = fitted(list(_CASE_MEASURES), pooled.case.multiples[0], "Over the years", read)
    for key, multiple in multiples.items():
        label = f"Latest case reserves, over those expected {_CASE_MEASURES[key]}"
        sheet.figure(f"multiple_{key}", label, Unit.FACTOR, multiple)
    indicated = Input.method(pooled.case.indicated[0], "The multiple nearest 1", cells=read)
    divisor = select("case_divisor", "divisor of the latest case reserves", indicated)
    ratio = fitted([""], pooled.indicated_over_paid[:1], "In the older years", read).get("")
    if tails := paid.selected_over(work.papers, reported):
        sheet.notes.append("Here it is the selected paid tail over the reported tail.")
    label = "ratio of reported to paid at the last age"
    over_paid = select("reported_over_paid", label, tails or ratio)
    return _restated(work, divisor) if divisor and divisor.value != 1 else {}, over_paid


def _restated(work: PooledWork, divisor: Cell) -> Mapping[str, Cell]:
    case, (paid, reported) = work.pooled.case, work.own.values()
    sheet = work.year_sheet("restated", "the latest case reserves restated")
    years = known(work.origins, case.case[0])
    amount = sheet.line(
        "reported", "Reported", Unit.DOLLARS, {y: reported.latest[y] for y in years}
    )
    reserves = {year: amount[year] - paid.latest[year] for year in years}
    held = sheet.line("case", "Case reserves", Unit.DOLLARS, reserves)
    for (key, words), figures in zip(_CASE_MEASURES.items(), case.expected[0], strict=True):
        inputs = fitted(work.origins, figures, "By the median of earlier years at the same age")
        sheet.line(f"expected_{key}", f"Expected {words}", Unit.DOLLARS, inputs.get)
    restated = {year: amount[year] - held[year] + held[year] / divisor for year in years}
    return sheet.line("restated", "Restated", Unit.DOLLARS, restated).cells


def _ladder(
    work: PooledWork,
    sheet: Worksheet,
    name: str,
    by_interval: Line | None,
    restated: Mapping[str, Cell],
    over_paid: Cell | None,
) -> LadderLines:
    losses = work.own[name]
    actual = latest = sheet.line(name, caption(name), Unit.DOLLARS, losses.latest.get)
    if restated and name == "reported":
        latest = sheet.line("restated", "Restated", Unit.DOLLARS, {**actual.cells, **restated})

    def factor(year: str) -> Content:
        parts = [losses.to_position.get(year), over_paid if name == "paid" else None]
        if by_interval and losses.position[year] < len(losses.intervals):
            parts.insert(0, by_interval[losses.intervals[losses.position[year]]])
        terms = [part for part in parts if part is not None]
        return product(terms) if terms else Input.method(1, "The oldest age is reached")

    years = known(work.origins, work.pooled.measures[name].ladder.to_ultimate[0])
    factors = {year: factor(year) for year in years}
    line = sheet.line(f"{name}_factor", "Factor", Unit.FACTOR, factors, decimals=DECIMALS)
    if losses is work.primary and losses.to_position:
        sheet.notes.append(
            f"The factors of {listed(losses.to_position)} include the chain ladder's, from the "
            "valuation to the next age of the link ratios, and for any year that is partial."
        )
    return LadderLines(actual, latest, line)


def _expected_losses(
    work: PooledWork, sheet: Worksheet, ladders: Mapping[str, LadderLines]
) -> dict[str, Formula]:
    """Add the Cape Cod's lines. A year has no expected losses if its premium cannot be used."""
    found, data = work.pooled.expected, work.data
    paid_weight = float(found.paid_weight[0, 0])

    def usable(year: str) -> Sequence[LadderLines]:
        return [own for own in ladders.values() if year in own.latest and year in own.factor]

    def developed_of(year: str) -> Formula:
        first, *second = (own.latest[year] * own.factor[year] for own in usable(year))
        return weight[year] * first + (1 - weight[year]) * second[0] if second else first

    def method(name: str, label: str, unit: Unit, figures: Floats, source: str) -> Line:
        inputs = fitted(work.origins, figures[0], source, list(developed))
        return sheet.line(
            name, label, unit, inputs.get, decimals=DECIMALS if unit is Unit.FACTOR else None
        )

    if len(ladders) > 1:
        given = Input.method(paid_weight, "A tenth, moved by the reliance on the latest diagonals")
        weight = sheet.line("weight", "Weight on paid", Unit.PERCENT, lambda _: given)
    years = [year for year in sheet.keys if usable(year)]
    developed = sheet.line(
        "developed", "Developed", Unit.DOLLARS, {y: developed_of(y) for y in years}
    )
    shares = {y: smaller(mean(1 / own.factor[y] for own in usable(y)), 1) for y in years}
    emerged = sheet.line("emerged", "Share emerged", Unit.PERCENT, shares)
    premium = {y: data.base[int(y)] for y in known(work.origins, found.premium[0])}
    base: dict[str, Formula] = {**sheet.line("base", data.label, data.unit, premium.get).cells}
    if work.peers:
        level = method("level", "Peers' level", Unit.FACTOR, found.year_effects, "Their median")
        base = {year: amount * level[year] for year, amount in base.items()}
    counted = [year for year in years if year in base]

    def own_ratio(year: str) -> Formula:
        weights = {
            y: emerged[y] * Constant(estimate.DECAY) ** abs(int(y) - int(year)) for y in counted
        }
        losses = total(developed[y] * weights[y] for y in counted)
        return larger(losses / total(base[y] * weights[y] for y in counted), 0)

    own = {year: own_ratio(year) for year in base if counted}
    line = sheet.line("own_ratio", "Own ratio", Unit.FACTOR, own, decimals=DECIMALS)
    ratios: dict[str, Formula] = {**line.cells}
    if work.peers:
        theirs = method("peers_ratio", "Peers' median", Unit.FACTOR, found.peers_ratio, "Of each")
        z = method("credibility", "Credibility", Unit.PERCENT, found.credibility, "By scatter")
        ratios = {y: theirs[y] + z[y] * (line[y] - theirs[y]) for y in ratios}
    sheet.notes += _on_expected(work, [year for year in sheet.keys if year not in ratios])
    return {year: base[year] * ratio for year, ratio in ratios.items()}


def _on_expected(work: PooledWork, without: Sequence[str]) -> list[str]:
    base = work.data.label.lower()
    notes = [
        f"The own ratio is of developed losses to {base}, over all the years. Each has the weight "
        f"of its share emerged, times {estimate.DECAY:g} to the power of its years away."
    ]
    if work.peers:
        notes.append(
            "The peers' level is the median of how their ratios for the year stand to their own "
            f"for all years, to the power n ÷ (n + {estimate.HALF_CREDIBLE_PEERS}) for n peers. "
            "The credibility is b² ÷ (b² + "
            f"{estimate.LEVEL_NOISE:g}w²), where b is the peers' mean distance from their median, "
            "and w that of the years' developed ratios from the own ratios."
        )
    if without:
        notes.append(
            f"For {listed(without, len(without))} the chain ladder stands alone: the {base} is "
            "missing, is zero, or is under half or over twice that of both the years beside it."
        )
    return notes


def _on_weights(work: PooledWork) -> list[str]:
    notes = []
    if not np.isnan(scatter := work.pooled.expected.scatter[0]):
        notes.append(
            "Each estimate lies between the chain ladder and Bornhuetter-Ferguson. The weight on "
            f"the chain ladder is s² ÷ (s² + {estimate.DEVELOPMENT_NOISE}v). s is "
            "the mean size of the logarithm of developed over expected losses. v adds up the "
            "square of scatter over link ratio, at the ages still to come; a ratio with no "
            "scatter takes its distance from 1, or the scatter before it if that is less."
        )
        notes.append(f"s is {scatter:.4f}.")
    if len(work.own) > 1:
        notes.append(
            f"The weight on paid falls evenly from {estimate.PAID_WEIGHT:.0%} at the youngest age "
            f"to none at the oldest, and is {estimate.PAID_WEIGHT_IN_EXPECTED:.0%} in the "
            "developed losses. Its odds are then multiplied by the reliance on the latest paid "
            "diagonal, over that on the latest reported one."
        )
    return notes
