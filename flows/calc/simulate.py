"""Open, unreported and next year's claims, simulated from one loss run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from flows.calc.calculation import Calculation, notes_of
from schemas.datasets import Dataset, Kind
from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.errors import DataError, UsageError
from schemas.findings import Finding, FindingsError, Severity
from schemas.report import Part, Report, Text
from schemas.spec.column_map import ColumnMap
from schemas.spec.parse import Table, flatten_selections, read_toml, validate, what_if_layer
from schemas.spec.simulation import SimulationFile
from schemas.wording import listed, spans
from schemas.worksheet import Precision
from tasks.edits.doubts import Doubt
from tasks.reader import read_table
from tasks.reader.files import Source, source_name
from tasks.simulation.claim_counts import TOTAL
from tasks.simulation.loss_run import AMOUNTS, loss_run
from tasks.simulation.results import Figures
from tasks.simulation.step import simulate_claims
from tasks.workpapers import Workpapers

_OPTIONAL = ("state", "line", "valuation", "claim_number", *AMOUNTS[1:])
_STYLE = {"date_order", "decimal_mark", "encoding"}
_PARAMETERS = (
    *("report_lag", "closing_lag", "frequency", "outcomes"),
    *("indemnity", "defense", "expense_only", "cost"),
)


@dataclass(frozen=True, kw_only=True)
class ClaimSimulation(Calculation):
    """`figures` are by group (open, unreported, reserve, next_year) and then by measure.

    `amounts` has a row for each trial, and a column for each group and measure. `parameters` holds
    what was fitted or given, by its address in the exhibit.
    """

    valuation: date
    trials: int
    seed: int
    figures: Mapping[str, Mapping[str, Figures]]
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
    """`source` has the columns of `liability_claims`, and `exposures` of `liability_exposures`.

    `assumptions` is a TOML file or a mapping with a filing's `[simulation]` and `[select]` tables,
    and `settings` are dotted keys laid over it.
    """
    spec = _spec(assumptions, settings or {})
    papers = Workpapers(Precision(spec.rounding.enabled, spec.rounding.decimals), spec.select)
    where = source_name(source)
    rows, findings = _read(source, LIABILITY_CLAIMS, column_map)
    rows = _valued(rows, spec.valuation, where)
    valuation = spec.valuation or rows["valuation"].max().date()
    if rows["valuation"].nunique() > 1:
        papers.disclose("Data", f"{where} has several valuations. Only {valuation} is read.")
    run = loss_run(_with_amounts(papers, rows, where), valuation)
    findings += _findings(run.doubts, where)
    if exposures is None:
        years = range(run.rows["accident_date"].min().year, valuation.year + 3)
        exposure = pd.DataFrame({"accident_year": years, "exposure": 1.0, "row_id": 0})
        text = f"No exposures are given, so each year from {years[0]} on is taken to have the same."
        papers.disclose("Data", text)
    else:
        # A map of headers is the loss run's; how dates and numbers are written holds for both.
        same_style = column_map and ColumnMap(**column_map.model_dump(include=_STYLE))
        exposure, notes = _read(exposures, LIABILITY_EXPOSURES, same_style)
        findings += notes
    result = simulate_claims(papers, spec.simulation, run, exposure, seed=spec.seed)
    papers.check_all_used()
    remarks = notes_of([*findings, *_findings(result.doubts, where)], papers)
    first, *others = (replace(each, part=Part.EXHIBIT) for each in result.contribution.exhibits)
    first = replace(first, blocks=[*first.blocks, Text("Notes", remarks, bullets=True)])
    report = Report("Claim simulation", where, [first, *others], cover=False)
    sheets = {sheet.name.removeprefix("simulation."): sheet for sheet in report.worksheets()}
    claims = sheets["claims"].lines["claims"]
    return ClaimSimulation(
        valuation=valuation,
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
            {f"{g}_{m}": each for g, by in result.amounts.items() for m, each in by.items()}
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


def _read(
    source: Source, dataset: Dataset, column_map: ColumnMap | None
) -> tuple[pd.DataFrame, list[Finding]]:
    """One state's and line's rows. A file of one's own need not name them."""
    columns = [
        replace(column, required=False) if column.name in _OPTIONAL else column
        for column in dataset.columns
    ]
    if dataset is LIABILITY_EXPOSURES:
        columns = [
            replace(c, synonyms=(*c.synonyms, "year")) if c.kind is Kind.YEAR else c
            for c in columns
        ]
    table = read_table(source, columns, column_map)
    for name in ("state", "line"):
        if len(named := table.frame[name].dropna().unique()) > 1:
            raise DataError(
                f"{source_name(source)} has rows for {listed(named)}. Keep one {name}'s."
            )
    return table.frame.assign(row_id=table.frame["source_row"]), list(table.findings)


def _valued(rows: pd.DataFrame, valuation: date | None, where: str) -> pd.DataFrame:
    if rows["valuation"].notna().any():
        _refuse_blanks(rows, "valuation", where, "Fill it in.")
        return rows
    if valuation is None:
        raise UsageError(f"{where} has no valuation column. Give the date with --valuation.")
    return rows.assign(valuation=pd.Timestamp(valuation))


def _with_amounts(papers: Workpapers, rows: pd.DataFrame, where: str) -> pd.DataFrame:
    absent = [name for name in AMOUNTS if rows[name].isna().all()]
    if absent:
        papers.disclose("Data", f"{where} has no {listed(absent)}. Each is taken to be zero.")
    rows = rows.assign(**dict.fromkeys(absent, 0.0))
    for name in AMOUNTS:
        _refuse_blanks(rows, name, where, "Fill it in; write 0 for none.")
    return rows


def _refuse_blanks(rows: pd.DataFrame, column: str, where: str, mend: str) -> None:
    if len(blank := rows["source_row"][rows[column].isna()]):
        raise DataError(f"{where}, row {spans(blank)}, column {column}: The cell is blank. {mend}")


def _findings(doubts: Iterable[Doubt], where: str) -> list[Finding]:
    """Raises if any is an error."""
    findings = [
        Finding(
            edit=doubt.edit,
            severity=doubt.severity,
            dimension=doubt.dimension,
            message=doubt.message + f" Rows {spans(doubt.row_ids)}." * (len(doubt.row_ids) > 1),
            file=where if doubt.row_ids else "",
            row=min(doubt.row_ids, default=None),
            column=doubt.column,
            dollars=doubt.dollars,
        )
        for doubt in doubts
    ]
    if any(each.severity is Severity.ERROR for each in findings):
        raise FindingsError(findings)
    return findings
