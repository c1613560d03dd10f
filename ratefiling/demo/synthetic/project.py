"""Writing a synthetic project: its settings, its filing specs and its inbox."""

from pathlib import Path

from ratefiling.demo.filed import filed_before
from ratefiling.demo.project_files import Inbox, write_settings
from ratefiling.demo.synthetic.aggregate_calls import aggregate_calls
from ratefiling.demo.synthetic.carriers import draw_carriers
from ratefiling.demo.synthetic.catastrophes import catastrophe_tables
from ratefiling.demo.synthetic.claims import draw_claims
from ratefiling.demo.synthetic.classes import class_tables, national_pure_premiums
from ratefiling.demo.synthetic.excess import excess_tails
from ratefiling.demo.synthetic.large_loss_call import large_loss_call
from ratefiling.demo.synthetic.loss_costs import approve_loss_costs
from ratefiling.demo.synthetic.reference import reference_tables
from ratefiling.demo.synthetic.specs import filing_text, project_text
from ratefiling.demo.synthetic.truth import Truth, effective_date, state_truth
from ratefiling.demo.synthetic.world import FEATURED_STATES, STATE_CODES, draw_state
from schemas.datasets import EXCESS_TAILS, LARGE_LOSS_CALL
from schemas.datasets.classes import NATIONAL_PURE_PREMIUMS
from schemas.errors import UsageError
from schemas.progress import Progress, silent

DEFAULT_SEED = 2025
VALUATION_YEAR = 2025


def write_project(
    folder: str | Path,
    *,
    states: int = 3,
    carriers: int = 6,
    valuations: int = 8,
    seed: int = DEFAULT_SEED,
    valuation_year: int = VALUATION_YEAR,
    progress: Progress = silent,
) -> Truth:
    """Write a project that is ready to ingest, with filings for 1 January two years on."""
    if valuations < 2:
        raise UsageError(f"Link ratios need at least 2 valuations, not {valuations}.")
    _check(states, carriers, valuations, seed, valuation_year)
    settings = project_text(states=states, carriers=carriers, seed=seed)
    write_settings(Path(folder) / "ratefiling.toml", settings)
    for code in STATE_CODES[:states]:
        state = draw_state(code, seed)
        write_settings(
            Path(folder) / "filings" / str(effective_date(valuation_year).year) / f"{code}.toml",
            filing_text(
                state, valuation_year, states=states, carriers=carriers, valuations=valuations
            ),
        )
    return write_inputs(
        folder,
        states=states,
        carriers=carriers,
        valuations=valuations,
        seed=seed,
        valuation_year=valuation_year,
        progress=progress,
    )


def write_inputs(
    folder: str | Path,
    *,
    valuation_year: int,
    states: int = 3,
    carriers: int = 6,
    valuations: int = 1,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> Truth:
    """Put the latest `valuations` of the calls, and that year's reference data, in the inbox.

    With a project's own seed and carriers, these are later files of the same world. They follow
    the class loss costs that the project has filed, and the approvals that it has recorded.
    """
    _check(states, carriers, valuations, seed, valuation_year)
    inbox = Inbox(Path(folder), valuation_year)
    valuation_years = range(valuation_year - valuations + 1, valuation_year + 1)
    truths = {}
    for code in STATE_CODES[:states]:
        progress(f"Simulating {code}")
        state = draw_state(code, seed)
        filed = filed_before(Path(folder), code, effective_date(valuation_year).year)
        approved = {year: run.approval.change for year, run in filed.items() if run.approval}
        loss_costs = approve_loss_costs(state).with_changes(approved)
        market = draw_carriers(state, carriers)
        claims = draw_claims(state, valuation_year)
        calls = aggregate_calls(loss_costs, market, claims, valuation_years)
        calls[LARGE_LOSS_CALL.name] = large_loss_call(code, market, claims, valuation_years)
        for name, rows in calls.items():
            inbox.add_by_carrier(name, rows)
        tables = reference_tables(loss_costs, valuation_year)
        tables |= class_tables(loss_costs, claims, valuation_year, filed)
        tables |= catastrophe_tables(state) if code == FEATURED_STATES[0] else {}
        for name, rows in tables.items():
            rows.insert(0, "state", code)
            inbox.add(name, rows)
        truths[code] = state_truth(loss_costs, valuation_year)
    inbox.add(EXCESS_TAILS.name, excess_tails(valuation_year))
    inbox.add(NATIONAL_PURE_PREMIUMS.name, national_pure_premiums(valuation_year))
    return Truth(effective_date(valuation_year), truths)


def _check(states: int, carriers: int, valuations: int, seed: int, valuation_year: int) -> None:
    for name, value, least, most in (
        ("states", states, 1, len(STATE_CODES)),
        ("carriers", carriers, 1, 999),
        ("valuations", valuations, 1, 30),
        ("seed", seed, 0, 2**63 - 1),
        ("valuation_year", valuation_year, 2020, 2035),
    ):
        if not least <= value <= most:
            raise UsageError(f"The demo's {name} must be from {least} to {most}, not {value}.")
