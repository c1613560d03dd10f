import pickle
from decimal import Decimal

import pandas as pd
import pytest

from schemas.errors import DataError
from schemas.manual import Risks
from schemas.worksheet import Input
from tasks.intake.manuals import read_manual
from tasks.kinds.class_plan.rating import RelativityTables
from tasks.methods.rating import manual_files, match, rate, trace, trace_listing
from tests.manuals import book, frame, manual_of, outcomes
from tests.tasks.methods.rating.simplest import manual_from_plan

LOOK_UP = 'steps = [{ name = "Rate", start = "rates" }]\n'


def test_keys_fit_as_people_write_them(tmp_path):
    rates = """key,value / 06001,1 / 8B,2 / "$5,000",3 / 1%,4 / 1,5 / None,6 / 25-29,7 / 9000+,8
        Y,9"""
    manual = manual_of(tmp_path, LOOK_UP, rates=rates)
    keys = "key / 6001 / 8b / 5000.00 / 1.0% / 1 / none / 29 / 25-29 / 9000 / 9000+ / true / 0.01"
    assert outcomes(manual, keys) == [
        *(1, 2, 3, 4, 5, 6, 7, 7, 8, 8, 9),
        "The table rates has no row for key 0.01.",
    ]


def test_an_accent_fits_however_it_is_encoded(tmp_path):
    manual = manual_of(tmp_path, LOOK_UP, rates="county,value / Do\u00f1a Ana,2 / *,1")
    assert outcomes(manual, "county / Don\u0303a Ana") == [2]


def test_the_all_other_row_serves_only_where_no_other_fits_and_never_a_blank(tmp_path):
    rates = "a,b,value / *,*,1 / x,All other,2 / *,y,3 / x,y,4 / z,y,"
    manual = manual_of(tmp_path, LOOK_UP, rates=rates)
    assert outcomes(manual, "a,b / q,q / x,q / q,y / x,y / ,y / z,y") == [
        *(1, 2, 3, 4),
        "The table rates has no row for a blank, b y.",
        "The table rates has no value in row 6, a z, b y.",
    ]


@pytest.mark.parametrize(("end", "expected"), [("to", [1, 2, 2]), ("from", [1, 1, 2])])
def test_ranges_may_leave_out_an_end(tmp_path, end, expected):
    order = f'{LOOK_UP}tables.rates.ranges_exclude = "{end}"'
    manual = manual_of(tmp_path, order, rates="x_from,x_to,value / ,10,1 / 10,,2")
    assert outcomes(manual, "x / -3 / 10 / 10.001") == expected


def test_interpolation_rounds_half_up_and_leaves_listed_values(tmp_path):
    order = f'{LOOK_UP}tables.rates = {{ interpolate = "amount", round = 3 }}'
    rates = """amount,form,value / 205000,A,2.937 / 200000,A,2.837
        100,B,1.0036 / 200,B,1.0036 / 0,C,1.000 / 2,C,1.001"""
    manual = manual_of(tmp_path, order, rates=rates)
    assert outcomes(manual, "amount,form / 203000,A / 100,B / 150,B / 1,C / 3,C / many,C") == [
        *(2.897, 1.0036, 1.004, 1.001),
        "The table rates has no row for amount 3, form C, and it states no rule beyond its ends.",
        "The table rates has no row for amount many, form C.",
    ]


@pytest.mark.parametrize(
    ("part", "expected"), [("pro_rata", [9.5, 23]), ("up", [9, 24]), ("down", [10, 22])]
)
def test_stated_extrapolation(tmp_path, part, expected):
    order = f"""{LOOK_UP}[tables.rates]
        interpolate = "x"
        above = {{ per = 10, add = 2, part = "{part}" }}
        below = {{ per = 10, add = -1, part = "{part}" }}"""
    manual = manual_of(tmp_path, order, rates="x,value / 100,10 / 200,20")
    assert outcomes(manual, "x / 95 / 215") == expected


AUTO = """
coverages = ["BI", "COLL"]
units = ["driver", "vehicle"]
base_rates = "base"
buys.COLL = { key = "deductible", none_of = [""] }
steps = [
  { name = "Age", start = "ages", per = "driver", subtotal = "driver" },
  { name = "Policy charge", start = 10, by_coverage = false },
  { name = "Each vehicle", divide = { key = "vehicles" }, round = 2, subtotal = "share" },
  { name = "Base rate", start = "base", per = "vehicle" },
  { name = "Drivers", multiply = { subtotal = "driver", over = "mean", top = "vehicles",\
      rank_by = "BI" } },
  { name = "Deductible", multiply = "deductibles", coverages = ["COLL"], round = 2 },
  { name = "Share of the charge", fee = { subtotal = "share" }, coverages = ["BI"] },
  { name = "Policy", add_up = "all", subtotal = "manual" },
  { name = "Cap", cap = { expiring = "expiring", increase = 0.1, decrease = 0.05 }, round = 0 },
  { name = "Surcharge", fee = { product = [0.01, { subtotal = "manual" }] }, premium = false,\
      round = 2 },
]
derived.vehicles = { count = "vehicle" }
"""
AUTO_TABLES = {
    "ages": "age_from,age_to,BI,COLL / 16,24,2,1.5 / 25,64,1,1 / 65,,1,1.2",
    "base": "coverage,value / BI,100.00 / COLL,200.00",
    "deductibles": "deductible,COLL / 500,1 / 1000,0.8",
}
AUTO_BOOK = {
    "policies": "policy,expiring / A, / B,200 / C,200 / D, / E, / F,0",
    "driver": "policy,age / B,40 / A,70 / A,40 / A,20 / C,40 / D,40 / D,15 / E,40 / F,40",
    "vehicle": "policy,deductible / A,1000 / B,500 / C, / A, / D,500 / F,500",
}


def test_drivers_vehicles_fees_and_caps(tmp_path):
    rated = rate(manual_of(tmp_path, AUTO, **AUTO_TABLES), book(**AUTO_BOOK))
    # A's rated drivers are the 20-year-old and, of the two who tie, the first listed.
    assert rated.by_coverage["BI"][:3].tolist() == [2 * (150 + 5), 110, 110]
    assert rated.by_coverage["COLL"][:3].tolist() == [216, 200, 0]
    assert rated.uncapped[:3].tolist() == [526, 310, 110]
    assert rated.premium[:3].tolist() == [526, 220, 190]
    assert rated.fees[:3].tolist() == [10, 10, 10]
    assert rated.charges[:3].tolist() == [5.26, 3.10, 1.10]
    assert rated.allocated()["COLL"][:3] == pytest.approx([216, 220 * 200 / 310, 0])
    assert rated.refused == {
        3: "Driver 2: The table ages has no row for age 15.",
        4: "The policy has no vehicle.",
        5: "expiring is not above zero. For new business, leave it blank.",
    }
    assert rated.is_rated.tolist() == [True] * 3 + [False] * 3


def test_a_trace_leads_to_each_row(tmp_path):
    manual, risks = manual_of(tmp_path, AUTO, **AUTO_TABLES), book(**AUTO_BOOK)
    traced = trace(manual, risks, 0)
    (line,) = (line for line in traced.lines if line.step == "Deductible")
    assert (line.unit, line.figure, line.amount) == ("vehicle 1", Decimal("0.8"), 216)
    assert [(row.source, row.row) for row in line.rows] == [("deductibles.csv", 3)]
    assert traced.premium == 526
    assert [
        "vehicle 1, COLL",
        "Deductible",
        "Times 0.8",
        "216",
        "deductibles (deductible 1000); rounded half up to 0.01; deductibles.csv, row 3",
    ] in trace_listing(traced, "Policy A").rows
    assert trace(manual, risks, 3).refused == rate(manual, risks).refused[3]


def test_a_match_is_kept_while_only_values_change(tmp_path):
    manual = manual_of(tmp_path, AUTO, **AUTO_TABLES)
    matched = match(manual, book(**AUTO_BOOK))
    factors = {"BI": Decimal("1.23455"), "COLL": Decimal(1)}
    revised = manual.with_tables(manual.table("base").scaled(factors, 2))
    assert match(revised, matched) is matched
    assert rate(revised, matched).by_coverage["BI"][1] == 133.46
    assert rate(manual, matched).by_coverage["BI"][1] == 110
    assert matched.table_rows("ages", "driver").tolist() == [1, 2, 1, 0, 1, 1, -1, 1, 1]
    other = manual_of(tmp_path, AUTO, ages="age,value / *,3")
    assert rate(other, matched).by_coverage["BI"][1] == 310


@pytest.mark.parametrize("base", ["value / 100", "coverage,value / *,100"])
def test_a_shared_rate_is_split_to_be_scaled_by_coverage(tmp_path, base):
    manual = manual_of(tmp_path, f'coverages = ["A", "B"]\n{LOOK_UP}', rates=base)
    scaled = manual.table("rates").scaled({"A": Decimal("1.1"), "B": Decimal(2)}, 0)
    assert outcomes(manual.with_tables(scaled), "policy / P") == [310]


def test_a_cap_by_coverage_and_a_premium_that_is_built_from_subtotals(tmp_path):
    order = """coverages = ["A", "B"]
    steps = [{ name = "Rate", start = 100 },
      { name = "Cap", cap = { expiring = { A = "a", B = "b" }, increase = 0.1 } },
      { name = "Both", subtotal = "both" },
      { name = "Endorsement", start = 7, by_coverage = false },
      { name = "Total", add = { subtotal = "both" } }]"""
    rated = rate(manual_of(tmp_path, order), book("a,b / 50,"))
    assert (rated.premium[0], rated.uncapped[0]) == (162, 207)
    assert [rated.by_coverage["A"][0], rated.uncapped_by_coverage["A"][0]] == [55, 100]


@pytest.mark.parametrize(
    ("derived", "expected"),
    [
        ('{ difference = [2030, "built"] }', [40, "built is blank."]),
        ('{ quotient = [1, "share"], round = 1 }', [0.3, "x would be divided by zero."]),
        ('{ year_of = "day", year_starts = 10 }', [2027, 2028]),
        ('{ years_between = ["born", "day"] }', [26, 27]),
        ('{ look_up = "zones", column = "zone" }', [7, "The table zones has no row for share 0."]),
        ('{ count = "car", when = { key = "cost", above = 10 } }', [1, 0]),
        (
            '{ greatest = ["cost"], over = "car" }',
            [30, "The policy has no car from which to take x."],
        ),
        ('{ sum = ["cost"], over = "car" }', [40, 0]),
    ],
)
def test_derived_keys(tmp_path, derived, expected):
    order = f"""units = ["car"]
        optional_units = ["car"]
        steps = [{{ name = "Key", start = {{ key = "x" }} }}]
        derived.x = {derived}"""
    policies = """policy,built,share,day,born
        A,1990,4,2027-09-30,2000-10-01 / B,,0,2027-10-01,2000-10-01"""
    manual = manual_of(tmp_path, order, zones="share,zone / 4,07")
    assert outcomes(manual, policies, car="policy,cost / A,10 / A,30") == expected


def test_a_condition_is_never_guessed_and_spares_the_table(tmp_path):
    order = """steps = [{ name = "Rate", start = 10 },
      { name = "Alarm", divide = "alarms", when = "has_alarm" }]"""
    manual = manual_of(tmp_path, order, alarms="kind,value / local,2 / odd,0")
    assert outcomes(manual, "has_alarm,kind / Y,local / 0, / maybe,local / ,local / yes,odd") == [
        *(5, 10),
        "has_alarm is maybe, which is not yes or no.",
        "has_alarm is blank.",
        "'Alarm' would divide by zero.",
    ]


VERSIONS = """
steps = [{ name = "Rate", start = "rates" }, { name = "Fee", fee = "fee" }]
[[versions]]
name = "Spring"
new_business = 2027-01-01
renewals = 2027-03-01
tables.rates = "spring"
[[versions]]
name = "New plan"
new_business = 2027-06-01
first_written_from = 2027-06-01
tables.fee = "new_fee.csv"
"""
VERSION_TABLES = {"rates": "value / 100", "spring": "value / 200"}
VERSION_TABLES |= {"fee": "value / 1", "new_fee": "value / 2"}


def test_a_version_is_chosen_by_date_renewal_and_inception(tmp_path):
    manual = manual_of(tmp_path, VERSIONS, **VERSION_TABLES)
    policies = """effective_date,renewal,inception_date
        2026-12-31,N,2026-12-31 / 2027-01-01,N,2027-01-01 / 2027-02-28,Y,2020-02-28
        2027-03-01,Y,2020-03-01 / 2028-05-31,Y,2027-05-31 / 2028-06-01,Y,2027-06-01
        soon,N,2027-06-01"""
    assert outcomes(manual, policies) == [
        *(101, 201, 101, 201, 201, 202),
        "effective_date is soon, which is not a date.",
    ]
    assert trace(manual, book(policies), 5).version == "New plan"
    assert outcomes(manual.latest(), "policy / P") == [202]


@pytest.mark.parametrize(("order", "tables"), [(AUTO, AUTO_TABLES), (VERSIONS, VERSION_TABLES)])
def test_a_written_manual_is_read_back(tmp_path, order, tables):
    manual = manual_of(tmp_path, order, **tables)
    files = manual_files(manual)
    for name, content in files.items():
        (path := tmp_path / "written" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    again = read_manual(tmp_path / "written/manual.toml")
    assert (again.order.steps, again.tables) == (manual.order.steps, manual.tables)
    assert [x.rows for x in again.latest().tables] == [x.rows for x in manual.latest().tables]
    assert manual_files(again) == files
    assert {pickle.loads(pickle.dumps(manual))} == {manual}


def test_a_rating_plan_is_the_simplest_manual():
    rows = frame(
        """variable,level,value / base_rate,,100.5 / coverage,all,2 / age,18-25,1.5 / age,20-30,1
        points,0,1.2"""
    )
    manual = manual_from_plan(rows, max_rule=["age", "points"], exposure="years")
    risks = "coverage,age,points,years / all,18-25,0,0.5 / all,20-30,0,1"
    assert outcomes(manual, risks) == [150.75, 241.2]
    tables = {
        name: {row.level: Input.assumed(float(row.value), "") for row in own.itertuples()}
        for name, own in rows[1:].groupby("variable")
    }
    whole = RelativityTables(tables, ["age", "points"]).of(frame(risks).astype("category"))
    assert 100.5 * whole * [0.5, 1] == pytest.approx(outcomes(manual, risks))


def test_typed_columns_and_an_empty_book(tmp_path):
    manual = manual_of(tmp_path, LOOK_UP, rates="Cover A,value / 0.3,1 / ,2")
    risks = pd.DataFrame({"cover a": [0.1 + 0.2, None]})
    assert rate(manual, Risks(risks)).premium.tolist() == [1, 2]
    assert rate(manual, Risks(risks[:0])).premium.tolist() == []


def test_missing_columns_and_stray_units_stop_the_whole_book(tmp_path):
    manual = manual_of(tmp_path, AUTO, **AUTO_TABLES)
    with pytest.raises(DataError, match=r"(?s)'age' for each driver.*'ages'.*'deductible'"):
        rate(manual, book("policy / A", driver="policy,ages / A,3", vehicle="policy / A"))
    with pytest.raises(DataError, match="vehicle rows belong to no listed policy: Z"):
        rate(manual, book(**{**AUTO_BOOK, "vehicle": "policy,deductible / Z,500"}))
