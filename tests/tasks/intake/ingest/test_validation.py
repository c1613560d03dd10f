import pytest

from schemas.datasets import DATASETS, Kind
from schemas.spec.column_map import ColumnMap
from tasks.intake.ingest.templates import template

CALL = {
    **{"state": "IA", "carrier": "A", "valuation": "2024-12-31", "accident_year": 2023},
    **{"premium": 9000, "paid_indemnity": 100, "paid_medical": 200, "paid_total": 300},
    **{"case_indemnity": 10, "case_medical": 20, "case_total": 30, "ibnr_total": 70},
    **{"incurred_total": 400, "claims": 5, "open_claims": 2, "closed_claims": 3},
}
CLAIM = {
    **{"state": "IA", "carrier": "A", "valuation": "2024-12-31", "claim_number": "C1"},
    **{"market": 3, "policy_effective_date": "2023-01-01", "accident_date": "2023-06-01"},
    **{"paid_indemnity": 600_000, "paid_medical": 0, "case_indemnity": 0, "case_medical": 0},
}
SHORT_CALL = "state,carrier,valuation,policy year,premium,paid,case\n"


def table(base, *changes):
    rows = [base.keys(), *((base | change).values() for change in changes)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("base", "change", "edit", "column", "dollars"),
    [
        (CALL, {"paid_total": 350}, "footing", "paid_total", 50),
        (CALL, {"case_total": 20}, "footing", "case_total", 10),
        (CALL, {"ibnr_total": 170}, "footing", "incurred_total", 100),
        (CALL, {"open_claims": 3}, "footing", "claims", 9000),
        (CALL, {"accident_year": 2025}, "impossible_date", "accident_year", 9000),
        (CALL, {"accident_year": ""}, "blank", "accident_year", 9000),
        (CALL, {"premium": ""}, "blank", "premium", 400),
        (CALL, {"premium": "9OOO"}, "unreadable", "premium", 400),
        (CALL, {"paid_medical": "", "paid_total": ""}, "blank", None, 9000),
        (CALL, {"state": "Iowaa"}, "code", "state", 9000),
        (CLAIM, {"market": 1}, "code", "market", 600_000),
        (CLAIM, {"accident_date": "2022-12-31"}, "impossible_date", "accident_date", 600_000),
        (CLAIM, {"accident_date": "2025-01-01"}, "impossible_date", "accident_date", 600_000),
        (CLAIM, {"claim_number": ""}, "blank", "claim_number", 600_000),
    ],
)
def test_a_fault_rejects_the_file_and_is_reported_once(desk, base, change, edit, column, dollars):
    [error] = desk.errors(table(base, {"carrier": "B"}, change))
    assert (error.edit, error.column, error.dollars) == (edit, column, dollars)
    assert (error.file, error.row, error.carrier) == ("data.csv", 3, "A")
    assert not desk.store.folder.exists()


@pytest.mark.parametrize("base", [CALL, CALL | {"accident_year": "prior"}, CLAIM])
def test_repeated_keys(desk, base):
    [error] = desk.errors(table(base, {}, {"state": "Iowa"}))
    assert (error.edit, error.row, "Row 2" in error.message) == ("duplicate", 3, True)


def test_a_blank_code_repeats_the_code_that_it_stands_for(desk):
    text = "state,date,rate change,applies to\nIA,2020-01-01,1%,\nIA,2020-01-01,1%,"
    assert [error.edit for error in desk.errors(text + "new policies")] == ["duplicate"]
    assert desk.load(text + "in force").loads[0].rows == 2


def test_footing_allows_for_rounding_in_the_files_own_units(desk):
    assert desk.load(table(CALL, {"paid_total": 301}), column_map=ColumnMap(units=1000)).ok
    assert desk.errors(table(CALL, {"paid_total": 302}))[0].edit == "footing"


def test_five_written_for_five_percent(desk):
    [error] = desk.errors("state,effective date,rate change\nIA,2020-01-01,5\n")
    assert (error.edit, "5% or 0.05" in error.message) == ("bounds", True)


@pytest.mark.parametrize("label", ["Prior", "Prior to 1987", "1986 and prior", "1986 & Prior"])
def test_the_prior_row_has_a_null_year(desk, label):
    desk.load(table(CALL, {"accident_year": label}))
    assert desk.sql("SELECT accident_year, premium FROM accident_year_call") == [(None, 9000)]


def test_lines_x_y_and_z_must_foot(desk):
    def lines(x, z):
        rows = [("prior", 10), (2024, 20), ("X", x), ("Line Y", 12), ("Z. Calendar year", z)]
        return SHORT_CALL + "".join(f"IA,A,2024-12-31,{y},{p}000,0,0\n" for y, p in rows)

    assert [(e.row, e.dollars) for e in desk.errors(lines(31, 19))] == [(4, 1000)]
    assert [(e.row, e.dollars) for e in desk.errors(lines(30, 20))] == [(6, 2000)]
    result = desk.load(lines(30, 18))
    assert (result.loads[0].rows, [note.row for note in result.findings]) == (2, [4, 5, 6])


def test_a_carrier_named_total_is_not_counted_twice(desk):
    rows = [(c, y, p) for c, p in (("A", 10), ("B", 20), ("Total", 30)) for y in (2023, 2024)]
    desk.load(SHORT_CALL + "".join(f"IA,{c},2024-12-31,{y},{p},0,0\n" for c, y, p in rows))
    assert desk.sql("SELECT sum(premium) FROM policy_year_call") == [(60,)]


def test_a_title_in_thousands_needs_units(desk):
    text = "Accident year call ($000)\n" + table(CALL, {})
    assert [(error.edit, error.row) for error in desk.errors(text)] == [("units", 1)]
    desk.load(text, column_map=ColumnMap(units=1000))
    assert desk.sql("SELECT premium, claims FROM accident_year_call") == [(9_000_000, 5)]


@pytest.mark.parametrize("word", ["none", "NIL", ""])
def test_a_nil_report_is_a_submission_without_rows(desk, word):
    nil = dict.fromkeys(list(CLAIM)[3:], "") | {"claim_number": word}
    assert [error.edit for error in desk.errors(table(CLAIM, {}, nil))] == ["nil_report"]
    desk.load(table(CLAIM, {}))
    assert desk.load(table(CLAIM, nil)).loads[0].superseded == (1,)
    assert desk.sql("FROM current.large_loss_call") == []
    assert desk.sql("SELECT load_id, carrier FROM current.submissions") == [(2, "A")]


def test_monthly_shares(desk):
    def shares(share, months):
        return "state,month,share\n" + "".join(f"IA,{month},{share}\n" for month in months)

    assert "11 months" in desk.errors(shares("8.3%", range(1, 12)))[0].message
    assert "add up to 0.96" in desk.errors(shares("8%", range(1, 13)))[0].message
    assert desk.load(shares("8.3%", ["Jan", "February", *range(3, 13)])).loads[0].rows == 12


def test_what_cannot_be_recognised(desk):
    assert "'colour', 'size'" in desk.errors("colour,size\nred,1\n")[0].message
    assert "'premium' for the data set accident_year_call" in (
        desk.errors(table(CALL, {}).replace("premium", "prm"))[0].message
    )
    either = table(CALL, {}).replace("accident_year", "year")
    assert "--as" in desk.errors(either)[0].message
    assert desk.load(either, "IA Accident Year.csv").loads[0].dataset == "accident_year_call"


TABLES = {name: dataset for name, dataset in DATASETS.items() if dataset.is_one_table}


@pytest.mark.parametrize("dataset", TABLES.values(), ids=TABLES)
def test_a_filled_template_is_recognised_and_stored(desk, dataset):
    samples = {Kind.STATE: "IA", Kind.DATE: "2024-12-31", Kind.TEXT: "a", Kind.NUMBER: "0.5"}
    samples |= {Kind.YEAR: "2024", Kind.CALL_YEAR: "2024", Kind.PERIOD: "2024Q1"}
    row = {
        c.name: next(iter(c.codes), samples.get(c.kind, "1" if c.minimum else "0"))
        for c in dataset.columns
    }
    row |= {
        c.name: "1" for c in dataset.columns if c.kind is Kind.NUMBER and (c.minimum or 0) > 0.5
    }
    # Their columns are also those of company_premium, so the file's name must tell them apart.
    is_twin = dataset.name in ("liability_exposures", "control_totals")
    name = f"{dataset.name}.csv" if is_twin else "data.csv"
    months = [{"month": month, "share": 1 / 12} for month in range(1, 13)]
    text = table(row, *(months if "month" in row else [{}]))
    assert text.startswith(template(dataset))
    assert desk.errors(template(dataset), name)[0].edit == "no_rows"
    assert desk.load(text, name).loads[0].dataset == dataset.name
    view = dataset.name if dataset.in_files else f"current.{dataset.name}"
    assert None not in desk.sql(f"SELECT COLUMNS({list(row)}) FROM {view}")[0]
