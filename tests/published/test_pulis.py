"""Pulis: the first year's acceleration, and the hybrid years of a five-year pattern."""

from functools import cache
from pathlib import Path

import pandas as pd

from flows.calc.claims_made import claims_made
from tests.published.figures import each_figure, table

PATTERN = Path(__file__).parent / "data/pulis/example_pattern.csv"
TEXT = {row["parameter"]: float(row["value"]) for row in table("pulis", "text_figures")}


@cache
def example(acceleration):
    return claims_made(PATTERN, acceleration=acceleration)


@cache
def text_figures():
    def cells(result):
        return {c.address: c.value for sheet in result.report.worksheets() for c in sheet.cells()}

    printed = cells(claims_made(PATTERN, growth=TEXT["development_beyond_12_months"]))
    # The printed 0.481 is rounded. The printed share gives the growth that the paper used.
    year_zero = claims_made(
        PATTERN,
        growth=TEXT["rbna_share_year1"] / TEXT["asserted_share_year1"],
        exposures=pd.DataFrame({"year": [2006], "exposure": [TEXT["ultimate_claims_year0"]]}),
        year=2006,
        frequency=1,
    )
    return {
        "unasserted_share": printed["acceleration.unasserted"],
        "rbna_share_from_0.481": printed["acceleration.rbna"],
        "acceleration_from_0.481": printed["acceleration.selected"],
        "development_from_0.09093": year_zero.hybrid_shares[0] / year_zero.asserted_shares[0] - 1,
        "acceleration_from_0.09093": year_zero.acceleration,
        "rbna_claims": year_zero.rbna_claims[2006],
    }


@each_figure("pulis")
def test_figure(key, expected):
    name, case, quantity = key
    if name == "section2":
        assert text_figures()[quantity] == expected
        return
    result = example(float(name.partition("=")[2]))
    *hybrid_year, year = (int(part.partition("=")[2]) for part in case.split(";"))
    if quantity == "rbna":
        assert result.rbna_shares[hybrid_year[0] - 1][year - hybrid_year[0]] == expected
    elif quantity == "hybrid_share":
        assert result.hybrid_shares[year - 1] == expected
    else:
        assert result.assertion_probabilities[year - 1] == expected
