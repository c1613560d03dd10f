import gzip
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from schemas.datasets import Column, Kind
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import delimited, limits, read_table

COLUMNS = [
    Column("Name", Kind.TEXT, "", synonyms=("insurer",)),
    Column("Accident Year", Kind.YEAR, ""),
    Column("paid", Kind.MONEY, "", required=False),
]
HEADERS = "name,accident_year,paid\n"
CLEAN = HEADERS + "Société,2020,10.5\nB,2021,20\n"
ROWS = [["Société", 2020, 10.5], ["B", 2021, 20]]


def read(source, **settings):
    return read_table(source, COLUMNS, ColumnMap(**settings))


def rows(table):
    return table.frame.drop(columns="source_row").to_numpy().tolist()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, records in sheets.items():
        sheet = book.create_sheet(name)
        for record in records:
            sheet.append(record)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(file, encoding):
    assert rows(read(file(CLEAN.encode(encoding)))) == ROWS


def test_a_code_page_is_named_and_can_be_set(file):
    path = file(CLEAN.replace("Société", "Łódź").encode("cp1250"))
    assert "read as cp1252" in read(path).findings[0].message
    assert rows(read(path, encoding="cp1250"))[0][0] == "Łódź"


def test_rows_are_numbered_as_a_spreadsheet_shows_them(file):
    text = (
        'Losses by accident year\n\n,PAID , Accident-Year,,Insurer\n,10.5,2020,,"Soci\nété"\n,,,,\n'
        ",PAID , Accident-Year,,Insurer\n,20,2021,,B\n,30.5,,,Total\n\nNote: as of May 31, 2024\n"
    )
    table = read(file(text))
    assert rows(table) == [["Soci\nété", 2020, 10.5], ROWS[1]]
    assert table.frame["source_row"].tolist() == [4, 7]
    skipped = {(note.edit, note.row) for note in table.findings}
    assert skipped == {("title_row", 1), ("header_row", 6), ("total_row", 8), ("note_row", 10)}


def test_a_row_of_units_under_the_headers(file):
    table = read(file(CLEAN.replace(HEADERS, HEADERS + ",(year),($000s)\n")))
    assert rows(table) == ROWS
    assert [note.edit for note in table.findings] == ["note_row", "units"]


def test_a_missing_column_lists_those_present(file, errors):
    [error] = errors(read, file("name,AY,paid\nA,2020,1\n"))
    assert "'Accident Year'" in error.message
    assert "'name', 'AY', 'paid'" in error.message


def test_two_headers_for_one_column(file, errors):
    [error] = errors(read, file("name,accident year,Paid,PAID\nA,2020,1,2\n"))
    assert error.edit == "repeated_column"


def test_an_absent_optional_column_is_null(file):
    assert read(file("name,accident year\nA,2020\n")).frame["paid"].isna().all()


def test_every_fault_comes_at_once(file, errors):
    found = errors(read, file(HEADERS + "A,20x0,700\n,2021,5\nC,2022,abc\n"))
    assert [(e.row, e.column, e.dollars) for e in found] == [
        (2, "accident_year", 700),
        (3, "name", 5),
        (4, "paid", None),
    ]


@pytest.mark.parametrize(
    "body",
    [
        "A,2020,10\nA,2021,20\nA Total,,30\nB,2020,5\nB,Subtotal,5\nGrand Total,,35\n",
        "Total,,35\nA,2020,10\nA,2021,20\nB,2020,5\n",
        "A,2020,10\nB,2020,5\nA,2021,20\nA,Total,30\nB,Total,5\n",
    ],
)
def test_totals_that_foot_are_skipped(file, body):
    assert sorted(read(file(HEADERS + body)).frame["paid"]) == [5, 10, 20]


def test_a_total_that_does_not_foot(file, errors):
    [error] = errors(read, file(CLEAN + "Total,,130.5\n"))
    assert (error.edit, error.row, error.dollars) == ("footing", 4, 100)


def test_names_that_only_look_like_totals_or_notes_are_data(file, errors):
    names = ["Total Insurance Co", "Source One", "X", "Permanent Total"]
    table = read(file(HEADERS + "".join(f"{name},2020,1\n" for name in names)))
    assert table.frame["Name"].tolist() == names
    assert len(errors(read, file(HEADERS + "".join(f"{name},2020,x\n" for name in names)))) == 4
    assert len(read(file(CLEAN + "total,2020,1\ntotal,2021,1\n")).frame) == 4


def test_an_unquoted_thousand_is_not_read_as_two_cells(file, errors):
    assert errors(read, file(CLEAN + "C,2022,1,234\n"))[0].edit == "extra_cells"
    text = "name,accident year,paid,remark\nA,2020,1,\nB,2020,2,\nC,2022,1,234,\n"
    assert [(e.edit, e.row) for e in errors(read, file(text))] == [("extra_cells", 4)]


def test_a_row_cut_short_is_pointed_out(file):
    assert [(n.edit, n.row) for n in read(file(CLEAN + "C,2022")).findings] == [("short_row", 4)]


@pytest.mark.parametrize("later", ["", 'C,2022,3,"fine"\n'])
def test_a_stray_quotation_mark_swallows_no_rows(file, errors, later):
    [error] = errors(
        read, file('name,accident year,paid,remark\nA,2020,1,"x\nB,2021,2,y\n' + later)
    )
    assert (error.edit, error.row) == ("format", 2)


def test_blocks_join_without_a_seam(file, monkeypatch):
    monkeypatch.setattr(delimited, "_FIRST_BLOCK", 60)
    monkeypatch.setattr(delimited, "_BLOCK", 90)
    lines = [
        "" if n % 17 == 0 else f'"a\nb";2020;{n}' if n % 23 == 0 else f"c;2020;{n}"
        for n in range(2, 300)
    ]
    text = "\n".join(["name;accident year;paid", "c;2020;1.000", *lines[1:], "c;2020;300,0"])
    frame = read(file(text)).frame
    expected = [n for n in range(3, 301) if n % 17]
    assert frame["paid"].tolist() == [1000, *expected]
    assert frame["source_row"].tolist() == [2, *expected]


def test_the_sheet_with_the_columns_is_found(tmp_path, errors):
    data = [["name", "accident year", "paid"], *ROWS]
    path = workbook(tmp_path / "a.xlsx", Cover=[["Our losses"]], Data=[[], *data])
    assert rows(read(path)) == ROWS
    assert read(path).frame["source_row"].tolist() == [3, 4]
    path = workbook(tmp_path / "b.xlsx", Old=data[:2], New=data)
    assert "--sheet" in errors(read, path)[0].message
    assert rows(read(path, sheet="new")) == ROWS
    assert "Did you mean 'New'" in errors(read, path, sheet="Neww")[0].message


def test_error_values_and_uncalculated_formulas_are_not_blank(tmp_path, errors):
    headers = ["name", "accident year", "paid"]
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for row, record in enumerate([headers, ["A", 2020], ["B", 2020]]):
            sheet.write_row(row, 0, record)
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
        sheet.write_formula(2, 2, "=1+1", None, 2)
    old = xlwt.Workbook()
    sheet = old.add_sheet("Data")
    for row, record in enumerate([headers, ["A", 2020]]):
        for column, value in enumerate(record):
            sheet.write(row, column, value)
    sheet.row(1).set_cell_error(2, "#DIV/0!")
    old.save(tmp_path / "a.xls")
    for name in ("a.xlsx", "a.xls"):
        [error] = errors(read, tmp_path / name)
        assert (error.row, "#DIV/0!" in error.message) == (2, True)
    [error] = errors(read, workbook(tmp_path / "b.xlsx", Data=[headers, ["A", 2020, "=1+1"]]))
    assert "formula without a value" in error.message


def test_a_frame_keeps_its_values(tmp_path):
    frame = pd.DataFrame(
        {
            "claim": [123456789012.0, None],
            "quarter": pd.period_range("2015Q3", periods=2, freq="Q"),
            "day": pd.to_datetime(["2024-12-31 23:00"] * 2).tz_localize("America/Chicago"),
            "ratio": [0.1 + 0.2, 1e-7],
            "group": pd.Categorical(["a", "b"]),
        }
    )
    kinds = [Kind.TEXT, Kind.PERIOD, Kind.DATE, Kind.NUMBER, Kind.TEXT]
    columns = [Column(name, kind, "", False) for name, kind in zip(frame, kinds, strict=True)]
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (frame, frame.set_index("quarter"), tmp_path / "a.parquet"):
        first, second = rows(read_table(source, columns))
        assert first == ["123456789012", "2015Q3", pd.Timestamp(date(2024, 12, 31)), 0.1 + 0.2, "a"]
        assert pd.isna(second[0])


def test_a_column_map_gives_headers_sums_constants_and_codes(file, errors):
    settings = {
        "columns": {"name": "co", "paid": {"add": ["a", "b"], "subtract": ["c"]}},
        "constants": {"accident_year": 2020},
        "codes": {"name": {"07": "Acme"}},
    }
    assert rows(read(file("co,a,b,c\n7,0.1,0.7,0.5\n"), **settings)) == [["Acme", 2020, 0.3]]
    assert "are blank" in errors(read, file("co,a,b,c\n7,1,,3\n"), **settings)[0].message


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\n\n",
        HEADERS,
        b"%PDF-1.7\0\1\2",
        b"PK\3\4junk",
        b"PAR1junk",
        b"\xd0\xcf\x11\xe0junk",
        gzip.compress(CLEAN.encode(), mtime=0)[:-9],
        CLEAN.encode() + CLEAN.encode("cp1252"),
    ],
)
def test_what_is_not_a_table_is_refused_by_name(file, errors, content):
    assert errors(read, file(content))[0].file == "data.csv"


@pytest.mark.parametrize(
    "content",
    [
        lambda: "," * limits.COLUMNS + "x\n",
        lambda: CLEAN + "x" * (limits.CELL_CHARACTERS + 1) + ",2020,1\n",
        lambda: CLEAN + "x" * 200_000 + ",2020,1\n",
        lambda: "x," * 2 * limits.LINE_CHARACTERS,
        lambda: gzip.compress(b"\n" * (10**8 + 2**21), 1),
    ],
    ids=["columns", "cell", "huge cell", "line", "gzip"],
)
def test_limits_on_text(file, errors, content):
    assert [error.edit for error in errors(read, file(content()))] == ["limit"]


@pytest.mark.parametrize(("limit", "value"), [("FILE_BYTES", 20), ("ROWS", 2)])
def test_limits_on_size(file, errors, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    assert [error.edit for error in errors(read, file(CLEAN))] == ["limit"]


def test_limits_on_workbooks(tmp_path, errors, monkeypatch):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "name")
        sheet.write(1_000_000, 1_500, "stray")
    assert "stray cells" in errors(read, path)[0].message
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/padding.xml", " " * 10**6)
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10**6)
    assert "Unpacked" in errors(read, path)[0].message


def test_findings_past_the_limit_are_counted(file, errors):
    found = errors(read, file(HEADERS + "A,2020,x\n" * (limits.FINDINGS_LISTED + 7)))
    assert len(found) == limits.FINDINGS_LISTED + 1
    assert found[0].message.startswith("7 more")


def test_a_total_may_be_labelled_in_any_column_that_is_not_read(file, errors):
    paid = [Column("paid", Kind.MONEY, "")]
    rows = "id,kind,paid\n1,Partial,10\n2,Partial,20\n"
    assert read_table(file(rows + ",Total,30\n"), paid).frame["paid"].tolist() == [10, 20]
    assert [f.edit for f in errors(read_table, file(rows + ",Total,99\n"), paid)] == ["footing"]
    total_loss = read_table(file(rows + "3,Total,99\n"), paid)
    assert total_loss.frame["paid"].tolist() == [10, 20, 99]
    assert "'Total' are read as data" in total_loss.findings[0].message


@pytest.mark.parametrize(
    ("first", "losses"), [("($),(per year)", [5]), ("($1),(2)", [-1, 5]), ("-,-", [0, 5])]
)
def test_units_are_told_from_data_among_numbers_alone(file, first, losses):
    columns = [Column("loss", Kind.MONEY, ""), Column("rate", Kind.NUMBER, "")]
    table = read_table(file(f"loss,rate\n{first}\n5,0.1\n"), columns)
    assert table.frame["loss"].tolist() == losses


@pytest.mark.parametrize(("kind", "name"), [(Kind.TEXT, "Île"), (Kind.NAME, "île")])
def test_a_separate_accent_makes_no_other_name(file, kind, name):
    table = read_table(file("zone,x\n\u00cele,1\nI\u0302le,2\n"), [Column("zone", kind, "")])
    assert table.frame["zone"].tolist() == [name, name]
