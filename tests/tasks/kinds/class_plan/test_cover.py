"""Which relativities give more cover for less premium."""

import numpy as np
import pandas as pd
import pytest

from schemas.spec.class_plan_table import ClassPlan
from schemas.worksheet import Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.cover import question_cheaper_cover
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs


def is_questioned(name, table, exposure=(1.0, 1.0), **settings):
    levels = pd.DataFrame({name: pd.Categorical(list(table), categories=list(table))})
    experience = PolicyExperience(pd.DataFrame(), levels, np.array(exposure), pd.DataFrame())
    inputs = RelativityInputs(ClassPlan(variables={name: settings}), experience, None, {})
    papers = Workpapers(Precision())
    figures = {level: Input.data(value, "Test") for level, value in table.items()}
    question_cheaper_cover(papers, inputs, name, "current", figures)
    return bool(papers.questions)


@pytest.mark.parametrize(
    ("name", "table", "expected"),
    [
        ("bi_limit", {"$100,000": 1, "$300,000": 0.98}, True),
        ("limit", {"500K": 1, "1M": 0.98}, True),
        ("limit", {"100000": 1, "300000": 1}, False),
        ("limits", {"50/100": 1, "100/300": 0.98}, True),
        ("limits", {"50/500": 1, "100/300": 0.98}, False),
        ("coverage_limit", {"1000": 1, "2000": 0.98}, True),
        ("speed_limit", {"30": 1, "60": 0.98}, False),
        ("wind_deductible", {"1%": 1, "2%": 1.02}, True),
        ("deductible", {"2%": 0.8, "500": 1}, False),
        ("deductible", {"500": 1, "1000": 0.9}, False),
        ("amount_of_insurance", {"100000": 1, "200000": 0.9}, True),
        ("age", {"20": 2, "40": 1}, False),
    ],
)
def test_a_variable_is_known_by_its_name_and_its_levels(name, table, expected):
    assert is_questioned(name, table) == expected


def test_bands_are_compared_by_where_they_start():
    assert is_questioned("coverage_a", {"under 100000": 1, "100000 and over": 0.9}, bands=[100_000])


def test_a_rate_for_each_thousand_insured_may_fall_but_not_the_premium():
    thousands = (100.0, 200.0)
    assert not is_questioned("sum_insured", {"100000": 1, "200000": 0.9}, thousands)
    assert is_questioned("sum_insured", {"100000": 1, "200000": 0.4}, thousands)
