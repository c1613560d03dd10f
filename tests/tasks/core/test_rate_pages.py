import csv
import io

import pytest
from pypdf import PdfReader

from schemas.worksheet import Input, Unit, Worksheet
from tasks.core.rate_pages import RateRow, RateTable, rate_pages, rate_pages_csv
from tasks.publish.exhibits.pdf import render_pdf

CLASSES = RateTable(
    "Loss costs",
    "Class",
    "loss cost",
    [
        RateRow("0005", 2.0, 2.1, 'Nursery, "retail"'),
        RateRow("0008", None, 1.2345),
        RateRow("0016", 3.0, None),
        RateRow("0034", 0.0, 1.0),
    ],
)


def read(*tables):
    return list(csv.DictReader(io.StringIO(rate_pages_csv(tables).decode(), newline="")))


def test_the_file_has_current_beside_proposed_and_keeps_leading_zeros():
    columns = ("code", "description", "current", "proposed", "change", "status")
    assert [tuple(row[name] for name in columns) for row in read(CLASSES)] == [
        ("0005", 'Nursery, "retail"', "2.000", "2.100", "0.050", ""),
        ("0008", "", "", "1.235", "", "new"),
        ("0016", "", "3.000", "", "", "discontinued"),
        ("0034", "", "0.000", "1.000", "", ""),
    ]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\tx", "\rx", "  =1"])
def test_text_is_never_a_formula(text):
    [row] = read(RateTable(text, "Code", "rate", [RateRow(text, 1, 0.9, text, text)]))
    assert {row[name] for name in ("table", "code", "description", "note")} == {f"'{text}"}
    assert row["change"] == "-0.100"


def test_a_code_that_is_a_signed_number_stays_and_a_first_table_marks_nothing_as_new():
    [row] = read(RateTable("Points", "Points", "factor", [RateRow("-1", None, 0.9)]))
    assert (row["code"], row["status"]) == ("-1", "")


def test_the_pages_print_cells_without_their_worksheets():
    rate = Worksheet("s", "S").figure("r", "R", Unit.DOLLARS, Input.method(1234.5, ""), decimals=2)
    base = RateTable("Base rates", "Coverage", "rate", [RateRow("Liability", 1000, rate)], 2)
    pdf = render_pdf(rate_pages("Rate pages", "Iowa", [CLASSES, base])["rate_pages.pdf"])
    text = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    for expected in ("0005", "+5.0%", "New", "Discontinued", "1,000.00", "1,234.50", "+23.5%"):
        assert expected in text
