import pandas as pd
import pytest

from schemas.errors import DataError, SpecError
from schemas.spec.section import Selection
from schemas.spec.underwriting import Underwriting
from schemas.worksheet import Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.expenses.underwriting import provide_for_expenses

COLUMNS = ["category", "year", "expense", "written_premium", "earned_premium", "exposure"]
HISTORY = [
    ("commissions", 2024, 100, 1000, 800, 10),
    ("commissions", 2025, 600, 3000, 2000, 20),
    ("general", 2024, 80, 1000, 800, 10),
    ("general", 2025, 200, 3000, 2000, 20),
]


def provide(history=HISTORY, select=None, **settings):
    rows = pd.DataFrame(history, columns=COLUMNS).assign(row_id=range(len(history)))
    chosen = {name: Selection(value=x, reason="Test.") for name, x in (select or {}).items()}
    papers = Workpapers(Precision(rounded=False), chosen)
    section = Underwriting.model_validate({"years": 2, **settings})
    return provide_for_expenses(papers, section, rows, last_year=2025, writing_time=2027.5)


def test_general_expense_is_measured_to_earned_premium_and_the_rest_to_written():
    found = provide(categories={"General": {"fixed_share": 0.75}})
    selected = found.variable.line.sheet.lines["selected"]
    assert selected["Commissions"].value == pytest.approx(700 / 4000)
    assert found.fixed_ratio.value == pytest.approx(0.75 * 280 / 2800)
    assert found.variable.value == pytest.approx(0.175 + 0.025)
    assert found.fixed_per_exposure is None


def test_simple_average_and_a_selection():
    found = provide(average="simple", select={"underwriting.general.ratio": 0.05})
    assert found.variable.value == pytest.approx((0.1 + 0.2) / 2 + 0.05)


def test_fixed_dollars_are_trended_from_each_year_to_the_future_writing_date():
    found = provide(
        fixed_per="exposure",
        categories={"general": {"fixed_share": 0.75}},
        select={"underwriting.trend": 0.1},
    )
    assert found.fixed_per_exposure.value == pytest.approx((60 * 1.1**3 + 150 * 1.1**2) / 30)
    assert found.fixed_ratio.value == 0
    assert found.variable.value == pytest.approx(0.175 + 0.025)


@pytest.mark.parametrize(
    ("history", "settings", "words"),
    [
        ([], {}, "no expense provisions"),
        ([*HISTORY, ("general", 2022, 80, 1000, 800, 10)], {"years": 3}, "missing 2023"),
        (HISTORY, {"categories": {"genral": {"fixed_share": 0.5}}}, "Did you mean 'general'"),
        (HISTORY, {"categories": {"general": {"ratio": 0.1, "reason": "x"}}}, "history is loaded"),
        (HISTORY, {"categories": {"taxes": {"ratio": 0.9, "reason": "x"}}}, "add up to 117.5%"),
        (HISTORY, {"fixed_per": "exposure"}, "has no effect"),
    ],
)
def test_refusals(history, settings, words):
    with pytest.raises((SpecError, DataError), match=words):
        provide(history, **settings)
