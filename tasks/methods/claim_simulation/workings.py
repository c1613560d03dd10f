"""What a simulation was given, and two checks on what it gave."""

from collections.abc import Mapping, Sequence

from schemas.datasets.liability import LIABILITY_CLAIMS
from schemas.spec.simulation import Simulation
from schemas.worksheet import Cell, Input, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.cohorts import NewClaims
from tasks.methods.claim_simulation.cost_study import CostStudy
from tasks.methods.claim_simulation.cover import Cover
from tasks.methods.claim_simulation.groups import ClaimGroup
from tasks.methods.claim_simulation.loss_run import LossRun
from tasks.methods.claim_simulation.results import UnpaidStatistics

OPEN_LABEL = "Open claims"
_AMOUNTS = {
    "retention": "Retention",
    "claim_limit": "Limit per claim",
    "aggregate_limit": "Aggregate limit",
}
_DEFENSE = {
    "inside": "counts toward the retention and the limits",
    "outside": "is covered in full, in addition to the limits",
    "excluded": "is not covered",
}


def claims_simulated(
    papers: Workpapers, section: Simulation, run: LossRun, groups: Sequence[ClaimGroup]
) -> Worksheet:
    labels = [OPEN_LABEL, *(group.label for group in groups)]
    sheet = papers.sheet("simulation.claims", "Claims simulated", labels)
    claims = sheet.line("claims", "Expected claims", Unit.COUNT, decimals=2)
    claims.put(OPEN_LABEL, Input.data(len(run.open), LIABILITY_CLAIMS.title, run.open["row_id"]))
    label = "Coefficient of variation of that, drawn once a trial"
    uncertainty = sheet.line("uncertainty", label, Unit.PERCENT)
    for group in groups:
        counts = [year.count for year in group.expected]
        claims.put(group.label, total(counts) if counts else Input.assumed(0, "None is expected"))
        error = Input.method(group.uncertainty, "Standard error of the expected count")
        if (given := section.frequency.uncertainty) is not None:
            error = Input.spec(given, "simulation.frequency.uncertainty")
        uncertainty.put(group.label, error)
    if section.interest is not None:
        interest = Input.spec(section.interest, "simulation.interest")
        label = "Annual interest, for discounting to the valuation"
        sheet.line("interest", label, Unit.PERCENT, dict.fromkeys(labels, interest))
    return sheet


def terms_of_cover(papers: Workpapers, section: Simulation) -> Worksheet:
    terms = dict(sorted(section.terms.items()))
    sheet = papers.sheet(
        "simulation.terms", "Terms of cover", terms, key_label="From report year", lines_across=True
    )
    for name, label in _AMOUNTS.items():
        amounts = {
            year: Input.spec(amount, f"simulation.terms.{year}.{name}")
            for year, cover in terms.items()
            if (amount := getattr(cover, name)) is not None
        }
        if amounts:
            sheet.line(name, label, Unit.DOLLARS, amounts)
    treatment = None
    for year, cover in terms.items():
        if cover.defense != treatment:
            sheet.notes.append(f"From {year}, defense {_DEFENSE[treatment := cover.defense]}.")
    return sheet


def against_case_reserves(
    papers: Workpapers, run: LossRun, cover: Cover | None, mean: Cell
) -> Worksheet:
    """The bulk reserve: what the open claims are simulated to cost beyond their case reserves."""
    sheet = papers.sheet("simulation.bulk", "Open claims against their case reserves")
    rows = run.open["row_id"]
    amount = run.open["case_indemnity"].sum() + run.open["case_defense"].sum()
    case = sheet.figure(
        "case", "Case reserves", Unit.DOLLARS, Input.data(amount, LIABILITY_CLAIMS.title, rows)
    )
    if cover:
        incurred = run.rows.copy()
        for part in ("indemnity", "defense"):
            incurred.loc[run.open.index, f"paid_{part}"] += run.open[f"case_{part}"]
        insured = cover.insured(incurred) - cover.insured(run.rows)
        within = Input.method(insured, "Case reserves within the terms of cover", rows)
        case = sheet.figure("insured_case", "Their insured part", Unit.DOLLARS, within)
    simulated = sheet.figure("simulated", "Simulated mean", Unit.DOLLARS, mean)
    sheet.figure("bulk", "Bulk reserve", Unit.DOLLARS, simulated - case)
    return sheet


def against_formula(
    papers: Workpapers,
    study: CostStudy,
    claims: Worksheet,
    cohorts: Mapping[str, NewClaims],
    gross: Mapping[str, UnpaidStatistics],
) -> Worksheet:
    """Check the simulated mean against count times cost. Both mappings are by label."""
    sheet = papers.sheet("simulation.check", "The mean by formula, before limits", cohorts)
    trend, method = study.costs.trend, "Trend, averaged over the accident days"
    factors = {
        label: Input.method(
            float(cohort.weights @ trend.factors(cohort.accident)), method, cells=study.cells
        )
        for label, cohort in cohorts.items()
    }
    factor = sheet.line("trend", "Average trend factor", Unit.FACTOR, factors, decimals=4)
    formula = sheet.line(
        "mean",
        "Mean by formula",
        Unit.DOLLARS,
        lambda key: claims.lines["claims"][key] * study.cost_per_claim * factor[key],
    )
    sheet.line(
        "difference",
        "Simulated less formula, in standard errors",
        Unit.FACTOR,
        {
            key: (gross[key].mean - formula[key]) / gross[key].standard_error
            for key in cohorts
            if gross[key].standard_error.value
        },
        decimals=1,
    )
    return sheet
