"""An insurer's book with no chance in it. Its current rates need multiplying by a known factor."""

from dataclasses import dataclass
from statistics import fmean

import pandas as pd

from tests.properties.months import (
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

FIRST_YEAR = 2018
# The share of ultimate at a year's first valuation, its second, and so on; 1 thereafter.
SHARES = {"paid": (0.4, 0.7, 0.9), "reported": (0.7, 0.9), "claims": (0.9,)}
METHODS = ["chain_ladder", "bornhuetter_ferguson", "benktander", "cape_cod"]


@dataclass
class CoverageTruth:
    """`cost` is the loss of an exposure, and `rate` its premium before any of the `changes`. Both
    are at the average dates of the first filing's policies."""

    exposures: dict
    changes: list
    need: float
    cost: float
    rate: float


class CompanyBook:
    takes_another_change = True

    def __init__(self, rng, *, is_adequate, fixed_ratio=0):
        self.rng, self.years_on, self.in_spec = rng, 0, []
        self.year_end = rng.choice([12, 12, 3, 6, 9])
        self.valuation = month(2025, self.year_end) + 1 + rng.choice([0, 0, 3, 6])
        self.effective = self.valuation + rng.randint(4, 15)
        self.term, self.period = rng.choice([3, 6, 12, 12, 24]), rng.choice([6, 12, 18, 24])
        self.basis = rng.choice(["accident_year", "policy_year"])
        self.future = Span(self.effective, self.period, self.term)
        self.loss_trend, self.premium_trend = rng.uniform(-0.03, 0.09), rng.uniform(-0.02, 0.04)
        if fixed_ratio and not is_adequate:
            self.loss_trend = self.premium_trend
        self.fixed_ratio = fixed_ratio
        self.net_trend = (1 + self.loss_trend) / (1 + self.premium_trend)
        self.variable, self.profit = rng.uniform(0.1, 0.25), rng.uniform(-0.02, 0.08)
        self.unallocated = rng.uniform(0, 0.12)
        self.unit = rng.choice([0.01, 1, 1000])
        self.parts = rng.choice([{"": 1}, {"": 1}, {"property": 0.25, "injury": 0.75}])
        self.is_by_age = rng.random() < 0.5
        self.trend_periods = rng.choice(["years", "single", "year_ending"])
        names = rng.choice([[""], ["liability", "collision"]])
        self.fixed = rng.choice([0, rng.uniform(0.02, 0.05)]) * self.unit
        self.coverages = {name: self._coverage(is_adequate, len(names)) for name in names}
        self.settings = self._settings()
        dated = {"rates_as_of": day_before(self.valuation)} if is_adequate else {}
        self.settings["underwriting"]["categories"] |= fixed_expense(fixed_ratio, **dated)

    def _coverage(self, is_adequate, count):
        rng = self.rng
        # Expected losses draw only on years within the rate history, and need four for a trend.
        changes = [Change(month(FIRST_YEAR - 3), 1.02)]
        changes += random_changes(rng, month(FIRST_YEAR - 2), self.valuation)
        need = 1 if is_adequate else rng.randint(85, 125) / 100
        cost = rng.uniform(0.3, 0.9) * self.unit
        whole = cost * (1 + self.unallocated) + self.fixed / count
        rate = (
            whole / ((1 - self.variable - self.profit) * need - self.fixed_ratio) / level(changes)
        )
        exposures = {year: rng.uniform(1e8, 2e8) / self.unit for year in range(FIRST_YEAR, 2028)}
        return CoverageTruth(exposures, changes, need, cost, rate)

    def _settings(self):
        rng, select = self.rng, {}
        method = rng.choice(["loss_ratio", "pure_premium"])
        loss_trend = {"method": rng.choice(["one_step", "two_step"]), "split": rng.random() < 0.3}
        premium_trend = {"method": rng.choice(["one_step", "two_step"])}
        if premium_trend["method"] == "two_step":
            steps = ["latest_year", "trend"]
            if self.trend_periods == "single":
                steps.append("latest_quarter")
            premium_trend["first_step"] = rng.choice(steps)
        if self.trend_periods == "year_ending":
            loss_trend["quarters"] = premium_trend["quarters"] = "year_ending"
        if rng.random() < 0.4:
            loss_trend = {"method": loss_trend["method"], "source": "experience"}
        indication = {"method": method}
        categories = {"commissions": because(ratio=self.variable)}
        underwriting = {"categories": categories}
        if self.fixed:
            since = self.future.writing_time - month(2024, 7)
            categories["general"] = because(per_exposure=self.fixed / grown(self.loss_trend, since))
            underwriting["cost_year"] = 2024
            select["underwriting.trend"] = because(value=self.loss_trend)
            if len(self.coverages) > 1:
                indication["fixed_expense_share"] = 0.5
        experience = {"basis": self.basis, "year_end_month": self.year_end}
        return {
            "indication": indication,
            "experience": experience | {"years": rng.randint(1, 4)},
            "development": {
                "losses": rng.choice(["paid", "reported", "mean"]),
                "ultimates": {"methods": rng.choice(METHODS)},
            },
            "loss_trend": loss_trend,
            "premium_trend": premium_trend,
            "underwriting": underwriting,
            "credibility": self._credibility(method) if rng.random() < 0.6 else {},
            "select": select,
        }

    def _credibility(self, method):
        """Present rates that, with the change not taken at the last review, need what is known."""
        by_coverage = {}
        for name, truth in self.coverages.items():
            last = truth.changes[-1]
            since = self.effective - last.time
            by_coverage[name] = keys = {
                "complement": "trended_present_rates",
                "standard": self.rng.uniform(5e4, 5e5),
                "prior_effective_date": first_day(last.time),
                "prior_taken": round(last.factor - 1, 12),
                "prior_indicated": truth.need * last.factor / self.net_trend ** (since / 12) - 1,
            }
            if method == "pure_premium":
                keys["prior_indicated"] = truth.need * last.factor - 1
                then = truth.cost * (1 + self.unallocated) / grown(self.loss_trend, since)
                keys["present_pure_premium"] = then / truth.need
        return by_coverage.get("") or {"coverages": by_coverage}

    def specs(self):
        spec = {
            "kind": "company",
            "line": "auto",
            "effective_date": first_day(self.effective),
            "valuation": day_before(self.valuation),
            "policy_term_months": self.term,
            "rate_period_months": self.period,
            "rounding": {"enabled": False},
            "range": {"enabled": False},
            "hindsight": {"enabled": False},
            "premium": {"approved_changes": self.in_spec},
            "adjustment_expense": because(unallocated=self.unallocated),
            "profit": because(provision=self.profit),
        }
        return {"IA": spec | self.settings}

    def change_rates(self, factor):
        time = self.rng.randrange(self.valuation, self.effective)
        for truth in self.coverages.values():
            truth.changes.append(Change(time, factor))
        if self.rng.random() < 0.5:
            self.in_spec.append({"effective_date": first_day(time), "change": factor - 1})

    def pass_a_year(self, share):
        self.years_on += 1
        for truth in self.coverages.values():
            truth.changes.append(Change(self.effective, truth.need * share))

    def tables(self):
        makers = {
            "company_premium": self._premium,
            "company_losses": self._losses,
            "rate_changes": self._loaded_changes,
            "premium_trend_data": self._written_premium,
            "loss_trend_data": self._loss_trend_data,
        }
        if self.settings["loss_trend"].get("source"):
            del makers["loss_trend_data"]
        return {
            dataset: pd.DataFrame(
                {"line": "auto", "coverage": name, **row}
                for name, truth in self.coverages.items()
                for row in rows(truth)
            )
            for dataset, rows in makers.items()
        }

    @property
    def _now(self):
        return self.valuation + 12 * self.years_on

    def _years(self):
        """Each year that has ended, with its start and its exposure."""
        for year in range(FIRST_YEAR, 2026 + self.years_on):
            start = month(year - 1, self.year_end) + 1
            yield year, start, Span(start, 12, self.term, earned=self.basis == "accident_year")

    def _rate_at(self, truth, time):
        return truth.rate * grown(self.premium_trend, time - self.future.writing_time)

    def _cost_at(self, truth, time):
        return truth.cost * grown(self.loss_trend, time - self.future.accident_time)

    def _premium(self, truth):
        for year, _, span in self._years():
            rate = self._rate_at(truth, span.writing_time) * span.average_level(truth.changes)
            exposure = truth.exposures[year]
            yield {
                "year": year,
                "earned_premium": round(exposure * rate, 2),
                "earned_exposure": exposure,
            }

    def _losses(self, truth):
        for year, start, span in self._years():
            losses = truth.exposures[year] * self._cost_at(truth, span.accident_time)
            claims = truth.exposures[year] * self.unit / 2e4
            valuations = range(self._now, start + 11, -12)[::-1]
            for number, time in enumerate(valuations):
                when = (
                    {"age_months": time - start}
                    if self.is_by_age
                    else {"valuation": day_before(time)}
                )
                share = {name: (*shares, *[1] * 12)[number] for name, shares in SHARES.items()}
                for part, size in self.parts.items():
                    amounts = {
                        name: round(losses * size * share[name], 2) for name in ("paid", "reported")
                    }
                    counted = claims * size * share["claims"]
                    yield {"component": part, "year": year, **when, **amounts, "claims": counted}

    def _loaded_changes(self, truth):
        in_spec = {change["effective_date"] for change in self.in_spec}
        in_spec.add(first_day(self.effective))
        return [row for row in change_rows(truth.changes) if row["effective_date"] not in in_spec]

    @property
    def _exposure_of_a_period(self):
        return (4e7 if self.trend_periods == "single" else 1.6e8) / self.unit

    def _periods(self):
        """The trend data's periods, each with the middle of the quarter or the year it holds."""
        if self.trend_periods == "years":
            return {year: month(year, 7) for year in range(2020, self._now // 12)}
        lag = 1.5 if self.trend_periods == "single" else 6
        ends = range(month(2021, 4), self._now + 1, 3)
        return {f"{(end - 1) // 12}Q{(end - 1) % 12 // 3 + 1}": end - lag for end in ends}

    def _written_premium(self, truth):
        exposure = self._exposure_of_a_period
        current, first_step = level(truth.changes), self.settings["premium_trend"].get("first_step")
        if self.trend_periods == "single" and first_step == "latest_year":
            # As in the experience, a year's average is to be the rate at its middle.
            current /= fmean(grown(self.premium_trend, months) for months in (-4.5, -1.5, 1.5, 4.5))
        for period, middle in self._periods().items():
            premium = exposure * self._rate_at(truth, middle) * current
            yield {
                "period": period,
                "written_premium": round(premium, 2),
                "written_exposure": exposure,
            }

    def _loss_trend_data(self, truth):
        exposure = self._exposure_of_a_period
        for period, middle in self._periods().items():
            losses = round(exposure * self._cost_at(truth, middle), 2)
            yield {"period": period, "exposure": exposure, "claims": 5000, "losses": losses}


class PartialYearBook(CompanyBook):
    """An adequate book whose experience ends with the part of 2026 that has passed.

    With trend, the first months of a year cost less than their share of it, and that is selected.
    """

    def __init__(self, rng, *, has_trend):
        self.months, self.has_trend = rng.choice([3, 6, 8, 9]), has_trend
        super().__init__(rng, is_adequate=True)

    def _coverage(self, is_adequate, count):
        self.basis, self.start = "accident_year", month(2025, self.year_end) + 1
        self.valuation = self.start + self.months
        self.effective = self.valuation + 5
        self.future = Span(self.effective, self.period, self.term)
        self.loss_trend *= self.has_trend
        self.net_trend = (1 + self.loss_trend) / (1 + self.premium_trend)
        return super()._coverage(is_adequate, count)

    def _settings(self):
        settings = super()._settings()
        settings["experience"]["years"] = [2024, 2025, 2026]
        share = self.months / 12 * grown(self.loss_trend, (self.months - 12) / 2)
        for name in self.coverages if self.has_trend else ():
            key = ".".join(filter(None, ["experience", name, "exposed_share"]))
            settings["select"][key] = because(value=share)
        return settings

    def _premium(self, truth):
        yield from super()._premium(truth)
        span = Span(self.start, self.months, self.term, earned=True)
        rate = self._rate_at(truth, span.writing_time) * span.average_level(truth.changes)
        exposure = truth.exposures[2025] * self.months / 12
        yield {
            "year": 2026,
            "earned_premium": round(exposure * rate, 2),
            "earned_exposure": exposure,
        }

    def _losses(self, truth):
        yield from super()._losses(truth)
        for year in range(FIRST_YEAR, 2027):
            start = month(year - 1, self.year_end) + 1
            exposure = truth.exposures[min(year, 2025)] * self.months / 12
            losses = exposure * self._cost_at(truth, start + self.months / 2)
            when = {"valuation": day_before(start + self.months)}
            for part, size in self.parts.items():
                yield {
                    "component": part,
                    "year": year,
                    **({"age_months": self.months} if self.is_by_age else when),
                    "paid": round(losses * size * 0.2, 2),
                    "reported": round(losses * size * 0.5, 2),
                    "claims": exposure * self.unit / 2e4 * size * 0.8,
                }
