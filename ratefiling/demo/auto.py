"""A synthetic auto filing: four coverages by the loss ratio method, and a class plan."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from flows.project import PROJECT_FILE
from ratefiling.demo.book import SyntheticBook, open_book
from ratefiling.demo.book_claims import share_within_limits
from ratefiling.demo.extracts import TRANSACTIONS, write_extracts, write_manual
from ratefiling.demo.filed import FiledRates, filed_before
from ratefiling.demo.insurer import EXPENSES, DemoCoverage, Insurer
from ratefiling.demo.policies import draw_cars, write_auto_book
from ratefiling.demo.project_files import FILES, reads_extracts, write_settings
from schemas.datasets.policies import BASE_RATE
from schemas.errors import UsageError
from schemas.wording import listed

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
        spread=1.2,
        limit="limit",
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
# The cars in each state's extracts, and the cost of its claims.
_CARS = {"IA": 4_000, "NE": 1_500, "KS": 1_500}
_COSTS = {"IA": 1, "NE": 0.97, "KS": 1.03}
_FROM_SUMMARIES = """\
notes = ["The policies' claims are drawn apart from the triangles, and do not tie to them."]

[development]
last_age_months = 48

[development.coverages.bodily_injury]
losses = "mean"
last_age_months = 84
"""
_FROM_EXTRACTS = f"""
{TRANSACTIONS}[countrywide]
name = "auto"

[excess.coverages.bodily_injury]
limit = 100_000
trend = 0.06
"""
_SPEC = """\
coverages = {coverages}
{source}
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

    A project that has the demo's column maps gets extracts, of all three states at once. Any
    other gets summaries, which with no seed are at their expected values. After a filed year, the
    rates are those filed or approved, and the specs are left to roll-forward.
    """
    folder = Path(folder)
    filed = filed_before(folder, f"{state}-{LINE}", filing_year)
    last = filed.get(filing_year - 1)
    if reads_extracts(folder / PROJECT_FILE):
        return _write_states(folder, state, filing_year, seed, with_specs=not last)
    changes = {year: run.charged() for year, run in filed.items()}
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
    insurer.write(folder, "" if last else _spec(insurer, _FROM_SUMMARIES) + plan, {})
    losses = sum(cover.exposure * insurer.future_pure_premium(cover) for cover in covers)
    return _needed(losses, sum(cover.exposure * insurer.future_premium(cover) for cover in covers))


def _write_states(
    folder: Path, asked: str, filing_year: int, seed: int | None, *, with_specs: bool
) -> float:
    if asked not in _CARS:
        raise UsageError(f"The demo's auto extracts are of {listed(_CARS)}. Name one of those.")
    if with_specs:
        shared = _text("countrywide.toml")
        write_settings(folder / "filings" / str(filing_year) / "countrywide/auto.toml", shared)
    books = {state: book_of(folder, state, filing_year, seed) for state in _CARS}
    for state, book in books.items():
        spec = _spec(book.insurer, _FROM_EXTRACTS)
        write_extracts(folder, book)
        if state == "IA":
            spec += _text("class_plan.toml").format(years=list(book.years[-3:]))
            write_manual(folder, book)
        book.to_scale().write(folder, spec if with_specs else "", {}, summaries=False)
    return true_change(books[asked])


def _text(name: str) -> str:
    return (FILES / LINE / name).read_text(encoding="utf-8")


def book_of(folder: Path, state: str, filing_year: int, seed: int | None) -> SyntheticBook:
    covers = [replace(cover, severity=cover.severity * _COSTS[state]) for cover in _COVERS]
    insurer = Insurer(state, LINE, covers, 12, filing_year, seed)
    return open_book(folder, insurer, draw_cars(insurer.draws("cars", 0), _CARS[state]), "cost_new")


def true_change(book: SyntheticBook) -> float:
    """The change that the book needs, from its manual and true costs, with no simulated claim."""
    losses = premium = 0.0
    for cover in book.insurer.covers:
        cost = book.insurer.future_pure_premium(cover) * share_within_limits(book, cover)
        losses += book.exposure(cover) * cost
        premium += book.exposure(cover) * book.future_premium(cover)
    return _needed(losses, premium)


def _needed(losses: float, premium: float) -> float:
    fixed = sum(EXPENSES[name] * share for name, share in _FIXED_SHARES.items())
    return (losses / premium + fixed) / (1 - (sum(EXPENSES.values()) - fixed) - _PROFIT) - 1


def _spec(insurer: Insurer, source: str) -> str:
    last_review = insurer.filing_year - 1
    return _SPEC.format(
        coverages=str([cover.name for cover in _COVERS]).replace("'", '"'),
        source=source,
        last_review=last_review,
        reviews="".join(
            f"[credibility.coverages.{cover.name}]\n"
            f"prior_indicated = {cover.rate_change(last_review)}\n"
            f"prior_taken = {cover.rate_change(last_review)}\n\n"
            for cover in insurer.covers
        ),
        fixed_shares="".join(
            f"[underwriting.categories.{name}]\nfixed_share = {share}\n\n"
            for name, share in _FIXED_SHARES.items()
        ).removesuffix("\n"),
        profit=_PROFIT,
    )


def _plan_in_force(run: FiledRates) -> pd.DataFrame:
    """The filed plan, with its base rate moved to the approved change."""
    plan = pd.read_csv(run.folder / "proposed_rating_plan.csv").drop(columns=["state", "line"])
    is_base, scale = plan["variable"] == BASE_RATE, (1 + run.charged()) / (1 + run.proposed)
    plan.loc[is_base, "value"] = (plan.loc[is_base, "value"] * scale).round(2)
    return plan
