"""Vaughn: the company's totals, and each method on ten synthetic scenarios."""

from functools import cache
from pathlib import Path

import pandas as pd

from flows.calc.allocate import allocate
from tests.published.figures import each_figure, table

METHODS = {
    "sd_load": "standard_deviation",
    "variance_load": "variance",
    "rmk_capital_capped": "rmk_capital",
    "rmk_capital_uncapped": "rmk_capital",
    "xtvar_90": "xtvar_tail",
    "ph": "proportional_hazards",
    "rcr": "risk_coverage",
    "r2r": "risk_to_reward",
}


def parameters(name):
    return {row["parameter"]: float(row["value"]) for row in table("vaughn", name)}


@cache
def example(capped):
    terms = parameters("example_parameters") | ({} if capped else {"surplus": 1e7})
    terms["tail_percentile"] = terms.pop("tail_probability")
    return allocate(Path(__file__).parent / "data/vaughn/example_scenarios.csv", **terms)


def company(quantity):
    """Any losses with the company's mean give its total premium."""
    given = parameters("text_figures")
    mean = given["total_premium"] - given["risk_load"]
    losses = pd.DataFrame({"cat": [0, mean], "other": [mean / 4, 3 * mean / 4]})
    result = allocate(losses, risk_load=given["risk_load"], surplus=given["surplus"])
    premium, expected = (sum(x.values()) for x in (result.premiums["wang"], result.expected_losses))
    return {
        "premium_to_surplus": premium / given["surplus"],
        "expected_roe": (premium - expected) / given["surplus"],
        "expected_loss_implied": expected,
    }[quantity]


@each_figure("vaughn")
def test_figure(key, expected):
    _, case, quantity = key
    name, _, segment = case.partition(";")
    result, method = example(name != "rmk_capital_uncapped"), METHODS.get(name, name)
    if name == "company":
        assert company(quantity) == expected
    else:
        assert (
            result.shares[method][segment] if segment else result.parameters[method]
        ) == expected
