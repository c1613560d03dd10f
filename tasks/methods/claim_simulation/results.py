"""The trials as exhibits: means and percentiles, each with its standard error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.report import Chart, Heading, Listing, Series
from schemas.spec.simulation import Simulation
from schemas.worksheet import Cell, Input, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.cover import Cover
from tasks.methods.claim_simulation.trials import Trials, TrialTotals

TITLES = {
    "insured": "Insured",
    "insured_discounted": "Insured, discounted",
    "retained": "Retained",
    "retained_discounted": "Retained, discounted",
    "gross": "Before retentions and limits",
    "gross_discounted": "Before retentions and limits, discounted",
}
_YEARS_AHEAD_LISTED = 5


@dataclass(frozen=True)
class UnpaidStatistics:
    """The mean and spread of a group's unpaid cost. Standard errors are the simulation's own."""

    mean: Cell
    standard_error: Cell
    standard_deviation: Cell
    percentiles: Mapping[float, Cell]
    percentile_errors: Mapping[float, Cell]

    def as_json(self) -> dict[str, object]:
        return {
            "mean": self.mean.value,
            "standard_error": self.standard_error.value,
            "standard_deviation": self.standard_deviation.value,
            "percentiles": {f"{p:g}": cell.value for p, cell in self.percentiles.items()},
            "percentile_errors": {f"{p:g}": c.value for p, c in self.percentile_errors.items()},
        }


def measures_of(totals: TrialTotals, section: Simulation) -> dict[str, Floats]:
    """The amounts in each trial that the section asks for, in the order of TITLES."""
    amounts = {
        "insured": totals.insured,
        "insured_discounted": totals.insured_discounted,
        "retained": totals.gross - totals.insured,
        "retained_discounted": totals.gross_discounted - totals.insured_discounted,
        "gross": totals.gross,
        "gross_discounted": totals.gross_discounted,
    }
    return {
        name: values
        for name, values in amounts.items()
        if (section.terms or name.startswith("gross"))
        and (section.interest is not None or not name.endswith("discounted"))
    }


def percentile_error(amounts: Floats, probability: float) -> float:
    """A percentile's standard error, from the order statistics two binomial sigmas either side."""
    spread = math.sqrt(probability * (1 - probability) / len(amounts))
    low, high = max(probability - 2 * spread, 0), min(probability + 2 * spread, 1)
    return float(np.ptp(np.quantile(amounts, [low, high])) / (high - low) * spread)


def summarize(
    papers: Workpapers,
    measure: str,
    amounts: Mapping[str, Floats],
    percentiles: Sequence[float],
    method: str,
    cells: Sequence[Cell],
) -> tuple[Worksheet, dict[str, UnpaidStatistics]]:
    """One measure's statistics, by the group labels of `amounts`. The trials read `cells`."""
    sheet = papers.sheet(f"simulation.{measure}", TITLES[measure], amounts)

    def add(name: str, label: str, values: Mapping[str, float]) -> Mapping[str, Cell]:
        inputs = {key: Input.method(value, method, cells=cells) for key, value in values.items()}
        return sheet.line(name, label, Unit.DOLLARS, inputs, key_result=name == "mean").cells

    deviations = {key: float(trials.std(ddof=1)) for key, trials in amounts.items()}
    mean = add("mean", "Mean", {key: float(trials.mean()) for key, trials in amounts.items()})
    deviation = add("standard_deviation", "Standard deviation", deviations)
    levels, errors = {}, {}
    names = {p: (f"percentile_{100 * p:g}".replace(".", "_"), f"{100 * p:g}%") for p in percentiles}
    for p, (name, label) in names.items():
        values = {key: float(np.quantile(trials, p)) for key, trials in amounts.items()}
        levels[p] = add(name, f"{label} of trials are within", values)
    values = {key: deviations[key] / math.sqrt(len(trials)) for key, trials in amounts.items()}
    error = add("standard_error", "Standard error of the mean", values)
    for p, (name, label) in names.items():
        values = {key: percentile_error(trials, p) for key, trials in amounts.items()}
        errors[p] = add(f"{name}_error", f"Standard error at {label}", values)
    return sheet, {
        key: UnpaidStatistics(
            mean[key],
            error[key],
            deviation[key],
            {p: line[key] for p, line in levels.items()},
            {p: line[key] for p, line in errors.items()},
        )
        for key in amounts
    }


def histogram(title: str, amounts: Floats) -> Chart:
    """A chart of the trials' amounts, less the highest and lowest thousandth."""
    low, high = np.quantile(amounts, [0.001, 0.999])
    counts, edges = np.histogram(amounts, 40, (low, max(high, low + 1)))
    middles, shares = (edges[:-1] + edges[1:]) / 2, counts / len(amounts)
    series = Series("Trials", middles.tolist(), shares.tolist(), "bars")
    return Chart(title, "Amount", "Share of trials", Unit.PERCENT, [series], x_unit=Unit.DOLLARS)


def by_report_year(
    trials: Trials, labels: Mapping[str, str], cover: Cover, valuation_year: int
) -> Listing:
    means = np.array([totals.insured_by_year for totals in trials.totals.values()])
    listed = min(max(valuation_year + _YEARS_AHEAD_LISTED + 1 - cover.years[0], 0), len(means.T))
    has_aggregate = np.isfinite(cover.aggregate)
    rows: list[list[str | float | None]] = [
        [
            str(cover.years[n]),
            *means[:, n].tolist(),
            float(trials.exhausted[n]) if has_aggregate[n] else None,
        ]
        for n in range(listed)
        if means[:, n].any() or trials.exhausted[n]
    ]
    rows.append(["Later", *means[:, listed:].sum(axis=1).tolist(), None])
    headings = [Heading("Report year"), *(Heading(labels[n], Unit.DOLLARS) for n in trials.totals)]
    if has_aggregate.any():
        headings.append(Heading("Chance that the aggregate is used up", Unit.PERCENT))
    return Listing(
        "Mean insured amounts by report year", headings, [row[: len(headings)] for row in rows]
    )
