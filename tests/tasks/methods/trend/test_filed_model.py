"""The printed workings of the combined trend must end at the trend that the model gave."""

import numpy as np
import pytest
from pytest import approx

from schemas.report import Listing, Text
from schemas.spec.trend import ModelName
from schemas.worksheet import Input, Precision, Unit
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.filed_model import explained, filed_model_blocks
from tasks.methods.trend.member_sheets import member_sheets
from tasks.methods.trend.model import EconomicIndex
from tasks.methods.trend.study import TrendStudy


def studied(count, per_year, reach, noise=0.04, gap=None, indexed=False, points=None):
    periods = [Period.parse("2000" if per_year == 1 else "2000Q1").after(n) for n in range(count)]
    steps = np.random.default_rng(1).normal(0.03 / per_year, noise, count)
    values = dict(zip(periods, (100 * np.exp(steps.cumsum())).tolist(), strict=True))
    papers = Workpapers(Precision())
    given = {str(period): Input.data(value, "Data") for period, value in values.items()}
    line = papers.sheet("series", "Series", given).line("cost", "Cost", Unit.FACTOR, given)
    excluded = frozenset([periods[gap]] if gap else [])
    index = EconomicIndex("prices", {p: 1.03**n + n % 2 / 99 for n, p in enumerate(periods)})
    study = TrendStudy(
        "Cost",
        values,
        ModelName.COMBINED,
        reach,
        excluded,
        index if indexed else None,
        {ModelName.COMBINED: points} if points else {},
    )
    return papers, ObservedSeries(line, excluded), study


@pytest.mark.parametrize(
    "case",
    [
        {"count": 12, "per_year": 1, "reach": 3},
        {"count": 3, "per_year": 1, "reach": 0.4},
        {"count": 12, "per_year": 1, "reach": 2.25, "gap": 9, "points": 10},
        {"count": 14, "per_year": 1, "reach": 2.5, "gap": 4, "indexed": True},
        {"count": 8, "per_year": 1, "reach": 2, "noise": 0},
        {"count": 44, "per_year": 4, "reach": 8.5, "gap": 40},
    ],
)
def test_the_worksheets_end_at_the_model_s_trend(case):
    papers, series, study = studied(**case)
    fit = study.fit()
    _, members = member_sheets(papers, series, study, fit)
    assert members.lines["annual_trend"]["Combined"].value == approx(study.annual_trend(fit))
    for member in fit.members:
        grown = members.lines[f"growth_{study.horizon}"][member.name]
        assert grown.value == approx(member.fit.path[-1] / member.fit.path[0])


def test_the_filing_says_when_its_backtest_favours_another_model():
    papers, series, study = studied(12, 1, 3)
    comparison = study.compare()
    errors = {name: s.mean_absolute_tpce for name, s in comparison.backtest.scores.items()}
    assert min(errors.values()) < errors["combined"] - 0.001
    blocks = filed_model_blocks(papers, series, study, study.fit(), comparison)
    assert "The backtest favours another model." in blocks[-1].paragraphs[0]
    labels = [row[0] for block in blocks if isinstance(block, Listing) for row in block.rows]
    assert not [label for label in labels if "Four quarter" in label or "Probability" in label]
    headings = [block.heading for block in explained(blocks * 2) if isinstance(block, Text)]
    assert headings.count("The combined model, and why it is used") == 1
