from types import SimpleNamespace

import pandas as pd
import pytest

from schemas.report import Exhibit, Heading, Listing, Report, Text
from schemas.worksheet import Worksheet
from tasks.publish.exhibits.withholding import Redactor

NUMBERS = ["WC-21/0042", "900012345", "50309", "10001", "2024", "2020-2024", "77", "1500000"]


def withheld(written="", printed=(), keys=("",)):
    """The user's own sentence and then the program's, with # for a number withheld."""
    tables = {"policies": pd.DataFrame({"Policy Number": NUMBERS, "zone": "AB123"})}
    data = SimpleNamespace(tables=tables, loads=pd.DataFrame({"file_name": [], "sheet": []}))
    listing = Listing("", [Heading("")], [[each] for each in printed])
    blocks = [Text("", [written]), listing, Worksheet("sheet", "", keys)]
    report = Report("", "", [Exhibit("", blocks)])
    text, listing, _ = Redactor(data, [report], [written]).report(report).exhibits[0].blocks
    every = [*text.paragraphs, *(item for (item,) in listing.rows)]
    return [each.replace("[number withheld]", "#") for each in every]


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("See WC-21/0042, and wc 21 0042.", "See #, and #."),
        ("See WC210042 and W-C2 10042.", "See # and #."),
        ("Both 900012345/50309 closed", "Both #/# closed"),
        ("Policy 77 of 77 lapsed", "Policy # of 77 lapsed"),
        ("Claim #X-5512 is new", "Claim ## is new"),
    ],
)
def test_numbers_go_however_they_are_written(written, printed):
    assert withheld(written) == [printed]


@pytest.mark.parametrize(
    "written",
    [
        "Policy year 2024, or policy years 2020-2024",
        "A limit per claim $1500000, or 1,500,000",
        "Zone AB123 and WC-21/00421",
        "A factor of 9.00012345",
        "Each policy 12-month term",
    ],
)
def test_years_amounts_and_other_codes_stay(written):
    assert withheld(written) == [written]


def test_a_few_digits_stay_where_they_are_a_row_or_a_code():
    assert withheld("", ["calls.csv, row 50309", "See 900012345"])[1:] == [
        "calls.csv, row 50309",
        "See #",
    ]
    assert withheld("About 10001", ["10001"]) == ["About #", "10001"]
    assert withheld("Zone 50309 is small", keys=["Zone 50309"]) == ["Zone 50309 is small"]
