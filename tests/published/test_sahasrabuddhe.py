"""Sahasrabuddhe: report lags, unreported claims, settlements and the severity mixture."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from schemas.spec.simulation import LagFamily, SeverityComponent, Simulation
from schemas.worksheet import Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.claim_counts import AccidentYears, count_claims
from tasks.methods.claim_simulation.lag_fit import ExactLags, fit_lag
from tasks.methods.claim_simulation.lag_study import study_report_lag
from tasks.methods.claim_simulation.lags import Lag
from tasks.methods.claim_simulation.outcomes import study_outcomes
from tasks.methods.claim_simulation.severity import given_mixture
from tests.published.figures import each_figure, table
from tests.tasks.methods.claim_simulation.runs import layer_mean, run_of

VALUATION = date(2002, 9, 30)
RAYLEIGH_B = 437.29
PAID = {"indemnity": (1, 1), "expense_only": (0, 1), "no_payment": (0, 0)}


def papers():
    return Workpapers(Precision(rounded=False))


def report_lags():
    rows = pd.DataFrame(table("sahasrabuddhe", "report_lags"))
    incident, report, valuation = (
        pd.to_datetime(rows[f"{name}_date"]) for name in ("incident", "report", "valuation")
    )
    lags = ExactLags(*((end - incident).dt.days.to_numpy(float) for end in (report, valuation)))
    likelihoods = lags.likelihoods(Lag(LagFamily.RAYLEIGH, RAYLEIGH_B))
    for row, likelihood in zip(rows["row"], likelihoods, strict=True):
        yield (f"row={row}", "conditional_likelihood"), likelihood
        yield (f"row={row}", "log_likelihood"), np.log(likelihood)
    yield ("printed_rows", "log_likelihood"), np.log(likelihoods).sum()
    yield ("printed_rows", "rayleigh_b"), fit_lag(lags, LagFamily.RAYLEIGH).lag.scale_days


def claim_counts():
    years = pd.DataFrame(table("sahasrabuddhe", "exposures"))
    days = years["inception"].repeat(years["reported_claims"].astype(int))
    run = run_of([{"accident_date": day, "report_date": day} for day in days], VALUATION)
    exposures = years[["accident_year", "exposure"]].astype(int).assign(row_id=0)
    section = Simulation(
        report_lag={"family": "rayleigh", "scale_days": RAYLEIGH_B, "reason": "Exhibit 1"},
        frequency={"years": (1997, 2001), "share_reported": "midpoint"},
    )
    work = papers()
    lag = study_report_lag(work, section.report_lag, run)
    counts, a_priori, _ = count_claims(work, section, run, exposures, lag).blocks
    names = {"ultimate": "ultimate_claims", "unreported": "ibnr_claims"}
    names["reported"] = "reported_claims"
    for cell in counts.cells():
        yield (cell.key.lower(), names.get(cell.line.name, cell.line.name)), cell.value
    yield ("selected", "a_priori_frequency"), a_priori.lines["a_priori"][""].value
    calendar = AccidentYears(range(1997, 2003), VALUATION, by_midpoint=True)
    for year in calendar.years:
        yield (str(year), "days_to_report"), calendar.days_to_report(year).item()


def settlements():
    for position, (basis, column) in enumerate(
        [("closing", "closed_date"), ("occurrence", "accident_date")]
    ):
        claims = [
            {
                "accident_date": "1997-01-01",
                column: f"{row['year']}-01-01" if row["year"].isdigit() else None,
                "status": "closed",
                "paid_indemnity": indemnity,
                "paid_defense": defense,
            }
            for row in table("sahasrabuddhe", "settlements")
            if row["basis"] == basis
            for outcome, (indemnity, defense) in PAID.items()
            for _ in range(int(row[outcome]))
        ]
        for cell in study_outcomes(papers(), run_of(claims, VALUATION)).blocks[position].cells():
            year = {"Total": "total", "Not dated": "not_coded"}.get(cell.key, cell.key)
            outcome = cell.line.name.removesuffix("_share")
            quantity = "count" if outcome == cell.line.name else "share"
            yield (f"{basis};{year};{outcome}", quantity), cell.value


def severities():
    keys = {
        "lognormal": {"mu": "mu", "sigma": "sigma", "maximum": "maximum"},
        "point": {"amount": "maximum"},
        "uniform": {"minimum": "minimum", "maximum": "maximum"},
    }
    components = {
        row["component"]: SeverityComponent(
            distribution=row["distribution"],
            weight=float(row["weight"]),
            **{key: float(row[column]) for key, column in keys[row["distribution"]].items()},
        )
        for row in table("sahasrabuddhe", "severity_mixture")
    }
    mixture = given_mixture(components)
    for name, size in zip(components, mixture.sizes, strict=True):
        yield (name, "mean_truncated"), size.moment(1)
    yield ("mixture", "mean_truncated"), mixture.moment(1)
    capped = [layer_mean(replace(size, maximum=np.inf), 0, 1e6) for size in mixture.sizes[:2]]
    means = [*capped, *(size.moment(1) for size in mixture.sizes[2:])]
    yield ("mixture", "mean_if_capped_instead"), np.dot(mixture.weights, means)


@cache
def exhibit(name):
    exhibits = {"ex1": report_lags, "ex2": claim_counts, "ex3": settlements, "ex4": severities}
    return dict(exhibits[name]())


@each_figure("sahasrabuddhe")
def test_figure(key, expected):
    assert exhibit(key[0])[key[1:]] == expected
