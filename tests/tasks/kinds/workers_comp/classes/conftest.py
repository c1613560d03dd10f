import pandas as pd
import pytest

from schemas.datasets.classes import CLASS_EXPERIENCE, NATIONAL_PURE_PREMIUMS
from schemas.spec.classes import Classes
from schemas.spec.section import Selection
from schemas.worksheet import Input, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import build_book, rating_class
from tasks.kinds.workers_comp.classes.pricing import price_book


def frame(dataset, rows):
    table = pd.DataFrame(rows, columns=dataset.column_names)
    numbers = [name for name in table if name.endswith(("losses", "premium", "claims", "payroll"))]
    return table.astype(dict.fromkeys(numbers, float)).assign(row_id=None)


@pytest.fixture
def price():
    """Price classes given as rows of the data sets. Returns the prices and what was disclosed."""

    def run(
        listing,
        experience,
        *,
        national=(),
        change=0.0,
        select=None,
        factors=lambda *_: Input.method(1, ""),
        excess_ratios=None,
        rounded=False,
        **settings,
    ):
        selections = {k: Selection(value=v, reason="Why") for k, v in (select or {}).items()}
        papers = Workpapers(Precision(rounded), selections)
        book = build_book(
            papers,
            "loss cost",
            [rating_class(row, "current", "Class list") for row in listing],
            frame(CLASS_EXPERIENCE, experience),
            frame(NATIONAL_PURE_PREMIUMS, national),
        )
        overall = papers.sheet("s", "S").figure("c", "C", Unit.CHANGE, Input.spec(change, "c"))
        prices = price_book(
            papers,
            book,
            Classes(**settings),
            change=overall,
            factors=factors,
            excess_ratios=excess_ratios,
            loading=Input.spec(1.2, "loading"),
        )
        papers.check_all_used()
        return prices, " ".join(each.text for each in papers.disclosures)

    return run
