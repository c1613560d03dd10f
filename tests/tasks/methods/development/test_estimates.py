"""The methods on worksheet cells, on two years whose answers follow by hand."""

import pytest
from pytest import approx

from schemas.errors import DataError, SpecError
from schemas.spec.parse import validate
from schemas.spec.section import Selection
from schemas.spec.ultimates import UltimateMethods
from schemas.worksheet import Input, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.development.estimates import LossMeasure, estimate_ultimates
from tasks.methods.development.levels import OriginYears


def estimate(latest=(150, 40), premium=(300, 300), level=(1, 1), select=(), **settings):
    """The older year is mature, and the newer is half developed. Returns the newer's ultimate."""
    chosen = {f"development.x.{k}": Selection(value=v, reason="Test") for k, v in select}
    papers, ages = Workpapers(Precision(rounded=False), chosen), {"2023": 24, "2024": 12}
    sheet = papers.sheet("given", "", ages)

    def line(name, values):
        inputs = {year: Input.data(value, "") for year, value in zip(ages, values, strict=True)}
        return sheet.line(name, name, Unit.FACTOR, inputs)

    amount, factor = line("latest", latest), line("factor", (1, 2))
    developed = sheet.line("developed", "", Unit.DOLLARS, lambda y: amount[y] * factor[y])
    years = OriginYears("Year", ages, line("premium", premium).cells, line("level", level).cells)
    measures = {"paid": LossMeasure("paid", amount, factor, developed, None)}
    result = estimate_ultimates(papers, UltimateMethods(**settings), "x", "X", years, measures)
    papers.check_all_used()
    assert result.blended["paid"]["2023"].value == approx(latest[0])
    return result.blended["paid"]["2024"].value


BF = "bornhuetter_ferguson"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 80),
        ({"methods": BF}, 40 + 150 / 2),
        ({"methods": BF, "select": [("expected_ratio", 0.6)]}, 40 + 180 / 2),
        ({"methods": BF, "select": [("trend", 0.1)], "level": (1.2, 1.1)}, 40 + 150 * 1.2 / 2),
        ({"methods": "benktander"}, 40 + 115 / 2),
        ({"methods": "cape_cod"}, 40 + 190 / 450 * 150),
        ({"methods": "cape_cod", "latest": (150, 0), "premium": (300, 600)}, 150 / 600 * 300),
        ({"methods": "cape_cod", "decay": 0.5}, 40 + (75 + 40) / (150 + 150) * 150),
        ({"methods": "cape_cod", "select": [("trend", 0.1)]}, 40 + (165 + 40) / 450 * 150),
        ({"methods": ["chain_ladder", BF]}, (80 + 115) / 2),
        ({"methods": ["chain_ladder", BF], "weights": [3.0, 1.0]}, (240 + 115) / 4),
        ({"methods": BF, "chain_ladder_from_months": 12}, 80),
    ],
)
def test_each_method(options, expected):
    assert estimate(**options) == approx(expected)


def test_what_cannot_be_estimated_is_refused():
    with pytest.raises(DataError, match="2024 has no premium above zero"):
        estimate(methods="cape_cod", premium=(300, 0))
    with pytest.raises(SpecError, match="needs a triangle"):
        estimate(methods="updated_bornhuetter_ferguson")
    with pytest.raises(SpecError, match="written as a fraction"):
        estimate(methods=BF, select=[("expected_ratio", 65.0)])
    with pytest.raises(SpecError, match="expected_ratio is not a figure"):
        estimate(methods="cape_cod", select=[("expected_ratio", 0.6)])


@pytest.mark.parametrize(
    "settings",
    [
        {"methods": []},
        {"methods": [BF, BF]},
        {"methods": [BF, "cape_cod"], "weights": [1]},
        {"methods": BF, "decay": 0.5},
        {"chain_ladder_from_months": 60},
    ],
)
def test_idle_settings_are_refused(settings):
    with pytest.raises(SpecError):
        validate(UltimateMethods, settings, "The spec")
