"""A plan's limit and deductible, priced from the sizes of its claims."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from schemas.datasets.policies import POLICY_CLAIMS
from schemas.errors import SpecError
from schemas.findings import Dimension
from schemas.wording import counted, listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.cover import level_amounts
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs, Weighted
from tasks.kinds.class_plan.level_lines import by_level
from tasks.methods.credibility.limited_fluctuation import credibility_weighted, partial_credibility
from tasks.methods.limits.claims import LimitedClaims, digits, money
from tasks.methods.limits.deductibles import deductible_relativities
from tasks.methods.limits.increased_limits import claims_reaching, limited_severities

_CENT = 0.005


@dataclass(frozen=True, eq=False)
class PricedLayers:
    """The limit's and the deductible's relativities, and the experience left for other variables.

    That `experience` has its claims cut to the lowest limit, so that no other variable is charged
    for the limits that its policies buy.
    """

    indicated: Mapping[str, Mapping[str, Content]]
    weighted: Mapping[str, Weighted]
    sheets: list[Worksheet]
    experience: PolicyExperience


@dataclass(frozen=True)
class _Ladder:
    """A variable's levels from the lowest amount up, with the cost at each that can be priced.

    `claims` has the claims behind the step to a level from the one before.
    """

    levels: list[str]
    costs: Mapping[str, Cell]
    claims: Mapping[str, int]
    sheet: Worksheet


@step
def price_layers(
    papers: Workpapers, inputs: RelativityInputs, standard: Cell | None
) -> PricedLayers:
    """Price the limit and the deductible. With a `standard`, weight them toward the current."""
    section, experience = inputs.section, inputs.experience
    limit, deductible = section.priced_as("limit"), section.priced_as("deductible")
    amounts = {
        name: level_amounts(
            name, section.variables[name], list(experience.levels[name].cat.categories)
        )
        for name in filter(None, [limit, deductible])
    }

    def by_row(name: str | None, otherwise: float) -> Floats:
        if name is None:
            return np.full(len(experience.exposure), otherwise)
        column = experience.levels[name].cat
        return np.array([amounts[name][level] for level in column.categories])[column.codes]

    limits, position = by_row(limit, np.inf), experience.claims["position"].to_numpy()
    claims, trended = _sized(papers, inputs, limits[position], by_row(deductible, 0)[position])
    indicated, weighted, sheets = {}, {}, []
    for name, own in amounts.items():
        climb = _limit_ladder if name == limit else _deductible_ladder
        ladder = climb(papers, inputs, name, own, claims)
        if (base := ladder.costs.get(inputs.bases[name])) is None:
            raise SpecError(
                f"class_plan.variables.{name}: the claims cannot price its base level, "
                f"'{inputs.bases[name]}'. Choose another base, or remove priced_as."
            )
        indicated[name] = {level: cost / base for level, cost in ladder.costs.items()}
        sheets.append(ladder.sheet)
        current = inputs.current_of(name)
        if current and (standard or len(ladder.costs) < len(own)):
            weighted[name] = _by_steps(papers, inputs, name, ladder, current, standard)
            sheets.append(weighted[name].relativities.sheet)
        _disclose_gaps(papers, inputs.title(name), ladder, is_weighted=name in weighted)
    if limit:
        basic = float(limits.min())
        kept = np.minimum(claims.loss - claims.deductible, basic) / trended
        words = filter(None, [experience.restated, f"cut to the limit of {money(basic)}"])
        cut = experience.claims.assign(amount=experience.claims["amount"] * kept)
        experience = replace(experience, claims=cut, restated=", ".join(words))
    return PricedLayers(indicated, weighted, sheets, experience)


def _sized(
    papers: Workpapers, inputs: RelativityInputs, limit: Floats, deductible: Floats
) -> tuple[LimitedClaims, Floats]:
    """The claims at their trended sizes; and those sizes before the limits cut them.

    Development is left out, since much of it is of claims not yet reported, and not of size.
    """
    rows = inputs.experience.claims
    is_restated = "paid" in rows
    paid = rows["paid" if is_restated else "amount"].to_numpy(float)
    if (is_above := paid > limit + _CENT).any():
        count, excess = int(is_above.sum()), float((paid - limit)[is_above].sum())
        title = inputs.title(inputs.section.priced_as("limit") or "")
        papers.ask(
            DataQuestion(
                edit="claim_above_limit",
                dimension=Dimension.REASONABLENESS,
                dataset=POLICY_CLAIMS,
                row_ids=rows["row_id"][is_above].tolist(),
                column="amount",
                message=f"{title}: the cost is above the policy's limit on "
                f"{counted(count, 'claim')}. Each is cut to its limit.",
                facts={"coverage": inputs.coverage, "count": count, "excess": excess},
                dollars=excess,
            )
        )
    text = "For limits and deductibles, a claim's cost is taken as net of its deductible"
    if is_restated:
        text += ". Its size is moved by the whole loss trend, and is not developed"
    papers.disclose(TOPIC, f"{text}.")
    trended = paid * rows["trend"].to_numpy(float) if is_restated else paid
    sizes = np.where(paid >= limit - _CENT, limit, trended)  # an exhausted limit stays exhausted
    return LimitedClaims.of_payments(sizes, deductible, limit, POLICY_CLAIMS.title), trended


def _limit_ladder(
    papers: Workpapers,
    inputs: RelativityInputs,
    name: str,
    amounts: Mapping[str, float],
    claims: LimitedClaims,
) -> _Ladder:
    address, title = f"class_plan.layers.{inputs.named(name)}", f"{inputs.title(name)}: layers"
    lowest = float(claims.deductible.min())
    severity = limited_severities(papers, address, title, claims, amounts.values(), lowest)
    costs = {level: severity[digits(x)] for level, x in amounts.items() if digits(x) in severity}
    steps = {
        high: claims_reaching(severity.sheet, amounts[low], amounts[high])
        for low, high in pairwise(costs)
    }
    return _Ladder(list(amounts), costs, steps, severity.sheet)


def _deductible_ladder(
    papers: Workpapers,
    inputs: RelativityInputs,
    name: str,
    amounts: Mapping[str, float],
    claims: LimitedClaims,
) -> _Ladder:
    address = f"class_plan.layers.{inputs.named(name)}"
    title, lowest = f"{inputs.title(name)}: losses eliminated", float(claims.deductible.min())
    left = deductible_relativities(papers, address, title, claims, amounts.values(), lowest)
    priced = {cell.key: cell for cell in left if cell.value > 0}
    costs = {level: priced[digits(x)] for level, x in amounts.items() if digits(x) in priced}
    counts = left.sheet.lines["claims"]
    steps = {
        high: int(counts[digits(amounts[high])].value) if amounts[low] < amounts[high] else 0
        for low, high in pairwise(costs)
    }
    return _Ladder(list(amounts), costs, steps, left.sheet)


def _by_steps(
    papers: Workpapers,
    inputs: RelativityInputs,
    name: str,
    ladder: _Ladder,
    current: Mapping[str, Content],
    standard: Cell | None,
) -> Weighted:
    """Weight each step from one level to the next toward the current step, and chain the steps.

    Weighting whole factors by each level's own claims could put a thin limit below a lower one.
    Steps that each go the right way cannot. With no `standard`, a step is the data's if it can be.
    """
    address = f"class_plan.steps.{inputs.named(name)}"
    title = f"{inputs.title(name)}: credibility of each step"
    sheet = papers.sheet(address, title, ladder.levels, key_label="Level", lines_across=True)
    sheet.notes.append("A step is a level's relativity over that of the level on the row before.")
    below = {high: low for low, high in pairwise(ladder.levels)}

    def steps(key: str, label: str, of: Mapping[str, Cell]) -> Line:
        ratios = {k: of[k] / of[low] for k, low in below.items() if k in of and low in of}
        return by_level(sheet, key, label, ratios.get)

    now = steps(
        "current_step", "Current step", by_level(sheet, "current", "Current", current.get).cells
    )
    found = steps("indicated_step", "Indicated step", ladder.costs)
    counts = {k: Input.method(ladder.claims.get(k, 0), "Claims, by layer") for k in below}
    claims = sheet.line("claims", "Claims behind it", Unit.COUNT, counts)
    weights: dict[str, Content] = {
        level: partial_credibility(claims[level], standard)
        if standard
        else Input.method(level in found, "Whether the claims can price the step")
        for level in below
    }
    credibility = sheet.line("credibility", "Credibility", Unit.FACTOR, weights, decimals=2)
    blends = {
        k: credibility_weighted(credibility[k], found[k], now[k]) if k in found else now[k]
        for k in below
    }
    blended = by_level(sheet, "step", "Weighted step", blends.get)
    chained = by_level(sheet, "weighted", "Weighted relativity", lambda _: None)
    at = ladder.levels.index(base := inputs.bases[name])
    chained.put(base, Input.method(1, "The base level"))
    for low, high in pairwise(ladder.levels[at:]):
        chained.put(high, chained[low] * blended[high])
    for high, low in pairwise(ladder.levels[at::-1]):
        chained.put(low, chained[high] / blended[high])
    note = "A level's credibility is that of the step up to it, on the claims behind that step."
    return Weighted(credibility, chained, note)


def _disclose_gaps(papers: Workpapers, title: str, ladder: _Ladder, *, is_weighted: bool) -> None:
    unpriced = [f"'{level}'" for level in ladder.levels if level not in ladder.costs]
    if unpriced and is_weighted:
        text = f"{title}: no claim can price {listed(unpriced)}, where the current step is kept."
        papers.disclose(TOPIC, text)
    if unreached := [f"'{level}'" for level, count in ladder.claims.items() if not count]:
        text = f"{title}: no claim stands behind the whole of the step up to {listed(unreached)}."
        papers.disclose(TOPIC, text)
