"""Faults in the small insurer's data."""

import pandas as pd

from tasks.core.context import new_context
from tasks.kinds.company.coverage import find_coverages
from tasks.kinds.company.edits import questions_on
from tasks.kinds.company.years import choose_years, future_dates
from tests.flows.kinds.company.book import Book, losses, premium, spec_of
from tests.stored.questions.reviewed import with_tables

QUARTERS = [f"{year}Q{number}" for year in range(2020, 2026) for number in range(1, 5)]
TWO_STEP = 'premium_trend.method = "two_step"\n'


def cases(folder):
    insurer = Book(folder)
    for case, (text, frames) in FAULTS.items():
        tables = {name: insurer._as_read(name, rows) for name, rows in frames.items()}
        spec = spec_of("experience.years = 1", text)
        context = new_context(spec, with_tables(insurer.filing_inputs.data, **tables))
        future, questions = future_dates(context), []
        for coverage in find_coverages(context):
            questions += questions_on(coverage, choose_years(coverage, future))
        yield case, spec, questions


def _losses(cells, **values):
    """The cells are numbered along each year: 0-3 are 2022's, 4-6 are 2023's, 7-8 are 2024's."""
    rows = losses((600_000,) * 4, paid_alae=5_000.0, reported_alae=9_000.0).astype(
        {"paid": float, "reported": float, "claims": float}
    )
    for column, value in values.items():
        rows.loc[cells, column] = value
    return rows


def _book(rows, **columns):
    volume = premium(**{"earned_premium": 1_000_000, **columns})
    return "", {"company_losses": rows, "company_premium": volume}


def _old_years(years):
    old = [
        {"year": year, "age_months": age, "paid": 1, "reported": 1}
        for year in years
        for age in range(12, 12 * min(2026 - year, 4) + 1, 12)
    ]
    return pd.concat([pd.DataFrame(old), losses()])


def _trend(periods, **columns):
    return {"period": periods, "written_premium": 1000, "written_exposure": 10, **columns}


def _named(coverage, component):
    rows = _losses([1], paid=1e5).assign(coverage=coverage, component=component)
    return _book(rows, coverage=coverage)


FAULTS = {
    "paid falls once": _book(_losses([2], paid=400_000.5, paid_alae=4_000)),
    "paid falls in four cells": _book(_losses([1, 3, 5, 8], paid=200_000)),
    "paid falls in six cells": _book(_losses([1, 2, 3, 5, 6, 8], paid=[9e4, 8e4, 7e4] * 2)),
    "paid below zero": _book(_losses([0], paid=-1_500, paid_alae=-2.5)),
    "paid below zero in five cells": _book(_losses([0, 1, 4, 7, 9], paid=-10)),
    "reported below paid": _book(_losses([7], reported=1e5, reported_alae=4_000)),
    "reported below paid in five cells": _book(_losses([0, 1, 4, 7, 9], reported=1e5)),
    "one cell in thousands": _book(_losses([3], paid=570, reported=600)),
    "five cells in other units": _book(_losses([1, 5, 8], reported_alae=9e6)),
    "one cell blank": _book(_losses([5], reported=None, claims=None)),
    "six cells blank": _book(_losses([1, 2, 3, 5, 6, 8], paid=None)),
    "one year absent": ("", {"company_losses": losses().query("year != 2023")}),
    "runs of years absent": ("", {"company_losses": _old_years([2012, 2016, 2018])}),
    "fifteen years absent": ("", {"company_losses": _old_years(range(1992, 2022, 2))}),
    "one year without premium": _book(
        _losses([]), earned_premium=[0, 1e6, 1e6, 1e6], earned_exposure=[0, 10, 10, 10]
    ),
    "two years without premium": _book(
        _losses([]), earned_premium=[0, 0, 1e6, 1e6], earned_exposure=[0, 0, 10, 10]
    ),
    "one year without losses": ("", {"company_losses": losses((600, 600, 600, 0))}),
    "two years without losses": ("", {"company_losses": losses((600, 0, 600, 0))}),
    "losses in thousands": ("", {"company_losses": losses((2.5,) * 4)}),
    "premium in thousands": _book(_losses([]), earned_premium=1000),
    "premium restated in two loads": (
        "experience.years = 4",
        {
            "company_premium": premium(
                current_level_premium=1100, row_id=[2**32 + 2, 2**32 + 3, 2**32 + 4, 2**33 + 2]
            )
        },
    ),
    "years read as quarters": (TWO_STEP, {"premium_trend_data": _trend(QUARTERS)}),
    "quarters read as years": (
        TWO_STEP + 'premium_trend.quarters = "year_ending"',
        {"premium_trend_data": _trend(QUARTERS, written_exposure=2.5)},
    ),
    "one period absent": ("", {"premium_trend_data": _trend(["2022", "2024", "2025"])}),
    "fourteen periods absent": ("", {"premium_trend_data": _trend(QUARTERS[:1] + QUARTERS[15:])}),
    "a component's periods absent": (
        "",
        {"loss_trend_data": {"period": ["2021", "2024", "2025"], "component": "lost_time"}},
    ),
    "a coverage": _named("bodily_injury", None),
    "a component": _named(None, "lost_time"),
    "a coverage and a component": _named("collision", "paid_in_full"),
    "abbreviated names": _named("bi_csl_ho3_otc_pd_pip_uim_um", "pd_only"),
    "a component that is an abbreviation": _named(None, "bi"),
    "a coverage against its premium": _book(
        losses((9, 9, 0, 9), coverage="um_pd"),
        coverage="um_pd",
        earned_premium=[0, 1e6, 1e6, 1e6],
        earned_exposure=[0, 10, 10, 10],
    ),
}
