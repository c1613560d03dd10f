import re

import openpyxl
import pytest

from schemas.errors import DataError, SpecError
from schemas.spec.column_map import ColumnMap
from tasks.intake.manuals import load_manual, read_manual
from tests.manuals import manual_of, outcomes, write_manual

LOOK_UP = 'steps = [{ name = "Rate", start = "rates" }]\n'
START = '{ name = "Rate", start = 1 }'


@pytest.mark.parametrize(
    ("rates", "fault"),
    [
        ("zip,value / 06001,1 / 2,1 / 6001,2", "rows 2 and 4 overlap"),
        ("zip,value / A,1 / A,1", "rows 2 and 3 are duplicates, each for zip A"),
        ("age,value / 25-29,1 / 29+,2", "rows 2 and 3 overlap"),
        ("age,value / 25-29,1 / 27,2", "rows 2 and 3 overlap"),
        ("x_from,x_to,value / 0,10,1 / 10,,2", "rows 2 and 3 overlap"),
        ("p,q,value / x,*,1 / *,y,2 / *,*,3", "rows 2 and 3 overlap"),
        ("p,q,value / 1-9,*,1 / *,y,2 / 1-8,y,3", "rows 2 and 3 overlap"),
        ("value / 1 / 2", "rows 2 and 3 have no key"),
        ("x_from,x_to,value / 9,1,1", "row 2: '9' to '1' is not a range"),
        ("x,value / 1,one", "row 2: 'one', under value, is not a number"),
        ('x,value / 1,"0,993"', "'0,993', under value, is not a number"),
        ("x,value / 1,000,2", "row 2 has a cell in column C, which has no header"),
        ("x,X,value / 1,1,1", "two columns are headed 'x'"),
        ("x,factor / 1,1", "no column holds the table's figures"),
        ("x,value", "no rows under the headers"),
        ("x,A / 1,1", "the step 'Rate' finds nothing for B"),
        ("coverage,value / A,1 / Bb,1", "row 3: the manual has no coverage 'Bb'"),
        ("x;value / 1;1,015", "may be a decimal mark"),
    ],
)
def test_a_faulty_table_is_refused_at_loading(tmp_path, rates, fault):
    with pytest.raises(DataError, match=f"rates.csv: .*{re.escape(fault)}"):
        manual_of(tmp_path, f'coverages = ["A", "B"]\n{LOOK_UP}', rates=rates)


def test_one_overlap_is_found_among_many_rows(tmp_path):
    rows = [
        f"{a},{b},{c * 10}-{c * 10 + 9},1" for a in range(60) for b in range(3) for c in range(2)
    ]
    with pytest.raises(DataError, match=r"^rates.csv: rows 361 and 362 overlap[^\n]*$"):
        manual_of(tmp_path, LOOK_UP, rates=" / ".join(["a,b,c,value", *rows, "59,2,19,1"]))


@pytest.mark.parametrize(
    ("steps", "more", "fault"),
    [
        ('{ name = "A", multiply = 2 }', "", "Begin with a `start` step"),
        (f"{START}, {START}", "", "would drop the amount that is running"),
        ('{ name = "A", start = 1, multiply = 2 }', "", "give exactly one of"),
        ('{ name = "A", start = 1, when = "x" }', "", "every risk needs a start"),
        ('{ name = "A", start = { subtotal = "x" } }', "", "no earlier subtotal is 'x'"),
        ('{ name = "A", start = 1, coverages = ["al"] }', "", "Did you mean 'all'?"),
        ('{ name = "A", start = 1, rond = 2 }', "", "steps[1].rond: unknown key"),
        ('{ name = "A", start = "1 + 1" }', "", "steps[1].start.table"),
        ('{ name = "A", start = true }', "", "steps[1].start"),
        (START, 'derived.x = { sum = ["x", 1] }', "x cannot be worked out from itself"),
        (START, 'base_rates = "rates"', "no step reads a table that is named: 'rates'"),
    ],
)
def test_faulty_steps_are_refused_at_loading(tmp_path, steps, more, fault):
    with pytest.raises(SpecError, match=re.escape(fault)):
        manual_of(tmp_path, f"steps = [{steps}]\n{more}")


def test_layers_must_leave_no_gap(tmp_path):
    order = f'steps = [{START}, {{ name = "Discount", subtract = {{ layers = "rates" }} }}]'
    with pytest.raises(DataError, match="layers need one key"):
        manual_of(tmp_path, order, rates="x_from,x_to,value / 0,5000,0 / 5001,,0.1")


@pytest.mark.parametrize(
    ("file", "fault"), [("rate", "has no file 'rate'"), ("../manual.toml", "is outside")]
)
def test_a_table_must_be_in_the_folder(tmp_path, file, fault):
    with pytest.raises(DataError, match=fault):
        manual_of(tmp_path, f'{LOOK_UP}tables.rates.file = "{file}"', rates="value / 1")


def test_a_decimal_comma_is_read_when_it_is_stated(tmp_path):
    path = write_manual(tmp_path, LOOK_UP, rates="x;value / 1.000;1,015")
    manual = load_manual(path, settings=ColumnMap(decimal_mark=",")).manual
    assert outcomes(manual, "x / 1000") == [1.015]


def test_a_workbook_is_read_as_its_user_sees_it(tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("Wind Rates")
    rows = [["Exhibit 4"], [], ["Deductible", "Factor", "Remark"], [0.01, 1.1 * 1.1, "new"]]
    for row in [*rows, [500, 2], [500, 2]]:
        sheet.append(row)
    sheet["A4"].number_format = "0%"
    workbook.save(tmp_path / "rates.xlsx")
    order = f"""{LOOK_UP}[tables.rates]
        file = "wind_rates"
        columns.Factor = "value"
        ignore = ["Remark"]
        drop_repeats = true"""
    manual = read_manual(write_manual(tmp_path, order), tmp_path / "rates.xlsx")
    assert outcomes(manual, "deductible / 1% / $500") == [1.21, 2]
    assert manual.tables[0].source == "rates.xlsx, sheet Wind Rates"
    assert [row.number for row in manual.tables[0].rows] == [4, 5]
