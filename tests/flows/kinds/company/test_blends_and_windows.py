"""Methods chosen year by year, the years behind the expected ratio, and trend windows."""

import pandas as pd
import pytest
from pytest import approx

from schemas.errors import SpecError
from tasks.core.places import SpecList
from tasks.methods.development.by_year import UltimatesByYear
from tests.flows.kinds.company.book import losses, selected, two_coverages

UNEVEN = {"company_losses": losses((500, 700, 600, 900))}
BORNHUETTER_FERGUSON = 'development.ultimates.methods = "bornhuetter_ferguson"\n'
FLAT = selected("development.losses.trend", 0)


def by_year(years, methods):
    return f'[[development.by_year]]\nyears = {years}\nmethods = {methods}\nreason = "Test."\n'


def test_each_year_takes_its_own_blend_and_the_rest_the_usual_method(insurer):
    text = FLAT + by_year([2024], '"reported_bornhuetter_ferguson"')
    text += by_year([2025], "{ paid_bornhuetter_ferguson = 1, reported_chain_ladder = 3 }")
    figures = insurer(text, **UNEVEN)
    expected = [500, 700, 576 + 0.04 * 600, (360 + 0.6 * 600 + 3 * 900) / 4]
    assert [figures[f"ultimate.ultimate[{y}]"] for y in range(2022, 2026)] == approx(expected)
    assert "2022-2023 by the reported chain ladder; 2024 by the reported Born" in figures.disclosed


def offered(figures):
    return [e for e in figures.filing.context.papers.journal if isinstance(e, UltimatesByYear)]


def test_a_later_entry_with_its_own_reason_takes_a_year_from_an_earlier(insurer):
    text = by_year([2024, 2025], '"paid_chain_ladder"')
    text += by_year([2025], '"reported_chain_ladder"').replace("Test.", "Later.")
    (note,) = offered(insurer(text))
    assert note.chosen["2024"] == {"paid_chain_ladder": 1}
    assert note.chosen["2023"] == note.chosen["2025"] == {"reported_chain_ladder": 1}
    assert note.entries == SpecList(("development", "by_year"))


def test_the_choice_is_offered_where_each_coverage_records_it(insurer):
    tables = two_coverages()
    tables["company_losses"] = tables["company_losses"].drop(columns="paid")
    own, shared = offered(insurer("development.coverages.collision.by_year = []", **tables))
    assert own.entries == SpecList(("development", "coverages", "collision", "by_year"))
    assert shared.entries == SpecList(("development", "by_year"), {"coverage": "liability"})
    assert shared.ultimate.address == "ultimate.liability.ultimate"
    assert not any(name.startswith("paid") for name in shared.estimates)


def test_a_year_can_take_given_expected_losses(insurer):
    ratios = "{ 2022 = 0.5, 2023 = 0.5, 2024 = 0.5, 2025 = 0.5 }"
    text = f'development.expected = [{{ loss_ratios = {ratios}, reason = "Test." }}]\n'
    figures = insurer(text + by_year([2025], '"reported_bornhuetter_ferguson"'))
    assert figures["ultimate.ultimate[2024]"] == approx(600)
    assert figures["ultimate.ultimate[2025]"] == approx(480 + 0.2 * 500)


def test_the_expected_ratio_is_from_chosen_years_at_the_filings_trends(insurer):
    text = BORNHUETTER_FERGUSON + 'experience.years = [2025]\nloss_trend.method = "one_step"\n'
    text += 'premium_trend.method = "one_step"\n' + selected("premium_trend.average_premium", 0.02)
    text += selected("loss_trend.pure_premium", 0.1)
    text += 'development.expected_from = { years = [2022, 2024], trend = "filing" }'
    figures, net = insurer(text, **UNEVEN), 1.1 / 1.02
    ratio = (0.5 * net**5.5 + 0.6 * net**3.5) / 2
    assert figures["development.losses.expected_ratio"] == approx(ratio)
    assert figures["ultimate.ultimate[2025]"] == approx(720 + 0.2 * 1000 * ratio / net**2.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (by_year([2025], '"paid_chainladder"'), "paid_chain_ladder"),
        (by_year([2025], '"paid_cape_cod"') * 2, "names 2025 twice"),
        (by_year([2026], '"paid_cape_cod"'), "names 2026, and the experience ends with 2025"),
        ("development.expected_from.years = [2023]", "expected_from has no effect"),
        (
            BORNHUETTER_FERGUSON + 'development.expected_from.trend = "filing"\n'
            'loss_trend = { method = "one_step", source = "experience" }',
            "needs the loss trend before the ultimates",
        ),
    ],
)
def test_choices_that_cannot_be_followed_are_refused(insurer, text, message):
    with pytest.raises(SpecError, match=message):
        insurer(text)


def windowed(insurer, keys):
    """Frequency grows 3% a year to 2022, and severity 8% from 2016 to 2023. Both are else flat."""
    years = pd.Series(range(2012, 2026))
    claims = 100 * 1.03 ** (years.clip(upper=2022) - 2012)
    rows = {"period": years.astype(str), "exposure": 1000, "claims": claims}
    rows["losses"] = claims * 500 * 1.08 ** (years.clip(2016, 2023) - 2016)
    text = f'[loss_trend]\nmethod = "one_step"\nsplit = true\n{keys}'
    return insurer(text, loss_trend_data=rows)


def test_frequency_and_severity_have_their_own_windows(insurer):
    figures = windowed(
        insurer,
        'window = { end = 2022, reason = "Test." }\n'
        'severity_window = { start = 2016, end = 2023, reason = "Test." }',
    )
    assert figures["loss_trend.selected[Frequency]"] == approx(0.03)
    assert figures["loss_trend.selected[Severity]"] == approx(0.08)
    assert "severity: only the points from 2016 to 2023 are fitted" in figures.disclosed


@pytest.mark.parametrize("ends", ["end = 2026", "start = 2020, end = 2019", "start = 2025"])
def test_a_window_must_fit_the_data(insurer, ends):
    with pytest.raises(SpecError, match="The points run from 2012 to 2025"):
        windowed(insurer, f'window = {{ {ends}, reason = "Test." }}')
