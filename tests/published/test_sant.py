"""Sant: the two-by-two example, and Massachusetts compulsory auto by territory and class."""

from functools import cache

import pandas as pd
import pytest

from schemas.spec.models import SantMethod, Term
from tasks.methods.relativities.sant import fit_sant, interaction_test
from tests.published.figures import each_figure, table

METHODS = {
    "traditional": SantMethod.ONE_PASS,
    "traditional_one_pass": SantMethod.ONE_PASS,
    "traditional_iterated": SantMethod.MARGINAL_TOTALS,
    "ls_multiplicative": SantMethod.LEAST_SQUARES,
    "additive": SantMethod.ADDITIVE,
}
HEADERS = {
    "toy": {"row": "alpha", "column": "beta", "mean": "pure_premium"},
    "compulsory": {"class_no": "class"},
}
FACTORS = {"toy": ["alpha", "beta"], "compulsory": ["territory", "class"]}


@cache
def cells(name):
    frame = pd.DataFrame(table("sant", name)).rename(columns=HEADERS[name])
    frame = frame.astype({"pure_premium": float, "exposure": float})
    return frame.assign(losses=frame["pure_premium"] * frame["exposure"])


@cache
def fit(name, method):
    terms = [Term(column=factor) for factor in FACTORS[name]]
    return fit_sant(cells(name), terms, METHODS[method], amount="losses", exposure="exposure")


@cache
def figures(case):
    name, _, method = case.partition(" ")
    if not method:
        return margins(fit(name, "additive").glm)
    result, frame = fit(name, method), cells(name)
    tariff = result.tariff.centered()
    found = {"mu": tariff.base, "rss": result.sum_of_squares}
    found["sum_residuals"] = (frame["pure_premium"] - result.fitted).sum()
    for factor, levels in tariff.relativities.items():
        prefix = "" if name == "toy" else "relativity:"
        found |= {f"{prefix}{factor}_{level}": value for level, value in levels.items()}
    pattern = "fitted_{}_{}" if name == "toy" else "fitted:territory_{}:class_{}"
    for levels, rate in zip(frame[FACTORS[name]].to_numpy(), tariff.predict(frame), strict=True):
        found[pattern.format(*levels)] = rate
    return found


def margins(glm):
    found = {}
    for each in glm.estimates:
        place = f"{each.term}_{each.level}" if each.level else "all"
        found[f"exposure_total:{place}"] = each.exposure
        found[f"weighted_mean:{place}"] = each.amount / each.exposure
    return found


@each_figure("sant")
def test_figure(key, expected):
    _, case, quantity = key
    assert figures(case)[quantity] == expected


def test_every_parameter_of_the_four_methods():
    for row in table("sant", "fitted_parameters"):
        found = figures(f"compulsory {row['method']}")
        name = f"relativity:{row['factor']}_{row['level']}" if row["level"] else "mu"
        assert found[name] == pytest.approx(float(row["value"]), abs=1e-6), row


def test_the_additive_fit_passes_from_a_variance_of_about_400_000():
    """The paper's text gives that round figure for the 5% level."""
    additive = fit("compulsory", "additive")
    assert interaction_test(additive).degrees_of_freedom == 14 * 6
    assert round(interaction_test(additive).break_even_variance, -4) == 400_000
    assert interaction_test(additive, 400_000).p_value > 0.05
    assert interaction_test(additive, 390_000).p_value < 0.05
