"""Faust: the forecasts of severity, frequency and paid pure premium for 1952 to 1956."""

from functools import cache

from schemas.worksheet import Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.paid_pure_premium import paid_pure_premium
from tests.published.figures import each_figure, table

LINES = {
    "severity_error_pct": "severity_error",
    "forecast_frequency": "forecast_frequency",
    "frequency_error_pct": "frequency_error",
    "actual_pure_premium": "pure_premium",
    "forecast_pure_premium": "forecast_pure_premium",
    "pure_premium_error_pct": "pure_premium_error",
}


@cache
def sheet():
    """The price indexes are not printed, so the forecasts of severity are inputs."""
    rows = table("faust", "experience")
    columns = (
        {int(row["year"]): Input.data(row[name], "Faust") for row in rows}
        for name in ("actual_severity", "forecast_severity", "actual_frequency")
    )
    return paid_pure_premium(Workpapers(Precision(rounded=False)), 1956, *columns).sheet


@each_figure("faust")
def test_figure(key, expected):
    _, year, quantity = key
    scale = 100 if quantity.endswith("_pct") else 1
    assert scale * sheet().lines[LINES[quantity]][year].value == expected
