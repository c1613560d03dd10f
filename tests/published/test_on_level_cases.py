"""On-level and benefit cases with published answers.

Werner and Modlin, Basic Ratemaking, 5th edition (CAS, 2016); the Indiana Compensation Rating
Bureau; and an anonymous quiz on bureau on-levelling, from which four formulas are inferred.
"""

from datetime import date

import pytest

from schemas.spec.levels import WeeklyBenefit, WeeklyBenefitChange
from schemas.worksheet import Constant, Input, Precision, round_half_up
from tasks.core.timeline import Writings
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.benefits import price_weekly_benefit
from tasks.kinds.workers_comp.onlevel import adjustments
from tasks.methods.onlevel.index import Change, index_history, on_level_factors
from tasks.methods.onlevel.parallelogram import Cut, PremiumSpan, level_shares

PAGE_74 = [("2010-07-01", 0.05, True), ("2011-01-01", 0.10, True), ("2012-04-01", -0.01, True)]
LAW_CHANGE = ("2011-07-01", -0.05, False)
APPENDIX_C = [
    ("2011-10-01", -0.076, True),
    ("2014-03-01", 0.146, True),
    ("2015-07-01", 0.136, True),
]


def history(papers, changes):
    made = [
        Change(date.fromisoformat(day), by_policy, {"rate": Input.data(effect, "case")})
        for day, effect, by_policy in changes
    ]
    return index_history(papers, "changes", "Changes", made, {"rate": "Rate"})


def factor(changes, period, precision, term_months=12):
    papers = Workpapers(precision)
    indexed, writings = history(papers, changes), Writings(term_months)
    result = on_level_factors(papers, "f", "F", indexed, {"x": period}, writings, key_label="")
    return result.factors["rate"]["x"].value


@pytest.mark.parametrize(
    ("changes", "year", "by_policy", "term", "printed", "unrounded"),
    [
        (PAGE_74, 2011, False, 12, 1.0431, 1.043056),
        (PAGE_74, 2011, False, 6, 1.0130, 1.013023),
        (PAGE_74, 2012, True, 12, 0.9975, 0.997481),
        ([*PAGE_74, LAW_CHANGE], 2011, False, 12, 1.0171, 1.017084),
        (APPENDIX_C, 2010, False, 12, 1.2029, 1.202915),
        (APPENDIX_C, 2011, False, 12, 1.2058, 1.205779),
        (APPENDIX_C, 2012, False, 12, 1.2724, 1.272421),
        (APPENDIX_C, 2013, False, 12, 1.3018, 1.301856),
        (APPENDIX_C, 2014, False, 12, 1.2391, 1.239043),
    ],
)
def test_premium_factors_pages_74_to_79_and_c7(changes, year, by_policy, term, printed, unrounded):
    period = PremiumSpan(year, year + 1, by_policy)
    assert factor(changes, period, Precision(decimals={"*_factor": 4}), term) == printed
    exact = factor(changes, period, Precision(rounded=False), term)
    assert exact == pytest.approx(unrounded, abs=5e-7)


@pytest.mark.parametrize(
    ("new_policies", "policy_quarter", "share", "printed"),
    [
        (True, False, 0.03125, 1.0484),
        (True, True, 0.5, 1.0244),
        (False, False, 0.5, 1.0244),
        (False, True, 0.96875, 1.0015),
    ],
)
def test_benefit_factors_pages_103_to_105(new_policies, policy_quarter, share, printed):
    quarter = PremiumSpan(2010.5, 2010.75, policy_quarter)
    shares = level_shares([Cut(2010.625, new_policies)], quarter, Writings())
    assert shares[0,] == pytest.approx(share, abs=1e-9)
    # The book's mid-quarter is noon of a day, so the same geometry is set to fall on 1 August.
    shifted = PremiumSpan(2010 + 7 / 12 - 0.125, 2010 + 7 / 12 + 0.125, policy_quarter)
    exact = factor([("2010-08-01", 0.05, new_policies)], shifted, Precision(rounded=False))
    assert round_half_up(exact, 4) == printed


def test_pricing_a_lower_maximum_benefit_page_102():
    bands = [(7, 3000), (24, 16252), (27, 23950), (19, 23048), (12, 16500), (11, 17250)]
    workers, wages = (
        {str(n): Input.data(band[column], "case") for n, band in enumerate(bands)}
        for column in (0, 1)
    )
    change = WeeklyBenefitChange(
        current=WeeklyBenefit(rate=0.667, minimum=500, maximum=1000),
        proposed=WeeklyBenefit(rate=0.667, minimum=500, maximum=833),
    )
    (_, table, _), effect = price_weekly_benefit(
        Workpapers(Precision()), "w", change, workers, wages
    )
    assert table.lines["current"]["All bands"].value == 68854
    assert table.lines["proposed"]["All bands"].value == 66007
    assert effect.value == -0.041


def test_indiana_staged_benefit_changes():
    effects = {1997: 0.056, 1998: 0.003, 1999: 0.027, 2000: 0.003}
    changes = [(f"{year}-07-01", effect, False) for year, effect in effects.items()]
    sheet = history(Workpapers(Precision(decimals={"*": 3})), changes).sheet
    assert [cell.value for cell in sheet.lines["rate_accident_index"]] == [
        1,
        1.056,
        1.059,
        1.088,
        1.091,
    ]


def test_indiana_rate_to_loss_cost():
    removal = adjustments.expense_removal(Constant(0), 0, 1 - 0.275)
    assert round_half_up(0.15 * removal.value, 2) == 0.11


@pytest.mark.parametrize(
    ("formula", "printed", "unrounded"),
    [
        (adjustments.off_balance(Constant(0.944), 0.937), 1.007, 1.00747),
        (adjustments.expense_removal(Constant(0.19), 0.005, 1), 0.837, 0.83682),
        (
            adjustments.expense_constant_removal(
                Constant(12_845_477 + 2086 * 160), Constant(2086), 160
            ),
            0.975,
            0.97468,
        ),
        (adjustments.market_share_adjustment(Constant(0.08), Constant(0.05), 1.5), 0.990, 0.98983),
    ],
    ids=["off-balance", "loss-based expense", "expense constant", "market share"],
)
def test_premium_components(formula, printed, unrounded):
    assert round_half_up(formula.value, 3) == printed
    assert formula.value == pytest.approx(unrounded, abs=5e-6)
