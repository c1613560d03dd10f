"""Books with no chance in them, for the multiplier, class plan, claims-made and warranty kinds."""

from datetime import date
from itertools import product

import pandas as pd

from tests.properties.call_books import Overhead
from tests.properties.months import Change, first_day, grown, level, month, random_changes
from tests.properties.project import because, fixed_expense

VALUATION = month(2026)
COMMON = {"valuation": date(2025, 12, 31), "rounding": {"enabled": False}}


class MultiplierBook:
    """Loss costs are as published, so they have cents and grow by whole percents."""

    takes_another_change = False

    def __init__(self, rng, *, is_adequate):
        self.overhead, self.years_on = Overhead(rng), 0
        self.net_trend = rng.randint(94, 106) / 100
        self.classes = pd.DataFrame(
            {
                "class_code": str(8800 + number),
                "current_loss_cost": (cost := rng.randint(50, 900)) / 100,
                "adopted_loss_cost": round(cost * rng.uniform(0.8, 1.2)) / 100,
                "exposure": rng.uniform(1, 9),
            }
            for number in range(6)
        )
        self.classes["exposure"] *= rng.choice([0.01, 1e6])
        current, adopted = (
            float(self.classes[f"{edition}_loss_cost"] @ self.classes["exposure"])
            for edition in ("current", "adopted")
        )
        need = 1 if is_adequate else rng.uniform(0.85, 1.25)
        self.current = self.overhead.multiplier * adopted / current / need

    def specs(self):
        multiplier = because(current=self.current, modification=self.overhead.modification)
        spec = {"kind": "multiplier", "effective_date": date(2027, 1, 1), "multiplier": multiplier}
        return {"IA": COMMON | spec | self.overhead.settings}

    def change_rates(self, factor):
        self.current *= factor

    def pass_a_year(self, share):
        self.years_on += 1
        adopted = self.classes["adopted_loss_cost"]
        self.classes = self.classes.assign(
            current_loss_cost=adopted, adopted_loss_cost=(adopted * self.net_trend).round(4)
        )

    def tables(self):
        rows = self.classes.assign(line="workers_compensation", year=2027 + self.years_on)
        return {"adopted_loss_costs": rows}


class ClassPlanBook:
    """Every policy has its expected claims, and the current relativities are the true ones."""

    takes_another_change = True

    def __init__(self, rng, *, is_adequate):
        self.years_on, self.net_trend = 0, rng.uniform(0.97, 1.08)
        self.relativities = {
            variable: {level: rng.randint(70, 150) / 100 for level in levels}
            for variable, levels in {"territory": "ABC", "use": "XY"}.items()
        }
        self.cells = [*product(*self.relativities.values())] * 8
        self.exposures = [rng.choice([0.25, 0.5, 1]) for _ in self.cells]
        self.cost, self.loss_factor = rng.uniform(2e5, 4e5), rng.uniform(1, 1.3)
        self.expense = rng.uniform(0.2, 0.35)
        self.need = 1 if is_adequate else rng.uniform(0.85, 1.25)
        self.base_rate = self.cost * self.loss_factor / (1 - self.expense) / self.need
        self.method = rng.choice(["frequency_severity", "pure_premium", "marginal_totals"])

    def specs(self):
        variables = {variable: {} for variable in self.relativities}
        spec = {
            "kind": "class_plan",
            "line": "auto",
            "effective_date": date(2027, 1, 1),
            "overall": because(expense_ratio=self.expense, loss_factor=self.loss_factor),
            "class_plan": {"method": self.method, "years": [2025], "variables": variables},
        }
        return {"IA": COMMON | spec}

    def change_rates(self, factor):
        self.base_rate *= factor

    def pass_a_year(self, share):
        self.years_on += 1
        self.base_rate *= self.need * share

    def tables(self):
        policies, claims = [], []
        for year, number in product(range(2024, 2026 + self.years_on), range(len(self.cells))):
            levels = dict(zip(self.relativities, self.cells[number], strict=True))
            keys, exposure = {"policy": f"P{number}", "year": year}, self.exposures[number]
            policies.append({**keys, "exposure": exposure, **levels})
            amount = self.cost / 4 * self.net_trend ** (year - 2025)
            for variable, name in levels.items():
                amount *= self.relativities[variable][name]
            claims += [{**keys, "amount": round(amount, 2)}] * round(4 * exposure)
        plan = [{"variable": "base_rate", "level": "", "value": self.base_rate}] + [
            {"variable": variable, "level": name, "value": value}
            for variable, values in self.relativities.items()
            for name, value in values.items()
        ]
        tables = {"policies": policies, "policy_claims": claims, "rating_plan": plan}
        return {name: pd.DataFrame(rows).assign(line="auto") for name, rows in tables.items()}


class ClaimsMadeBook:
    """As tests/claims_made_toy.py, but with delays, a trend and dates of the seed's choosing."""

    takes_another_change = True

    def __init__(self, rng, *, is_adequate, fixed_ratio=0):
        self.years_on, self.trend = 0, rng.uniform(-0.02, 0.1)
        if fixed_ratio and not is_adequate:
            self.trend = 0
        self.net_trend = 1 + self.trend
        self.effective, self.period = VALUATION + rng.randint(3, 15), rng.choice([6, 12, 24])
        first, second, third = rng.randint(3, 6), rng.randint(1, 2), 1
        unreported = rng.randint(1, 3)  # for each later claim that is first reported as an incident
        # Years from the occurrence to the report and to the assertion, and the number of claims.
        self.delays = {(0, 0): first, (0, 1): second, (0, 2): third}
        self.delays |= {(1, 1): second * unreported, (2, 2): third * unreported}
        claims = sum(self.delays.values())
        self.asserted = [first / claims, (first + second * (1 + unreported)) / claims, 1.0]
        self.steps = [(first + second + third) / claims, 1 - third * unreported / claims, 1.0]
        self.exposure, self.severity = rng.choice([30, 200]), rng.uniform(2e5, 4e5)
        if fixed_ratio:
            self.exposure = 1  # so that rounding two carried rates to the dollar is as nothing
        self.free_tail, self.unallocated = rng.uniform(0, 0.06), rng.uniform(0.03, 0.12)
        self.variable, self.profit = rng.uniform(0.1, 0.2), rng.uniform(-0.03, 0.05)

        attached = self.effective + self.period / 2 + 6
        cost = claims * self.severity / self.exposure * grown(self.trend, attached - month(2025, 7))
        loaded = cost * (1 + self.unallocated) * (1 + self.free_tail)
        self.need = 1 if is_adequate else rng.uniform(0.85, 1.25)
        self.base_rate = loaded / ((1 - self.variable - self.profit) * self.need - fixed_ratio)
        average = self.base_rate * (0.2 * self.steps[0] + 0.3 * self.steps[1] + 0.5)
        pinned = {"average_premium": average} if is_adequate else {}
        self.categories = {"commissions": because(ratio=self.variable)}
        self.categories |= fixed_expense(fixed_ratio, **pinned)
        self.standard = rng.choice([None, rng.uniform(50, 500)])
        self.taken = 0.0

    def specs(self):
        spec = {
            "kind": "claims_made",
            "effective_date": first_day(self.effective),
            "rate_period_months": self.period,
            "range": {"enabled": False},
            "incidents_reported": "first_year",
            "experience": {"basic_limit": 1_000_000, "years": 3},
            "lag": {"table": because(by_year=self.asserted)},
            "free_tail": because(load=self.free_tail),
            "current": {"base_rate": self.base_rate, "step_factors": self.steps},
            "underwriting": {"categories": self.categories},
            "profit": because(provision=self.profit),
            "select": {"adjustment_expense.unallocated": because(value=self.unallocated)},
        }
        if self.standard:
            spec["credibility"] = because(
                complement="trended_present_rates",
                standard=self.standard,
                prior_effective_date=first_day(self.effective - 12),
                prior_indicated=self.need / self.net_trend - 1,
                prior_taken=self.taken,
            )
        return {"IA": COMMON | spec}

    def change_rates(self, factor):
        """The kind has no rate history: the user gives the rates, and all that has been taken."""
        self.base_rate *= factor
        self.taken = factor - 1

    def pass_a_year(self, share):
        self.years_on += 1

    def tables(self):
        last = 2025 + self.years_on
        insureds = {"claims_made_year": [1, 2, 7], "insureds": [2, 3, 5], "class_factor": 1.0}
        insureds["insureds"] = [count * self.exposure / 10 for count in insureds["insureds"]]
        tables = {
            "liability_claims": [row for year in range(2023, last + 1) for row in self._run(year)],
            "liability_exposures": {
                "accident_year": range(2020, last + 3),
                "exposure": self.exposure,
            },
            "claims_made_insureds": insureds | {"limit_factor": 1.0},
        }
        line = "medical_professional_liability"
        return {name: pd.DataFrame(rows).assign(line=line) for name, rows in tables.items()}

    def _run(self, valued):
        """A claim is reserved at 80% in the year of its assertion, and is paid in the next."""
        for year, (reported, asserted) in product(range(2020, valued + 1), self.delays):
            if year + reported > valued:
                continue
            cost = self.severity * self.net_trend ** (year + reported - 2025)
            age = valued - year - asserted
            for number in range(self.delays[reported, asserted]):
                yield {
                    "valuation": f"{valued}-12-31",
                    "claim_number": f"{year}-{reported}{asserted}-{number}",
                    "accident_date": f"{year}-01-15",
                    "report_date": f"{year + reported}-02-01",
                    "assertion_date": f"{year + asserted}-06-01" if age >= 0 else None,
                    "closed_date": f"{year + asserted + 1}-06-01" if age > 0 else None,
                    "paid_indemnity": round(cost, 2) if age > 0 else 0,
                    "case_indemnity": round(0.8 * cost, 2) if age == 0 else 0,
                    "paid_defense": 0,
                    "case_defense": 0,
                }


class WarrantyBook:
    """Used vehicles with no other warranty, all driven alike. A contract is sold each quarter, and
    has one claim for each contract year or part of one, at the costs of the middle of that time."""

    takes_another_change = True

    def __init__(self, rng, *, is_adequate, fixed_ratio=0):
        self.rng, self.years_on, self.trend = rng, 0, rng.uniform(0, 0.08)
        if fixed_ratio and not is_adequate:
            self.trend = 0
        self.net_trend = 1 + self.trend
        self.effective, self.period = VALUATION + rng.choice([3, 6, 12]), rng.choice([6, 12, 24])
        self.term, self.miles = rng.choice([24, 36, 48]), rng.choice([9000, 12000])
        self.yearly_cost = rng.uniform(2e4, 4e4)
        self.variable, self.profit = rng.uniform(0.1, 0.3), rng.uniform(-0.03, 0.05)
        self.changes = [
            Change(change.time, change.factor)
            for change in random_changes(rng, month(2024), VALUATION)
        ]
        self.need = 1 if is_adequate else rng.uniform(0.85, 1.25)
        sold = self.effective + self.period / 2
        cost = sum(amount for _, amount in self._claims(sold, sold + self.term))
        for_losses = (1 - self.variable - self.profit) * self.need - fixed_ratio
        self.rate = cost / for_losses / level(self.changes)
        dated = {"rates_as_of": COMMON["valuation"]} if is_adequate else {}
        self.categories = {"commissions": because(ratio=self.variable)}
        self.categories |= fixed_expense(fixed_ratio, **dated)

    def specs(self):
        changes = [
            {"effective_date": first_day(change.time), "change": change.factor - 1}
            for change in self.changes
        ]
        known = {"trend.repair_cost": self.trend, "trend.ageing": 0}
        known |= {"cancellation.first_year": 0, "cancellation.later_years": 0}
        spec = {
            "kind": "warranty",
            "effective_date": first_day(self.effective),
            "rate_period_months": self.period,
            "driving": because(miles=[self.miles]),
            "premium": {"approved_changes": changes},
            "underwriting": {"categories": self.categories},
            "profit": because(provision=self.profit),
            "select": {name: because(value=value) for name, value in known.items()},
        }
        return {"IA": COMMON | spec}

    def change_rates(self, factor):
        self.changes.append(Change(self.rng.randrange(VALUATION, self.effective), factor))

    def pass_a_year(self, share):
        self.years_on += 1
        self.changes.append(Change(self.effective, self.need * share))

    def _claims(self, sold, now):
        for year in range(self.term // 12):
            start = sold + 12 * year
            if (months := min(now - start, 12)) > 0:
                middle = start + months / 2
                yield middle, self.yearly_cost * months / 12 * grown(self.trend, middle - VALUATION)

    def tables(self):
        now, contracts, claims = VALUATION + 12 * self.years_on, [], []
        for sold in range(month(2021), now, 3):
            premium = self.rate * level(change for change in self.changes if change.time <= sold)
            contracts.append(
                {"contract": f"C{sold}", "sale_date": first_day(sold), "premium": round(premium, 2)}
            )
            claims += [
                {
                    "contract": f"C{sold}",
                    "repair_date": first_day(int(middle)),
                    "odometer": 50_000 + self.miles * (int(middle) - sold) / 12,
                    "amount": round(amount, 2),
                }
                for middle, amount in self._claims(sold, now)
            ]
        terms = {"condition": "used", "start_odometer": 50_000, "term_months": self.term}
        terms |= {"term_miles": 100_000, "basic_months": 0, "power_train_months": 0}
        terms |= dict.fromkeys(["basic_miles", "power_train_miles", "cancel_date"])
        keys = {"line": "warranty", "valuation": f"{2025 + self.years_on}-12-31"}
        return {
            "warranty_contracts": pd.DataFrame(contracts).assign(**terms, **keys),
            "warranty_claims": pd.DataFrame(claims).assign(**keys),
        }
