import math
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from flows.calc.simulate import simulate
from ratefiling.demo.liability_claims import TRUTH, ultimate_claims, valued_at, write_liability_book
from schemas.errors import RateFilingError

YEARS, VALUATION = range(2016, 2026), date(2025, 12, 31)
SMALL = replace(TRUTH, first_exposure=500)
RUN = valued_at(ultimate_claims(YEARS, 2, SMALL), VALUATION).reset_index(drop=True)
LAG = {"family": "exponential", "scale_days": 365.25, "reason": "A test."}
GIVEN = {
    "simulation.trials": 100,
    "simulation.report_lag": LAG,
    "simulation.closing_lag": LAG,
    "simulation.indemnity.lognormals": 1,
    "simulation.expense_only.lognormals": 1,
}


def exposures(truth, years=range(2016, 2027)):
    return pd.DataFrame({"year": years, "exposure": [truth.exposure(y - 2016) for y in years]})


def quick(run=RUN, settings=None, **arguments):
    return simulate(run, settings=GIVEN | (settings or {}), **arguments)


def test_a_synthetic_book_gives_back_its_parameters_and_its_run_off():
    truth = replace(TRUTH, first_exposure=6000)
    claims = ultimate_claims(YEARS, 1, truth)
    section = {"trials": 200, "trend": truth.trend, "cost_level_date": truth.cost_level_date}
    run = valued_at(claims, VALUATION)
    result = simulate(run, exposures=exposures(truth), assumptions={"simulation": section})
    expected = {
        "report_lag.scale_days": 700,
        "report_lag.shape": 1.4,
        "closing_lag.scale_days": 750,
        "closing_lag.shape": 1.5,
        "frequency.a_priori": 0.1,
        "outcomes.indemnity": 0.25,
        "outcomes.expense_only": 0.4,
        "indemnity.weight[Type 1]": 0.6,
        "defense.slope": 0.45,
    }
    assert {name: result.parameters[name] for name in expected} == pytest.approx(expected, rel=0.08)
    later = claims[claims["assertion_date"] > pd.Timestamp(VALUATION)]
    assert result.expected_claims["unreported"] == pytest.approx(len(later), rel=0.1)
    gross = result.figures["unreported"]["gross"]
    cost = later["indemnity"].sum() + later["defense"].sum()
    assert abs(gross.mean.value - cost) < 3 * gross.standard_deviation.value
    [check] = [sheet for sheet in result.report.worksheets() if sheet.name == "simulation.check"]
    assert [abs(cell.value) < 3 for cell in check.lines["difference"]] == [True, True]


def test_the_command_on_the_demo_book(cli, tmp_path):
    book = {"state": "IA", "line": "medical", "years": YEARS, "seed": 2, "truth": SMALL}
    toml = write_liability_book(tmp_path, valuations=[VALUATION], **book)
    (tmp_path / "a.toml").write_text(toml)
    result = cli(
        *("calc", "simulate", tmp_path / "IA_liability_claims_2025-12-31.csv", "--json"),
        *("--exposures", tmp_path / "IA_liability_exposures.csv", "--trials", 200),
        *("--assumptions", tmp_path / "a.toml", "--set", "simulation.terms.2016.retention=1000"),
        *("--out", tmp_path / "s.xlsx", "--trials-out", tmp_path / "trials.csv"),
    ).json
    mean = {(g, m): f["mean"] for g, by in result["groups"].items() for m, f in by.items()}
    for measure in ("gross", "insured_discounted"):
        parts = mean["open", measure] + mean["unreported", measure]
        assert mean["reserve", measure] == pytest.approx(parts)
    assert 0 < mean["reserve", "insured_discounted"] < mean["reserve", "insured"]
    trials = pd.read_csv(tmp_path / "trials.csv")
    assert trials["reserve_gross"].mean() == pytest.approx(mean["reserve", "gross"])
    assert trials["reserve_retained"].quantile(0.9) == pytest.approx(
        result["groups"]["reserve"]["retained"]["percentiles"]["0.9"]
    )


def test_a_bare_file_runs_and_says_what_was_assumed(cli, tmp_path):
    columns = ["accident_date", "report_date", "closed_date", "paid_indemnity"]
    RUN[columns].to_csv(tmp_path / "run.csv", index=False)
    command = ["calc", "simulate", tmp_path / "run.csv", "--trials", 100]
    assert cli(*command).status == 2
    outcome = cli(*command, "--valuation", VALUATION)
    assert (outcome.status, "Unreported claims" in outcome.out) == (0, True)
    assert "closed claims share the largest indemnity, $1,000,000" in outcome.err
    for words in ("taken to be zero", "No exposures", "not trended", "none is simulated with both"):
        assert words in outcome.err


def test_the_order_of_the_rows_does_not_matter():
    pd.testing.assert_frame_equal(quick().amounts, quick(RUN[::-1]).amounts)


def test_at_a_midyear_valuation_only_past_accidents_are_unreported():
    """With an exponential lag of one year, a stream of n claims a year leaves n unreported."""
    run = valued_at(ultimate_claims(YEARS, 2, SMALL), date(2025, 6, 30))
    flat = exposures(replace(TRUTH, growth=0))
    result = quick(run, {"select.simulation.frequency": 0.05}, exposures=flat)
    assert result.expected_claims["unreported"] == pytest.approx(100, abs=0.1)
    assert result.unreported_claims[2025] == pytest.approx(100 * -math.expm1(-181 / 365), abs=0.1)
    assert result.expected_claims["next_year"] == pytest.approx(100)


def test_a_run_that_began_late_is_grossed_up_for_what_it_missed():
    late = RUN[RUN["assertion_date"] >= "2019-01-01"]
    lag = {"scale_days": 700, "shape": 1.4, "reason": "The truth."}
    settings = {"simulation.reported_since": "2019-01-01", "simulation.report_lag": lag}
    result = quick(late, settings, exposures=exposures(SMALL))
    assert result.parameters["frequency.a_priori"] == pytest.approx(0.1, rel=0.15)


def test_a_late_start_is_seen_without_being_told():
    late = RUN[RUN["assertion_date"] >= "2021-01-01"]
    fitted, first = {"simulation.report_lag": {}}, late["assertion_date"].min().date()
    found = quick(late, fitted, exposures=exposures(SMALL))
    told = quick(late, fitted | {"simulation.reported_since": first}, exposures=exposures(SMALL))
    assert found.parameters == told.parameters
    assert found.parameters["frequency.a_priori"] == pytest.approx(0.1, rel=0.15)
    assert f"no claim reported before {first}" in " ".join(found.notes)
    assert "no claim reported before" not in " ".join(quick().notes)


def test_a_run_with_no_closed_claims_needs_everything_given():
    point = {"reason": "A test.", "components": {"all": {"distribution": "point", "amount": 10}}}
    settings = {key: value for key, value in GIVEN.items() if "lognormals" not in key}
    settings |= {"simulation.indemnity": point, "select.simulation.outcomes.indemnity": 1}
    settings |= {"select.simulation.outcomes.expense_only": 0}
    still_open = RUN[RUN["assertion_date"].notna() & RUN["closed_date"].isna()].assign(
        paid_defense=0
    )
    result = simulate(still_open, settings=settings)
    assert set(result.amounts["open_gross"]) == {10 * len(still_open)}


def test_a_run_with_no_open_claims():
    result = quick(RUN[RUN["closed_date"].notna()], {"simulation.terms.2030.claim_limit": 1e6})
    assert result.figures["open"]["insured"].mean.value == 0
    assert "closed claims alone" in " ".join(result.notes)


def test_data_at_odds_with_the_model_is_pointed_out():
    is_open = RUN["status"] == "open"
    run = RUN.assign(
        paid_defense=RUN["paid_defense"].mask(is_open, 50_000), case_defense=is_open * 1
    )
    slipped = exposures(SMALL).replace({"exposure": {530: 5.3}})
    terms = {"simulation.terms.2016": {"retention": 1, "claim_limit": 1e6}}
    notes = " ".join(quick(run, terms, exposures=slipped).notes)
    incidents = (is_open & RUN["assertion_date"].isna()).sum()
    assert "of defense, where as many average claims" in notes
    assert "The claims of accident year 2018 are far" in notes
    assert f"{incidents} incidents not yet asserted, with case reserves of ${incidents}." in notes
    assert f"the cover on {is_open.sum() - incidents} open claims" in notes


def test_a_lag_family_that_fits_badly_is_pointed_out():
    notes = quick(settings={"simulation.report_lag": {"family": "rayleigh"}}).notes
    assert "the weibull family fits better than the rayleigh" in " ".join(notes)


def with_cell(column, value):
    run = RUN.copy()
    run.loc[3, column] = value
    return run


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"run": with_cell("report_date", pd.Timestamp("2001-01-01"))},
            "row 5.*before the accident",
        ),
        ({"run": with_cell("paid_defense", None)}, "row 5, column paid_defense: The cell is blank"),
        ({"run": with_cell("claim_number", RUN["claim_number"][0])}, "repeated.*Rows 2 and 5"),
        ({"run": RUN.head(15)}, r"Under \[simulation.indemnity\], give components"),
        ({"run": RUN[RUN["accident_date"] >= "2025"]}, "No accident year has half of its claims"),
        ({"exposures": exposures(SMALL).drop(3)}, "lack accident year 2019"),
        ({"settings": {"simulation.frequency.years": [2010, 2020]}}, "which are 2016-2025"),
        ({"settings": {"select.simulation.outcomes.indemnity": 0.9}}, "within 100%"),
        ({"settings": {"select.simulation.frequencies": 1}}, "Did you mean"),
        ({"settings": {"select.simulation.frequency": 1e6}}, "too many"),
        ({"settings": {"select.simulation.frequency": 1e9}}, "out of range"),
        ({"settings": {"simulation.trend": 4}}, "simulation.trend: should be less than 1"),
        ({"settings": {"simulation.trend_by": "closing"}}, "do nothing without"),
        ({"settings": {"simulation.report_lag.shape": 2.0}}, "shape is only for"),
        ({"settings": {"simulation.reported_since": "2020-01-01"}}, "before reported_since"),
        ({"settings": {"simulation.terms.next.retention": 1}}, "simulation.terms.next"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(RateFilingError, match=message):
        quick(**arguments)
