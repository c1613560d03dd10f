"""`calc claims-made`, on a pattern of 50%, 80% and 100% asserted."""

from datetime import date

import pandas as pd
import pytest
from pytest import approx

from flows.calc.claims_made import claims_made
from schemas.errors import DataError, UsageError
from tests import claims_made_toy as toy

GROWING = pd.DataFrame({"year": [2023, 2024, 2025, 2026], "exposure": [100, 200, 300, 400]})


def lags(*shares, period="year"):
    return pd.DataFrame({period: range(1, len(shares) + 1), "cumulative_asserted_share": shares})


def answers(acceleration, **more):
    given = {"exposures": GROWING, "year": 2025, "frequency": 1, **more}
    return claims_made(lags(0.5, 0.8, 1), acceleration=acceleration, **given)


def test_no_acceleration_is_pure_claims_made():
    result = answers(0, mature_year=3)
    assert result.hybrid_shares == approx([0.5, 0.3, 0.2])
    assert result.step_factors == approx([0.5, 0.8, 1])
    assert result.tail_factors == approx([0.5, 0.7, 0.7])
    assert result.claims == approx({"rbna": 0, "ibnk": 190, "funding": 330, "tail": 260})


def test_full_acceleration_is_occurrence_cover():
    result = answers(1, severity=10)
    assert result.hybrid_shares == [1, 0, 0]
    assert (result.step_factors, result.tail_factors) == ([1] * 5, [0] * 5)
    assert result.rbna_claims == approx({2023: 0, 2024: 40, 2025: 150})
    assert result.losses == approx({"rbna": 1900, "funding": 4000, "tail": 0})


def test_a_hybrid_year_takes_its_share_of_each_occurrence_year():
    result = answers(0.2, severity=1000, trend=0.1)
    in_2026 = 400 * 0.6 + 300 * 0.24 + 200 * 0.16
    in_2027, in_2028 = 400 * 0.24 + 300 * 0.16, 400 * 0.16
    assert [result.hybrid_claims[y] for y in (2026, 2027, 2028)] == approx(
        [in_2026, in_2027, in_2028]
    )
    left = 1 - 0.3 / 0.34  # of the 0.10 + 0.24 open to assertion in year 2, 0.3 is asserted
    rbna = {2023: 0, 2024: 200 * 0.1 * left, 2025: 300 * 0.1 + 200 * 0.24 * left}
    assert result.rbna_claims == approx(rbna)
    assert result.losses == approx(
        {
            "rbna": 1000 * (rbna[2025] + rbna[2024] / 1.1),
            "funding": 1100 * in_2026,
            "tail": 1210 * in_2027 + 1331 * in_2028,
        }
    )


@pytest.mark.parametrize("timing", ["any_year", "first_year"])
@pytest.mark.parametrize("acceleration", [0, 0.35, 1])
def test_every_claim_is_counted_once_even_with_years_of_no_assertions(acceleration, timing):
    result = claims_made(
        lags(0, 0.4, 0.4, 1, 1),
        acceleration=acceleration,
        incidents_reported=timing,
        exposures=GROWING,
        year=2025,
        frequency=0.5,
    )
    assert sum(result.hybrid_claims.values()) == approx(500)
    unasserted = 150 + (100 + 50) * 0.6
    assert sum(result.rbna_claims.values()) == approx(acceleration * unasserted)
    assert result.claims["rbna"] + result.claims["ibnk"] == approx(unasserted)
    assert result.claims["funding"] + result.claims["tail"] == approx(result.claims["ibnk"] + 200)


def test_a_tail_takes_trend_and_interest_to_the_year_in_which_its_claims_attach():
    result = answers(0.2, trend=0.1, interest=0.04, mature_year=2)
    g = 1.1 / 1.04
    assert result.tail_factors == approx([0.24 * g + 0.16 * g**2, 0.4 * g + 0.16 * g**2])
    assert result.step_factors == approx([0.6, 1])
    assert "only 84% of an occurrence year's claims have attached" in " ".join(result.notes)


def test_months_are_averaged_over_an_even_year_of_occurrences():
    """Asserted in the seventh month: January to June's by December, and the rest a year on."""
    result = claims_made(lags(*[0] * 6, 1, period="month"), acceleration=0)
    assert result.asserted_shares == approx([0.5, 1])
    assert claims_made(lags(1, period="month"), growth=0).asserted_shares == [1]


def test_a_loss_run_gives_its_own_lag_acceleration_and_frequency():
    from ratefiling.demo.liability_claims import TRUTH, ultimate_claims, valued_at

    years, valuation = range(2014, 2026), date(2025, 12, 31)
    exposures = pd.DataFrame({"year": years, "exposure": [TRUTH.exposure(n) for n in range(12)]})
    run = valued_at(ultimate_claims(years, 3), valuation)
    dates = run[["accident_date", "report_date", "assertion_date"]]
    result = claims_made(dates, valuation=valuation, exposures=exposures)
    assert result.acceleration == approx(TRUTH.acceleration, abs=0.03)  # three standard errors
    assert result.frequency == approx(TRUTH.frequency, abs=0.011)
    assert "too many of the claims reported but not asserted" in " ".join(result.notes)


def test_a_loss_run_cut_partway_through_a_year_is_used_from_the_next():
    from ratefiling.demo.liability_claims import ultimate_claims, valued_at

    valuation = date(2025, 12, 31)
    run = valued_at(ultimate_claims(range(2014, 2026), 3), valuation)
    cut, whole = (
        claims_made(run[run["report_date"] >= day], valuation=valuation)
        for day in ("2018-07-01", "2019-01-01")
    )
    assert (cut.asserted_shares, cut.acceleration) == (whole.asserted_shares, whole.acceleration)
    assert "2018 is taken to be incomplete" in " ".join(cut.notes)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (lags(0.5, 0.4, 1), "row 3, column cumulative_asserted_share: It is below"),
        (lags(0.5, 0.9), "the last share is 0.9"),
        (lags(0.5, 0.8, 1).assign(year=[1, 2, 4]), "year 3 should come here"),
        (lags(0.5, 0.8, 1).assign(year=[1, 1, 2]), "year 2 should come here"),
        (lags(0.5, 1, period="month").assign(month=[12, 24]), "go in a column `year`"),
        (lags(0.5, 1).assign(month=[12, 24]), "either year or month"),
        (lags(0.9, 1), "The acceleration would be 180.000%"),
    ],
)
def test_a_bad_pattern_is_refused(source, message):
    with pytest.raises(DataError, match=message):
        claims_made(source, growth=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either --acceleration or --growth"),
        ({"acceleration": 0.1, "growth": 0.4}, "either --acceleration or --growth"),
        ({"acceleration": 11.2}, "from 0 to 1"),
        ({"acceleration": float("nan")}, "from 0 to 1"),
        ({"growth": 0.4, "severity": 100}, "need --exposures"),
        ({"growth": 0.4, "exposures": GROWING, "year": 2025}, "a --frequency"),
        ({"valuation": date(2025, 6, 30)}, "31 December"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(UsageError, match=message):
        claims_made(lags(0.5, 0.8, 1), **options)


def test_exposure_is_never_filled_in_or_added_up():
    with pytest.raises(DataError, match="no row for 2024"):
        answers(0, exposures=GROWING.drop(1))
    with pytest.raises(DataError, match="2024 more than once"):
        answers(0, exposures=pd.concat([GROWING, GROWING[1:2]]))
    assert "no exposure for 2026, so 2025's is used" in answers(0, exposures=GROWING[:3]).notes[0]


def test_the_command_prints_json_or_a_table_and_writes_its_exhibit(cli, tmp_path):
    lags(0.5, 0.8, 1).to_csv(pattern := tmp_path / "lags.csv", index=False)
    toy.exposures().to_csv(exposures := tmp_path / "exposures.csv", index=False)
    command = ["calc", "claims-made", pattern, "--growth", 0.2, "--exposures", exposures]
    command += ["--year", 2025, "--frequency", 0.1]
    claims = cli(*command, "--json").json["claims"]
    assert claims == approx({"rbna": 14, "ibnk": 56, "funding": 100, "tail": 56})
    printed = cli(*command, "--severity", 10_000, "--out", tmp_path / "exhibit.xlsx")
    assert "Acceleration: 20.000%" in printed.out
    assert "1,000,000" in printed.out
    assert (tmp_path / "exhibit.xlsx").exists()
