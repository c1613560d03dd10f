"""A bureau's calls with no chance in them, and the three kinds of filing that rest on them."""

import pandas as pd

from tests.properties.months import (
    EVEN,
    Change,
    Span,
    change_rows,
    day_before,
    first_day,
    grown,
    level,
    month,
    random_changes,
)
from tests.properties.project import because, fixed_expense
from tests.toy import PAID, PREMIUM, REPORTED, SHARES, share

FIRST_YEAR = 2017
YEARS_LISTED = 7
COMPONENTS = {"indemnity": 0.4, "medical": 0.6}


class LossCostBook:
    """At current loss costs and benefits, the first filing's policies cost `need` times what their
    premium leaves for losses."""

    takes_another_change = True
    target_cost_ratio = 1.0

    def __init__(self, rng, *, is_adequate):
        self.rng, self.years_on, self.in_spec = rng, 0, []
        self.valuation = month(2025, rng.choice([12, 12, 6, 9])) + 1
        self.effective = self.valuation + rng.randint(4, 15)
        self.term, self.period = rng.choice([6, 12, 12]), rng.choice([6, 12, 18])
        self.basis = rng.choice(["accident_year", "policy_year"])
        weights = [rng.randint(1, 4) for _ in range(12)]
        self.writings = rng.choice([EVEN, tuple(weight / sum(weights) for weight in weights)])
        self.future = Span(self.effective, self.period, self.term, writings=self.writings)
        self.changes = random_changes(rng, month(FIRST_YEAR), self.valuation)
        self.benefits = random_changes(rng, month(FIRST_YEAR), self.effective)
        self.need = 1 if is_adequate else rng.randint(85, 125) / 100
        self.trend = rng.uniform(-0.05, 0.04)
        self.net_trend = 1 + self.trend
        self.lae, self.assessments = rng.uniform(0.1, 0.25), rng.choice([0, 0.02])
        self.first_level = level(self.changes)
        self.sizes = {year: rng.uniform(1e8, 2e8) for year in range(FIRST_YEAR, 2028)}
        self.settings = {
            "experience": {"years": rng.randint(1, 3)},
            "development": {
                "losses": rng.choice(["paid", "paid_plus_case", "mean"]),
                "ultimates": {"methods": rng.choice(["chain_ladder", "benktander", "cape_cod"])},
            },
            "trend": {"backtest": False, "model": "exponential", "two_step": rng.random() < 0.3},
        }

    def specs(self):
        spec = {
            "effective_date": first_day(self.effective),
            "valuation": day_before(self.valuation),
            "policy_term_months": self.term,
            "rate_period_months": self.period,
            "rounding": {"enabled": False},
            "range": {"enabled": False},
            "hindsight": {"enabled": False},
            "premium": {
                "target_cost_ratio": self.target_cost_ratio,
                "approved_changes": self.in_spec,
            },
            "expenses": {"current_lae": self.lae, "current_assessments": self.assessments},
        }
        return {"IA": spec | self.settings}

    def change_rates(self, factor):
        time = self.rng.randrange(self.valuation, self.effective)
        if self.rng.random() < 0.5:
            self.in_spec.append({"effective_date": first_day(time), "change": factor - 1})
        else:
            self.changes.append(Change(time, factor))

    def pass_a_year(self, share):
        self.years_on += 1
        self.changes.append(Change(self.effective, self.need * share))

    def tables(self):
        benefits = [
            {
                "effective_date": first_day(change.time),
                "indemnity_change": round(change.factor - 1, 12),
                "medical_change": 0,
                "applies_to": "new_injuries" if change.in_force else "new_policies",
            }
            for change in self.benefits
        ]
        loaded = [change for change in self.changes if change.time < self.effective]
        return {
            f"{self.basis}_call": self._call(),
            "level_changes": pd.DataFrame(change_rows(loaded)),
            "benefit_changes": pd.DataFrame(benefits),
            "premium_distribution": pd.DataFrame({"month": range(1, 13), "share": self.writings}),
        }

    def _ultimates(self, year):
        is_earned = self.basis == "accident_year"
        span = Span(month(year), 12, self.term, earned=is_earned, writings=self.writings)
        available = self.sizes[year] * self.first_level * self.target_cost_ratio
        losses = available / (1 + self.lae + self.assessments) * self.need
        losses *= grown(self.trend, span.accident_time - self.future.accident_time)
        ultimates = {component: losses * size for component, size in COMPONENTS.items()}
        ultimates["indemnity"] *= span.average_level(self.benefits) / level(self.benefits)
        return self.sizes[year] * span.average_level(self.changes), ultimates

    def _call(self):
        rows, last = [], 2025 + self.years_on
        for year in range(FIRST_YEAR, last + 1):
            premium, ultimates = self._ultimates(year)
            for valued in range(max(year, 2024), last + 1):
                earned = share(PREMIUM, year, valued) if self.basis == "policy_year" else 1
                paid, known = share(PAID, year, valued), share(REPORTED, year, valued)
                amounts = {"premium": premium * earned}
                for component, ultimate in ultimates.items():
                    amounts[f"paid_{component}"] = ultimate * paid
                    amounts[f"case_{component}"] = ultimate * (known - paid)
                keys = {
                    "valuation": day_before(self.valuation + 12 * (valued - 2025)),
                    self.basis: str(year) if valued - year < YEARS_LISTED else "prior",
                }
                rows += [
                    {"carrier": carrier, **keys, **{k: v * size for k, v in amounts.items()}}
                    for carrier, size in SHARES.items()
                ]
        cells = pd.DataFrame(rows).groupby(["carrier", "valuation", self.basis], as_index=False)
        return cells.sum().round(2)


class Overhead:
    """Underwriting expense and profit, and the multiplier that they call for."""

    def __init__(self, rng):
        self.expense, self.profit = rng.uniform(0.15, 0.3), rng.uniform(-0.02, 0.06)
        self.modification = rng.uniform(0.9, 1.4)
        self.permissible = 1 - self.expense - self.profit
        self.multiplier = self.modification / self.permissible
        self.settings = {
            "underwriting": {"categories": {"commissions": because(ratio=self.expense)}},
            "profit": because(provision=self.profit),
        }


class RateBook(LossCostBook):
    """Current rates may provide for other expense and profit than are now needed."""

    def __init__(self, rng, *, is_adequate, fixed_ratio=0):
        super().__init__(rng, is_adequate=is_adequate)
        self.overhead = Overhead(rng)
        self.provided_for = rng.uniform(0.6, 0.8)
        self.target_cost_ratio = self.overhead.permissible - fixed_ratio / self.need
        dated = {"rates_as_of": day_before(self.valuation)} if is_adequate else {}
        self.overhead.settings["underwriting"]["categories"] |= fixed_expense(fixed_ratio, **dated)
        if fixed_ratio and not is_adequate:
            self.trend, self.net_trend = 0, 1

    def specs(self):
        spec = super().specs()["IA"]
        spec["premium"]["target_cost_ratio"] = self.provided_for
        return {"IA": spec | {"kind": "rate", **self.overhead.settings}}


class AssignedRiskBook(LossCostBook):
    takes_another_change = False

    def __init__(self, rng, *, is_adequate):
        super().__init__(rng, is_adequate=is_adequate)
        self.overhead = Overhead(rng)
        self.current = self.overhead.multiplier * (1 if is_adequate else rng.uniform(0.9, 1.1))

    def specs(self):
        multiplier = because(current=self.current, modification=self.overhead.modification)
        own = {"kind": "assigned_risk", "based_on": "IA", "multiplier": multiplier}
        return super().specs() | {"IA-pool": own | self.overhead.settings}
