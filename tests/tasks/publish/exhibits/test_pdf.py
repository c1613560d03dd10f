import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from io import BytesIO

import pytest
from pypdf import PdfReader

from schemas.report import Chart, Exhibit, Heading, Listing, Part, Report, Series, Text, Waterfall
from schemas.worksheet import Input, Unit, Worksheet
from tasks.publish.exhibits.pdf import render_pdf
from tasks.publish.exhibits.pdf.fonts import ems, printable
from tasks.publish.exhibits.pdf.grid import (
    FONT_SIZE,
    PADDING,
    PAGE_WIDTH,
    GridColumn,
    GridEntry,
    break_long_words,
    grids,
)
from tests.sample_report import AGES, report_saying, sample_report


def read(report):
    return PdfReader(BytesIO(render_pdf(report)))


def pages(report):
    return [" ".join(page.extract_text().split()) for page in read(report).pages]


def alone(*blocks):
    return Report("Title", "", [Exhibit("Title", blocks)], cover=False)


def column_of(name, rows):
    sheet = Worksheet(name, f"Table {name}", range(rows), key_label="Class", lines_across=True)
    sheet.line(name, "Payroll", Unit.DOLLARS, lambda k: Input.data(7000 + int(k), "Audit"))
    return sheet


@pytest.fixture(scope="module")
def filing():
    return pages(sample_report())


def development(filing):
    return " ".join(filing[2:]).partition("A-1 Link ratios")[2].partition("B-1 Loss ratios")[0]


def test_the_cover_gives_the_facts_and_the_headline(filing):
    for words in ("Loss Cost Filing", "Effective date 2027-01-01", sample_report().headline.text):
        assert words in filing[0]


def test_every_page_is_numbered_and_marked(filing):
    for number, page in enumerate(filing, 1):
        assert f"Page {number} of {len(filing)}" in page
        assert "Synthetic data" in page


@pytest.mark.parametrize("heading", ["Exhibit 1: Indication", "A-1 Link ratios", "B-2 Trend"])
def test_the_contents_give_the_true_page(filing, heading):
    (number,) = re.findall(rf"{heading}[ .]*(\d+)", filing[1])
    assert heading in filing[int(number) - 1]


def test_bookmarks_follow_the_exhibits_on_letter_paper():
    pdf = read(sample_report())
    assert [" ".join(mark.title.split()) for mark in pdf.outline if not isinstance(mark, list)] == [
        "Contents",
        "Summary",
        "Exhibit 1: Indication",
        "Appendix A: Development",
        "Appendix B: Experience and trend",
    ]
    assert {(page.mediabox.width, page.mediabox.height) for page in pdf.pages} == {(612, 792)}


def test_every_printed_figure_appears_with_its_formula_and_legend(filing):
    text = " ".join(filing)
    printed = [sheet for sheet in sample_report().worksheets() if sheet.printed]
    assert all(cell.text in text for sheet in printed for cell in sheet.cells())
    assert "(3) = (1) × (2)" in text
    assert re.search(r"1\.125 ?\*", text)
    for legend in ("* Selected by the actuary", "† Assumed", "Struck figures", "Reform of 2022"):
        assert legend in development(filing)


def test_an_unprinted_sheet_is_only_named(filing):
    assert "In the workbook, and not printed here: B-3 (Expense detail)" in filing[-1]
    assert "Target loss ratio" not in " ".join(filing)


def test_a_wide_table_splits_into_blocks_that_repeat_the_labels(filing):
    page = development(filing)
    assert all(age in page for age in AGES)
    assert page.count("To ultimate") == 1 + page.count("A-1, continued") > 1


def test_a_long_table_repeats_its_header():
    text = pages(alone(column_of("long", 120)))
    assert len(text) > 2
    assert all("Payroll" in page for page in text)
    assert ["A-1, continued" in page for page in text] == [False] + [True] * (len(text) - 1)
    assert all(f"7,{row:03}" in " ".join(text) for row in range(120))


def test_a_short_table_moves_whole_with_its_heading():
    first, second = pages(alone(column_of("one", 42), column_of("two", 17)))
    assert "Table two" not in first
    assert "Table two" in second and "7,000" in second and "7,016" in second


def coverage(name, loss, loading=2):
    """A coverage's losses, and its rate on a second sheet."""
    losses = Worksheet(f"{name}.losses", f"{name}: losses")
    given = losses.figure("loss", "Loss", Unit.DOLLARS, Input.data(loss, "Audit"))
    losses.notes += ["Both say this.", f"Only {name} says this."]
    rate = Worksheet(f"{name}.rate", f"{name}: rate")
    copied = rate.figure("loss", "Loss again", Unit.DOLLARS, given)
    rate.figure("rate", "Loaded", Unit.DOLLARS, copied * loading)
    return losses, rate


def test_coverages_are_the_columns_of_one_table():
    report = alone(*coverage("Fire", 100), *coverage("Theft", 300, loading=3))
    assert [*report.sheet_numbers.values()] == ["A-1a", "A-1b", "A-2a", "A-2b"]
    (page,) = pages(report)
    for once in (
        "A-1 Losses (a) Fire (b) Theft",
        "Loss again Appendix A-1 (1) 100 300",
        "(2) = (a) (1) × 2; (b) (1) × 3",
        "Both say this.",
        "(b) Only Theft says this.",
    ):
        assert page.replace("Formula or source ", "").count(once) == 1, once


def test_a_table_that_is_the_same_for_every_coverage_is_printed_once():
    (page,) = pages(alone(*coverage("Fire", 123), *coverage("Theft", 123)))
    assert page.count("246") == 1 and "the same for (a) Fire and (b) Theft" in page


def test_notes_never_start_a_page_without_their_table():
    unprinted = Worksheet("detail", "Detail", printed=False)
    for rows in range(42, 52):
        assert f"7,{rows - 1:03}" in pages(alone(column_of("long", rows), unprinted))[-1]


def test_short_exhibits_share_a_page_and_long_contents_name_exhibits_alone():
    exhibits = [Exhibit(f"Topic {n}", [column_of(f"t{n}", 1)]) for n in range(20)]
    _, contents, *body = pages(Report("Title", "", exhibits))
    assert "Topic 19" in contents and "Table t" not in contents
    assert len(body) <= 5
    for page in body:
        names = re.findall(r"(Appendix \w): Topic", page)
        assert page.startswith(f"Title {names[0]} to {names[-1]}")


def test_without_a_cover_there_are_no_contents():
    (page,) = pages(replace(alone(column_of("one", 3)), facts=[("File", "paid.csv")]))
    assert "Contents" not in page
    assert "File paid.csv" in page


def test_rendering_is_repeatable_across_threads():
    with ThreadPoolExecutor(4) as pool:
        renderings = set(pool.map(render_pdf, [sample_report() for _ in range(4)]))
    assert len(renderings) == 1
    assert "/CreationDate" not in PdfReader(BytesIO(*renderings)).metadata


@pytest.mark.parametrize(
    "words", ['#panic("x")', "*a* _b_ $c$ @d", "<b>&amp; \\ {} ]", "a -- b // 'c'", "Łódź Жук"]
)
def test_users_text_stays_literal(words):
    text = " ".join(pages(report_saying(words)))
    for place in ("title", "fact", "mark", "sheet", "label", "source", "note", "item", "series"):
        assert f"{place} {words}" in text


def test_a_character_the_fonts_lack_is_spelled_out():
    (page,) = pages(alone(Text("", ["Carrier 中\x00 Mutual"])))
    assert "Carrier [U+4E2D][U+0000] Mutual" in page


def test_long_words_and_reasons_are_wrapped_and_never_cut():
    rows = [["W" * 300, "reason " * 3000]]
    text = " ".join(pages(alone(Listing("List", [Heading("Name"), Heading("Why")], rows))))
    runs = re.findall(r"W{2,}", text)
    assert sum(map(len, runs)) >= 299 and max(map(len, runs)) < 55
    assert text.count("reason") == 3000


def test_whole_years_get_whole_ticks():
    series = Series("Actual", [2022, 2023, 2024], [0.61, 0.62, 0.64], "points")
    (page,) = pages(alone(Chart("Ratios", "Year", "Ratio", Unit.PERCENT, [series])))
    assert re.findall(r"202\d[.\d]*", page) == ["2022", "2023", "2024"]
    assert "62%" in page


def test_a_logarithmic_axis_has_round_ticks_and_leaves_out_what_it_cannot_place():
    series = Series("Loss", [0, 10, 100, 1000, 2000], [9e9, 0.1, 0.2, 0.3, float("nan")])
    (page,) = pages(alone(Chart("Curve", "Years", "Share", Unit.PERCENT, [series], log_x=True)))
    assert "10% 15% 20% 25% 30% 10 100 1,000" in page


def test_a_waterfall_shows_its_steps_and_their_total():
    (page,) = pages(alone(Waterfall("Move", Unit.CHANGE, [("A", 0.031), ("B", -0.052)], "Total")))
    assert all(figure in page for figure in ("+3.1%", "-5.2%", "-2.1%"))


@pytest.mark.parametrize(
    "block",
    [
        Worksheet("empty", "Nothing"),
        Worksheet("empty", "Nothing", [], key_label="Age"),
        Worksheet("empty", "Nothing", [2024], lines_across=True),
        Listing("Nothing", [Heading("Carrier")], []),
        Chart("Nothing", "x", "y", Unit.FACTOR, []),
        Chart("Nothing", "x", "y", Unit.DOLLARS, [Series("One", [2024], [0.0])]),
        Waterfall("Nothing", Unit.CHANGE, [], "Total"),
    ],
)
def test_a_block_with_nothing_in_it_still_prints(block):
    assert "Nothing" in pages(alone(block))[0]


def test_a_signature_stays_with_the_opinion():
    signed = Text("Statements", ["Opinion.", *["More."] * 12, "Signature."])
    memorandum = Exhibit("Title", [Text("", ["Words."] * 28), signed], Part.MEMORANDUM)
    first, second = pages(replace(alone(), exhibits=[memorandum]))
    assert first.count("Words.") == 28
    assert "Opinion." in second and "Signature." in second


def test_a_long_file_name_breaks_between_its_words():
    assert break_long_words("2025_homeowners_history.csv", 11) == "2025_homeowners_\nhistory.csv"


def test_widths_and_coverage_are_those_of_the_fonts():
    assert [ems("1,234"), ems("W"), ems("W", bold=True)] == pytest.approx([2.25, 0.944, 1])
    assert printable("é ☃ 中") == "é ☃ [U+4E2D]"


def test_a_row_is_given_one_line_only_if_it_cannot_wrap():
    texts = ["Short", "", "Two\nlines", "☃ of another family", "Long " * 40, "fl " * 63]
    assert ems(texts[-1]) * FONT_SIZE < PAGE_WIDTH - 2 * PADDING  # until it is kerned
    [grid] = grids([GridColumn("", [*map(GridEntry, texts)], "text", 70)], [])
    assert grid.one_line == [True, False, False, False, False, False]
