"""A rate change that reaches new business and renewals on different days."""

import pandas as pd
import pytest
from pytest import approx

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from schemas.errors import DataError, SpecError
from tests.flows.kinds.company.book import losses, premium, spec_of
from tests.toy import Figures

IN_SPEC = (
    "premium.approved_changes = [{ effective_date = 2025-01-01, renewal_date = 2025-07-01, "
    "change = 0.2 }]\n"
)
LOADED = {"effective_date": ["2025-01-01"], "renewal_date": "2025-07-01", "rate_change": 0.2}


def factor(new_business):
    """Half of new business's 2025 is at the new level, and an eighth of renewals'."""
    return 1.2 / (1 + 0.2 * (new_business / 2 + (1 - new_business) / 8))


def test_a_loaded_renewal_date_splits_the_parallelogram_by_an_assumed_share(tmp_path):
    tables = {
        "company_premium": premium(),
        "company_losses": losses(),
        "rate_changes": pd.DataFrame(LOADED),
    }
    (tmp_path / "ratefiling.toml").write_text("")
    for name, rows in tables.items():
        rows.assign(state="IA", line="auto").to_csv(tmp_path / f"{name}.csv", index=False)
    assert ratefiling.ingest(sorted(tmp_path.glob("*.csv")), project=tmp_path).ok
    figures = Figures(calculate_filing(Project.open(tmp_path), spec_of()))
    assert figures["premium.factor[2025]"] == approx(factor(0.2))
    assert figures["premium.factor[2024]"] == approx(1.2)
    assert "New business is assumed to be 20.0%" in figures.disclosed


@pytest.mark.parametrize("loaded", [{}, {"rate_changes": LOADED}])
def test_the_specs_change_is_counted_once_at_a_given_share(insurer, loaded):
    figures = insurer(IN_SPEC + "premium.new_business_share = 0.35", **loaded)
    assert figures["premium.factor[2025]"] == approx(factor(0.35))


def test_renewals_may_take_a_later_change_first(insurer):
    changes = {
        "effective_date": ["2025-01-01", "2025-04-01"],
        "renewal_date": ["2025-07-01", None],
        "rate_change": [0.2, 0.1],
    }
    figures = insurer("premium.new_business_share = 0", rate_changes=changes)
    both, second = 0.5**2 / 2, 0.75**2 / 2
    average = 1 - second + (second - both) * 1.1 + both * 1.32
    assert figures["premium.factor[2025]"] == approx(1.32 / average)


def test_dates_that_cannot_be_right_are_refused(insurer):
    with pytest.raises(SpecError, match="Correct one of the two"):
        insurer(IN_SPEC, rate_changes=LOADED | {"renewal_date": "2025-03-01"})
    for slip in ({"renewal_date": "2027-07-01"}, {"applies_to": "in_force"}):
        with pytest.raises(DataError, match="must be within a year of it"):
            insurer(rate_changes=LOADED | slip)
