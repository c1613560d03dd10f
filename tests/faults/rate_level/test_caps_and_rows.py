"""A capped change's later effect, and a policy's successive rows, each once gave wrong premium."""

import pandas as pd
import pytest

from tasks.kinds.company.capped_changes import filed_beyond_cap
from tests.class_plan_book import CHANGE, figures, filed, load, project_in
from tests.flows.kinds.company.book import Book

PLAN = [("base_rate", "", 100), ("area", "A", 1), ("area", "B", 2)]
KEPT = '[class_plan]\nholdout = 0\nvariables.area.use = "keep"\n'


def test_new_business_pays_beyond_the_cap_at_once_and_renewals_a_term_later(tmp_path):
    found = Book(tmp_path)("""
        premium.approved_changes = [{effective_date = 2024-01-01, change = 0.1, beyond_cap = 0.02}]
        premium.new_business_share = 0.25
    """)
    averages = {
        2023: 1,
        2024: 0.25 * (1 + 1.122) / 2 + 0.75 * (1 + 1.1) / 2,
        2025: 0.25 * 1.122 + 0.75 * (1.1 + 1.122) / 2,
    }
    for year, average in averages.items():
        assert found[f"premium.factor[{year}]"] == pytest.approx(1.122 / average)
    assert found.filing.summary()["serff"]["last_revision_change"] == 0.1


def test_a_rating_plans_respread_is_beyond_its_cap():
    assert filed_beyond_cap({"class_plan.base_rate.respread": 1.0163}, "") == 0.0163


@pytest.mark.parametrize(
    ("exposures", "written", "premium", "is_asked"),
    [
        ([[0.5, 0.5], [0.3, 0.7], [1, 1]], 1, 200 + 200 + 300, True),
        ([[0.3, 0.7, 0.6, 0.4], [1]], 1, 400 + 100, True),  # two cars, each endorsed
        ([[0.5, 0.5], [0.25, 0.25], [0.75, 0.75]], 1, 900, True),  # pairs of cars, newly insured
        ([[0.5, 0.5], [1]], None, 150 + 100, False),  # each row counts for its own time
    ],
)
def test_a_rating_plan_counts_successive_rows_once(tmp_path, exposures, written, premium, is_asked):
    rows = pd.DataFrame(
        [
            (f"P{policy}", record, exposure, "AB"[record % 2])
            for policy, own in enumerate(exposures)
            for record, exposure in enumerate(own)
        ],
        columns=["policy", "record", "exposure", "area"],
    ).assign(year=2025, written_exposure=written)
    claims = rows[["policy", "record", "year"]].assign(amount=50)
    project = load(project_in(tmp_path), policies=rows, policy_claims=claims, rating_plan=PLAN)
    filing = filed(project, CHANGE, KEPT)
    assert figures(filing, "base_rate.premium") == {"": premium}
    assert any(x.edit == "successive_rows_in_force" for x in filing.findings) == is_asked
