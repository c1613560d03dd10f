"""The adjustments to premium that need the premium statistics, each left out without them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.datasets import PREMIUM_STATISTICS
from schemas.errors import DataError
from schemas.spec.experience import Basis
from schemas.wording import spans
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Call
from tasks.kinds.workers_comp.onlevel.adjustments import (
    expense_constant_removal,
    market_share_adjustment,
    off_balance,
)

_TOPIC = "On-level"


@dataclass(frozen=True)
class PremiumTargets:
    """The levels to which every year is restated."""

    mod: Cell | None
    assigned_risk_share: Cell | None
    differential: Cell | None


def choose_targets(
    context: LossCostContext, sheet: Worksheet, bases: Sequence[Basis]
) -> PremiumTargets:
    """Select the targets: by default the latest year's, on the filed basis if that has one."""

    def target(column: str, name: str, label: str, unit: Unit) -> Cell | None:
        given = next(filter(None, (_column(context, basis, column) for basis in bases)), None)
        if given is None:
            return None
        year = max(given)
        latest = sheet.figure(f"indicated_{name}", f"{label} of {year}", unit, given[year])
        return context.papers.select(f"premium.{name}", f"Target {label.lower()}", latest)

    mod = target("average_mod", "target_mod", "Average experience modification", Unit.FACTOR)
    if (price := context.spec.premium.assigned_risk_differential) is None:
        if any(_column(context, basis, "assigned_risk_share") for basis in bases):
            context.papers.disclose(
                _TOPIC,
                "Premium is not adjusted for the assigned risk market's share.",
                "That is because premium.assigned_risk_differential is not set.",
            )
        return PremiumTargets(mod, None, None)
    name = "target_assigned_risk_share"
    share = target("assigned_risk_share", name, "Assigned risk share", Unit.PERCENT)
    given = Input.spec(price, "premium.assigned_risk_differential")
    differential = sheet.figure("differential", "Assigned risk differential", Unit.FACTOR, given)
    return PremiumTargets(mod, share, differential)


@step
def adjustments(
    context: LossCostContext, call: Call, premium: Line, targets: PremiumTargets
) -> tuple[list[Worksheet], Mapping[str, Line]]:
    """The factors that the statistics allow, by name, on a sheet of their own."""
    sheet = context.papers.sheet(
        f"on_level.{call.basis}.adjustments",
        f"{call.basis.label} premium adjustments",
        call.years,
        key_label=call.basis.label,
        lines_across=True,
    )

    def statistic(column: str, label: str, unit: Unit, purpose: str) -> Line | None:
        given = _column(context, call.basis, column)
        if not given:
            on_other_basis = any(_column(context, basis, column) for basis in Basis)
            whose = f"{call.basis.label} premium" if on_other_basis else "Premium"
            context.papers.disclose(
                _TOPIC, f"{whose} is not adjusted for {purpose}: the data has no figures for that."
            )
            return None
        if missing := [year for year in call.years if str(year) not in given]:
            raise DataError(
                f"The premium statistics have no {column} for {call.basis.label.lower()} "
                f"{spans(missing)}. Ingest it for every year developed, which are "
                f"{spans(call.years)}."
            )
        return sheet.line(column, label, unit, given.get)

    factors = {}
    policies = statistic("policies", "Policies", Unit.COUNT, "expense constants")
    constant = statistic("expense_constant", "Expense constant", Unit.DOLLARS, "expense constants")
    if policies and constant:
        factors["expense_constant_removal"] = sheet.line(
            "expense_constant_removal",
            "Expense constant removal",
            Unit.FACTOR,
            lambda year: expense_constant_removal(premium[year], policies[year], constant[year]),
        )
    mod = statistic("average_mod", "Average modification", Unit.FACTOR, "off-balance")
    if mod and (target_mod := targets.mod):
        factors["off_balance"] = sheet.line(
            "off_balance", "Off-balance", Unit.FACTOR, lambda y: off_balance(target_mod, mod[y])
        )
    if differential := targets.differential:
        share = statistic(
            "assigned_risk_share", "Assigned risk share", Unit.PERCENT, "market share"
        )
        if share and (target_share := targets.assigned_risk_share):
            factors["market_share"] = sheet.line(
                "market_share",
                "Market share",
                Unit.FACTOR,
                lambda year: market_share_adjustment(share[year], target_share, differential),
            )
    return [sheet] if sheet.lines else [], factors


@step
def _column(context: LossCostContext, basis: Basis, column: str) -> dict[str, Input]:
    rows = context.data[PREMIUM_STATISTICS]
    if rows.empty:
        return {}
    columns = (rows[name].tolist() for name in ("basis", "year", column, "row_id"))
    return {
        str(year): Input.data(value, PREMIUM_STATISTICS.title, [row_id])
        for of_basis, year, value, row_id in zip(*columns, strict=True)
        if of_basis == basis and year <= context.spec.valuation.year and not pd.isna(value)
    }
