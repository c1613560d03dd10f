"""The history and the first test are Werner and Modlin's, Basic Ratemaking, appendix B."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

import ratefiling
from schemas.errors import DataError, SpecError
from schemas.spec.catastrophe import PropertyCatastrophe
from schemas.worksheet import Constant, Input, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.catastrophe.book import LoadBasis
from tasks.methods.catastrophe.property_loads import DATASETS, load_for_catastrophes
from warehouse.state_data import read_state
from warehouse.store import Store

AMOUNTS = [
    *(1752020, 1911500, 2110710, 2333580, 2494580, 2545420, 2631470, 2738710, 2858230, 2927850),
    *(2936440, 2923330, 2910500, 2944090, 2916440, 2665300, 2771912, 2882788, 2998100, 3208151),
]
LOSSES = [
    *(4412, 26236, 155872, 38689, 145490, 227118, 222464, 833316, 173649, 2668809),
    *(96981, 256753, 54333, 475524, 1230, 70299, 485029, 29025, 69868, 178200),
]
EXPOSURES = {2011: 12760, 2012: 12766, 2013: 12805, 2014: 12834, 2015: 13411}
TREATY = {"ceded_premium": 673248, "expected_recoveries": 458673}
HOMEOWNERS = {
    "non_modelled": {},
    "modelled": {"pure_premium": 74.57},
    "reinsurance": TREATY | {"exposure_growth": 0.01},
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("property")
    (folder / "ratefiling.toml").write_text("")
    history = pd.DataFrame(
        {"year": range(1996, 2016), "amount_of_insurance": AMOUNTS, "catastrophe_losses": LOSSES}
    ).assign(line="Homeowners", non_catastrophe_losses=4e6)
    events = pd.DataFrame({"line": ["homeowners", "auto", None], "loss": [5e7, 1e9, 1e9]})
    for rows in (history, events.assign(peril="hurricane", event=1, rate=0.02)):
        assert ratefiling.ingest(rows.assign(state="IA"), project=folder).ok
    with Store(folder / "store").read() as connection:
        return read_state(connection, "IA", date(2016, 3, 31), datasets=DATASETS, line="homeowners")


def loads(data, settings, *, rounded=True, **changes):
    papers = Workpapers(Precision(rounded))
    sheet = papers.sheet("book", "Book", EXPOSURES)
    given = {year: Input.data(count, "Exposures") for year, count in EXPOSURES.items()}
    exposures = sheet.line("exposures", "Exposures", Unit.COUNT, given)
    book = LoadBasis(
        as_ratios=False,
        effective_date=date(2017, 1, 1),
        last_year=2015,
        future_accident_time=2018.0,
        non_catastrophe=sheet.figure("other", "", Unit.DOLLARS, Constant(500)),
        ulae_factor=Constant(1.012),
        exposures={year: exposures[year] for year in EXPOSURES},
    )
    found = load_for_catastrophes(
        papers, PropertyCatastrophe(**settings), data, replace(book, **changes)
    )
    return [cell.value for cell in (found.non_modelled, found.modelled, found.reinsurance) if cell]


def with_history(data, change):
    history = change(data.tables["catastrophe_history"])
    return replace(data, tables={**data.tables, "catastrophe_history": history})


def test_the_textbook_loads(data):
    assert loads(data, HOMEOWNERS) == [29.11, 74.57, 15.68]
    unrounded = loads(data, HOMEOWNERS, rounded=False)
    assert unrounded == pytest.approx([29.2815, 74.57, 15.6847], abs=5e-5)


def test_rounding_does_not_lose_a_ratio_to_amounts_in_dollars(data):
    in_dollars = with_history(
        data, lambda rows: rows.eval("amount_of_insurance = amount_of_insurance * 1000")
    )
    assert loads(in_dollars, {"non_modelled": {}}) == pytest.approx([29.11], abs=0.011)


def test_a_load_on_other_losses_takes_no_second_adjustment_expense(data):
    settings = {"non_modelled": {"base": "non_catastrophe_losses", "years": 2, "average": "volume"}}
    assert loads(data, settings, rounded=False) == pytest.approx([500 * (69868 + 178200) / 8e6])


def test_the_modelled_load_reads_its_own_line_alone(data):
    assert loads(data, {"modelled": {"exposures": 10_000}}) == [101.20]


def test_loads_become_ratios_by_the_average_premium(data):
    as_ratios = {"as_ratios": True, "average_premium": Constant(800)}
    assert loads(data, HOMEOWNERS, **as_ratios) == [0.036, 0.093, 0.020]
    assert loads(data, {"reinsurance": TREATY | {"premium": 1e7}}, as_ratios=True) == [0.021]
    with pytest.raises(SpecError, match="needs it as a ratio"):
        loads(data, HOMEOWNERS, as_ratios=True)


def test_a_missing_year_is_not_passed_over(data):
    with pytest.raises(DataError, match="no amount_of_insurance for 2010"):
        loads(with_history(data, lambda rows: rows[rows["year"] != 2010]), HOMEOWNERS)


def test_a_change_of_unit_is_refused(data):
    mixed = [*AMOUNTS[:-1], 1000 * AMOUNTS[-1]]
    with pytest.raises(DataError, match="100-fold in 2015"):
        loads(with_history(data, lambda rows: rows.assign(amount_of_insurance=mixed)), HOMEOWNERS)


def test_a_treaty_stated_per_exposure_keeps_its_cents(data):
    treaty = {"ceded_premium": 49.21, "expected_recoveries": 33.53, "exposures": 1}
    assert loads(data, {"reinsurance": treaty}) == [15.68]
