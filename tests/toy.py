"""A small, regular book of business whose indication can be worked out by hand.

Each year, carrier A writes $90 million and B $30 million, all at current loss costs with a 20%
provision for adjustment expense, so $100 million is available for benefits. Ultimate indemnity is
$40 million and medical $50 million, and both follow the patterns below exactly. So with nothing
else loaded the indication is -10%.
"""

from pathlib import Path

import pandas as pd

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project

SHARES = {"A": 0.75, "B": 0.25}
VALUATIONS = range(2021, 2026)
YEARS_LISTED = 7
FIRST_YEAR = 2005
# The share of ultimate at the first year end, the second, and so on; 1 thereafter.
PAID = (0.2, 0.5, 0.8, 0.9, 0.96)
REPORTED = (0.4, 0.8, 0.96)
PREMIUM = (0.5, 0.96)

SPEC = """
effective_date = 2027-01-01
valuation = 2025-12-31
expenses.current_lae = 0.2
rounding.enabled = false
trend.backtest = false
"""


def share(pattern, year, valuation):
    return pattern[valuation - year] if valuation - year < len(pattern) else 1


def call(basis, *, state="IA", growth=0.0, reported=REPORTED, valuations=VALUATIONS):
    """`growth` is medical's yearly trend, pivoting on 2024."""
    rows = []
    for carrier, size in SHARES.items():
        for valuation in valuations:
            for year in range(FIRST_YEAR, valuation + 1):
                earned = share(PREMIUM, year, valuation) if basis == "policy_year" else 1
                known = share(reported, year, valuation)
                paid = min(share(PAID, year, valuation), known)
                row = {"premium": 120e6 * earned, "claims": 2000 * share(REPORTED, year, valuation)}
                ultimates = {"indemnity": 40e6, "medical": 50e6 * (1 + growth) ** (year - 2024)}
                for component, ultimate in ultimates.items():
                    row[f"paid_{component}"] = ultimate * paid
                    row[f"case_{component}"] = ultimate * (known - paid)
                label = str(year) if valuation - year < YEARS_LISTED else "prior"
                keys = {"carrier": carrier, "valuation": f"{valuation}-12-31", basis: label}
                rows.append(keys | {name: round(amount * size) for name, amount in row.items()})
    summed = pd.DataFrame(rows).groupby(["carrier", "valuation", basis], as_index=False).sum()
    return summed.assign(state=state)


def claim(number, year, paid, case=(0, 0), *, carrier="A", state="IA", since=None, **columns):
    """A claim that has the same (indemnity, medical) amounts at every valuation from `since`."""
    return pd.DataFrame(
        {
            "state": state,
            "carrier": carrier,
            "valuation": [f"{v}-12-31" for v in VALUATIONS if v >= (since or year)],
            "claim_number": number,
            "policy_effective_date": f"{year}-02-01",
            "accident_date": f"{year}-06-15",
            "paid_indemnity": paid[0],
            "paid_medical": paid[1],
            "case_indemnity": case[0],
            "case_medical": case[1],
            **columns,
        }
    )


def including(frame, claims):
    """The call with these claims added to the cells that hold them."""
    basis = "policy_year" if "policy_year" in frame else "accident_year"
    frame = frame.copy()
    for row in claims[claims["state"] == frame["state"][0]].to_dict("records"):
        year, valuation = int(row["accident_date"][:4]), int(row["valuation"][:4])
        label = str(year) if valuation - year < YEARS_LISTED else "prior"
        cell = (
            frame[["carrier", "valuation", basis]] == [row["carrier"], row["valuation"], label]
        ).all(axis=1)
        for column in ("paid_indemnity", "paid_medical", "case_indemnity", "case_medical"):
            frame.loc[cell, column] += row[column]
        frame.loc[cell, "claims"] += row["paid_indemnity"] + row["case_indemnity"] > 0
    return frame


def with_nil_reports(claims):
    reported = set(zip(claims["state"], claims["carrier"], claims["valuation"], strict=True))
    nil = [
        {"state": "IA", "carrier": carrier, "valuation": f"{v}-12-31", "claim_number": "none"}
        for carrier in SHARES
        for v in VALUATIONS
        if ("IA", carrier, f"{v}-12-31") not in reported
    ]
    return pd.concat([claims.astype(object), pd.DataFrame(nil)], ignore_index=True)


def table(**columns):
    return pd.DataFrame(columns).assign(state="IA")


def wages(growth=0.0, years=range(2010, 2030)):
    return table(year=years, wage=[1000 * (1 + growth) ** (year - 2010) for year in years])


def excess_ratios():
    """At $2 million the ratio is 0.03 in A and 0.07 in B, which weight to 0.04."""
    return table(
        hazard_group=["A", "A", "B", "B"],
        threshold=[500_000, 3_500_000] * 2,
        excess_ratio=[0.05, 0.01, 0.10, 0.04],
        expected_losses=[75e6, 75e6, 25e6, 25e6],
    )


class Toy:
    """A project folder with one state."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.spec_path = self.folder / "filings" / "2027" / "IA.toml"
        self.spec_path.parent.mkdir(parents=True)
        (self.folder / "ratefiling.toml").write_text("")
        self.write_spec()

    def write_spec(self, more=""):
        self.spec_path.write_text(SPEC + more)

    def load(self, **frames):
        for dataset, frame in frames.items():
            result = ratefiling.ingest(frame, project=self.folder, dataset=dataset)
            assert result.ok, "\n".join(map(str, result.findings))
        return self

    def load_large_claims(self, *claims, in_aggregates=None):
        """Both calls with the claims inside, and all that limiting needs."""
        listed = pd.concat(claims, ignore_index=True)
        inside = listed if in_aggregates is None else in_aggregates
        return self.load(
            policy_year_call=including(call("policy_year"), inside),
            accident_year_call=including(call("accident_year"), inside),
            large_loss_call=with_nil_reports(listed),
            wage_index=wages(),
            excess_ratios=excess_ratios(),
        )

    def calculate(self, more=""):
        self.write_spec(more)
        project = Project.open(self.folder)
        return Figures(calculate_filing(project, project.spec("IA")))

    def calculate_with(self, **what_if):
        project = Project.open(self.folder)
        return Figures(calculate_filing(project, project.spec("IA", what_if=what_if)))

    def run(self, more="", **options):
        self.write_spec(more)
        return ratefiling.run("IA", project=self.folder, **options)


class Figures(dict):
    """A filing's figures by address."""

    def __init__(self, filing):
        sheets = filing.report.worksheets()
        super().__init__({cell.address: cell.value for sheet in sheets for cell in sheet.cells()})
        self.filing = filing
        self.change = filing.headline.indicated_change
        self.disclosed = " ".join(each.text for each in filing.context.papers.disclosures)
