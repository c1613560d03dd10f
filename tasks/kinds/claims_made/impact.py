"""What the proposed rates do to each insured in force, at the same year of cover."""

import pandas as pd

from schemas.datasets.claims_made import CLAIMS_MADE_INSUREDS
from schemas.report import Exhibit
from schemas.worksheet import Cell, Input, Unit
from tasks.core.contribution import Contribution, RateImpact
from tasks.kinds.claims_made.book import ClaimsMadeContext
from tasks.kinds.claims_made.indication import Pricing
from tasks.kinds.claims_made.relativities import FACTOR_COLUMNS

_TITLE = "Effect on the insureds in force"
_BASIS = "Each insured in force is rerated at the same year of cover. Tail premium is left out."


def rate_impact(context: ClaimsMadeContext, pricing: Pricing) -> Contribution:
    insureds, current, rates = (
        context.data[CLAIMS_MADE_INSUREDS],
        context.spec.current,
        pricing.rates,
    )
    insureds = insureds[insureds["insureds"] > 0]
    if insureds.empty or current is None:
        return Contribution()
    years, count = insureds["claims_made_year"], insureds["insureds"]
    others = insureds[list(FACTOR_COLUMNS)].astype(float).prod(axis=1)

    def premiums(base_rate: float, steps: list[float], constant: float) -> "pd.Series[float]":
        return base_rate * others * [steps[:year][-1] for year in years] + constant

    before = premiums(current.base_rate, list(current.step_factors), current.expense_constant)
    steps = list(pricing.factors.steps)
    after = premiums(rates.base_rate.value, [s.value for s in steps], rates.expense_constant.value)
    sheet = context.papers.sheet("impact", _TITLE)
    sheet.notes.append(_BASIS)
    read = [rates.base_rate, rates.expense_constant, *steps]

    def figure(name: str, label: str, unit: Unit, value: float) -> Cell:
        source = Input.method(value, "Rerating", insureds["row_id"].tolist(), cells=read)
        return sheet.figure(name, label, unit, source, decimals=5 if unit is Unit.CHANGE else None)

    changes, moved = after / before - 1, (after - before).abs() >= 0.005
    impact = RateImpact(
        basis=_BASIS,
        written_premium=figure("premium", "Current premium", Unit.DOLLARS, before @ count),
        premium_change=figure("change", "Change in it", Unit.DOLLARS, (after - before) @ count),
        policyholders_affected=figure(
            "affected", "Insureds affected", Unit.COUNT, count[moved].sum()
        ),
        maximum_change=figure("largest", "Largest change", Unit.CHANGE, changes.max()),
        minimum_change=figure("smallest", "Smallest change", Unit.CHANGE, changes.min()),
    )
    return Contribution(exhibits=[Exhibit(_TITLE, [sheet], name="impact")], impact=impact)
