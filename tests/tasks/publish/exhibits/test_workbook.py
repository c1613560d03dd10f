import random
import re
from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import openpyxl
import pytest

from schemas.errors import DataError
from schemas.report import Document, Exhibit, Heading, Listing, Part, Report, Text
from schemas.sentence import Proviso, Rounded, quoting
from schemas.worksheet import (
    Constant,
    Input,
    Precision,
    Unit,
    Worksheet,
    geometric_mean,
    growth,
    larger,
    mean,
    product,
    round_to,
    smaller,
    total,
)
from tasks.publish.exhibits.pdf import render_pdf
from tasks.publish.exhibits.workbook import render_workbook
from tests.recalculate import TypedOver, locations, recalculate
from tests.sample_report import report_saying, sample_report


def load(report, **options):
    return openpyxl.load_workbook(BytesIO(render_workbook(report)), **options)


def values(report):
    return {cell.address: cell.value for sheet in report.worksheets() for cell in sheet.cells()}


def holding(*blocks):
    return Report("Title", "", [Exhibit("Exhibit", blocks)])


def inputs(numbers, **options):
    sheet = Worksheet("data", "Data", range(len(numbers)), **options)
    return sheet, list(sheet.line("x", "X", Unit.FACTOR, lambda k: Input.data(numbers[int(k)], "")))


def results(formulas):
    sheet = Worksheet("results", "Results", precision=Precision(rounded=False))
    for n, formula in enumerate(formulas):
        sheet.figure(f"r{n}", "Result", Unit.FACTOR, formula)
    return sheet


def assert_recalculates(report):
    assert recalculate(render_workbook(report), {}) == pytest.approx(values(report), rel=1e-11)


@pytest.fixture(scope="module")
def book():
    return load(sample_report())


@pytest.fixture(scope="module")
def at(book):
    where = locations(book)
    return lambda address: book[where[address][0]][where[address][1]]


@pytest.mark.parametrize("rounded", [True, False])
def test_a_changed_input_reaches_every_tab(rounded):
    before, after = sample_report(rounded=rounded), sample_report(350e6, rounded)
    assert after.headline.value != before.headline.value
    found = recalculate(render_workbook(before), {"years.premium[2024]": 350e6})
    assert found == pytest.approx(values(after), rel=1e-11)


def test_every_formula_has_its_value_cached():
    report = sample_report(rounded=False)
    cached = load(report, data_only=True)
    for address, (tab, a1) in locations(cached).items():
        if address not in ("trend.start", "trend.end"):  # openpyxl reads these as dates
            assert cached[tab][a1].value == pytest.approx(values(report)[address], rel=1e-14)


def test_every_figure_has_one_place(book):
    where = locations(book)
    assert where.keys() == values(sample_report()).keys()
    assert len(set(where.values())) == len(where)


def test_formulas_round_use_ranges_and_cross_tabs(at):
    assert at("links.average[12-24]").value == "=ROUND(AVERAGE(C7:C10),3)"
    assert at("links.average[36-48]").value == "=ROUND(AVERAGE(E7,E9:E10),3)"
    assert at("years.factor[2024]").value == "=ROUND('A Development'!C13,3)"


def test_inputs_selections_assumptions_and_formulas_look_different(at):
    kinds = ("ratio_2021[12-24]", "selected[24-36]", "selected[Tail]", "selected[12-24]")
    cells = [at(f"links.{kind}") for kind in kinds]
    assert len({(c.font.color and c.font.color.rgb, c.fill.fgColor.rgb) for c in cells}) == 4
    assert at("links.ratio_2022[36-48]").font.strike


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("years.premium[2024]", "#,##0"),
        ("years.factor[2024]", "#,##0.000"),
        ("years.ratio[2024]", "0.0%"),
        ("expense.target", "0.00%"),
        ("trend.annual", "+0.0%;-0.0%;0.0%"),
        ("trend.start", "yyyy-mm-dd"),
    ],
)
def test_number_formats_follow_the_unit(at, address, expected):
    assert at(address).number_format == expected


def test_every_exhibit_has_a_tab_that_is_marked_frozen_and_ready_to_print(book):
    exhibits = ["Summary", "1 Indication", "A Development", "B Experience and trend"]
    assert book.sheetnames == ["Contents", *exhibits, "Index"]
    for tab in book:
        assert tab["A2"].value == tab.oddFooter.left.text == "Synthetic data"
        assert tab.freeze_panes and tab.sheet_properties.pageSetUpPr
        assert tab.print_title_rows == "$1:$4"
    assert [tab.title for tab in book if tab.print_title_cols == "$A:$B"] == ["A Development"]


def test_the_contents_links_to_every_table(book):
    links = [cell for cell in book["Contents"]["B"] if cell.hyperlink]
    assert len(links) == 8
    for link in links:
        tab, a1 = link.hyperlink.location.rsplit("!")
        assert book[tab.strip("'")][a1].value.endswith(link.value)


def test_any_number_of_coverages_fits_in_forty_tabs():
    subjects = ["indication", "hindsight of the years before [*/?] all others"]
    titles = [f"Driver's cover {n}: {subject}" for subject in subjects for n in range(45)]
    sheets = [Worksheet(f"s{n}", "Sheet") for n in range(90)]
    for sheet in sheets:
        sheet.figure("x", "X", Unit.FACTOR, Input.data(1, "Call"))
    parts = [Part.EXHIBIT] * 45 + [Part.APPENDIX] * 45
    book = load(Report("Title", "", list(map(Exhibit, titles, zip(sheets), parts))))
    assert len(book.sheetnames) == 40 and len(locations(book)) == 90
    assert book.sheetnames[1] == "1 to 4 Indication"
    assert book.sheetnames[-2] == "AR to AU Hindsight of the years"


def test_a_line_has_its_printed_formula_beside_it_or_under_its_table(book):
    row = [cell.value for cell in book["1 Indication"][9]]
    assert [*row[:2], row[4]] == ["(3)", "Trended ratio", "(3) = (1) × (2)"]
    notes = [cell.value for cell in book["B Experience and trend"]["A"]]
    assert {"(1) and (2): Policy year call", "(4) = (2) × (3) ÷ (1)"} <= set(notes)


def test_listings_and_the_headline_are_live(book):
    assert book["Summary"]["C10"].value == "='A Development'!D12"
    assert book["Contents"]["B5"].value == "='1 Indication'!D10"


def test_every_heading_and_a_sentence_follow_what_is_typed_over():
    report, after = sample_report(), sample_report(900e6).headline
    assert report.headline.text[0] + after.text[0] == "+-"
    long = 'A "quoted" =1+1 & <b> ' * 30
    change, as_run = report.headline, Proviso([report.headline], ", as run")
    said = quoting("{}It is {}{}, or {}.", long, change, as_run, Rounded(change, 2))
    report = replace(report, exhibits=[*report.exhibits, Exhibit("Words", [Text("", [said])])])
    content = render_workbook(report)
    assert said in TypedOver(content, {}).words("C Words")
    assert load(report, data_only=True)["C Words"]["A5"].value == said
    typed = TypedOver(content, {"years.premium[2024]": 900e6})
    assert f"{long}It is {after.text}, or {after.value:.0%}." in typed.words("C Words")
    assert max(map(len, re.findall(r'"((?:[^"]|"")*)"', typed.book["C Words"]["A5"].value))) < 256
    headings = {typed.value(tab, "B3").strip() for tab in typed.book.sheetnames[1:]}
    assert headings == {f"Indicated change: {after.text}"}


def test_a_solved_figure_says_when_it_is_out_of_date():
    data, cells = inputs([2e9, 3.0, 4.0])
    solved = results([Input.method(1.5, "Solved", cells=cells[:2])])
    content = render_workbook(holding(data, solved))

    def warnings(changes):
        typed = TypedOver(content, changes)
        said = [*typed.words("Contents"), *typed.words("A Exhibit")]
        return [words for words in said if "out of date" in words.lower()]

    assert warnings({}) == warnings({"data.x[2]": 5}) == []
    assert len(warnings({"data.x[1]": 4})) == 4  # both headings, the contents and the table


def test_a_view_holds_nothing_of_another_document():
    secret = Worksheet("secret", "Secret commissions")
    rate = secret.figure("rate", "Secret rate", Unit.FACTOR, Input.data(0.1234, "Secret deal"))
    data, (premium,) = inputs([1000.0])
    net = results([premium * (1 - rate), premium * 2])
    shown = Listing("Listed", [Heading("Figure")], [[net.lines["r0"][""]]])
    exhibits = [Exhibit("Open", [data, net, shown])]
    exhibits.append(Exhibit("Secret", [secret], document=Document.CONFIDENTIAL))
    content = render_workbook(Report("Title", "", exhibits).only(Document.FILING))
    files = ZipFile(BytesIO(content))
    everything = b"".join(map(files.read, files.namelist())).lower()
    assert not any(word in everything for word in (b"secret", b"1234", b"results.r0"))

    addresses = {"A-1 (1)": "premium", "A-2 (1)": "net", "A-2 (2)": "double"}
    typed = TypedOver(content, {"premium[0]": 500}, addresses)
    assert typed.book.sheetnames == ["Contents", "A Open"]
    assert typed.figures() == pytest.approx({"premium[0]": 500, "net": 876.6, "double": 1000})
    said = " ".join(typed.words("A Open"))
    assert "rest on C1-1, outside this workbook" in said and "Out of date: (1)" in said


def test_tabs_take_short_names_where_a_formula_has_no_room_for_long_ones():
    data, cells = inputs([1.0] * 500, lines_across=True)
    exhibits = [Exhibit("Experience of every class", [data])]
    exhibits.append(Exhibit("Total", [results([total(cells[::2])])]))
    assert load(Report("Title", "", exhibits)).sheetnames == ["Contents", "A", "B", "Index"]


def test_rendering_is_repeatable_and_holds_no_clock():
    data = render_workbook(sample_report())
    assert data == render_workbook(sample_report())
    assert {member.date_time[0] for member in ZipFile(BytesIO(data)).infolist()} == {1980}
    assert load(sample_report()).properties.created.year == 2000


@pytest.mark.parametrize(
    "words", ["=1+1", "{=SUM(A1)}", "@A1", "-2", "007", "mailto:a@example.com", "<r><t>&</r>"]
)
def test_users_text_stays_text(words):
    sheet = Worksheet("s", "Sheet", [words], key_label=words)
    sheet.figure("a", words, Unit.FACTOR, Input.data(1, words))
    sheet.notes.append(words)
    book = load(Report(words, words, [Exhibit(words, [sheet])], [(words, words)], [words]))
    cells = [cell for row in book.worksheets[1] for cell in row if cell.value == words]
    assert len(cells) == 6
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells)
    for report in (book, load(report_saying(words))):
        assert not any(cell.data_type == "f" for tab in report for row in tab for cell in row)


def test_text_too_long_for_a_cell_is_refused_and_never_cut():
    with pytest.raises(DataError, match="40,000 characters"):
        render_workbook(holding(Text("Reason", ["x" * 40_000])))


@pytest.mark.parametrize("render", [render_workbook, render_pdf])
def test_a_reference_to_a_sheet_outside_the_report_is_refused(render):
    _, cells = inputs([1.0])
    with pytest.raises(ValueError, match="does not hold: data"):
        render(holding(results(cells)))


def test_signs_and_powers_mean_the_same_in_a_spreadsheet():
    data, (a, b, zero) = inputs([3.0, 2.0, 0.0])
    formulas = [Constant(-2) ** b, 0 - a**b, a ** (b**a), a**-2, a - -1, a * 1e-7, Constant(-5)]
    formulas += [geometric_mean([a, zero]), geometric_mean([a, b]) ** b, round_to(a * 555, -2)]
    assert_recalculates(holding(data, results(formulas)))


@pytest.mark.parametrize("across", [True, False])
def test_growth_is_the_rate_of_an_exact_curve_however_its_points_lie(across):
    times = [2015, 2016, 2017, 2019.5, 2020, 2021]
    data, cells = inputs([1.04 ** (time - 2015) for time in times], lines_across=across)
    picks = [range(6), [0, 1, 3, 4], [0, 2, 5], [5, 4, 3], [1, 2]]
    rates = results(growth([cells[n] for n in pick], [times[n] for n in pick]) for pick in picks)
    found = recalculate(render_workbook(holding(data, rates)), {})
    assert [found[cell.address] for cell in rates.cells()] == pytest.approx([0.04] * 5, rel=1e-10)


def test_no_function_gets_more_than_255_arguments():
    data, cells = inputs([1 + n / 1e5 for n in range(600)], lines_across=True)
    report = holding(data, results([total(cells), total(cells[::2]), mean(cells[::2])]))
    adjacent, *scattered = (cell.value for cell in load(report)["A Exhibit"]["C"][-3:])
    assert adjacent == "=SUM(C8:C607)"
    calls = re.findall(r"\(([^()]*)\)", "".join(scattered))
    assert [len(call.split(",")) for call in calls] == [255, 45, 255, 45]
    assert_recalculates(report)


def test_random_formulas_recalculate_to_their_values():
    draw = random.Random(7)
    data, cells = inputs([draw.uniform(0.5, 2) for _ in range(6)])

    def formula(depth):
        if not depth:
            return draw.choice([*cells, Constant(-1.5), Constant(0.25)])
        a, b = formula(depth - 1), formula(draw.randrange(depth))
        run = [a, *cells[draw.randrange(5) :], b]
        options = [a + b, a - b, a * b, total(run), mean(run), product(run)]
        options += [smaller(a, b), larger(*run)]
        options += [a / b] * (abs(b.value) > 0.01) + [a**b] * (a.value > 0.01 and abs(b.value) < 4)
        return draw.choice(options)

    formulas = [formula(3) for _ in range(60)]
    assert_recalculates(holding(data, results(formulas)))
