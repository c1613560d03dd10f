"""What a reader should know before relying on a simulation."""

from collections.abc import Iterator

import numpy as np

from schemas.spec.simulation import Simulation
from schemas.wording import counted, dollars, listed
from tasks.methods.claim_simulation.cohorts import HORIZON_YEARS
from tasks.methods.claim_simulation.costs import ClaimCosts
from tasks.methods.claim_simulation.cover import Cover
from tasks.methods.claim_simulation.lags import end_of
from tasks.methods.claim_simulation.loss_run import LossRun

Caveat = str | tuple[str, str]  # the second of a pair is advice, for the filer alone

_FEWEST_BEYOND = 10
_MOSTLY_PAID = 2 / 3  # defense that is paid evenly over a claim's life is about half paid
_PAID_TO_DATE = {
    "offset": "defense is raised to what has been paid, where it falls short, and the other open "
    "claims' is lowered by as much. That keeps the mean",
    "censor": "cost is raised to what has been paid, where it falls short. That leans high",
    "truncate": "cost is drawn from above what has been paid. That leans high",
    "ignore": "cost takes no account of what has been paid, and can fall short of it",
}


def caveats(
    section: Simulation, run: LossRun, costs: ClaimCosts, cover: Cover | None, *, own_counts: bool
) -> Iterator[Caveat]:
    yield (
        "A simulated claim's outcome and size do not depend on its lags or its case reserve. If "
        "large claims close late, severities fitted to closed claims are too low."
    )
    if run.open.empty:
        yield (
            "The loss run has no open claims. If it lists closed claims alone, the lags, the "
            "counts and the reserve are all too low."
        )
    yield from _on_payments(section, run, costs)
    if own_counts:
        yield from _on_incidents(run)
    if cover:
        yield from _on_cover(run, cover)
    elif run.claims["claim_limit"].notna().any():
        yield "No terms of cover are given, so no limit applies to a simulated claim."
    if costs.trend.depends_on_lags:
        yield f"Trend stops {HORIZON_YEARS} years after the valuation."
    if thin := [p for p in section.percentiles if min(p, 1 - p) * section.trials < _FEWEST_BEYOND]:
        yield (
            f"Fewer than {_FEWEST_BEYOND} trials lie beyond "
            f"{listed(f'{100 * p:g}%' for p in thin)}. It takes more trials to rely on that."
        )


def _on_payments(section: Simulation, run: LossRun, costs: ClaimCosts) -> Iterator[Caveat]:
    treatment, rows = section.paid_to_date, run.open
    indemnity, defense = rows["paid_indemnity"].sum(), rows["paid_defense"].sum()
    if defense or (indemnity and treatment != "offset"):
        yield f"An open claim's simulated {_PAID_TO_DATE[treatment]}."
    if indemnity and treatment == "offset":
        yield (
            f"Open claims have paid {dollars(indemnity)} of indemnity. Each one's simulated "
            "indemnity is raised to what it has paid, which leans high if it is already settled."
        )
    level = costs.trend.factors(np.array([end_of(run.valuation)]))[0]
    whole = len(rows) * costs.mean_defense * level
    if treatment in ("offset", "ignore") and defense > _MOSTLY_PAID * whole:
        yield (
            f"The open claims have already paid {dollars(defense)} of defense, where as many "
            f"average claims would cost {dollars(whole)} in all. So their unpaid defense is "
            "probably understated.",
            'Give the defense costs, or set simulation.paid_to_date to "censor" or "truncate".',
        )


def _on_incidents(run: LossRun) -> Iterator[str]:
    rows = run.incidents[~run.incidents["is_closed"]]
    case = rows["case_indemnity"].sum() + rows["case_defense"].sum()
    reserved = f", with case reserves of {dollars(case)}" if case else ""
    if len(rows):
        yield (
            f"The open claims leave out {counted(len(rows), 'incident')} not yet asserted"
            f"{reserved}. Those that will be asserted are among the unreported claims, in the "
            "report year of their assertion; the cost of the rest is left out."
        )


def _on_cover(run: LossRun, cover: Cover) -> Iterator[str]:
    years = run.open["report_date"].dt.year.to_numpy(int)
    if (years <= cover.years[0]).any():
        yield f"Open claims reported before {cover.years[1]} have no cover."
    if capped := int((run.open["claim_limit"] < cover.top(cover.position(years))).sum()):
        yield (
            "The policy limit in the loss run is below the retention and limit of the cover on "
            f"{counted(capped, 'open claim')}. Indemnity above it is not insured on those, though "
            "it is on claims still to be asserted."
        )
