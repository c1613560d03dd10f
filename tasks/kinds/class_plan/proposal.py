"""From selected relativities to proposed rates: caps, the base rate and the rerated policies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.datasets.policies import RATING_PLAN
from schemas.errors import DataError
from schemas.report import Block
from schemas.worksheet import Cell, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.base_rate import (
    AverageRate,
    change_to,
    new_base_rate,
    rebalanced_base_rate,
)
from tasks.kinds.class_plan.capping import (
    CappedRelativities,
    cap_levels,
    disclose_moved_selections,
    read_limits,
    rounding_allowance,
)
from tasks.kinds.class_plan.current_rates import CurrentPlan
from tasks.kinds.class_plan.dislocation import (
    Impact,
    Rerating,
    add_premium_change,
    dislocation,
    within_policy_caps,
)
from tasks.kinds.class_plan.in_force import TOPIC, PoliciesInForce
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs
from tasks.kinds.class_plan.rating import RelativityTables


@dataclass(frozen=True)
class ProposedRates:
    """The proposed base rate and relativities. There is no `impact` without current rates."""

    base_rate: Cell
    relativities: Mapping[str, Line]
    impact: Impact | None
    blocks: Sequence[Block]
    cap_sheets: Sequence[Worksheet] = ()


def propose_rates(
    papers: Workpapers,
    inputs: RelativityInputs,
    book: PoliciesInForce,
    selected: Mapping[str, Line],
    target: Cell | AverageRate,
) -> ProposedRates:
    current = inputs.current
    if isinstance(target, Cell):
        if current is None:
            raise DataError(
                f"An overall change needs current rates, and no {RATING_PLAN.name} is loaded for "
                "this state and line. Ingest it; or, for a new plan, file an average rate."
            )
        return _revised(papers, inputs, current, book, selected, target, [])
    over = inputs.experience if target.of_experience else book
    if current:
        sheet = papers.sheet("class_plan.average_rate", "The change in the average rate")
        change = change_to(sheet, over, current, target.rate)
        return _revised(papers, inputs, current, book, selected, change, [sheet])
    papers.disclose(
        TOPIC,
        "No current rating plan is loaded, so this is filed as a new plan, with no off-balance, "
        "dislocation or subsidy.",
    )
    sheet = papers.sheet("class_plan.base_rate", "Base rate")
    plan = RelativityTables.on_lines(selected, inputs.section.max_rule)
    return ProposedRates(new_base_rate(sheet, over, plan, target.rate), selected, None, [sheet])


def _revised(
    papers: Workpapers,
    inputs: RelativityInputs,
    current: CurrentPlan,
    book: PoliciesInForce,
    selected: Mapping[str, Line],
    change: Cell,
    sheets: list[Worksheet],
) -> ProposedRates:
    section, capped, policy_caps = inputs.section, CappedRelativities({}, []), None
    if caps := section.caps:
        sheets = [*sheets, papers.sheet("class_plan.caps", "Caps")]
        if caps.on == "policies":
            policy_caps = read_limits(sheets[-1], caps, change)
        else:
            sheets[-1].notes.append(
                "The caps hold each level's average change. A single policy may change by more."
            )
            allowance = rounding_allowance(
                papers.precision, inputs, current, book, selected, caps, change
            )
            limits = read_limits(sheets[-1], caps, change, allowance)
            capped = cap_levels(papers, inputs, current, book, selected, limits)
            disclose_moved_selections(papers, capped)
    lines = {**selected, **capped.lines}
    plan = RelativityTables.on_lines(lines, section.max_rule)
    sheet = papers.sheet("class_plan.base_rate", "Off-balance and base rate")
    base_rate = rebalanced_base_rate(sheet, book, current, plan, change, policy_caps)

    old = book.exposure * current.of(book.levels)
    new = book.exposure * base_rate.value * plan.of(book.levels)
    uncapped = None
    if capped.lines or policy_caps:
        shape = book.exposure * RelativityTables.on_lines(selected, section.max_rule).of(
            book.levels
        )
        uncapped = shape * (1 + change.value) * old.sum() / shape.sum()
    if policy_caps:
        by_pages, new = new, within_policy_caps(book, old, new, policy_caps)
        if not np.array_equal(by_pages, new):
            papers.disclose(
                TOPIC,
                "The base rate allows for the caps on policies. As those lapse, and on new "
                f"business, the rates come to {Unit.CHANGE.show(by_pages.sum() / old.sum() - 1)} "
                "on the current ones.",
            )
    rerating = Rerating(book, [base_rate], old, new, uncapped)
    for name, line in lines.items():
        add_premium_change(line, name, rerating)
    impact, blocks = dislocation(papers, rerating, section.histogram_width)
    impact.change.line.sheet.notes.append(
        "The impact differs from the overall change only by the rounding of the base rate and its "
        "factors."
    )
    return ProposedRates(base_rate, lines, impact, [*sheets, sheet, *blocks], capped.sheets)
