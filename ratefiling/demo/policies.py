"""A small synthetic auto book whose true relativities are known.

Young drivers favour cities and sports cars, so one-way relativities overstate all three. The
current plan is flatter than the truth, which leaves a subsidy for the filing to find.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from schemas.datasets.policies import BASE_RATE, POLICIES, POLICY_CLAIMS, RATING_PLAN

# For each level: its true relativity of frequency, of severity, and its current relativity.
_LEVELS = {
    "age": {
        "under 25": (1.80, 1.10, 1.70),
        "25 to under 40": (1.20, 1.00, 1.15),
        "40 to under 65": (1.00, 1.00, 1.00),
        "65 and over": (1.15, 0.95, 0.95),
    },
    "territory": {
        "City": (1.40, 0.95, 1.20),
        "Rural": (0.70, 1.15, 0.90),
        "Suburb": (1.00, 1.00, 1.00),
    },
    "vehicle": {
        "Sedan": (1.00, 1.00, 1.00),
        "Sports": (1.15, 1.30, 1.35),
        "Truck": (0.90, 1.15, 1.10),
    },
    "multi_policy": {"No": (1.00, 1.00, 1.00), "Yes": (0.90, 1.00, 0.90)},
}
TRUE_RELATIVITIES = {
    variable: {level: frequency * severity for level, (frequency, severity, _) in levels.items()}
    for variable, levels in _LEVELS.items()
}
_AGE_BANDS = (25, 40, 65)
_PERILS = {"collision": (0.09, 2600.0), "liability": (0.04, 5200.0)}  # frequency and severity
_SEVERITY_SHAPE = 2.0
_CURRENT_BASE_RATE = 650.0
_SPEC = """\
[class_plan.variables.age]
column = "driver_age"
bands = [25, 40, 65]
rationale = "The youngest and the oldest drivers have more accidents."

[class_plan.variables.territory]
rationale = "Dense traffic brings more accidents, at lower speeds."

[class_plan.variables.vehicle]
rationale = "Body type bears on the cost of repairs and on the damage done to others."

[class_plan.variables.multi_policy]
use = "keep"
rationale = "The discount is set with the homeowners rates, and does not change here."
"""


def write_auto_book(
    folder: Path,
    *,
    state: str,
    line: str,
    years: Sequence[int],
    seed: int,
    policies_a_year: int = 4000,
    plan: pd.DataFrame | None = None,
) -> str:
    """Write policies, claims and the current plan into `folder`; return their `[class_plan]`."""
    random = np.random.default_rng(seed)
    policies = _policies(random, years, policies_a_year)
    frequency, severity, current = (_relativity(policies, which) for which in range(3))
    claims = _claims(random, policies, frequency * policies["exposure"].to_numpy(), severity)
    policies["premium"] = (_CURRENT_BASE_RATE * current * policies["exposure"]).round(2)
    policies["claim_count"] = np.bincount(claims.index, minlength=len(policies))
    folder.mkdir(parents=True, exist_ok=True)
    plan = _plan() if plan is None else plan
    for dataset, rows in ((POLICIES, policies), (POLICY_CLAIMS, claims), (RATING_PLAN, plan)):
        rows.insert(0, "line", line)
        rows.insert(0, "state", state)
        path = folder / f"{state}_{line}_{dataset.name}.csv"
        rows.to_csv(path, index=False, lineterminator="\n")
    return _SPEC


def draw_cars(random: np.random.Generator, count: int) -> pd.DataFrame:
    """Cars with the auto manual's keys, and their true relativities."""
    cars = _policies(random, [0], count)
    return cars[["driver_age", "territory", "vehicle", "multi_policy"]].assign(
        use=random.choice(["Pleasure", "Commute"], count),
        miles=1000 * random.integers(4, 20, count),
        cost_new=random.lognormal(np.log(28_000), 0.35, count),
        limit=random.choice([250_000, 500_000, 1_000_000], count, p=[0.45, 0.4, 0.15]),
        deductible=random.choice(["250", "500", "1000", "none"], count, p=[0.1, 0.45, 0.23, 0.22]),
        frequency=_relativity(cars, 0),
        severity=_relativity(cars, 1),
    )


def _policies(random: np.random.Generator, years: Sequence[int], a_year: int) -> pd.DataFrame:
    count = len(years) * a_year
    age = (18 + 67 * random.beta(1.3, 2.0, count)).astype(int)
    is_young = age < 30

    def draw(young: Mapping[str, float], others: Sequence[float]) -> np.typing.NDArray[np.str_]:
        names = list(young)
        if_young = random.choice(names, count, p=list(young.values()))
        return np.where(is_young, if_young, random.choice(names, count, p=others))

    year = np.repeat(years, a_year)
    has_left = random.random(count) < 0.15
    return pd.DataFrame(
        {
            "policy": [f"A{number:07}" for number in range(1, count + 1)],
            "year": year,
            "exposure": np.where(has_left, random.uniform(0.05, 1, count).round(2), 1.0),
            "written_exposure": 1,
            "in_force": np.where((year == max(years)) & ~has_left, "yes", "no"),
            "driver_age": age,
            "territory": draw({"City": 0.5, "Rural": 0.15, "Suburb": 0.35}, [0.22, 0.28, 0.5]),
            "vehicle": draw({"Sedan": 0.5, "Sports": 0.3, "Truck": 0.2}, [0.58, 0.12, 0.3]),
            "multi_policy": draw({"No": 0.85, "Yes": 0.15}, [0.55, 0.45]),
        }
    )


def _relativity(policies: pd.DataFrame, which: int) -> np.typing.NDArray[np.float64]:
    bands = np.array(list(_LEVELS["age"]))[np.digitize(policies["driver_age"], _AGE_BANDS)]
    levels = policies.assign(age=bands)
    factors = [
        levels[variable].map({level: values[which] for level, values in by_level.items()})
        for variable, by_level in _LEVELS.items()
    ]
    return np.asarray(np.prod(factors, axis=0))


def _claims(
    random: np.random.Generator,
    policies: pd.DataFrame,
    frequency: np.typing.NDArray[np.float64],
    severity: np.typing.NDArray[np.float64],
) -> pd.DataFrame:
    """Poisson counts and gamma amounts, indexed by the policy's row."""
    by_peril = []
    for peril, (base_frequency, base_severity) in _PERILS.items():
        rows = np.repeat(policies.index, random.poisson(base_frequency * frequency))
        amounts = random.gamma(_SEVERITY_SHAPE, base_severity * severity[rows] / _SEVERITY_SHAPE)
        claims = policies.loc[rows, ["policy", "year"]]
        by_peril.append(claims.assign(peril=peril, amount=amounts.round(2)))
    return pd.concat(by_peril).sort_index(kind="stable")


def _plan() -> pd.DataFrame:
    rows = [(BASE_RATE, "", _CURRENT_BASE_RATE)]
    for variable, levels in _LEVELS.items():
        rows += [(variable, level, current) for level, (_, _, current) in levels.items()]
    return pd.DataFrame(rows, columns=["variable", "level", "value"])
