"""The toy book's loss-based expense is 20%."""

import pytest

from schemas.errors import DataError, SpecError
from tests.flows.kinds.test_rates import RATE
from tests.toy import SPEC, Toy, call, claim, table

PAYROLL = "catastrophe.payroll = 10e9\n"
BACKSTOP = "catastrophe.terrorism = {federal_share = 0.8, deductible = 100e6, trigger = 200e6}\n"
QUAKE = PAYROLL + 'catastrophe.perils = ["Earthquake"]\n'


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """Above $50 million: earthquake $2.8 million a year, accidents $0.7 and terrorism $6.9."""
    toy = Toy(tmp_path_factory.mktemp("cat")).load_large_claims(claim("1", 2023, (6e5, 0)))
    toy.load(event_losses=table(peril="earthquake", event=[1], rate=[1], loss=[9e9]))
    toy.load(
        event_losses=table(
            peril="Terrorism", event=[1, 2], rate=[0.006, 0.01], loss=[900e6, 150e6]
        ),
        year_losses=table(
            peril="Industrial accident",
            simulated_year=[5, 5, 80],
            event=[1, 2, 3],
            loss=[40e6, 30e6, 70e6],
            years_simulated=100,
        ),
    )
    quakes = table(event=range(4), rate=[0.002, 0.008, 0.09, 0.1], loss=[1e9, 1e8, 1e7, 1e6])
    return toy.load(event_losses=quakes.assign(peril="Earthquake"))


def test_the_charges_by_hand(toy):
    figures = toy.calculate(PAYROLL + BACKSTOP)
    assert figures["catastrophe.perils.above_threshold[Total]"] == pytest.approx(3.5e6)
    assert figures["catastrophe.loss_cost"] == pytest.approx(0.035 * 1.2)
    assert figures["catastrophe.selected_charge"] == 0.04
    net = 0.006 * (900e6 - 0.8 * 800e6) + 0.01 * 150e6
    assert figures["terrorism.loss_cost"] == pytest.approx(net / 1e8 * 1.2)
    assert figures["terrorism.selected_charge"] == 0.04
    assert "does not state the model's name, inputs, validation and reliance" in figures.disclosed


def test_a_full_rate_filing_loads_the_charge_before_rounding_it(toy):
    figures = toy.calculate(QUAKE + "catastrophe.decimals = 3\n" + RATE.removeprefix(SPEC))
    loading = 1 / figures["summary.target_cost_ratio"]
    assert figures["catastrophe.selected_charge"] == round(0.028 * 1.2 * loading, 3) > 0.044


def test_the_threshold_is_the_one_that_removes_events(toy):
    figures = toy.calculate(
        QUAKE + "large_losses.catastrophe_threshold = 5e6\ncatastrophe.decimals = 3"
    )
    assert figures["catastrophe.selected_charge"] == 0.044
    assert "leaves out any events above $5,000,000" in figures.disclosed
    assert "loaded for industrial accident and terrorism, and is not used" in figures.disclosed


def test_a_filing_with_no_charge_says_so_and_may_select_one(toy):
    assert "this filing has no provision for them" in toy.calculate().disclosed
    figures = toy.calculate('select.catastrophe.charge = {value = 0.01, reason = "As approved"}')
    assert figures["catastrophe.selected_charge"] == 0.01
    assert "no provision" not in figures.disclosed


@pytest.mark.parametrize(
    ("more", "error", "message"),
    [
        (PAYROLL, SpecError, "no federal backstop"),
        (PAYROLL + BACKSTOP + 'catastrophe.perils = ["terrorism"]', SpecError, "twice"),
        (PAYROLL + 'catastrophe.perils = ["earthquak"]', DataError, "Did you mean 'earthquake'"),
        (QUAKE + 'catastrophe.tables.earthquake = "year_losses"', SpecError, "is loaded in event_"),
        ("catastrophe.workers = 5", SpecError, "annual_wage"),
    ],
)
def test_a_doubtful_provision_is_refused(toy, more, error, message):
    with pytest.raises(error, match=message):
        toy.calculate(more)


def test_own_events_pass_the_threshold_by_day_and_not_by_night(tmp_path):
    toy = Toy(tmp_path).load(
        policy_year_call=call("policy_year"),
        scenario_events=table(peril="blast", event=["x"], rate=0.04, casualty_curve="Tank"),
        event_footprints=table(peril="blast", event=["x"], site="Mill", distance_km=0.5),
        work_sites=table(site="Mill", shift=["Day", "Night"], workers=[1000, 100]),
        shift_shares=table(peril="blast", shift=["day", "night"], share=[0.25, 0.75]),
        casualty_rates=table(
            casualty_curve="tank", distance_km=[0, 1], injury="death", casualty_rate=[0.4, 0]
        ),
        injury_costs=table(injury=["Death"], cost=500_000),
    )
    figures = toy.calculate(PAYROLL)
    assert figures["catastrophe.perils.expected_loss[Blast]"] == pytest.approx(1.3e6)
    assert figures["catastrophe.perils.above_threshold[Blast]"] == pytest.approx(1e6)
    assert "counted twice" in figures.disclosed

    toy.load(exceedance_curves=table(peril="blast", loss=[1e8], return_period=100))
    with pytest.raises(SpecError, match="Name the one to use"):
        toy.calculate(PAYROLL)
