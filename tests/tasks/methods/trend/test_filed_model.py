"""The printed workings of a trend model must end at the trend that the model gave."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from schemas.report import Listing, Text
from schemas.spec.trend import ModelName, ModelOptions
from schemas.worksheet import Input, Precision, Unit
from tasks.core.periods import Period
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.filed_model import explained, filed_model_blocks
from tasks.methods.trend.member_sheets import member_sheets, path_sheet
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


@pytest.mark.parametrize("model", sorted({*ModelName} - {"combined", "exponential"}))
def test_every_model_is_explained_and_worked_to_its_trend(model):
    papers, series, study = studied(14, 1, 2.5, gap=4, indexed=True)
    study = replace(study, model=model)
    fit = study.fit()
    blocks = filed_model_blocks(papers, series, study, fit, None)
    assert blocks[0].heading.endswith("model, and why it is used")
    assert "_" not in blocks[0].paragraphs[0]
    trend = papers.sheets[-1].lines["annual_trend"]["Projected"]
    assert trend.value == approx(study.annual_trend(fit))
    filed = [b.title for b in blocks if isinstance(b, Listing) and not b.in_workpapers]
    assert filed in ([], ["Cost: parameters"])


def read_off(text, start, terms):
    """The arithmetic that follows `start` in a note, worked as a reader would."""
    words = re.split(r"\.(?: |$)|: ", text.split(start)[1])[0]
    for name in sorted(terms, key=len, reverse=True):
        words = words.replace(name, repr(terms[name]))
    return eval(words.translate(str.maketrans({"×": "*", "÷": "/", "[": "(", "]": ")", "^": "**"})))


@pytest.mark.parametrize("logs", [False, True])
@pytest.mark.parametrize("noise", [0.04, "zigzag"])
@pytest.mark.parametrize("model", ["lagged_cost", "autoregressive", "glejser_two", "linear"])
def test_a_regression_s_rule_gives_its_levels(model, noise, logs):
    papers, series, study = studied(14, 1, 3, indexed=True)
    if noise == "zigzag":
        values = {p: x * (1 + p.number % 2 / 5) for p, x in study.values.items()}
        study = replace(study, values=values)
    options = ModelOptions(regression={"logarithms": logs})
    study = replace(study, model=ModelName(model), options=options)
    sheet = path_sheet(papers, series, study, study.fit())
    level, index, note = sheet.lines["level"], sheet.lines["index"], sheet.notes[0]
    scale = math.log if "natural logarithms" in note else float
    values, ratios = sheet.lines["value"], sheet.lines.get("ratio")
    for year in (2013, 2014, 2015):
        before = values.cells.get(str(year - 1)) or level[year - 1]
        terms = {
            "the index": scale(index[year].value),
            "the index of the year before": scale(index[year - 1].value),
            "the level of the year before": scale(before.value),
            "the ratio of error sizes": ratios and ratios[year].value,
        }
        found = read_off(note, "level is ", terms)
        if year in values and (moved := re.search(r"moved (\S+) of the way", note)):
            found += float(moved[1]) * (scale(values[year].value) - found)
        assert found == approx(scale(level[year].value), rel=1e-4)


def test_the_other_rules_give_their_levels():
    def worked(model):
        papers, series, study = studied(14, 1, 3, indexed=True)
        study = replace(study, model=model, options=ModelOptions(polynomial={"degree": 2}))
        sheet = path_sheet(papers, series, study, study.fit())
        rows = {name: [cell.value for cell in line] for name, line in sheet.lines.items()}
        return sheet.notes[0], rows["level"], rows.get("index")

    note, level, index = worked(ModelName.LOCAL_LINEAR)
    terms = {"the periods since the base": 3, "the change in prices": index[-1] - index[-2]}
    assert read_off(note, "changes by ", terms) == approx(math.log(level[3] / level[2]), rel=1e-4)
    note, level, _ = worked(ModelName.POLYNOMIAL)
    assert read_off(note, "line is ", {"t": 3}) == approx(level[3], rel=1e-5)
    note, level, index = worked(ModelName.LAGGED_INDEX)
    base, last = (
        read_off(note, "proportion to ", {"the lagged index": index[n]}) for n in (-4, -1)
    )
    assert last / base == approx(level[3] / level[0], rel=1e-5)


def test_the_note_gives_the_exponential_member_s_width():
    papers, series, study = studied(12, 1, 3, gap=9)
    _, members = member_sheets(papers, series, study, study.fit())
    margin = read_off(members.notes[1], "m = ", {"the periods ahead": 3})
    width = members.lines["width_3"]["Exponential trend"].value
    assert 2 * math.sinh(margin) == approx(width, rel=1e-3)
