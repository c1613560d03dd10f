"""`calc earn` and `calc triangle`, from files as a user has them."""

import io

import pandas as pd
import pytest

import ratefiling

DATED_POLICIES = """state,line,policy,effective_date,expiration_date,written_premium
IA,auto,P1,2022-07-01,2023-06-30,1200
IA,auto,P2,2022-10-01,2023-03-31,600
"""
PAYMENTS = """claim,accident_date,paid_date,paid
C1,2021-03-10,2021-09-01,400
C1,2021-03-10,2022-02-01,300
C2,2021-08-20,2021-10-05,600
C2,2021-08-20,2022-06-30,200
C3,2022-04-02,2022-05-15,800
"""
AUDITED = """policy,coverage,term_effective,term_expiry,transaction_effective,booked_date,\
written_premium,written_exposure,start
P1,injury,2021-07-01,2022-07-01,,2021-06-20,1200,1,a
P1,injury,2021-07-01,2022-07-01,2021-10-01,2022-01-15,90,0,a
P1,injury,2021-07-01,2022-07-01,2022-09-01,,240,0,a
P2,damage,2022-07-01,2023-01-01,,,300,0.5,b
"""
CLAIMS = """state,claim,policy,coverage,accident_date,report_date,transaction_date,paid_loss,\
reserve_change,salvage,catastrophe
IA,C1,P1,injury,2022-02-01,2022-02-02,2022-02-02,100,900,0,
IA,C1,P1,injury,2022-02-01,2022-02-02,2022-08-02,600,-600,0,
IA,C2,P2,damage,2022-08-01,2022-08-02,2022-09-01,300,0,50,
IA,C3,P2,damage,2022-10-01,2022-10-02,2022-10-09,700,0,0,H22
IA,C4,P2,damage,2022-12-20,2022-12-29,2023-01-09,70,0,0,
"""


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


@pytest.fixture
def calc(cli, tmp_path):
    def run(command, text, *options):
        (tmp_path / "extract.csv").write_text(text)
        return cli("calc", command, tmp_path / "extract.csv", *options)

    return run


def test_policies_that_expire_on_the_eve_of_an_anniversary_earn_900_a_year(calc):
    options = ("--as-of", "2023-12-31", "--json")
    found = calc("earn", DATED_POLICIES, *options, "--earning", "monthly").json
    assert {year: row["earned_premium"] for year, row in found["years"].items()} == {
        "2022": 900,
        "2023": 900,
    }
    assert found["years"]["2022"]["written_premium"] == 1800
    assert found["years"]["2022"]["earned_exposure"] is None
    assert any("eve of an anniversary" in note for note in found["notes"])
    by_days = calc("earn", DATED_POLICIES, *options).json["years"]["2022"]
    assert by_days["earned_premium"] == pytest.approx(1200 * 184 / 365 + 600 * 92 / 182)


@pytest.mark.parametrize(
    ("options", "written", "earned"),
    [
        ({}, [1290, 540], [630, 1200]),
        ({"late": "exposure"}, [1530, 300], [750, 1080]),
        ({"late": "booked"}, [1200, 630], [600, 1230]),
        ({"basis": "policy"}, [1530, 300], [1530, 300]),
        ({"year_end_month": 6}, [1290, 540], [1290, 540]),
    ],
)
def test_where_late_premium_falls(options, written, earned):
    found = ratefiling.earn(frame(AUDITED), as_of="2022-12-31", earning="monthly", **options)
    assert [row["written_premium"] for row in found.years.values()] == written
    assert [row["earned_premium"] for row in found.years.values()] == earned


def test_quarters_groups_and_the_cover_in_force(calc, tmp_path):
    options = ["--as-of", "2022-12-31", "--earning", "monthly", "--period-months", "3"]
    options += ["--by", "coverage", "--in-force-on", "2022-03-15"]
    found = calc("earn", AUDITED, *options, "--json").json
    assert found["periods"]["2021Q4"]["earned_premium"] == 330
    assert found["groups"]["damage"]["in_force"] == {
        "2022-03-15": {"in_force_premium": 0, "in_force_exposure": 0, "policies": 0},
        "2022-12-31": {"in_force_premium": 300, "in_force_exposure": 1, "policies": 1},
    }
    assert found["in_force"]["2022-03-15"]["in_force_premium"] == 1320
    assert (
        "By calendar quarter: injury"
        in calc("earn", AUDITED, *options, "--out", tmp_path / "e.xlsx").out
    )
    assert (tmp_path / "e.xlsx").exists()


def test_payments_develop_to_a_reserve_of_400(calc, cli, tmp_path):
    cells = tmp_path / "cells.csv"
    found = calc("triangle", PAYMENTS, "--as-of", "2022-12-31", "--csv", cells, "--json").json
    assert found["paid"] == {"2021": {"12": 1000, "24": 1500}, "2022": {"12": 800}}
    assert found["claims"] == {"2021": {"12": 2, "24": 2}, "2022": {"12": 1}}
    assert found["reported"] is None
    columns = ("--origin", "origin", "--age", "age_months", "--value", "paid")
    assert cli("calc", "develop", cells, *columns, "--json").json["reserve"] == pytest.approx(400)


def test_ages_run_back_from_the_valuation():
    found = ratefiling.triangle(frame(PAYMENTS), as_of="2022-03-31", origin_months=6, age_months=6)
    assert found.paid == {
        "2021H1": {3: 0, 9: 400, 15: 700},
        "2021H2": {3: 0, 9: 600},
        "2022H1": {3: 0},
    }


def test_a_cap_catastrophes_and_recoveries(calc, tmp_path):
    options = ["--as-of", "2022-12-31", "--age-months", "6", "--cap", "500", "--net"]
    options += ["--without-catastrophes", "--by", "coverage"]
    found = calc("triangle", CLAIMS, *options, "--json").json
    assert found["paid"] == {"2022": {"6": 100, "12": 750}}
    assert found["reported"] == {"2022": {"6": 500, "12": 750}}
    assert found["claims"] == {"2022": {"6": 1, "12": 3}}  # C4 is reported, with no transaction yet
    assert found["groups"]["damage"]["paid"] == {"2022": {"6": 0, "12": 250}}
    options[-2:] = ["--event", "Wind:2022-08-01:2022-08-01:ia", "--out", tmp_path / "t.xlsx"]
    printed = calc("triangle", CLAIMS, *options).out
    assert all(text in printed for text in ("gross to capped", "Large claims", "H22", "Wind"))


def test_policy_years_and_a_claim_without_a_policy():
    claims = frame(CLAIMS.replace("C3,P2", "C3,P7"))
    found = ratefiling.triangle(claims, as_of="2022-12-31", basis="policy", premium=frame(AUDITED))
    assert found.reported == {"2021": {12: 0, 24: 1000}, "2022": {12: 300}}
    assert any("1 claim, of $700, could be put in no" in note for note in found.notes)
    assert any("no policy of that number was in force" in note for note in found.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": "2022-12-15"}, "give a month's last day"),
        ({"as_of": "2020-12-31"}, "Give a later date"),
        ({"origin_months": 5}, "Give 1, 3, 6 or 12"),
        ({"cap": 0}, "above zero"),
        ({"basis": "policy"}, "Give the premium transactions"),
        ({"basis": "calendar"}, "Give accident, policy or report"),
        ({"net": True}, "no recoveries to take off"),
        ({"by": "coverage"}, "no column 'coverage'"),
    ],
)
def test_options_that_cannot_be_met(options, message):
    with pytest.raises(ratefiling.RateFilingError, match=message):
        ratefiling.triangle(frame(PAYMENTS), **{"as_of": "2022-12-31", **options})
