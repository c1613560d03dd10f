"""A table written in a random dialect is read back equal."""

import csv
import gzip
import io
from datetime import date
from decimal import Decimal

import pandas as pd
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.datasets import Column, Kind
from schemas.states import STATES
from tasks.intake.reader import read_table

KINDS = {
    "class_code": Kind.TEXT,
    "carrier_name": Kind.TEXT,
    "state": Kind.STATE,
    "accident_date": Kind.DATE,
    "period": Kind.PERIOD,
    "paid_loss": Kind.MONEY,
    "rate_change": Kind.NUMBER,
}
COLUMNS = [Column(name, kind, "", name != "paid_loss") for name, kind in KINDS.items()]
# Its day and its cents leave no doubt about the dialect, wherever it falls.
TELLING = (
    "0005",
    "Ré",
    STATES["IA"],
    date(2024, 12, 31),
    (2015, 3),
    Decimal("1234.50"),
    Decimal(0),
)

ROW = st.tuples(
    st.integers(0, 9999).map("{:04}".format),
    st.text("abZéñ’ ,;\"'|\t\n", max_size=8).map("A{}z".format),
    st.sampled_from([state for state in STATES.values() if state.ncci_number]),
    st.dates(date(1950, 1, 1), date(2049, 12, 31)),
    st.tuples(st.integers(1950, 2049), st.integers(1, 4)),
    st.none() | st.just(Decimal(0)) | st.decimals(-(10**10), 10**10, places=2),
    st.decimals("-0.99", "0.99", places=3),
)
TABLES = st.lists(ROW, max_size=8).flatmap(lambda rows: st.permutations([*rows, TELLING]))


def accounting(amount):
    return " $ - " if not amount else f"(${-amount:,.2f})" if amount < 0 else f"${amount:,.2f} "


STYLES = st.fixed_dictionaries(
    {
        "state": st.sampled_from(["{0.code}", "{0.name}", "{0.ncci_number:02}"]),
        "date": st.sampled_from(["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%d-%b-%y", None]),
        "period": st.sampled_from(["{0}Q{1}", "{0}-Q{1}", "Q{1} {0}"]),
        "money": st.sampled_from(["{:.2f}".format, "{:,.2f}".format, accounting]),
        "percent": st.booleans(),
        "header": st.sampled_from(
            [str, str.upper, lambda name: f" {name.replace('_', ' ').title()}"]
        ),
        "order": st.permutations(range(len(KINDS))),
        "title": st.booleans(),
        "gaps": st.booleans(),
        "total": st.booleans(),
        "note": st.booleans(),
    }
)


def as_text(row, style, mark):
    code, name, state, day, period, paid, change = row
    numbers = [
        "" if paid is None else style["money"](paid),
        f"{change * 100:.1f}%" if style["percent"] else str(change),
    ]
    return [
        *(code, name, style["state"].format(state)),
        day.strftime(style["date"]) if style["date"] else str((day - date(1899, 12, 30)).days),
        style["period"].format(*period),
        *(n.translate(str.maketrans(".,", ",.")) if mark == "," else n for n in numbers),
    ]


def as_typed(row):
    code, name, state, day, period, paid, change = row
    amount = None if paid is None else float(paid)
    return [code, name, state.code, day, "{}Q{}".format(*period), amount, float(change)]


def laid_out(rows, style, write):
    records = [list(map(style["header"], KINDS)), *map(write, rows)]
    if style["total"]:
        total = write((*TELLING[:5], sum(row[5] or 0 for row in rows), Decimal(0)))[5]
        records.append(["Total", "", "", "", "", total, ""])
    records = [[""] * style["gaps"] + [record[i] for i in style["order"]] for record in records]
    records[2:2] = [[]] * style["gaps"]
    title = [["Losses by class"], []] * style["title"]
    return title + records + [[], ["Source: the carrier"]] * style["note"]


def assert_reads_back(source, rows):
    frame = read_table(source, COLUMNS).frame[list(KINDS)]
    frame["accident_date"] = frame["accident_date"].dt.date
    read = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    assert read == list(map(as_typed, rows))


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    rows=TABLES,
    style=STYLES,
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_text_files(
    tmp_path_factory, rows, style, delimiter, mark, ending, quoting, encoding, pack
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting)
    writer.writerows(laid_out(rows, style, lambda row: as_text(row, style, mark)))
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    path.write_bytes(pack(text.getvalue().replace("\n", ending).encode(encoding)))
    assert_reads_back(path, rows)


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(rows=TABLES, style=STYLES, is_typed=st.booleans(), is_old=st.booleans())
def test_workbooks(tmp_path_factory, rows, style, is_typed, is_old):
    records = laid_out(rows, style, as_typed if is_typed else lambda row: as_text(row, style, "."))
    path = tmp_path_factory.getbasetemp() / "round_trip.book"
    book = xlwt.Workbook() if is_old else xlsxwriter.Workbook(path)
    sheet = book.add_sheet("Data") if is_old else book.add_worksheet()
    day = xlwt.easyxf(num_format_str="m/d/yy") if is_old else book.add_format({"num_format": 14})
    for row, record in enumerate(records):
        for column, value in enumerate(record):
            sheet.write(row, column, value, *[day] * isinstance(value, date))
    book.save(path) if is_old else book.close()
    assert_reads_back(path, rows)


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(rows=TABLES)
def test_frames_and_parquet(tmp_path_factory, rows):
    frame = pd.DataFrame(map(as_typed, rows), columns=list(KINDS))
    frame.to_parquet(path := tmp_path_factory.getbasetemp() / "round_trip.parquet")
    assert_reads_back(frame, rows)
    assert_reads_back(path, rows)


def test_line_breaks_in_cells_do_not_make_a_decimal_comma_the_delimiter(tmp_path):
    (path := tmp_path / "notes.csv").write_text("name;amount\n" + '"1,A\nz";1,5\n' * 3)
    columns = [Column("name", Kind.TEXT, ""), Column("amount", Kind.NUMBER, "")]
    assert read_table(path, columns).frame["amount"].tolist() == [1.5] * 3
