"""McGuinness (1968): Tables 1 and 3, the appendix's Fisher indexes, and the midpoints."""

from datetime import date
from functools import cache

import pandas as pd
import pytest

from flows.calc.price_index import price_index
from flows.calc.trend_period import trend_period
from schemas.worksheet import Constant
from tasks.methods.trend.fisher_index import ideal_index
from tasks.methods.trend.guide_lines import Cycle, GuideRule
from tasks.methods.trend.polynomial import Spread
from tests.published.figures import each_figure, table

STARTS = table("mcguinness", "table3_inputs")


def cycle(row):
    """The value before the last is not printed, so the direction is read from the rule used."""
    figures = (float(row[name]) for name in ("trend_at_start", "actual_at_start", "standard_error"))
    return Cycle(*figures, outward=row["rule"] == "half_to_guide")


def table_1():
    for row in table("mcguinness", "table1_inputs"):
        spread = Spread.of([row["maximum_estimate"], row["minimum_estimate"]])
        yield ("1", f"{row['trend_lines']} {row['year']}", "range"), spread.range


def table_3():
    for row in STARTS:
        start, case, later = cycle(row), row["series"], float(row["trend_at_target"])
        yield ("3", case, "deviation"), start.deviation
        yield ("3", case, "cyclical_adjustment"), start.adjustment
        yield ("3", case, "adjusted_trend_value"), start.adjusted(later)
        yield ("3", case, "factor"), start.factor(later)
        yield ("text", case, "trend_adjustment"), start.trend_adjustment(later)


def experience(coverages):
    """1948 as printed, and the 1960 exposure and losses that its cross products imply."""
    for row in coverages:
        exposure, losses = float(row["qn"]), float(row["pn_qn"])
        base_exposure = float(row["pn_q0"]) * exposure / losses
        yield 1948, row["coverage"], exposure, losses
        yield 1960, row["coverage"], base_exposure, base_exposure * float(row["p0_qn"]) / exposure


def appendix():
    for base in table("mcguinness", "fisher_base_totals"):
        group, rows = base["group"], table("mcguinness", "fisher_1948")
        coverages = [row for row in rows if row["group"] == group and float(row["qn"])]
        frame = pd.DataFrame(experience(coverages), columns=["year", "cover", "cars", "losses"])
        result = price_index(frame, period="year", group="cover", exposure="cars", losses="losses")
        summary, sums, *details = result.report.worksheets()
        for sheet in details:
            yield ("appendix", f"{group} {sheet.title}", "pn"), sheet.lines["price"][1948].value
        yield ("appendix", group, "mean_pn"), result.average["1948"]
        yield ("appendix", group, "sum_qn"), summary.lines["exposure"][1948].value
        cells = {name: line[1948] for name, line in sums.lines.items()}
        for name, cell in cells.items():
            yield ("appendix", group, f"sum_{name}"), float(cell.text.replace(",", ""))
        # The base year's losses are printed only as a total, which rounding keeps the rows from.
        cells["p0_q0"] = Constant(float(base["sum_p0_q0"]))
        yield ("appendix", group, "fisher_index"), ideal_index(**cells).value


@cache
def computed():
    return dict([*table_1(), *table_3(), *appendix()])


@each_figure("mcguinness")
def test_figure(key, expected):
    assert computed()[key] == expected


@pytest.mark.parametrize("row", STARTS, ids=lambda row: row["series"])
def test_the_rule_chosen(row):
    assert cycle(row).rule is GuideRule[row["rule"].upper()]


def test_the_predicted_point_of_figure_15_lies_on_the_lower_guide_line():
    assert cycle(STARTS[0]).forecast(1.230) == pytest.approx(1.230 - 0.051)


@pytest.mark.parametrize(
    ("settings", "experience_midpoint", "future_midpoint"),
    [
        ({}, date(1963, 7, 1), date(1966, 4, 1)),
        ({"basis": "policy"}, date(1964, 1, 1), date(1966, 4, 1)),
        ({"term_months": 36}, date(1963, 7, 1), date(1967, 4, 1)),
    ],
)
def test_the_midpoints_of_the_text(settings, experience_midpoint, future_midpoint):
    frame = pd.DataFrame({"year": [1963], "weight": [1]})
    result = trend_period(
        frame, year="year", weight="weight", effective_date=date(1965, 4, 1), **settings
    )
    assert result.experience_midpoint == experience_midpoint
    assert result.future_midpoint == future_midpoint
