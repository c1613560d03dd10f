"""Each edit, on a clean book with one fault planted in it."""

from datetime import date

import pandas as pd
import pytest

from schemas.spec.edits import Edit, Edits
from tasks.kinds.workers_comp.edits.battery import RULES
from tests.call_book import AY, LARGE, PY, STATEMENT, clean_book, find, rows, state_data, year_end

MONEY = [
    "premium",
    "net_premium",
    "paid_indemnity",
    "paid_medical",
    "case_indemnity",
    "case_medical",
]
CLEAN = clean_book()


@pytest.fixture
def book():
    return {name: table.copy() for name, table in CLEAN.items()}


def asked(book, edit=None, **settings):
    findings = find(state_data(book), Edits(**settings))
    return [finding for finding in findings if edit in (None, finding.edit)]


def place(finding):
    return finding.file.removesuffix(".csv"), finding.row - 2, finding.column


def put(book, name, *cell, **values):
    """Set columns of the chosen rows, and give the first one's index."""
    index = rows(book[name], *cell)
    for column, value in values.items():
        book[name].loc[index, column] = value
    return index[0]


def scale(book, name, columns, factor, *cell):
    index = rows(book[name], *cell)
    book[name].loc[index, columns] = (book[name].loc[index, columns] * factor).round().astype(int)
    return index[0]


def drop(book, name, *cell):
    book[name] = book[name].drop(rows(book[name], *cell))


def unsplit(call):
    parts = MONEY[2:]
    totals = {
        f"{kind}_total": call.filter(like=f"{kind}_").sum(axis=1) for kind in ("paid", "case")
    }
    return call.drop(columns=parts).assign(**totals)


def test_every_edit_has_a_rule():
    assert set(RULES) == set(Edit)


@pytest.mark.parametrize(
    "names", [(PY, AY, LARGE, STATEMENT), (PY,), (AY,), (LARGE,), (STATEMENT,), (AY, STATEMENT), ()]
)
def test_a_clean_book_raises_nothing_whichever_calls_it_has(book, names):
    assert asked({name: book[name] for name in names}) == []


def test_a_book_of_one_row_raises_nothing(book):
    assert asked({PY: book[PY].tail(1)}) == []


def test_a_rolling_window_without_a_prior_row_raises_nothing(book):
    for name, year in ((PY, "policy_year"), (AY, "accident_year")):
        book[name] = book[name].dropna(subset=year)
    assert asked(book) == []


def test_a_call_may_deepen_at_the_expense_of_its_prior_row(book):
    deeper = clean_book(years=12)
    for name in (PY, AY):
        earlier = book[name][book[name].valuation < year_end(2025)]
        latest = deeper[name][deeper[name].valuation == year_end(2025)]
        book[name] = pd.concat([earlier, latest], ignore_index=True)
    assert asked(book) == []


def test_a_negative_premium_repeated_at_each_valuation_is_one_question(book):
    row = put(book, AY, "B", None, 2021, premium=-40_000, net_premium=-39_000)
    [finding] = asked(book, "negative_premium")
    assert (place(finding), finding.dollars) == ((AY, row, "premium"), 40_000)
    assert "-$40,000" in finding.message
    assert "through 2025-12-31" in finding.message


def test_a_negative_premium_that_changes_is_asked_again(book):
    put(book, PY, "B", None, 2021, premium=-40_000)
    put(book, PY, "B", 2025, 2021, premium=-90_000)
    assert [f.valuation.year for f in asked(book, "negative_premium")] == [2025, 2021]


@pytest.mark.parametrize(
    ("name", "column"), [(PY, "case_medical"), (AY, "open_claims"), (LARGE, "case_indemnity")]
)
def test_a_negative_balance(book, name, column):
    row = put(book, name, "A", 2025, 2020, **{column: -500})
    [finding] = asked(book, "negative_balance")
    assert place(finding) == (name, row, column)


@pytest.mark.parametrize(
    ("edit", "values", "column"),
    [
        ("losses_without_premium", {"premium": 0}, "premium"),
        ("reserves_without_open_claims", {"open_claims": 0}, "open_claims"),
        (
            "open_claims_without_reserves",
            {"case_indemnity": 0, "case_medical": 0},
            "case_indemnity",
        ),
        ("indemnity_without_claims", {"claims": 0}, "claims"),
    ],
)
def test_a_row_that_contradicts_itself(book, edit, values, column):
    row = put(book, PY, "C", 2025, 2023, **values)
    [finding] = asked(book, edit)
    assert (place(finding), finding.carrier, finding.year) == ((PY, row, column), "C", 2023)
    assert finding.dollars > 1_000_000


def test_a_medical_reserve_needs_no_open_lost_time_claim(book):
    put(book, PY, "C", 2025, 2023, open_claims=0, case_indemnity=0)
    assert asked(book, "reserves_without_open_claims") == []


@pytest.mark.parametrize(("fall", "questions"), [(100, 0), (101, 1)])
def test_paid_may_fall_by_the_tolerance_and_no_more(book, fall, questions):
    before = book[AY].paid_medical[rows(book[AY], "A", 2024, 2019)[0]]
    row = put(book, AY, "A", 2025, 2019, paid_medical=before - fall)
    found = [(place(f), f.dollars) for f in asked(book, "falling_paid")]
    assert found == [((AY, row, "paid_medical"), fall)] * questions


def test_paid_that_falls_to_zero_in_a_call_of_totals(book):
    book = {AY: unsplit(book[AY])}
    row = put(book, AY, "A", 2025, 2024, paid_total=0)
    [finding] = asked(book)
    # Two policy years each paid 30% of $10 million in the first year.
    assert (place(finding), finding.dollars) == ((AY, row, "paid_total"), 6_000_000)


def test_paid_is_compared_across_a_missed_valuation(book):
    drop(book, AY, "A", 2024)
    put(book, AY, "A", 2025, 2023, paid_medical=1)
    [finding] = asked(book, "falling_paid")
    assert "at 2023-12-31" in finding.message


def test_a_prior_row_that_did_not_take_in_its_year(book):
    last_prior = book[PY].paid_indemnity[rows(book[PY], "A", 2024, "prior")[0]]
    absorbed = book[PY].paid_indemnity[rows(book[PY], "A", 2024, 2017)[0]]
    row = put(book, PY, "A", 2025, "prior", paid_indemnity=last_prior)
    [finding] = asked(book, "falling_prior")
    assert (place(finding), finding.dollars) == ((PY, row, "paid_indemnity"), absorbed)


def test_restated_calendar_premium_is_asked_alone(book):
    row = put(book, AY, "A", 2025, 2022, premium=31_000_000)
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == ("premium_restated", (AY, row, "premium"))
    assert finding.dollars == 1_000_000


def test_premium_of_a_year_still_earning_is_not_restated(book):
    call = book[AY].assign(valuation=book[AY].valuation.map(lambda day: date(day.year, 6, 30)))
    is_current = call.accident_year.eq(call.valuation.map(lambda day: day.year)).fillna(False)
    call.loc[is_current, "premium"] //= 2
    assert asked({AY: call}) == []


@pytest.mark.parametrize("valued", [2020, 2023, 2025])
@pytest.mark.parametrize("factor", [0.001, 1000])
@pytest.mark.parametrize("columns", [MONEY, ["premium"], ["paid_medical"]])
def test_a_submission_in_other_units_is_one_question(book, valued, factor, columns):
    row = scale(book, PY, columns, factor, "B", valued)
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == ("units_changed", (PY, row, columns[0]))
    assert ("a thousandth" in finding.message) == (factor < 1)
    true_total = max(CLEAN[PY].loc[rows(CLEAN[PY], "B", valued), columns].sum())
    assert finding.dollars == pytest.approx(true_total * abs(factor - 1), rel=1e-3)


def test_successive_submissions_in_thousands_are_one_question(book):
    row = scale(book, AY, MONEY, 0.001, "B", 2024)
    scale(book, AY, MONEY, 0.001, "B", 2025)
    [finding] = asked(book)
    assert place(finding) == (AY, row, "premium")
    assert "from 2024-12-31 through 2025-12-31" in finding.message


def test_a_large_loss_call_in_other_units_is_one_question(book):
    row = scale(book, LARGE, MONEY[2:], 1000, "B", 2024)
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == ("units_changed", (LARGE, row, "paid_indemnity"))


def test_a_spike_is_asked_where_it_is_and_not_where_it_is_undone(book):
    row = scale(book, PY, ["case_medical"], 10, "A", 2023, 2021)
    [finding] = asked(book, "link_ratio")
    assert place(finding) == (PY, row, "case_medical")
    assert finding.dollars == pytest.approx(9 * CLEAN[PY].case_medical[row])


def test_a_listed_large_claim_explains_a_spike(book):
    for name in (PY, AY, LARGE):
        book[name].loc[rows(book[name], "A", 2025, 2022), "case_medical"] += 40_000_000
    assert asked(book) == []


def test_an_outlier_must_be_material_and_have_peers(book):
    scale(book, PY, ["case_medical"], 10, "A", 2025, 2021)
    assert len(asked(book, "link_ratio")) == 1
    assert asked(book, "link_ratio", outlier_dollars=20_000_000) == []
    assert asked(book, "link_ratio", minimum_peers=16) == []


def test_an_outlying_severity(book):
    row = put(book, AY, "B", 2025, 2024, claims=40)
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == ("severity", (AY, row, "claims"))
    losses = book[AY].loc[row, MONEY[2:]].sum()
    assert finding.dollars == pytest.approx(losses * (1 - 40 / 400))


@pytest.mark.parametrize("name", [PY, AY])
def test_the_call_that_the_other_sources_outvote_is_asked(book, name):
    book[name].loc[rows(book[name], "A", 2025, 2020), "paid_medical"] += 700_000
    [finding] = asked(book)
    newest = rows(book[name], "A", 2025, 2025)[0]
    assert (finding.edit, place(finding)) == ("calls_differ", (name, newest, "paid_medical"))
    assert finding.dollars == 700_000


@pytest.mark.parametrize("column", ["calendar_premium", "calendar_paid"])
def test_an_annual_statement_that_differs(book, column):
    [row] = rows(book[STATEMENT], "C", 2024)
    book[STATEMENT].loc[row, column] += 2_000_000
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == ("statement_differs", (STATEMENT, row, column))
    assert finding.dollars == 2_000_000
    assert asked(book, statement_share=0.05) == []


def test_a_carrier_that_stops_reporting_is_one_question(book):
    for name in book:
        drop(book, name, "B", 2025)
        drop(book, name, "B", 2024)
    [finding] = asked(book)
    assert (finding.edit, finding.valuation) == ("missing_carrier", year_end(2024))
    assert place(finding) == (PY, rows(book[PY], "B", 2023)[0], "carrier")


def test_a_carrier_that_begins_reporting_raises_nothing(book):
    for name in book:
        drop(book, name, "B", 2020)
    assert asked(book) == []


@pytest.mark.parametrize("name", [PY, AY, LARGE])
def test_one_call_filed_without_another_is_one_question(book, name):
    drop(book, name, "B", 2024)
    drop(book, name, "B", 2025)
    [finding] = asked(book)
    assert (finding.edit, finding.dataset, finding.carrier) == ("missing_call", name, "B")
    assert "from 2024-12-31 through 2025-12-31" in finding.message


def test_a_call_that_nobody_has_filed_is_one_question(book):
    for carrier in "ABC":
        drop(book, AY, carrier, 2025)
    [finding] = asked(book)
    assert (finding.edit, finding.carrier) == ("missing_call", None)


def test_only_a_large_carrier_must_file_a_large_loss_call():
    book = clean_book("ABCDEFGHIJ", valuations=2)
    many = pd.concat(book[LARGE].assign(claim_number=book[LARGE].claim_number + n) for n in "12")
    book[LARGE] = many[~many.carrier.isin(["A", "J"])].reset_index(drop=True)
    assert [(f.edit, f.carrier) for f in asked(book)] == [("missing_call", "J")]


@pytest.mark.parametrize("year", [2018, 2021, "prior"])
def test_a_year_that_disappears(book, year):
    drop(book, AY, "A", 2025, year)
    findings = asked(book, "missing_year") + asked(book, "falling_prior")
    if year == 2018:  # the oldest year is taken to be in the prior row, which then falls short
        assert {place(f)[1] for f in findings} == set(rows(book[AY], "A", 2025, "prior"))
    else:
        assert (AY, rows(book[AY], "A", 2024, year)[0], "accident_year") in map(place, findings)


def test_a_new_year_that_is_left_out(book):
    drop(book, PY, "A", 2025, 2025)
    [finding] = asked(book, "missing_year")
    assert (finding.carrier, finding.year) == ("A", 2025)


def test_columns_that_disappear_are_one_question(book):
    book[PY] = book[PY].astype({"claims": "Int64", "net_premium": "Int64"})
    row = put(book, PY, "C", 2025, claims=pd.NA, net_premium=pd.NA)
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == ("column_vanished", (PY, row, "net_premium"))
    assert "net_premium and claims" in finding.message


def test_a_claim_above_both_its_aggregates_is_one_question(book):
    row = put(book, LARGE, "A", 2025, 2022, paid_medical=20_000_000)
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == (
        "claims_exceed_aggregate",
        (LARGE, row, "paid_medical"),
    )
    aggregate = book[PY].paid_medical[rows(book[PY], "A", 2025, 2022)[0]]
    assert (finding.claim_number, finding.dollars) == ("CLM-A2022", 20_000_000 - aggregate)
    assert "CLM" not in finding.message


def test_a_large_deductible_claim_is_in_no_aggregate(book):
    put(book, LARGE, "A", 2025, 2022, paid_medical=20_000_000, market="large_deductible")
    assert asked(book) == []


def test_a_claim_whose_year_has_no_row(book):
    drop(book, PY, "A", 2025, 2022)
    [finding] = asked(book, "claim_without_aggregate")
    assert place(finding) == (LARGE, rows(book[LARGE], "A", 2025, 2022)[0], "policy_effective_date")


def test_a_claim_that_vanishes(book):
    drop(book, LARGE, "A", 2025, 2020)
    [finding] = asked(book)
    last_seen = rows(book[LARGE], "A", 2024, 2020)[0]
    assert (finding.edit, place(finding)) == ("claim_vanished", (LARGE, last_seen, "claim_number"))
    assert (finding.valuation, finding.dollars) == (year_end(2025), 730_000)


def test_a_nil_report_after_claims_asks_of_each(book):
    put(book, LARGE, "A", 2025, claim_number="none")
    assert [f.edit for f in asked(book)] == ["claim_vanished"] * 3


def test_a_claim_may_leave_with_its_year():
    book = clean_book(years=6)
    drop(book, LARGE, "A", 2025, 2019)
    assert asked(book) == []


@pytest.mark.parametrize("column", ["accident_date", "policy_effective_date"])
def test_a_claim_whose_date_changes(book, column):
    row = put(book, LARGE, "A", 2025, 2020, **{column: date(2020, 3, 1)})
    [finding] = asked(book)
    assert (finding.edit, place(finding)) == ("claim_date_changed", (LARGE, row, column))


def test_many_questions_on_one_submission_become_one(book):
    scale(book, PY, ["paid_indemnity"], 0.2, "B", 2025)
    separate = asked(book, "falling_paid", merge_above=100)
    [merged] = asked(book, "falling_paid")
    assert len(separate) == 7
    assert (merged.row, merged.dollars) == (separate[0].row, sum(f.dollars for f in separate))
    assert all(str(finding.row) in merged.message for finding in separate)


@pytest.mark.parametrize("name", [PY, AY])
def test_with_no_statement_the_call_that_has_a_faulty_row_is_asked(book, name):
    del book[STATEMENT]
    put(book, name, "A", 2025, 2020, paid_medical=1)
    assert [(f.edit, f.dataset) for f in asked(book, "calls_differ")] == [("calls_differ", name)]


def test_a_small_question_on_a_row_does_not_hide_a_large_outlier_in_it(book):
    before = book[PY].paid_indemnity[rows(book[PY], "A", 2024, 2018)[0]]
    put(book, PY, "A", 2025, 2018, paid_indemnity=before - 500, case_medical=30_000_000)
    assert {"falling_paid", "link_ratio"} <= {finding.edit for finding in asked(book)}
