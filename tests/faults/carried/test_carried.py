"""What is carried from the last filing and no longer fits: a tail, or the change then made."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from flows.filing import calculate
from flows.filing_inputs import gather
from flows.project import Project
from tasks.core.context import PastFiling
from tests import claims_made_toy
from tests.flows.kinds.company.book import Book, selected, spec_of
from tests.flows.kinds.test_claims_made import SPEC as CLAIMS_MADE
from tests.toy import Figures, Toy, call

TAIL = "development.reported.tail"


def questions(figures, edit="tail_at_another_age"):
    return [found for found in figures.filing.findings if found.edit == edit]


@pytest.fixture(scope="module")
def after(tmp_path_factory):
    """The insurer's filing after an earlier one. Each is given as its last age and its tail."""
    insurer = Book(tmp_path_factory.mktemp("tails"))

    def spec(age, tail):
        return spec_of(f"development.last_age_months = {age}\n" + selected(TAIL, tail))

    def calculated(then, now):
        filed = PastFiling("run", spec(*then), insurer(spec=spec(*then)))
        return insurer(spec=spec(*now), history=[filed])

    return calculated


def test_a_tail_carried_to_a_longer_triangle_is_questioned(after):
    # From 24 months the tail is 1 / 0.96. From 36 it is 1, so every year is now that much too high.
    figures = after((24, 1 / 0.96), (36, 1 / 0.96))
    assert figures.change == approx(0.6 / 0.96 / 0.7 - 1)
    [question] = questions(figures)
    assert "from 24 months. It now runs from 36 months" in question.message
    assert "counted twice" in question.message
    assert question.id == "IA-VTY4RMUO"


def test_so_is_one_carried_to_a_shorter_triangle_or_from_a_single_age(after):
    [shorter] = questions(after((48, 1), (24, 1)))
    assert "from 48 months. It now runs from 24 months" in shorter.message
    assert "left out" in shorter.message
    [single] = questions(after((12, 1.25), (24, 1.25)))
    assert "from 12 months. It now runs from 24 months" in single.message


@pytest.mark.parametrize(
    ("then", "now"),
    [((36, 1.05), (36, 1.05)), ((24, 1.05), (36, 1.01)), ((36, 1), (48, 1))],
    ids=["the same age", "selected anew", "no development"],
)
def test_a_tail_that_counts_nothing_twice_is_not_questioned(after, then, now):
    assert not questions(after(then, now))


def after_filing(toy, then, now):
    """The toy's filing under one spec, after a filing under another."""
    project, history = Project.open(toy.folder), []
    for text in (then, now):
        toy.spec_path.write_text(text)
        with project.store.read() as connection:
            inputs = replace(gather(connection, project.spec("IA")), history=history)
        figures = Figures(calculate(inputs))
        history = [PastFiling("run", inputs.spec, figures)]
    return figures


def test_a_loss_cost_filing_questions_both_its_kinds_of_tail(tmp_path):
    toy = Toy(tmp_path).load(policy_year_call=call("policy_year"))
    names = [
        f"development.policy_year.{tail}"
        for tail in ("paid_indemnity.tail", "unlimited_medical_tail")
    ]
    spec = toy.spec_path.read_text() + "range.enabled = false\nhindsight.enabled = false\n"
    spec += "".join(selected(name, 1.05) for name in names)
    then, now = (f"{spec}development.last_age_months = {age}" for age in (60, 72))
    messages = sorted(question.message for question in questions(after_filing(toy, then, now)))
    for name, message in zip(names, messages, strict=True):
        assert message.startswith(f"select.{name} is 1.05")
        assert "from 60 months. It now runs from 72 months" in message


@pytest.fixture(scope="module")
def medical(tmp_path_factory):
    runs = pd.concat(claims_made_toy.loss_run(year, first=2022) for year in (2023, 2024, 2025))
    toy = Toy(tmp_path_factory.mktemp("medical"))
    return toy.load(liability_claims=runs, liability_exposures=claims_made_toy.exposures()[2:])


def a_year_before(spec):
    return spec.replace("valuation = 2025", "valuation = 2024").replace("2027-01-01", "2026-01-01")


def test_a_claims_made_triangle_grows_with_each_loss_run(medical):
    now = CLAIMS_MADE + selected("development.basic.tail", 1.02)
    [question] = questions(after_filing(medical, a_year_before(now), now))
    assert "from 36 months. It now runs from 48 months" in question.message


def test_claims_made_rates_that_changed_again_since_the_review_are_questioned(medical):
    def with_rate(rate):
        return f"{CLAIMS_MADE}current = {{ base_rate = {rate}, step_factors = [0.6, 0.84, 1] }}\n"

    def asked(rate):
        review = (
            'credibility = { complement = "trended_present_rates", reason = "Test.", '
            "prior_indicated = 0.05, prior_taken = 0.05, prior_effective_date = 2026-01-01 }"
        )
        figures = after_filing(medical, a_year_before(with_rate(2000)), with_rate(rate) + review)
        return questions(figures, "rates_not_as_reviewed")

    assert not asked(2000 * 1.05)
    [question] = asked(2000 * 1.05 * 1.1)
    assert "are +15.5% on those" in question.message
    assert question.id == "IA-UXQK7COO"
