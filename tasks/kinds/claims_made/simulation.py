"""The three answers again, with each claim simulated, for their percentiles."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from schemas.datasets.liability import LIABILITY_EXPOSURES
from schemas.report import Document
from schemas.worksheet import Cell, Line
from tasks.core.contribution import Contribution
from tasks.kinds.claims_made.assignment import Counts
from tasks.kinds.claims_made.book import ClaimsMadeContext
from tasks.kinds.claims_made.losses import HybridLosses
from tasks.methods.claim_simulation.groups import ClaimGroup, Expected
from tasks.methods.claim_simulation.step import simulate_claims

TOPIC = "Claim simulation"


def simulate_answers(
    context: ClaimsMadeContext, counts: Counts, losses: HybridLosses
) -> Contribution:
    """Simulate the answers, from the filing's own claim counts and the simulation's claim sizes."""
    spec, assignment = context.spec, counts.assignment
    if spec.simulation is None:
        return Contribution()
    year, uncertainty = assignment.year, counts.occurrences.uncertainty
    rbna = [Expected(origin, count, hybrid) for origin, hybrid, count in _parts(assignment.rbna)]
    attaching = [
        Expected(origin, count, hybrid, date(hybrid - 1, 12, 31), date(hybrid, 12, 31))
        for origin, hybrid, count in _parts(assignment.claims)
        if hybrid > year
    ]
    groups = [
        ("rbna", "Reported but not asserted", rbna),
        (
            "next_year",
            f"Hybrid year {year + 1}",
            [e for e in attaching if e.report_year == year + 1],
        ),
        ("tail", f"Tail after {year + 1}", [e for e in attaching if e.report_year != year + 1]),
    ]
    context.papers.disclose(
        TOPIC,
        "The simulation takes this filing's claim counts and its own claim sizes, so its means "
        "differ from the stated reserve, funding and tail. It has no expense on unasserted "
        "incidents, and a claim still to attach is asserted in its hybrid year.",
    )
    if counts.assertions.study is None:
        text = (
            "The simulation dates its claims by a report lag of its own, and not by the lag table."
        )
        context.papers.disclose(TOPIC, text)
    simulated = simulate_claims(
        context.papers,
        spec.simulation,
        counts.book.run,
        context.data[LIABILITY_EXPOSURES],
        seed=spec.seed,
        report_lag=counts.assertions.study,
        trend=losses.cost.trend,
        groups=[
            ClaimGroup(
                name=name,
                label=label,
                expected=expected,
                in_reserve=expected is rbna,
                uncertainty=uncertainty,
            )
            for name, label, expected in groups
            if expected
        ],
    ).contribution
    exhibits = [replace(exhibit, document=Document.WORKPAPERS) for exhibit in simulated.exhibits]
    return replace(simulated, exhibits=exhibits)


def _parts(totals: Line) -> Iterator[tuple[int, int, Cell]]:
    """Each occurrence year, hybrid year and count behind the totals of an assignment."""
    for line in totals.sheet.lines.values():
        if line is not totals:
            origin = int(line.name.removeprefix("from_"))
            yield from ((origin, int(cell.key), cell) for cell in line if cell.value)
