"""Triangles with ages or valuations across the page."""

from datetime import date

import pytest

from schemas.spec.column_map import ColumnMap
from tasks.intake.ingest.candidates import read_candidate, validate_candidates
from tasks.intake.ingest.source_file import SourceFile

CONSTANTS = {"state": "IA", "line": "auto"}


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        (path := tmp_path / "triangle.csv").write_text(text)
        settings = ColumnMap(**{"constants": CONSTANTS, **settings})
        candidate = read_candidate(SourceFile(path, path.name, settings), lambda: tmp_path, print)
        validate_candidates([candidate])
        return candidate

    return read


def cells(candidate, *names):
    assert candidate.ok, candidate.findings
    return [tuple(row[name] for name in names) for row in candidate.parts[0].rows.to_pylist()]


def test_each_cell_keeps_its_row_and_only_money_is_scaled(read):
    text = (
        "Series,Accident Year,24,12\nPaid,2024,15,10\nPaid,2025,0,11\nClaims,2025,,7\n"
        "Reported,2025,,0\n"
    )
    names = ("year", "age_months", "paid", "reported", "claims", "source_row")
    assert cells(read(text, units=1000), *names) == [
        (2024, 12, 10_000, None, None, 2),
        (2024, 24, 15_000, None, None, 2),
        (2025, 12, 11_000, None, None, 3),
        (2025, 12, None, None, 7, 4),
        (2025, 12, None, 0, None, 5),
    ]


def test_valuations_across_the_page_under_a_title_and_over_a_total(read):
    text = "Paid losses,,\nAY,12/31/2024,12/31/2025\n2024,10,15\n2025,,11\nTotal,10,26\n"
    assert cells(read(text, constants={**CONSTANTS, "series": "paid"}), "valuation", "paid") == [
        (date(2024, 12, 31), 10),
        (date(2025, 12, 31), 15),
        (date(2025, 12, 31), 11),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,12,24\n2024,10,15\n", "does not say what it holds"),
        ("series,year,5,6\npaid,2024,10,15\n", "may be months or years"),
        ("series,year,12,2025\npaid,2024,10,15\n", "not all ages in months"),
        ("series,year,12,2A,36\npaid,2023,10,15,16\n", "column 4 is not an age"),
        ("series,year,12,12\npaid,2024,10,15\n", "the same age"),
        ("series,year,12,24\npaid,2024,10,x\n", "'x' is not a number"),
        ("series,year,12,24\nincurred,2024,10,15\n", "not a known code"),
        ("series,year,12,24\npaid,2024,10,15\npaid,2024,1,2\n", "never added up"),
    ],
)
def test_a_fault_is_named(read, text, words):
    candidate = read(text)
    assert not candidate.ok
    assert words in " ".join(finding.message for finding in candidate.findings)
