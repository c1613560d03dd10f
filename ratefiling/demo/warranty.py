"""A synthetic book of vehicle service contracts whose true costs are known.

Every contract's whole life is drawn, claim by claim. The files show what had happened by the
valuation, and the rest is the truth that a filing's reserve can be held to.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from schemas.datasets.warranty import WARRANTY_CLAIMS, WARRANTY_CONTRACTS
from tasks.core.arrays import Floats

MEAN_MILES, SIGMA = 13_500, 0.4
COST_PER_MILE = 0.03
"""For a new American vehicle with no manufacturer's warranty, at the valuation's prices."""
COVERAGE_FACTORS = {"basic": 0.07, "power_train": 0.55, "none": 1.0}
TRENDS = {"repair_cost": 0.04, "ageing": 0.05}
RELATIVITIES = {
    "condition": {"new": 1.0, "used": 1.1},
    "make_group": {"American": 1.0, "Asian": 0.7, "European": 1.5},
}
CANCELLATION_RATES = {"first_year": 0.08, "later_years": 0.04}

_YEARS_OF_SALES = 7
_MEAN_LAG_DAYS = 10
_SEVERITY, _SEVERITY_SHAPE = 550.0, 2.0
_DAYS = 365.25
_MAKES = pd.DataFrame(
    [
        ("American", 0.45, 1.0, 36, 36_000, 60, 60_000),
        ("Asian", 0.35, 0.8, 36, 36_000, 60, 60_000),
        ("European", 0.20, 1.15, 48, 50_000, 48, 50_000),
    ],
    columns=[
        "make_group",
        "share",
        "charged",
        "basic_months",
        "basic_miles",
        "power_train_months",
        "power_train_miles",
    ],
)
_PLANS = pd.DataFrame(
    [
        ("new", 0.25, 72, 72_000, 1050.0),
        ("new", 0.25, 84, 100_000, 2100.0),
        ("used", 0.30, 36, 36_000, 1500.0),
        ("used", 0.20, 48, 48_000, 2150.0),
    ],
    columns=["condition", "share", "term_months", "term_miles", "premium"],
)
_SPEC = """\
kind = "warranty"
synthetic = true
effective_date = {year}-01-01
valuation = {valuation}
variables = [
    {{ column = "condition", base = "new" }},
    {{ column = "make_group", base = "American" }},
]

[underwriting.categories.administration]
ratio = 0.06
fixed_share = 0.5
reason = "A synthetic budget. Dealers and agents are paid before the premium reaches the insurer."

[underwriting.categories.taxes]
ratio = 0.02
reason = "A synthetic premium tax."

[profit]
provision = -0.02
reason = "A synthetic target, after the investment income on premium held for years."
"""


@dataclass(frozen=True)
class SimulatedContracts:
    """The contracts and claims at the valuation, and what those contracts went on to cost."""

    contracts: pd.DataFrame
    claims: pd.DataFrame
    unreported_claims: float
    future_claims: float
    future_refunds: float


def write_filing(folder: Path, state: str, filing_year: int, seed: int) -> Path:
    """Write the contracts and claims to the project's inbox, and its spec; return the spec."""
    valuation = date(filing_year - 2, 12, 31)
    book = simulate(12_000, valuation, seed, state)
    spec = folder / "filings" / str(filing_year) / f"{state}-warranty.toml"
    for directory in (folder / "inbox", spec.parent):
        directory.mkdir(parents=True, exist_ok=True)
    for dataset, rows in ((WARRANTY_CONTRACTS, book.contracts), (WARRANTY_CLAIMS, book.claims)):
        path = folder / "inbox" / f"{state}_{dataset.name}_{valuation.year}.csv"
        rows.to_csv(path, index=False, lineterminator="\n")
    spec.write_text(_SPEC.format(year=filing_year, valuation=valuation), encoding="utf-8")
    return spec


def simulate(count: int, valuation: date, seed: int, state: str = "IA") -> SimulatedContracts:
    random = np.random.default_rng(seed)
    valued = pd.Timestamp(valuation)
    sold = _sell(random, count, valued)
    rate = random.lognormal(np.log(MEAN_MILES) - SIGMA**2 / 2, SIGMA, count)
    term, miles = sold["term_months"].to_numpy() / 12, sold["term_miles"].to_numpy()
    expiry = np.minimum(term, miles / rate)
    first, later = CANCELLATION_RATES.values()
    hazard = random.exponential(size=count)
    leaves = np.where(hazard < first, hazard / first, 1 + (hazard - first) / later)
    leaves = np.ceil(leaves * _DAYS) / _DAYS
    refund = sold["premium"] * (1 - np.maximum(leaves / term, leaves * rate / miles))
    cancels = leaves < expiry
    cancel_date = _after(sold["sale_date"], np.minimum(leaves, expiry)).where(cancels)
    has_left = cancel_date <= valued
    claims = _claims(random, sold, rate, np.minimum(expiry, leaves), valued)
    contracts = sold.assign(
        cancel_date=cancel_date.where(has_left),
        cancel_odometer=(sold["start_odometer"] + leaves * rate).round().where(has_left),
        refund=refund.round(2).where(has_left),
    )
    is_future, is_known = claims["repair_date"] > valued, claims["report_date"] <= valued
    known = claims[is_known].reset_index(drop=True)
    for frame in (contracts, known):
        for name, value in (("valuation", valued), ("line", "warranty"), ("state", state)):
            frame.insert(0, name, value)
    return SimulatedContracts(
        contracts,
        known,
        unreported_claims=claims["amount"][~is_future & ~is_known].sum(),
        future_claims=claims["amount"][is_future].sum(),
        future_refunds=refund[cancels & ~has_left].sum(),
    )


def _after(days: pd.Series, years: Floats) -> pd.Series:
    return days + np.rint(years * _DAYS).astype("timedelta64[D]")


def _sell(random: np.random.Generator, count: int, valued: pd.Timestamp) -> pd.DataFrame:
    plan, make = (
        table.iloc[random.choice(len(table), count, p=table["share"])].reset_index(drop=True)
        for table in (_PLANS, _MAKES)
    )
    days = np.sort(random.integers(0, int(_YEARS_OF_SALES * _DAYS), count))[::-1]
    sale = pd.Series(valued - days.astype("timedelta64[D]"))
    is_used = (plan["condition"] == "used").to_numpy()
    age = np.where(is_used, random.uniform(1, 6, count), 0)
    odometer = age * random.lognormal(9.4, 0.25, count) + random.integers(5, 60, count)
    price_level = 1.03 ** (sale.dt.year - valued.year)
    sold: pd.DataFrame = pd.concat(
        [
            pd.Series(np.arange(count) + 10**7 + 1, name="contract").astype(str).radd("W"),
            sale.rename("sale_date"),
            _after(sale, -age).rename("in_service_date"),
            pd.Series(odometer.astype(int), name="start_odometer"),
            plan.drop(columns=["share", "premium"]),
            make.drop(columns=["share", "charged"]),
            (plan["premium"] * make["charged"] * price_level).round().rename("premium"),
        ],
        axis="columns",
    )
    return sold


def _claims(
    random: np.random.Generator, sold: pd.DataFrame, rate: Floats, end: Floats, valued: pd.Timestamp
) -> pd.DataFrame:
    """Draw breakdowns at each contract's highest rate, and thin them to its rate at the time."""
    age = (sold["sale_date"] - sold["in_service_date"]).dt.days.to_numpy() / _DAYS
    wear = 1 + TRENDS["ageing"]
    relativity = np.prod([sold[name].map(levels) for name, levels in RELATIVITIES.items()], axis=0)
    highest = COST_PER_MILE / _SEVERITY * relativity * rate * wear ** (age + end)
    at = np.repeat(np.arange(len(sold)), random.poisson(highest * end))
    elapsed = random.uniform(0, end[at])
    odometer = sold["start_odometer"].to_numpy()[at] + rate[at] * elapsed
    covers = ("basic", "power_train")
    inside = [
        (age[at] + elapsed < sold[f"{cover}_months"].to_numpy()[at] / 12)
        & (odometer < sold[f"{cover}_miles"].to_numpy()[at])
        for cover in covers
    ]
    covered = np.select(inside, [COVERAGE_FACTORS[cover] for cover in covers], 1)
    is_kept = random.random(len(at)) < covered * wear ** (elapsed - end[at])
    at, elapsed, odometer = at[is_kept], elapsed[is_kept], odometer[is_kept]
    repair = sold["sale_date"].iloc[at] + (elapsed * _DAYS).astype("timedelta64[D]")
    prices = (1 + TRENDS["repair_cost"]) ** ((repair - valued).dt.days / _DAYS)
    sizes = random.gamma(_SEVERITY_SHAPE, _SEVERITY / _SEVERITY_SHAPE, len(at))
    lag = random.geometric(1 / (_MEAN_LAG_DAYS + 1), len(at)) - 1
    claims = {
        "contract": sold["contract"].iloc[at],
        "repair_date": repair,
        "report_date": repair + lag.astype("timedelta64[D]"),
        "odometer": odometer.astype(int),
        "amount": (sizes * prices).round(2),
    }
    return pd.DataFrame(claims).sort_values(["repair_date", "contract"], ignore_index=True)
