"""The tests for a change in claims practice, and its remedies, on a file."""

import pytest
from pytest import approx

import ratefiling
from schemas.errors import UsageError
from tests.changed_practice import YEARS, triangle, ultimate

LONG = {"origin": "year", "age": "age_months"}
COUNTS = {"paid": "paid", "claims": "claims", "closed_claims": "closed_claims"}
TRUE = approx({str(year): ultimate(year) for year in YEARS})


def develop(rows, value="reported", **options):
    return ratefiling.develop(rows, value=value, **LONG, **options)


def test_stronger_reserves_are_named_and_restated():
    rows = triangle(reserves={2025: 3})
    found = develop(rows, **COUNTS)
    (change,) = found.diagnostics.changes
    assert (change.cause, change.diagonal) == ("case_reserves", "2025-12-31")
    assert change.ratio == approx(3, rel=0.01)
    assert any("--berquist-sherman case_reserves" in note for note in found.notes)
    mended = develop(rows, **COUNTS, berquist_sherman="case-reserves", severity_trend=0.05)
    assert mended.ultimates == TRUE
    assert not any("To mend it" in note for note in mended.notes)


def test_a_diagonal_is_excluded_by_the_name_that_its_finding_gives():
    rows = triangle(reserves={2023: 3})
    assert "--exclude-diagonal 2023-12-31" in develop(rows, paid="paid").notes[-1]
    assert develop(rows, exclude_diagonal=["2023-12-31", "2024-12-31"]).ultimates == TRUE


def test_counts_times_severities_and_recoveries():
    rows = triangle()
    rows["salvage"] = rows["paid"] * rows["age_months"].clip(upper=48) / 480
    found = develop(rows, **COUNTS, recoveries="salvage", counts_times_severities=True)
    assert found.by_counts == TRUE
    assert found.net_of_recoveries["2025"] == approx(0.9 * ultimate(2025))


def test_ultimates_names_the_group_whose_payments_sped_up():
    rows = triangle(closing={2025: 0.5}).assign(premium=2e6, company="A")
    columns = {name: name for name in ("paid", "reported", "premium")}
    found = ratefiling.ultimates(rows, **LONG, **columns, by="company")
    assert [change.cause for change in found.diagnostics["A"].changes] == ["settlement"]
    assert any(note.startswith("A: On the latest diagonal of 2025-12-31") for note in found.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"berquist_sherman": "settlement", "paid": "paid"}, "settlement for paid"),
        ({"berquist_sherman": "both", "paid": "paid"}, "go together"),
        ({"berquist_sherman": "both", "paid": "paid", "severity_trend": 5}, "0.05 for 5%"),
        ({"exclude_diagonal": ["2023-06-30"]}, "No link ratio ends"),
        ({"counts_times_severities": True}, "Add --claims"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(UsageError, match=message):
        develop(triangle(), **options)
