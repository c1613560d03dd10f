"""Hindsight on the toy book, whose development is regular unless a test disturbs it."""

from dataclasses import replace

import numpy as np
import pytest

from flows.filing import calculate
from flows.filing_inputs import gather
from flows.project import Project
from schemas.spec.ultimates import UltimateMethod
from schemas.wording import as_name
from tasks.core.context import PastFiling
from tests.toy import Figures, Toy, call, claim

SETTINGS = """
range.enabled = false
development.tail.method = "none"
"""
LOSSES = [f"{part}_{kind}" for part in ("paid", "case") for kind in ("indemnity", "medical")]


def loaded(folder, frame):
    return Toy(folder / "project").load(accident_year_call=frame)


def filed(toy, year=2025, more="", history=()):
    toy.write_spec(SETTINGS + more)
    project = Project.open(toy.folder)
    spec = project.spec("IA")
    spec = spec.model_copy(update={"valuation": spec.valuation.replace(year=year)})
    past = [
        PastFiling(f"IA-{n}", each.filing.context.spec, each) for n, each in enumerate(history, 1)
    ]
    with project.store.read() as connection:
        filing_inputs = replace(gather(connection, spec), history=past)
    return Figures(calculate(filing_inputs))


def totals(figures):
    return figures.filing.summary()["hindsight"]


def text(figures):
    [exhibit] = [each for each in figures.filing.report.exhibits if each.title == "Hindsight"]
    return " ".join(exhibit.blocks[0].paragraphs)


@pytest.fixture(scope="module")
def regular(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("regular"), call("accident_year"))


def test_a_carrier_that_leaves_is_neither_an_error_nor_development(tmp_path):
    frame = call("accident_year")
    toy = loaded(tmp_path, frame[(frame["carrier"] == "A") | (frame["valuation"] < "2025")])
    then = filed(toy, 2024)
    now = filed(toy, history=[then])
    errors = [x for address, x in now.items() if address.startswith("hindsight.errors")]
    assert errors == pytest.approx([0] * len(errors), abs=1e-9)
    assert "hindsight.errors.at_dec_2024[As filed]" in now
    restatement = -0.25 * now["hindsight.revision.then[Total]"]
    expected = {"restatement": restatement, "own_development": 0, "tail": 0, "other": 0}
    assert totals(now)["revision"] == pytest.approx(expected, abs=0.01)


def test_a_selection_that_proved_high_is_scored_and_its_revision_traced(regular):
    """The selection was 1.25 where 1.2 emerged, and it has half the weight in indemnity."""
    name = "development.accident_year.paid_plus_case_indemnity.24-36"
    then = filed(regular, 2024, f'[select.{name}]\nvalue = 1.25\nreason = "Caution"')
    now = filed(regular, history=[then])
    excess = 40e6 / 2 * (1.25 / 1.2 - 1)
    assert now["hindsight.errors.at_dec_2024[As filed]"] == pytest.approx(2 * excess / 180e6)
    assert now["hindsight.errors.mean_absolute_where_filed[Mean of the methods]"] < 1e-9
    assert now["hindsight.emergence.paid_plus_case_difference[2023]"] == pytest.approx(-32e6 * 0.05)
    assert now["hindsight.revision.own_development[2023]"] == pytest.approx(-excess)
    assert now["hindsight.revision.tail[2024]"] == pytest.approx(-excess)
    assert totals(now)["revision"]["other"] == pytest.approx(0, abs=0.01)
    assert any("have fallen by $1,666,667" in s for s in sentences(now))


def sentences(figures):
    return [s for each in figures.filing.contributions for s in each.sentences]


def test_a_surprise_in_one_year_revises_the_tail_of_the_next(tmp_path):
    """2023 comes in 10% high. That is one of two paid ratios, and one of four reported."""
    frame = call("accident_year").astype(dict.fromkeys(LOSSES, float))
    frame.loc[(frame["accident_year"] == "2023") & (frame["valuation"] > "2025"), LOSSES] *= 1.1
    now = filed(loaded(tmp_path, frame))
    assert now["hindsight.emergence.paid_difference[2023]"] == pytest.approx(90e6 * 0.8 * 0.1)
    assert now["hindsight.revision.own_development[2023]"] == pytest.approx(9e6)
    assert now["hindsight.revision.own_development[2024]"] == pytest.approx(0, abs=0.01)
    assert now["hindsight.revision.tail[2024]"] == pytest.approx(90e6 * (0.1 / 2 + 0.1 / 4) / 2)
    assert "there is no earlier filing" in text(now)


def test_each_refit_is_what_a_filing_then_would_have_found(tmp_path):
    frame = call("accident_year", growth=0.05)
    noise = np.random.default_rng(1).uniform(0.9, 1.1, frame[LOSSES].shape)
    noise[frame["paid_indemnity"].isin([30e6, 10e6]) | (frame["accident_year"] == "prior")] = 1
    toy = loaded(tmp_path, frame.assign(**(frame[LOSSES] * noise).round()))
    not_refitted = (UltimateMethod.COUNTS_TIMES_SEVERITIES, UltimateMethod.POOLED)
    methods = [method.value for method in UltimateMethod if method not in not_refitted]
    same_years = "development.last_age_months = 72"
    then = filed(toy, 2024, f"development.ultimates.methods = {methods}\n{same_years}")
    now = filed(toy, history=[then])
    refitted = {
        as_name(address.split("[")[1]): amount
        for address, amount in now.items()
        if address.startswith("hindsight.estimates.at_dec_2024")
    }
    for measure in ("paid", "paid_plus_case"):
        for method in methods:
            expected = sum(
                then[f"ultimate.accident_year.{kind}.{measure}.methods.{method}[{year}]"]
                for kind in ("indemnity", "medical")
                for year in (2023, 2024)
            )
            assert refitted[f"{measure}_{method}"] == pytest.approx(expected, rel=1e-7)
    assert refitted["as_filed"] == pytest.approx(refitted["mean_of_the_methods"], rel=1e-7)


def test_two_valuations_are_too_few_to_look_back_on(regular):
    figures = filed(regular, 2022)
    assert "hindsight" not in figures.filing.summary()
    assert "'Hindsight' is left out" in figures.disclosed


def test_a_new_large_loss_threshold_is_a_restatement_and_not_development(toy):
    """The claim never moves, and its year is mature, so only its limited amount can differ."""
    toy.load_large_claims(claim("c", 2019, (0, 5e6), since=2021))
    threshold = '[select.large_losses.base_threshold]\nvalue = {}\nreason = "Size of the book"'
    then = filed(toy, 2024, threshold.format(2e6))
    now = filed(toy, 2025, threshold.format(3e6), history=[then])
    restated = now["hindsight.revision.restatement[2019]"]
    assert restated == pytest.approx(1e6)
    assert now["hindsight.emergence.paid_actual[2019]"] == 0
    assert "at other thresholds" in text(now)

    unlimited = filed(toy, 2025, "large_losses.limit = false", history=[then])
    assert "Run IA-1 is left out: only one of the two filings limits" in text(unlimited)
