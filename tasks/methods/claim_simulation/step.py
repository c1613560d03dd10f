"""Open, unreported and coming claims of a liability line, simulated one by one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from schemas.errors import SpecError
from schemas.report import Block, Exhibit, Text
from schemas.spec.simulation import Frequency, Simulation
from schemas.wording import dollars, listed
from schemas.worksheet import Cell, Worksheet
from tasks.core.arrays import Floats
from tasks.core.contribution import Contribution
from tasks.core.questions import DataQuestion
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation import results, workings
from tasks.methods.claim_simulation.caveats import caveats
from tasks.methods.claim_simulation.claim_counts import ClaimCounts, count_claims
from tasks.methods.claim_simulation.cohorts import Cohort, NewClaims, OpenCohort
from tasks.methods.claim_simulation.cost_study import study_costs
from tasks.methods.claim_simulation.cover import Cover
from tasks.methods.claim_simulation.groups import ClaimGroup
from tasks.methods.claim_simulation.lag_study import LagStudy, study_closing_lag, study_report_lag
from tasks.methods.claim_simulation.late_start import late_start
from tasks.methods.claim_simulation.loss_run import LossRun
from tasks.methods.claim_simulation.results import UnpaidStatistics
from tasks.methods.claim_simulation.trials import TrialModel, Trials, run_trials

OPEN, RESERVE = "open", "reserve"
_TOPIC = "Claim simulation"
_METHOD = (
    "Each claim that is open or still to be asserted is given its dates, outcome, indemnity and "
    "defense cost at random, and is then put through the terms of its report year, after "
    "Sahasrabuddhe (2007). The trials show how far the total may vary."
)


@dataclass(frozen=True, kw_only=True)
class Simulated:
    contribution: Contribution
    figures: Mapping[str, Mapping[str, UnpaidStatistics]]
    """By group, then by measure."""
    amounts: Mapping[str, Mapping[str, Floats]]
    """Each trial's amount, by group and measure."""
    labels: Mapping[str, str]
    questions: Sequence[DataQuestion]
    """Those beyond the loss run's own."""


def simulate_claims(
    papers: Workpapers,
    section: Simulation,
    run: LossRun,
    exposures: pd.DataFrame,
    *,
    seed: int,
    trend: Cell | None = None,
    report_lag: LagStudy | None = None,
    groups: Sequence[ClaimGroup] | None = None,
) -> Simulated:
    """Simulate the unpaid cost of the open claims and of each group, with the exhibits.

    Without `groups`, unreported and next year's claims are counted from the `exposures`.
    A caller that passes its own `report_lag` prints its blocks itself.
    """
    if report_lag is None:
        section = _with_start(papers, section, run)
    lag = report_lag or study_report_lag(
        papers, section.report_lag, run, since=section.reported_since
    )
    counts = _counts(papers, section, run, exposures, lag, groups)
    closing = study_closing_lag(papers, section.closing_lag, run)
    study = study_costs(papers, section, run, trend)
    cover = Cover(section.terms, run.rows, run.valuation) if section.terms else None
    claims = workings.claims_simulated(papers, section, run, counts.groups)
    inputs = [claims, *([workings.terms_of_cover(papers, section)] if cover else [])]
    uncertainty = claims.lines["uncertainty"]
    new = {
        group.name: NewClaims(
            group.expected, uncertainty[group.label].value, run.valuation, lag.lag
        )
        for group in counts.groups
    }
    model = TrialModel(
        valuation=run.valuation,
        closing_lag=closing.lag,
        costs=study.costs,
        interest=section.interest or 0.0,
        paid_to_date=section.paid_to_date,
        cover=cover,
    )
    cohorts: dict[str, Cohort] = {OPEN: OpenCohort(run.open, run.valuation, closing.lag), **new}
    trials = run_trials(model, cohorts, trials=section.trials, seed=seed)

    labels, amounts = _with_reserve(section, counts.groups, trials)
    read = [*lag.cells, *closing.cells, *study.cells, *(c for s in inputs for c in s.cells())]
    method = f"Simulation of {section.trials:,} trials"
    sheets, figures = _summaries(papers, section, labels, amounts, method, read)
    measure = "insured" if cover else "gross"
    blocks: list[Block] = [
        _introduction(section, counts.groups, method),
        *inputs,
        *sheets,
        results.histogram(
            f"The reserve: {results.TITLES[measure].lower()}", amounts[RESERVE][measure]
        ),
        *([results.by_report_year(trials, labels, cover, run.valuation.year)] if cover else []),
        workings.against_case_reserves(papers, run, cover, figures[OPEN][measure].mean),
    ]
    checked = {labels[name]: cohort for name, cohort in new.items() if cohort.expected}
    if checked and not study.costs.trend.depends_on_lags:
        gross = {labels[name]: figures[name]["gross"] for name in new}
        blocks.append(workings.against_formula(papers, study, claims, checked, gross))
    support = [*(() if report_lag else lag.blocks), *counts.blocks, *closing.blocks]
    exhibits = [
        Exhibit("Claim simulation", blocks, name="simulation"),
        Exhibit("Claim lags and counts", support, name="simulation"),
        Exhibit("Claim outcomes and costs", study.blocks, name="simulation"),
    ]
    for note in caveats(section, run, study.costs, cover, own_counts=groups is None):
        papers.disclose(_TOPIC, *([note] if isinstance(note, str) else note))
    summary = {g: {m: found.as_json() for m, found in by.items()} for g, by in figures.items()}
    return Simulated(
        contribution=Contribution(
            exhibits=exhibits,
            sentences=[_sentence(section, figures[RESERVE][measure])],
            methods={_TOPIC: _METHOD},
            summary={"simulation": summary},
        ),
        figures=figures,
        amounts=amounts,
        labels=labels,
        questions=counts.questions,
    )


def _with_start(papers: Workpapers, section: Simulation, run: LossRun) -> Simulation:
    """Allow for a loss run that starts late, or the lag is too long and the frequency too low."""
    is_settled = section.reported_since or section.report_lag.dates_known_to == "exact"
    if is_settled or (since := late_start(run)) is None:
        return section
    papers.disclose(
        "Lags",
        f"The loss run has no claim reported before {since}, and many that occurred well before. "
        "It is taken to lack the earlier reports, and the lag and the frequency allow for that.",
        "Set simulation.reported_since if it starts on another day.",
    )
    return section.model_copy(update={"reported_since": since})


def _counts(
    papers: Workpapers,
    section: Simulation,
    run: LossRun,
    exposures: pd.DataFrame,
    lag: LagStudy,
    groups: Sequence[ClaimGroup] | None,
) -> ClaimCounts:
    if groups is None:
        return count_claims(papers, section, run, exposures, lag)
    if section.frequency != Frequency(uncertainty=section.frequency.uncertainty):
        raise SpecError(
            "simulation.frequency: years and share_reported do nothing here, since the filing "
            "counts its own claims. Remove them."
        )
    return ClaimCounts(groups, [], [])


def _with_reserve(
    section: Simulation, groups: Sequence[ClaimGroup], trials: Trials
) -> tuple[dict[str, str], dict[str, dict[str, Floats]]]:
    """The groups' labels and amounts, with the reserve placed after its parts."""
    parts = {OPEN: workings.OPEN_LABEL, **{g.name: g.label for g in groups if g.in_reserve}}
    labels = {**parts, RESERVE: "Reserve", **{g.name: g.label for g in groups if not g.in_reserve}}
    amounts = {name: results.measures_of(totals, section) for name, totals in trials.totals.items()}
    amounts[RESERVE] = {
        measure: sum((amounts[name][measure] for name in parts if name != OPEN), open_claims)
        for measure, open_claims in amounts[OPEN].items()
    }
    return labels, {name: amounts[name] for name in labels}


def _summaries(
    papers: Workpapers,
    section: Simulation,
    labels: Mapping[str, str],
    amounts: Mapping[str, Mapping[str, Floats]],
    method: str,
    read: Sequence[Cell],
) -> tuple[list[Worksheet], dict[str, dict[str, UnpaidStatistics]]]:
    sheets = []
    figures: dict[str, dict[str, UnpaidStatistics]] = {name: {} for name in labels}
    for measure in amounts[OPEN]:
        by_label = {label: amounts[name][measure] for name, label in labels.items()}
        sheet, summed = results.summarize(
            papers, measure, by_label, section.percentiles, method, read
        )
        sheets.append(sheet)
        for name, label in labels.items():
            figures[name][measure] = summed[label]
    return sheets, figures


def _introduction(section: Simulation, groups: Sequence[ClaimGroup], method: str) -> Text:
    parts = [workings.OPEN_LABEL, *(group.label for group in groups if group.in_reserve)]
    text = (
        f"{method}. Amounts are indemnity and defense not yet paid. The reserve is the sum, trial "
        f"by trial, of the columns {listed(f'“{part}”' for part in parts)}, so its percentiles are "
        "not the sums of theirs. A standard error measures only the noise of the simulation."
    )
    if section.terms:
        text += " What is not insured is retained, whether below a retention or above a limit."
    if section.interest is not None:
        text += " Indemnity is paid at closing, and defense halfway through the time left until it."
    return Text("Method", [text])


def _sentence(section: Simulation, reserve: UnpaidStatistics) -> str:
    text = (
        f"Simulated claim by claim, the reserve {'within' if section.terms else 'before any'} "
        f"limits has a mean of {dollars(reserve.mean.value)}, undiscounted"
    )
    if not section.percentiles:
        return f"{text}."
    highest = section.percentiles[-1]
    amount = dollars(reserve.percentiles[highest].value)
    return f"{text}, and is within {amount} in {100 * highest:g}% of {section.trials:,} trials."
