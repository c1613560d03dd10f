"""A synthetic auto filing: four coverages by the loss ratio method, and a class plan."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ratefiling.demo.filed import FiledRates, filed_before
from ratefiling.demo.insurer import EXPENSES, DemoCoverage, Insurer
from ratefiling.demo.policies import write_auto_book
from schemas.datasets.policies import BASE_RATE

LINE = "auto"
# The coverages' exposure and premium are set to those that this many policies earn in a year.
_POLICIES = 8_000
_COVERS = (
    DemoCoverage(
        name="bodily_injury",
        exposure=7_430,
        premium=239,
        premium_trend=0.005,
        frequency=0.009,
        frequency_trend=-0.015,
        severity=18_800,
        severity_trend=0.06,
        reported=(0.68, 0.86, 0.94, 0.98, 0.995, 1),
        paid=(0.22, 0.56, 0.78, 0.91, 0.97, 0.99, 1),
    ),
    DemoCoverage(
        name="property_damage",
        exposure=7_430,
        premium=188,
        premium_trend=0.005,
        frequency=0.031,
        frequency_trend=-0.01,
        severity=4_230,
        severity_trend=0.05,
        reported=(0.9, 0.99, 1),
        paid=(0.72, 0.97, 0.995, 1),
    ),
    DemoCoverage(
        name="collision",
        exposure=5_760,
        premium=329,
        premium_trend=0.03,
        frequency=0.052,
        frequency_trend=-0.005,
        severity=4_070,
        severity_trend=0.04,
        reported=(0.97, 1),
        paid=(0.91, 0.998, 1),
    ),
    DemoCoverage(
        name="comprehensive",
        exposure=5_940,
        premium=137,
        premium_trend=0.025,
        frequency=0.06,
        frequency_trend=0.005,
        severity=1_600,
        severity_trend=0.045,
        reported=(0.96, 1),
        paid=(0.9, 0.998, 1),
    ),
)
_FIXED_SHARES = {"other_acquisition": 0.8, "general": 0.75}
_PROFIT = 0.04
_SPEC = """\
coverages = {coverages}
notes = ["The policies' claims are drawn apart from the triangles, and do not tie to them."]

[indication]
exposure_unit = "car year"

[experience]
years = 3

[experience.coverages.bodily_injury]
years = 5

[whose_data]
loss_trend = "A synthetic industry in the state"

[premium_trend]
method = "two_step"

[development]
last_age_months = 48

[development.coverages.bodily_injury]
losses = "mean"
last_age_months = 84

[loss_trend]
split = true

[credibility]
complement = "trended_present_rates"
standard = 3000
prior_effective_date = {last_review}-01-01
reason = "Any part of the last review's indication that was not taken is carried forward."

{reviews}{fixed_shares}
[profit]
provision = {profit}
reason = "The synthetic company's target, after investment income."

"""


def write_filing(folder: str | Path, state: str, filing_year: int, seed: int | None) -> float:
    """Write the files and the spec, and return the change that is truly needed.

    With no seed, the experience is at its expected values. In a project that has filed the year
    before, the rates are those filed or approved, and the spec is left to roll-forward.
    """
    folder = Path(folder)
    filed = filed_before(folder, f"{state}-{LINE}", filing_year)
    changes, last = {year: _charged(run) for year, run in filed.items()}, filed.get(filing_year - 1)
    covers = [replace(cover, filed_changes=changes) for cover in _COVERS]
    insurer = Insurer(state, LINE, covers, 12, filing_year, seed)
    plan = write_auto_book(
        folder / "inbox",
        state=state,
        line=LINE,
        years=insurer.years[-3:],
        seed=seed or 0,
        policies_a_year=_POLICIES,
        plan=_plan_in_force(last) if last else None,
    )
    spec = _SPEC.format(
        coverages=str([cover.name for cover in _COVERS]).replace("'", '"'),
        last_review=filing_year - 1,
        reviews="".join(
            f"[credibility.coverages.{cover.name}]\n"
            f"prior_indicated = {cover.rate_change(filing_year - 1)}\n"
            f"prior_taken = {cover.rate_change(filing_year - 1)}\n\n"
            for cover in covers
        ),
        fixed_shares="".join(
            f"[underwriting.categories.{name}]\nfixed_share = {share}\n\n"
            for name, share in _FIXED_SHARES.items()
        ).removesuffix("\n"),
        profit=_PROFIT,
    )
    insurer.write(folder, LINE, "" if last else spec + plan, {})

    losses = sum(cover.exposure * insurer.future_pure_premium(cover) for cover in _COVERS)
    premium = sum(cover.exposure * insurer.future_premium(cover) for cover in covers)
    fixed = sum(EXPENSES[name] * share for name, share in _FIXED_SHARES.items())
    return (losses / premium + fixed) / (1 - (sum(EXPENSES.values()) - fixed) - _PROFIT) - 1


def _charged(run: FiledRates) -> float:
    return run.approval.change if run.approval else run.proposed


def _plan_in_force(run: FiledRates) -> pd.DataFrame:
    """The filed plan, with its base rate moved to the approved change."""
    plan = pd.read_csv(run.folder / "proposed_rating_plan.csv").drop(columns=["state", "line"])
    is_base, scale = plan["variable"] == BASE_RATE, (1 + _charged(run)) / (1 + run.proposed)
    plan.loc[is_base, "value"] = (plan.loc[is_base, "value"] * scale).round(2)
    return plan
