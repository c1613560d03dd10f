import pytest

from schemas.worksheet import (
    TOTAL,
    Input,
    Origin,
    Source,
    Unit,
    Worksheet,
    growth,
    larger,
    mean,
    product,
    round_to,
    total,
)
from tasks.publish.exhibits.derivation import derivation

YEARS = [str(year) for year in range(2019, 2025)]
NUMBERS = {"here": "A-1", "there": "B-2"}


def filled(name, lines, keys=YEARS, **options):
    sheet = Worksheet(name, name, keys, **options)
    given = Input.data(2, "Policy year call")
    return sheet, *(sheet.line(f"l{n}", "", Unit.FACTOR, lambda _: given) for n in range(lines))


def printed(sheet, contents, **options):
    return derivation(sheet.line("result", "", Unit.FACTOR, contents), NUMBERS, **options)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda a, b, y: a[y] * b[y], "(1) × (2)"),
        (lambda a, b, y: (a[y] + b[y]) / 2 - 1, "[(1) + (2)] ÷ 2 − 1"),
        (lambda a, b, y: (1 + a[y]) ** -2, "[1 + (1)] ^ [−2]"),
        (lambda a, b, y: round_to(a[y], 5), "(1) to the nearest 0.00001"),
        (lambda a, b, y: round_to(a[y] + 0.00049999, 3), "(1) rounded up to 0.001"),
        (lambda a, b, y: round_to(a[y] - 0.00049999, 3), "(1) rounded down to 0.001"),
        (lambda a, b, y: larger(a[y], 0 - a[y]), "size of (1)"),
        (lambda a, b, y: larger(a[y], 0 - b[y]), "greater of (1) and [0 − (2)]"),
        (lambda a, b, y: a[y] / a[2024], "(1) ÷ (1) at 2024"),
        (lambda a, b, y: a[y] / total(a), "(1) ÷ [sum of (1) over 2019 to 2024]"),
        (lambda a, b, y: total([a[y], b[y]]) * 2, "[(1) + (2)] × 2"),
        (
            lambda a, b, y: mean(total([a[k] * 2, b[k]]) for k in YEARS),
            "average of [(1) × 2 + (2)] over 2019 to 2024",
        ),
        (lambda a, b, y: mean([a[y], b[y]]), "average of (1) and (2)"),
        (lambda a, b, y: larger(a[y] - b[y], 500_000), "greater of [(1) − (2)] and 500,000"),
        (lambda a, b, y: round_to(a[y], -3), "(1) to the nearest 1000"),
        (
            lambda a, b, y: growth(list(a)[2:], range(4)),
            "exponential trend of (1) over 2021 to 2024",
        ),
        (lambda a, b, y: total(a[k] * b[k] for k in YEARS), "sum of [(1) × (2)] over 2019 to 2024"),
        (lambda a, b, y: a[y] ** (2025 - int(y)), "(1) ^ [6, …, 1, respectively]"),
        (
            lambda a, b, y: product(a[k] for k in YEARS if k >= y),
            "product of (1) from this column on; for 2024, (1)",
        ),
    ],
)
def test_a_pattern_is_printed_once(formula, expected):
    sheet, a, b = filled("here", 2)
    assert printed(sheet, lambda year: formula(a, b, year)) == f"(3) = {expected}"


def test_a_running_product_names_its_neighbour():
    sheet, change = filled("here", 1, lines_across=True)
    index = sheet.line("index", "", Unit.FACTOR)
    level = index.put(YEARS[0], change[YEARS[0]])
    for year in YEARS[1:]:
        level = index.put(year, level * change[year])
    assert derivation(index, NUMBERS) == "(2) = (2) of previous row × (1); for 2019, (1)"


def test_another_sheet_is_named_by_its_number():
    sheet, a = filled("here", 1)
    _, _, b = filled("there", 2)
    assert printed(sheet, lambda year: a[year] * b[year]) == "(2) = (1) × B-2 (2)"


def test_a_copied_figure_names_its_exhibit_and_a_total_needs_no_formula():
    _, there = filled("there", 1)
    sheet = Worksheet("here", "here", [*YEARS, TOTAL])
    line = sheet.line("premium", "", Unit.DOLLARS, there.cells)
    line.put(TOTAL, total(list(line)))
    assert derivation(line, NUMBERS) == "Appendix B-2 (1)"
    partial = sheet.line("partial", "", Unit.DOLLARS, there.cells)
    partial.put(TOTAL, total(list(partial)[1:]))
    assert derivation(partial, NUMBERS).endswith("for Total, sum of (2) over 2020 to 2024")


def test_a_weighted_total_names_its_weights_and_a_lone_row_s_total_says_nothing():
    sheet = Worksheet("here", "here", ["A", "B", TOTAL])
    given = {"A": Input.data(1, "Data"), "B": Input.data(3, "Data")}
    weights, line = (sheet.line(name, "", Unit.FACTOR, given) for name in "wx")
    weights.put(TOTAL, total(list(weights)))
    line.put(TOTAL, total(cell * weights[cell.key] for cell in line) / weights[TOTAL])
    assert derivation(line, NUMBERS) == "Data; for Total, the average weighted by (1)"
    lone = sheet.line("lone", "", Unit.FACTOR, {"A": given["A"]})
    lone.put(TOTAL, total(list(lone)))
    assert derivation(lone, NUMBERS) == "Data"


def test_a_table_that_the_page_has_in_another_form_is_cited_in_words():
    there, amounts = filled("there", 1)
    there.cited_as = "From the triangle"
    line = filled("here", 0)[0].line("ratio", "", Unit.FACTOR, lambda year: amounts[year] / 2)
    assert derivation(line, NUMBERS) == "From the triangle"
    assert derivation(line, NUMBERS, every_source=True) == "(1) = B-2 (1) ÷ 2"


def test_a_different_line_for_each_key():
    _, *lines = filled("there", 6, keys=[""])
    contents = {year: line[""] for year, line in zip(YEARS, lines, strict=True)}
    assert printed(*filled("here", 0), contents) == "(1) = B-2 (1), …, (6), respectively"


def test_rows_whose_keys_hold_the_year_are_called_matching():
    _, areas = filled("there", 1, [f"{y} at {n}" for y in YEARS for n in "AB"], lines_across=True)
    by_year = {y: total([areas[f"{y} at A"], areas[f"{y} at B"]]) for y in YEARS}
    assert printed(*filled("here", 0), by_year) == "(1) = sum of B-2 (1) over the matching rows"
    one_of_two = {year: areas[f"{year} at A"] for year in YEARS}
    assert printed(*filled("here", 0), one_of_two) == (
        "Appendix B-2 (1) at “2019 at A”, …, “2024 at A”, respectively"
    )


def test_two_keys_that_differ_are_both_named():
    _, factors = filled("there", 1, keys=["12-24", "24-36"])
    contents = {2023: factors["24-36"], 2024: factors["12-24"]}
    assert (
        printed(*filled("here", 0), contents) == "Appendix B-2 (1) at 24-36 and 12-24, respectively"
    )


@pytest.mark.parametrize(
    ("notes", "expected"), [([], "selected: Reform"), (["2021 is selected: Reform"], "selected")]
)
def test_an_override_is_an_exception_whose_reason_is_printed_once(notes, expected):
    sheet, a = filled("here", 1)
    sheet.notes += notes
    contents = dict(a.cells) | {"2021": Input(1.5, Source(Origin.SELECTION, "Reform"))}
    assert printed(sheet, contents) == f"(2) = (1); for 2021, {expected}"


def test_an_average_says_that_it_omits_struck_figures():
    sheet, *ratios = filled("here", 5)
    ratios[3]["2020"].left_out = True
    text = printed(sheet, lambda y: mean([r[y] for r in ratios if not r[y].left_out][-3:]))
    assert text == "(6) = average of the last 3 of (2) to (5), omitting struck figures"


def test_a_figure_skipped_without_being_struck_is_an_exception():
    sheet, *ratios = filled("here", 4)
    text = printed(sheet, lambda y: mean(r[y] for r in ratios if (r.number, y) != (2, "2020")))
    assert text == "(5) = average of (1) to (4); for 2020, average of (1), (3) and (4)"


def test_sums_that_differ_at_every_key_say_where_they_draw_from():
    _, *amounts = filled("there", 6)
    contents = {
        year: total(line[year] for line in amounts if line is not skipped)
        for year, skipped in zip(YEARS, amounts, strict=True)
    }
    assert printed(*filled("here", 0), contents) == "(1) = sum of those used from B-2 (1) to (6)"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (Input.data(1, "wages.csv"), "wages.csv"),
        (Input.spec(1, "trend.points"), "Given"),
        (Input.assumed(1, "no tail"), "Assumed: no tail"),
    ],
)
def test_an_input_shows_its_source(given, expected):
    assert printed(*filled("here", 0), lambda _: given) == expected


def test_many_sources_are_cut_short_in_print_and_given_in_full_in_the_workbook():
    contents = {year: Input.data(1, f"Order of {year}") for year in YEARS}
    assert printed(*filled("here", 0), contents) == (
        "For 2019, Order of 2019; for 2020, Order of 2020; for the rest, see the workbook"
    )
    in_full = printed(*filled("here", 0), contents, every_source=True)
    assert all(f"{year}, Order of {year}" in in_full for year in YEARS)
