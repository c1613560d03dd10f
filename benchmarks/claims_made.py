"""Claims-made filings on many synthetic books, against what each book truly costs.

    python benchmarks/claims_made.py [BOOKS]

The books are the demo's, and no trend is selected. Their incidents are all reported in the year of
occurrence, so the column `any_year` shows what the paper's timing does where it is wrong.
"""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import ratefiling
from flows.filing import calculate
from flows.filing_inputs import FilingInputs, gather
from flows.project import Project
from ratefiling.demo import claims_made as demo
from ratefiling.demo.liability_claims import ultimate_claims, valued_at
from schemas.spec.uncertainty import RangeSettings

YEARS, SCALE = range(2014, 2026), 100


def cost(claims: pd.DataFrame, limit: float) -> "pd.Series[float]":
    return claims["indemnity"].clip(upper=limit) + claims["defense"]


def expected_costs() -> dict[str, float]:
    """From a book so large that chance hardly moves them."""
    large = replace(demo.TRUTH, first_exposure=SCALE * demo.TRUTH.first_exposure)
    claims = ultimate_claims(range(YEARS[0], 2029), 0, large)
    occurred, attached = claims["accident_date"].dt.year, claims["report_date"].dt.year
    total = cost(claims, large.claim_limit) / SCALE
    each = cost(claims, demo.BASIC_LIMIT) / (occurred - YEARS[0]).map(large.exposure)
    return {
        "funding": total[attached == 2026].sum(),
        "tail": total[(attached > 2026) & (occurred <= 2026)].sum(),
        "pure_premium": each[attached.isin([2027, 2028])].sum() / 2 * (1 + demo.UNALLOCATED),
    }


def demo_inputs(folder: Path) -> FilingInputs:
    """The demo, with nothing between its own experience and its rate."""
    demo.write_filing(folder, "IA", 2027, 0)
    (folder / "ratefiling.toml").touch()
    ratefiling.ingest(folder / "inbox", project=folder)
    project = Project.open(folder)
    plain = dict.fromkeys(["current", "credibility", "simulation"])
    spec = project.spec("IA-medical").model_copy(
        update={**plain, "select": {}, "range": RangeSettings(trials=2000)}
    )
    with project.store.read() as connection:
        return gather(connection, spec)


def score(
    filing_inputs: FilingInputs, seed: int, truth: dict[str, float]
) -> list[dict[str, object]]:
    claims = ultimate_claims(YEARS, seed, demo.TRUTH)
    runs = [valued_at(claims, date(year, 12, 31), demo.TRUTH) for year in YEARS[-demo.VALUATIONS :]]
    paid = runs[-1]["paid_indemnity"].sum() + runs[-1]["paid_defense"].sum()
    unpaid = cost(claims.loc[runs[-1].index], demo.TRUTH.claim_limit).sum() - paid
    any_row = filing_inputs.data.tables["liability_claims"]["row_id"].iloc[0]
    rows = pd.concat(runs, ignore_index=True).assign(row_id=any_row)
    data = replace(
        filing_inputs.data, tables={**filing_inputs.data.tables, "liability_claims": rows}
    )
    scores = []
    for timing in ("first_year", "any_year"):
        spec = filing_inputs.spec.model_copy(update={"incidents_reported": timing})
        filing = calculate(replace(filing_inputs, spec=spec, data=data))
        at = {c.address: c.value for sheet in filing.report.worksheets() for c in sheet.cells()}
        ratio = at["indication.pure_premium"] / truth["pure_premium"]
        constant = at["indication.expense_constant"]
        needed = (at["indication.premium"] - constant) / ratio + constant
        scores.append(
            {
                "timing": timing,
                "acceleration": at["acceleration.selected"],
                "reserve": at["answers.reserve"] / unpaid,
                "funding": at["answers.funding"] / truth["funding"],
                "tail": at["answers.tail"] / truth["tail"],
                "pure premium": ratio,
                "in the 90% range": at["range.low"] <= needed <= at["range.high"],
            }
        )
    return scores


def main(books: int) -> None:
    truth = expected_costs()
    with TemporaryDirectory() as folder:
        filing_inputs = demo_inputs(Path(folder))
    scores = pd.DataFrame(row for seed in range(books) for row in score(filing_inputs, seed, truth))
    print(f"{books} books. Amounts are the estimate over the truth.")
    print(scores.groupby("timing").agg(["mean", "std"]).T.round(3))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
