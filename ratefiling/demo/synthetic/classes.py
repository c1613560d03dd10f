"""A synthetic state's classes: the list, the experience and the national pure premiums.

The classes divide up the state's own claims and premium, so they agree with its calls.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ratefiling.demo.filed import FiledRates
from ratefiling.demo.synthetic import days
from ratefiling.demo.synthetic.claims import CATASTROPHE_NUMBER, SyntheticClaims
from ratefiling.demo.synthetic.days import YEAR_OF, Floats, Integers
from ratefiling.demo.synthetic.injuries import HAZARD_GROUPS
from ratefiling.demo.synthetic.loss_costs import SyntheticLossCosts
from ratefiling.demo.synthetic.trades import TRADES
from ratefiling.demo.synthetic.truth import effective_date
from ratefiling.demo.synthetic.world import SyntheticState, random_stream
from schemas.datasets.classes import CLASS_EXPERIENCE, CLASS_LIST

CLAIM_LIMIT = 500_000
_YEARS = 5
_EDITIONS = 3
_CODES = [trade.code for trade in TRADES]
_NATIONAL_PAYROLL = np.array([trade.payroll_share for trade in TRADES], np.float64)
_NATIONAL_COST = np.array([trade.pure_premium for trade in TRADES])


@dataclass(frozen=True, eq=False)
class SyntheticClasses:
    """A state's payroll and costs as arrays by class, the same in every year."""

    state: SyntheticState
    payroll: Floats
    """Dollars, with the base year's workforce at the base year's wage."""
    cost: Floats
    """True losses per $100 of that payroll."""
    charged: Floats
    """What the approved loss costs are in proportion to: the true cost, somewhat out."""

    @cached_property
    def loss_shares(self) -> Floats:
        losses = self.payroll * self.cost
        return np.asarray(losses / losses.sum())


def draw_classes(state: SyntheticState) -> SyntheticClasses:
    random = state.random("classes")
    payroll = _NATIONAL_PAYROLL * random.lognormal(0, 0.3, len(TRADES))
    cost = _NATIONAL_COST * random.lognormal(0, 0.15, len(TRADES))
    _, group = np.unique([trade.industry_group for trade in TRADES], return_inverse=True)
    error = (
        random.lognormal(0, 0.15, len(TRADES)) * random.lognormal(0, 0.04, group.max() + 1)[group]
    )
    payroll *= state.base_year_losses / (payroll @ cost / 100)
    return SyntheticClasses(state, payroll, cost, cost * error)


def class_tables(
    loss_costs: SyntheticLossCosts,
    claims: SyntheticClaims,
    valuation_year: int,
    filed: Mapping[int, FiledRates],
) -> dict[str, pd.DataFrame]:
    """The class experience and the class list, each under its data set's name."""
    classes = draw_classes(loss_costs.state)
    return {
        CLASS_EXPERIENCE.name: _experience(classes, claims, valuation_year),
        CLASS_LIST.name: _class_list(classes, loss_costs, valuation_year, filed),
    }


def national_pure_premiums(valuation_year: int) -> pd.DataFrame:
    """The national costs by class, around which every state's are drawn, measured with error."""
    random = random_stream(0, "national pure premiums", valuation_year)
    claims = random.poisson(120 * _NATIONAL_PAYROLL * _NATIONAL_COST)
    measured = _NATIONAL_COST * random.lognormal(0, 2 / np.sqrt(claims + 4))
    return pd.DataFrame(
        {
            "class_code": _CODES,
            "indemnity_pure_premium": np.round(0.45 * measured, 3),
            "medical_pure_premium": np.round(0.55 * measured, 3),
            "claims": claims,
        }
    )


def _class_list(
    classes: SyntheticClasses,
    loss_costs: SyntheticLossCosts,
    valuation_year: int,
    filed: Mapping[int, FiledRates],
) -> pd.DataFrame:
    """The latest editions, each of which brings in the state's manual premium.

    An edition that was filed has the filed loss costs, moved to that year's level change.
    """
    editions = []
    latest = effective_date(valuation_year).year - 1
    for year in range(latest - _EDITIONS + 1, latest + 1):
        year_end = date(year + 1, 1, 1)
        level = loss_costs.before(year_end) / (classes.payroll @ classes.charged / 100)
        costs = classes.charged * level
        if (run := filed.get(year)) and f"classes.proposed[{_CODES[0]}]" in run.figures:
            made = loss_costs.before(year_end) / loss_costs.before(date(year, 1, 1))
            costs = np.array([run.figures[f"classes.proposed[{code}]"] for code in _CODES])
            costs *= made / (1 + run.proposed)
        changed = (step.effective_date for step in loss_costs.changes)
        editions.append(
            pd.DataFrame(
                {
                    "effective_date": max(day for day in changed if day < year_end),
                    "class_code": _CODES,
                    "description": [trade.description for trade in TRADES],
                    "industry_group": [trade.industry_group for trade in TRADES],
                    "hazard_group": [trade.hazard_group for trade in TRADES],
                    "current_loss_cost": np.round(costs, 3),
                }
            )
        )
    return pd.concat(editions, ignore_index=True)


def _experience(
    classes: SyntheticClasses, claims: SyntheticClaims, valuation_year: int
) -> pd.DataFrame:
    day = days.year_end(valuation_year)
    ordinary = claims[~claims.large_deductible & (claims.catastrophe_number != CATASTROPHE_NUMBER)]
    years = []
    for year in range(valuation_year - _YEARS, valuation_year):
        written = ordinary[YEAR_OF[ordinary.policy_day] == year]
        class_of, amounts = _assign(classes, written, year), written.amounts(day)
        indemnity = amounts["paid_indemnity"] + amounts["case_indemnity"]
        medical = amounts["paid_medical"] + amounts["case_medical"]
        kept = CLAIM_LIMIT / np.maximum(indemnity + medical, CLAIM_LIMIT)
        by_claim = {
            "indemnity_losses": indemnity * kept,
            "medical_losses": medical * kept,
            "claims": written.report_day <= day,
        }
        sums = {name: np.bincount(class_of, value, len(TRADES)) for name, value in by_claim.items()}
        columns = {"payroll": classes.payroll * classes.state.payroll(year), **sums}
        rows = pd.DataFrame(columns).round().astype(np.int64)
        years.append(rows.assign(class_code=_CODES, policy_year=year))
    rows = pd.concat(years, ignore_index=True).assign(valuation=date(valuation_year, 12, 31))
    return rows[[name for name in CLASS_EXPERIENCE.column_names if name in rows]]


def _assign(classes: SyntheticClasses, claims: SyntheticClaims, year: int) -> Integers:
    """Each claim's class. Large ones fall more often in the hazardous classes."""
    lifetime_share = np.array([HAZARD_GROUPS[trade.hazard_group][-1] for trade in TRADES])
    is_large = claims.indemnity + claims.medical > CLAIM_LIMIT / 2
    points = classes.state.random("claims' classes", year).random(len(claims))

    def drawn(weights: Floats) -> Integers:
        return np.searchsorted(weights.cumsum()[:-1] / weights.sum(), points, side="right")

    shares = classes.loss_shares
    return np.where(is_large, drawn(shares * lifetime_share), drawn(shares * (1 - lifetime_share)))
