"""What the filer of a synthetic state keeps, as it is known when a filing is prepared."""

import numpy as np
import pandas as pd

from ratefiling.demo.synthetic import days
from ratefiling.demo.synthetic.aggregate_calls import LOSSES_PER_DCCE
from ratefiling.demo.synthetic.days import FIRST_YEAR
from ratefiling.demo.synthetic.excess import excess_ratios
from ratefiling.demo.synthetic.laws import weekly_wages
from ratefiling.demo.synthetic.loss_costs import SyntheticLossCosts
from ratefiling.demo.synthetic.truth import effective_date
from ratefiling.demo.synthetic.world import FIRST_TREND_YEAR, WAGE_GROWTH, SyntheticState
from schemas import datasets


def reference_tables(
    loss_costs: SyntheticLossCosts, valuation_year: int
) -> dict[str, pd.DataFrame]:
    """The indices, level changes and other reference data, each under its data set's name."""
    effective = effective_date(valuation_year)
    state = loss_costs.state.as_enacted_by(effective)
    return {
        datasets.WAGE_INDEX.name: _wage_index(state, valuation_year),
        datasets.ECONOMIC_INDEX.name: _medical_prices(state, valuation_year),
        datasets.LEVEL_CHANGES.name: _level_changes(loss_costs, valuation_year),
        datasets.BENEFIT_CHANGES.name: _benefit_changes(state, valuation_year),
        datasets.PREMIUM_DISTRIBUTION.name: pd.DataFrame(
            {"month": range(1, 13), "share": state.monthly_writings}
        ),
        datasets.PREMIUM_STATISTICS.name: _average_mods(loss_costs, valuation_year),
        datasets.EXCESS_RATIOS.name: excess_ratios(state, effective.year),
        datasets.ADJUSTMENT_EXPENSE.name: _adjustment_expense(state, valuation_year),
        datasets.WAGE_DISTRIBUTION.name: _wage_distribution(state, valuation_year),
    }


def _wage_index(state: SyntheticState, valuation_year: int) -> pd.DataFrame:
    actual = state.annual_wages[: valuation_year - FIRST_YEAR + 1]
    years_ahead = np.arange(1, effective_date(valuation_year).year + 3 - valuation_year)
    wages = np.append(actual, (actual[-1] * (1 + WAGE_GROWTH) ** years_ahead).round(2))
    return pd.DataFrame({"year": days.YEARS[: len(wages)], "wage": wages})


def _medical_prices(state: SyntheticState, valuation_year: int) -> pd.DataFrame:
    """Medical prices relative to wages: the true trend in medical severity, measured with error."""
    years = range(FIRST_TREND_YEAR, valuation_year + 1)
    prices = [
        100
        * (1 + state.medical_trend) ** (year - years[0])
        * state.random("prices", year).normal(1, 0.002)
        for year in years
    ]
    return pd.DataFrame({"name": "medical_prices", "year": years, "actual": np.round(prices, 2)})


def _level_changes(loss_costs: SyntheticLossCosts, valuation_year: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "effective_date": step.effective_date,
            "rate_change": step.change + 0.0,  # so that no change is written as -0
            "applies_to": "in_force" if step.in_force else "new_policies",
        }
        for step in loss_costs.changes
        if step.effective_date < effective_date(valuation_year)
    )


def _benefit_changes(state: SyntheticState, valuation_year: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "effective_date": law.effective_date,
            "indemnity_change": law.indemnity + 0.0,
            "medical_change": law.medical + 0.0,
        }
        for law in state.laws
        # A new weekly maximum is priced in the spec of the filing that it takes effect with.
        if not (law.weekly and law.effective_date == effective_date(valuation_year))
    )


def _average_mods(loss_costs: SyntheticLossCosts, valuation_year: int) -> pd.DataFrame:
    state, earned = loss_costs.state, loss_costs.earned_premium
    rows = [("policy_year", year, state.mod(year)) for year in range(FIRST_YEAR, valuation_year)]
    for year in range(FIRST_YEAR + 1, valuation_year + 1):
        older, newer = earned(year - 1, year) - earned(year - 1, year - 1), earned(year, year)
        manual = older / state.mod(year - 1) + newer / state.mod(year)
        rows.append(("accident_year", year, round((older + newer) / manual, 3)))
    return pd.DataFrame(rows, columns=["basis", "year", "average_mod"])


def _adjustment_expense(state: SyntheticState, valuation_year: int) -> pd.DataFrame:
    rows = []
    for year in range(valuation_year - 4, valuation_year + 1):
        noise = state.random("adjustment expense", year).normal(1, 0.02, 3)
        losses = noise[0] * (state.expected_losses(year - 1) + state.expected_losses(year)) / 2
        dcce, aoe = losses * noise[1:] * [1 / LOSSES_PER_DCCE, state.lae - 1 / LOSSES_PER_DCCE]
        rows.append((year, round(losses), round(dcce), round(aoe)))
    return pd.DataFrame(rows, columns=["year", "losses", "dcce", "aoe"])


def _wage_distribution(state: SyntheticState, valuation_year: int) -> pd.DataFrame:
    wages = pd.Series(weekly_wages(state.wage(valuation_year))).astype(np.int64)
    width, top = 200, 3000
    bands = wages.groupby((wages // width * width).clip(upper=top)).agg(["size", "sum"])
    return pd.DataFrame(
        {
            "band": [
                f"${low:,} and over" if low == top else f"${low:,} to ${low + width - 1:,}"
                for low in bands.index
            ],
            "workers": bands["size"].to_numpy(),
            "weekly_wages": bands["sum"].to_numpy(),
        }
    )
