import json

import pytest

import ratefiling
from schemas.errors import DataError, UsageError
from tests.manuals import as_csv, frame, write_manual

ORDER = """
coverages = ["BI"]
units = ["vehicle"]
steps = [
  { name = "Base rate", start = "rates", per = "vehicle" },
  { name = "Policy", add_up = "all" },
  { name = "Fee", fee = 12.5 },
]
derived.year = { year_of = "effective_date", year_starts = 10 }
"""
VEHICLES = "Policy,Use / 007,work / 007,farm / 8,race"


@pytest.fixture
def manual(tmp_path):
    return write_manual(tmp_path, ORDER, rates="use,year,BI / work,2027,100.10 / farm,*,80.20")


def rate(manual, policies, **options):
    return ratefiling.rate(manual, frame(policies), units={"vehicle": frame(VEHICLES)}, **options)


def test_the_command_rates_refuses_traces_and_writes(cli, manual, tmp_path):
    policies, vehicles, out = (tmp_path / name for name in ("p.csv", "v.csv", "out.csv"))
    policies.write_text(as_csv("In force / Policy,Effective Date / 007,1/15/2027 / 8,10/1/2027"))
    vehicles.write_text(as_csv(VEHICLES))
    command = ("calc", "rate", manual, policies, "--units", f"vehicle={vehicles}")
    printed = json.loads(cli(*command, "--json", "--trace", "007", "--out", out).out)
    assert printed["premiums"] == {"007": 192.8}
    assert printed["refused"] == {
        "8": "Vehicle 1: The table rates has no row for use race, year 2028."
    }
    assert [line["amount"] for line in printed["trace"]["lines"]] == [100.1, 80.2, 180.3, 192.8]
    assert out.read_text().splitlines()[:2] == [
        "policy,premium,uncapped,fees,charges,coverage.BI,refused",
        "007,192.8,192.8,12.5,0,180.3,",
    ]
    assert "192.80" in cli(*command).out


def test_dates_that_read_two_ways_need_their_order(manual):
    policies = "policy,effective_date / 007,10/1/2027 / 8,10/1/2027"
    with pytest.raises(DataError, match="Give --date-order"):
        rate(manual, policies)
    day_first = ratefiling.ColumnMap(date_order="day-first")
    assert rate(manual, policies, column_map=day_first).premiums == {"007": 192.8}


@pytest.mark.parametrize(
    ("policies", "fault"),
    [
        ("policy,x / 007,1 / 8,1 / 007,1", "rows 2 and 4 are each for the policy 007"),
        ("policy,x / 007,1 / ,1", "row 3 has no policy"),
        ("number / 007", "has no column 'policy'"),
        ("policy / 007 / 8", "needs a column 'effective_date'"),
    ],
)
def test_faulty_risks(manual, policies, fault):
    with pytest.raises(DataError, match=fault):
        rate(manual, policies)


def test_faulty_arguments(manual):
    with pytest.raises(UsageError, match="--units vehicle=FILE"):
        ratefiling.rate(manual, frame("policy / 007"))
    with pytest.raises(UsageError, match="no policy '07' to trace"):
        rate(manual, "policy / 007 / 8", trace="07")
