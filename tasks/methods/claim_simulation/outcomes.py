"""How closed claims were settled (Sahasrabuddhe 2007, Exhibit 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.datasets.liability import LIABILITY_CLAIMS
from schemas.errors import SpecError
from schemas.report import Block
from schemas.worksheet import Cell, Input, Line, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.loss_run import LossRun

TOTAL, UNDATED = "Total", "Not dated"
_LABELS = {
    "indemnity": "With indemnity",
    "expense_only": "Defense only",
    "no_payment": "No payment",
}


@dataclass(frozen=True)
class Outcomes:
    """The selected shares of all claims that close with indemnity, and with defense alone."""

    indemnity: Cell
    expense_only: Cell
    blocks: list[Block]


def study_outcomes(papers: Workpapers, run: LossRun, closing_years: int | None = None) -> Outcomes:
    """Select each outcome's share, from all closed claims or those of the latest closing years."""
    by_closing = _tabulate(papers, run.closed, "closing", "closed_date")
    by_accident = _tabulate(papers, run.closed, "accident", "accident_date")
    by_accident.notes.append("A young accident year shows only the claims that close quickly.")
    keys = [] if run.closed.empty else [TOTAL]
    basis = "all closed claims"
    if closing_years:
        first = run.valuation.year - closing_years + 1
        keys = [key for key in by_closing.keys if key.isdigit() and int(key) >= first]
        basis = f"claims closed since the start of {first}"
    sheet = papers.sheet("simulation.outcomes", "Selected outcomes")
    shares = []
    for name in ("indemnity", "expense_only"):
        indicated = None
        if keys:
            counts, closed = (total(by_closing.lines[n][k] for k in keys) for n in (name, "closed"))
            label = f"{_LABELS[name]}: share of {basis}"
            indicated = sheet.figure(f"indicated_{name}", label, Unit.PERCENT, counts / closed)
        line = sheet.line(name, f"{_LABELS[name]}: selected", Unit.PERCENT)
        shares.append(papers.choose(line.address, line, "", indicated))
    indemnity, expense_only = shares
    if (with_cost := indemnity.value + expense_only.value) > 1.0011:  # each may be rounded up
        raise SpecError(
            f"The shares of claims with indemnity and with defense only add up to {with_cost:.1%}. "
            "Select simulation.outcomes.indemnity and .expense_only so that they are within 100%."
        )
    sheet.figure("no_payment", "No payment: the rest", Unit.PERCENT, 1 - indemnity - expense_only)
    tables = [] if run.closed.empty else [by_closing, by_accident]
    return Outcomes(indemnity, expense_only, [*tables, sheet])


def _tabulate(papers: Workpapers, closed: pd.DataFrame, basis: str, dates: str) -> Worksheet:
    codes, numbers = pd.factorize(closed[dates].dt.year, sort=True, use_na_sentinel=False)
    years = [UNDATED if pd.isna(year) else str(int(year)) for year in numbers]
    paid = [closed[column].to_numpy() > 0 for column in ("paid_indemnity", "paid_defense")]
    outcome = np.select(paid, ["indemnity", "expense_only"], "no_payment")
    sheet = papers.sheet(
        f"simulation.outcomes_by_{basis}_year",
        f"Closed claims by {basis} year",
        [*years, TOTAL],
        key_label=f"{basis.title()} year",
        lines_across=True,
    )
    if not years:
        return sheet
    counts: dict[str, Line] = {}
    for name, label in _LABELS.items():
        line = counts[name] = sheet.line(name, label, Unit.COUNT)
        for code, key in enumerate(years):
            rows = closed["row_id"].to_numpy()[(codes == code) & (outcome == name)].tolist()
            line.put(key, Input.data(len(rows), LIABILITY_CLAIMS.title, rows))
        line.put(TOTAL, total(list(line)))
    all_closed = sheet.line(
        "closed", "Closed", Unit.COUNT, lambda key: total(line[key] for line in counts.values())
    )
    for name, line in counts.items():
        shares = {key: line[key] / all_closed[key] for key in sheet.keys}
        sheet.line(f"{name}_share", f"{_LABELS[name]}, share", Unit.PERCENT, shares)
    return sheet
