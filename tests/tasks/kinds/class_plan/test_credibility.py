"""Credibility, territories, limits, deductibles and coverages, on books worked by hand."""

import numpy as np
import pytest

from schemas.errors import DataError, SpecError
from schemas.spec.section import Selection
from schemas.worksheet import Precision
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.book import open_book
from tasks.kinds.class_plan.by_coverage import coverage_relativities
from tests.class_plan_book import CHANGE, disclosures, figures, filed, load, project_in, spec_of
from tests.tasks.kinds.class_plan.test_planning import CLAIMS, PLAN, POLICIES, SPEC

EXACT = "rounding.enabled = false"
WEIGHTED = "class_plan.credibility = { weight_models = true, standard = 64 }"
TERRITORY = """
class_plan.credibility.standard = 64
class_plan.variables.area.priced_as = "territory"
"""


def opened(tmp_path_factory, **tables):
    return load(project_in(tmp_path_factory.mktemp("book")), **tables)


def relativities(filing):
    return filing.summary()["class_plan"]["relativities"]


def asked(filing, edit):
    return [finding for finding in filing.findings if finding.edit == edit]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    policies = POLICIES | {"region": ["all"] * 4}
    return opened(tmp_path_factory, policies=policies, policy_claims=CLAIMS, rating_plan=PLAN)


def weighted_young():
    """The old have 15 claims and 70% of the exposure, and the young 16 and 30%."""
    z_old, z_young = (15 / 64) ** 0.5, 0.5
    return (z_young * 2 / 1.3 + (1 - z_young) * 1.5 / 1.15) / (z_old / 1.3 + (1 - z_old) / 1.15)


def test_modelled_relativities_are_weighted_toward_the_current(book):
    filing = filed(book, CHANGE, SPEC, WEIGHTED, EXACT)
    assert relativities(filing)["age"]["young"] == pytest.approx(weighted_young())
    table = filing.priced.relativities["age"].sheet
    assert list(table.lines)[:8] == [
        *("exposure", "claims", "current", "indicated"),
        *("credibility", "weighted", "selected", "change"),
    ]


def test_the_base_level_does_not_matter_to_the_weighting(book):
    moved = filed(book, CHANGE, SPEC, WEIGHTED, EXACT, 'class_plan.variables.age.base = "young"')
    assert relativities(moved)["age"]["old"] == pytest.approx(1 / weighted_young())


@pytest.mark.parametrize("group", ["", 'class_plan.variables.area.larger_group = "region"'])
def test_a_territory_is_its_residual_weighted_against_its_complement(book, group):
    filing = filed(book, CHANGE, SPEC, TERRITORY, group, EXACT)
    # With the young at 2, the town has 80 adjusted exposures and 16 claims; the city 50 and 15.
    z_town, z_city, overall = 0.5, (15 / 64) ** 0.5, 15500 / 130
    town_now, city_now = (1, 1) if group else (130 / 140, 1.2 * 130 / 140)
    town = z_town * 100 / overall + (1 - z_town) * town_now
    city = z_city * 150 / overall + (1 - z_city) * city_now
    assert relativities(filing)["area"]["city"] == pytest.approx(city / town)
    assert figures(filing, "relativities.area.indicated")["city"] == pytest.approx(1.5)
    assert relativities(filing)["age"]["young"] == pytest.approx(2)


def test_a_territory_must_lie_in_one_larger_group(book):
    with pytest.raises(DataError, match="in more than one Age"):
        filed(book, CHANGE, SPEC, TERRITORY, 'class_plan.variables.area.larger_group = "Age"')


# Every policy has ten ground-up losses: five of 200, three of 1,000 and two of 5,000. The young
# have half the exposure for them, and buy more cover.
LOSSES = np.repeat([200, 1000, 5000], [5, 3, 2])
COVERS = [("old", 1000, 0), ("old", 1000, 500), ("young", 1000, 0), ("young", 3000, 0)]
LAYERED = """\
[class_plan]
method = "marginal_totals"
holdout = 0
long_exposure = "expected"
variables = { age = {}, limit.priced_as = "limit", deductible.priced_as = "deductible" }
"""


def layered_tables(covers, limit_factors):
    paid = {str(n): np.clip(LOSSES - d, 0, limit) for n, (_, limit, d) in enumerate(covers)}
    claims = [{"policy": n, "amount": x} for n, amounts in paid.items() for x in amounts if x]
    policies = [
        {"policy": n, "exposure": 10 + 10 * (age == "old"), "age": age, "limit": x, "deductible": d}
        for n, (age, x, d) in enumerate(covers)
    ]
    plan = [*PLAN[:3], ("deductible", "0", 1), ("deductible", "500", 0.9)]
    plan += [("limit", level, factor) for level, factor in limit_factors.items()]
    return {"policies": policies, "policy_claims": claims, "rating_plan": plan}


@pytest.fixture(scope="module")
def layered(tmp_path_factory):
    factors = {"1000": 1, "3000": 1.2, "9000": 1.5}
    return opened(tmp_path_factory, **layered_tables(COVERS, factors))


def test_limits_and_deductibles_are_priced_by_layer_and_not_counted_twice(layered):
    filing = filed(layered, CHANGE, LAYERED, EXACT)
    found, factor = relativities(filing), (6000 + 4000) / 6000
    assert found["limit"] == pytest.approx({"1000": 1, "3000": factor, "9000": factor * 1.5 / 1.2})
    credit = 1 - 3 * 3500 / (6000 + 6000 + 10_000)
    assert found["deductible"] == pytest.approx({"0": 1, "500": credit})
    # At the basic limit the young have 12,000 of losses, not 16,000.
    young = (12_000 / 20) / ((6000 + 3500) / (20 + 20 * credit))
    assert found["age"]["young"] == pytest.approx(young)
    assert "no claim can price '9000'" in disclosures(filing)
    assert not [finding for finding in filing.findings if finding.id]


def test_each_step_between_limits_is_weighted_on_the_claims_that_reach_it(layered):
    found = relativities(filed(layered, CHANGE, LAYERED, WEIGHTED, EXACT))["limit"]
    z = (2 / 64) ** 0.5
    assert found["3000"] == pytest.approx(z * 10 / 6 + (1 - z) * 1.2)
    assert found["9000"] / found["3000"] == pytest.approx(1.5 / 1.2)


def test_a_selection_that_gives_more_cover_for_less_is_questioned(layered):
    selection = '[select.class_plan.deductible."500"]\nvalue = 1.1\nreason = "A slip."'
    [finding] = asked(filed(layered, CHANGE, LAYERED, selection), "more_cover_for_less")
    assert "'0' at 1.0000 against '500' at 1.1000" in finding.message
    assert finding.id == "IA-7MGRPFWS"


def test_a_limit_is_recognised_by_its_name_and_a_claim_above_it_is_questioned(tmp_path_factory):
    tables = layered_tables(COVERS, {"1000": 1, "3000": 0.95})
    tables["policy_claims"][0]["amount"] = 1500
    project = opened(tmp_path_factory, **tables)
    plain = LAYERED.replace('.priced_as = "limit"', " = {}")
    [finding] = asked(filed(project, CHANGE, plain), "more_cover_for_less")
    assert "the current relativities" in finding.message
    neither = 'class_plan.variables.limit.more_cover = "neither"'
    assert not asked(filed(project, CHANGE, plain, neither), "more_cover_for_less")
    [finding] = asked(filed(project, CHANGE, LAYERED), "claim_above_limit")
    assert (finding.id, finding.dollars) == ("IA-TEQRVQR4", 500)


@pytest.fixture(scope="module")
def covered(tmp_path_factory):
    """Liability has the claims of `book`. Collision has one claim a policy, and two on the last."""
    years = {"1": 2024, "2": 2024, "3": 2025, "4": 2025}
    claims = {
        "policy": [*CLAIMS["policy"], *"12344"],
        "amount": [500] * 31 + [1000] * 5,
        "peril": ["liability"] * 31 + ["collision"] * 5,
    }
    policies = POLICIES | {"year": list(years.values())}
    return opened(tmp_path_factory, policies=policies, policy_claims=claims, rating_plan=PLAN)


ONE_WAY = '[class_plan]\nmethod = "one_way_pure_premium"\ncredibility.standard = 1\n'
FACTORS = """
[[class_plan.loss_factors]]
years = [2024, 2025]
development = [1.1, 1.5]
trend = [1.2, 1.1]
reason = "The last indication."
"""


def test_claims_are_developed_and_trended_by_year_and_coverage(covered):
    collision = FACTORS.replace("1.1, 1.5", "1.0, 0.9") + 'coverage = "collision"\n'
    filing = filed(covered, CHANGE, SPEC, ONE_WAY, FACTORS + collision, EXACT)
    old, young = (7500 * 1.1 + 2000) * 1.2, (8000 * 1.5 + 3000 * 0.9) * 1.1
    assert relativities(filing)["age"]["young"] == pytest.approx((young / 30) / (old / 70))
    with pytest.raises(SpecError, match="no development and trend factors for 2024"):
        filed(covered, CHANGE, SPEC, FACTORS.replace("2024", "2023"))


def test_given_factors_roll_forward_to_the_same_ages():
    [entry] = spec_of(CHANGE, SPEC, FACTORS).class_plan.a_year_on().loss_factors
    assert (entry.years, entry.development, entry.review) == ((2025, 2026), (1.1, 1.5), True)


def by_coverage(project, coverage, *texts, selections=None, **more):
    spec = spec_of(CHANGE, SPEC, *texts)
    papers = Workpapers(Precision(rounded=False), selections)
    book = open_book(papers, spec, spec.class_plan, filed(project, CHANGE, SPEC).context.data)
    current = {"age": {"old": 1, "young": 1.5}}
    return papers, coverage_relativities(papers, spec.class_plan, book, coverage, current, **more)


def test_a_coverage_is_fitted_with_the_rest_of_its_rate_as_an_offset(book):
    offset = 80 * np.array([1, 1.5, 1, 1.5])
    _, found = by_coverage(book, "liability", WEIGHTED, offset=offset, perils=())
    assert found.selected["age"]["young"].value == pytest.approx(weighted_young())
    assert found.selected["age"].sheet.name == "class_plan.relativities.liability.age"


def test_a_coverage_has_its_own_claims_exposure_and_selections(covered):
    selections = {"class_plan.collision.age.young": Selection(value=3.0, reason="Judgment.")}
    exposure = np.array([60.0, 0, 5, 10])
    papers, found = by_coverage(
        covered, "collision", ONE_WAY, selections=selections, exposure=exposure
    )
    young = papers.choice("class_plan.collision.age.young")
    assert young.indicated.value == pytest.approx((3000 / 15) / (1000 / 60))
    assert found.selected["age"]["young"].value == 3
    [question] = papers.questions
    assert (question.edit, question.id(spec_of(CHANGE, SPEC))) == (
        "claim_without_coverage",
        "IA-6TERPEAD",
    )
    names = [sheet.name for exhibit in found.exhibits for sheet in exhibit.worksheets()]
    assert all("collision" in name for name in names)
    with pytest.raises(DataError, match=r"Towing has no claims.*collision and liability"):
        by_coverage(covered, "towing")
