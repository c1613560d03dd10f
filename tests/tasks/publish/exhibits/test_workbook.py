import random
import re
from io import BytesIO
from zipfile import ZipFile

import openpyxl
import pytest

from schemas.errors import DataError
from schemas.report import Exhibit, Report, Text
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
from tasks.publish.exhibits.workbook.layout import cell_places
from tests.recalculate import locations, recalculate
from tests.sample_report import report_saying, sample_report


def cell_locations(report):
    """Each cell's tab and A1 reference, by its address."""
    return {cell.address: (place.tab, place.a1) for cell, place in cell_places(report).items()}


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
    where = cell_locations(sample_report())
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
    for address, (tab, a1) in cell_locations(report).items():
        if address not in ("trend.start", "trend.end"):  # openpyxl reads these as dates
            assert cached[tab][a1].value == pytest.approx(values(report)[address], rel=1e-14)


def test_the_index_finds_every_cell(book):
    assert locations(book) == cell_locations(sample_report())


def test_formulas_round_use_ranges_and_cross_tabs(at):
    assert at("links.average[12-24]").value == "=ROUND(AVERAGE(D5:D8),3)"
    assert at("links.average[36-48]").value == "=ROUND(AVERAGE(F5,F7:F8),3)"
    assert at("years.factor[2024]").value == "=ROUND('A-1'!D11,3)"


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


def test_every_tab_is_linked_marked_frozen_and_ready_to_print(book):
    links = [cell.hyperlink.location for cell in book["Contents"]["A"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]
    for tab in book:
        assert tab["A2"].value == tab.oddFooter.left.text == "Synthetic data"
        assert tab.freeze_panes and tab.sheet_properties.pageSetUpPr


@pytest.mark.parametrize(
    ("keys", "across", "repeated"),
    [(3, True, (None, None)), (60, True, ("$1:$6", None)), (60, False, (None, "$A:$B"))],
)
def test_headings_repeat_where_a_tab_has_several_pages(keys, across, repeated):
    sheet = Worksheet("long", "Long", range(keys), lines_across=across)
    sheet.line("payroll", "Payroll", Unit.DOLLARS, lambda key: Input.data(int(key), "Audit"))
    content = render_workbook(Report("Title", "", [Exhibit("Title", [sheet])]))
    tab = openpyxl.load_workbook(BytesIO(content))["A-1"]
    assert (tab.print_title_rows, tab.print_title_cols) == repeated


def test_a_line_has_its_printed_formula_beside_it(book):
    assert [cell.value for cell in book["1-1"][7][:3]] == [
        "(3)",
        "Trended ratio",
        "(3) = (1) × (2)",
    ]


def test_listings_and_the_headline_are_live(book):
    assert book["S list 1"]["B5"].value == "='A-1'!E10"
    assert book["Contents"]["B5"].value == "='1-1'!E8"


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
    cells = [cell for row in book["A-1"] for cell in row if cell.value == words]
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
    adjacent, *scattered = (cell.value for cell in load(report)["A-2"]["D"][4:])
    assert adjacent == "=SUM('A-1'!B7:B606)"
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
