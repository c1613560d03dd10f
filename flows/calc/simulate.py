"""Open, unreported and next year's claims, simulated from one loss run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from flows.calc.calculation import Calculation, notes_of
from flows.calc.liability_files import findings_of, read_exposures, read_loss_run
from schemas.report import Part, Report, Text
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import Table, flatten_selections, read_toml, validate, what_if_layer
from schemas.spec.simulation import SimulationFile
from schemas.worksheet import TOTAL, Precision
from tasks.core.workpapers import Workpapers
from tasks.intake.reader.files import Source, source_name
from tasks.methods.claim_simulation.results import UnpaidStatistics
from tasks.methods.claim_simulation.step import simulate_claims

_PARAMETERS = (
    *("report_lag", "closing_lag", "frequency", "outcomes"),
    *("indemnity", "defense", "expense_only", "cost"),
)


@dataclass(frozen=True, kw_only=True)
class ClaimSimulation(Calculation):
    """The simulated `figures`, by group (open, unreported, reserve, next_year) and then measure.

    `amounts` has a row for each trial, and a column for each group and measure. `parameters` holds
    what was fitted or given, by its address in the exhibit.
    """

    valuation: date
    trials: int
    seed: int
    figures: Mapping[str, Mapping[str, UnpaidStatistics]]
    labels: Mapping[str, str]
    expected_claims: Mapping[str, float]
    unreported_claims: Mapping[int, float]
    parameters: Mapping[str, float]
    amounts: pd.DataFrame


def simulate(
    source: Source,
    *,
    exposures: Source | None = None,
    assumptions: str | Path | Table | None = None,
    settings: Mapping[str, object] | None = None,
    column_map: ColumnMap | None = None,
) -> ClaimSimulation:
    """Simulate the cost of a loss run's open, unreported and next year's claims.

    `source` has the columns of `liability_claims`, and `exposures` of `liability_exposures`.
    `assumptions` is a TOML file or a mapping with a filing's `[simulation]` and `[select]` tables,
    and `settings` are dotted keys laid over it.
    """
    spec = _spec(assumptions, settings or {})
    papers = Workpapers(Precision(spec.rounding.enabled, spec.rounding.decimals), spec.select)
    where = source_name(source)
    run, findings = read_loss_run(papers, source, spec.valuation, column_map)
    if exposures is None:
        years = range(run.rows["accident_date"].min().year, run.valuation.year + 3)
        exposure = pd.DataFrame({"accident_year": years, "exposure": 1.0, "row_id": 0})
        text = f"No exposures are given, so each year from {years[0]} on is taken to have the same."
        papers.disclose("Data", text)
    else:
        exposure, notes = read_exposures(exposures, column_map)
        findings += notes
    result = simulate_claims(papers, spec.simulation, run, exposure, seed=spec.seed)
    papers.check_all_used()
    remarks = notes_of([*findings, *findings_of(result.questions, where)], papers)
    exhibits = result.contribution.exhibits
    first, *others = (replace(exhibit, part=Part.EXHIBIT) for exhibit in exhibits)
    first = replace(first, blocks=[*first.blocks, Text("Notes", remarks, bullets=True)])
    subtitle = f"{where}, valued at {run.valuation}"
    report = Report("Claim simulation", subtitle, [first, *others], cover=False)
    sheets = {sheet.name.removeprefix("simulation."): sheet for sheet in report.worksheets()}
    claims = sheets["claims"].lines["claims"]
    return ClaimSimulation(
        valuation=run.valuation,
        trials=spec.simulation.trials,
        seed=spec.seed,
        figures=result.figures,
        labels=result.labels,
        expected_claims={n: claims[k].value for n, k in result.labels.items() if k in claims},
        unreported_claims={
            int(cell.key): cell.value
            for cell in sheets["counts"].lines["unreported"]
            if cell.key != TOTAL
        },
        parameters={
            cell.address.removeprefix("simulation."): cell.value
            for name in _PARAMETERS
            if name in sheets
            for cell in sheets[name].cells()
        },
        amounts=pd.DataFrame(
            {f"{g}_{m}": totals for g, by in result.amounts.items() for m, totals in by.items()}
        ).rename_axis("trial"),
        report=report,
        notes=remarks,
    )


def _spec(assumptions: str | Path | Table | None, settings: Mapping[str, object]) -> SimulationFile:
    where, table = "assumptions", assumptions or {}
    if not isinstance(table, Mapping):
        where, table = Path(table).name, read_toml(Path(table))
    merged = what_if_layer({**{k: v for k, v in table.items() if k != "select"}, **settings})
    selections = {
        name: selection
        for layer in (table, merged)
        for name, selection in flatten_selections(layer.get("select", {}), "", where)
    }
    return validate(SimulationFile, {**merged, "select": selections}, where)
