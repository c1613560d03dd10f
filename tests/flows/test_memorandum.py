"""The memorandum and SERFF's rate information, through whole filings."""

import tomllib

import pytest

import ratefiling
from schemas.errors import SpecError
from schemas.spec.serff import CompanyFigures
from schemas.worksheet import Constant
from tasks.core.contribution import RateImpact
from tasks.publish.exhibits.serff_page import _bases
from tasks.publish.memorandum.settings import _apart_from, changed_settings
from tests.class_plan_book import CHANGE, filed, load, project_in
from tests.small_filing import Small, exhibit_text
from tests.toy import call

MEMORANDUM = "Actuarial memorandum"


@pytest.fixture
def small(tmp_path):
    return Small(tmp_path)


def standards(text):
    return [int(line[4:6]) for line in text.splitlines() if line.startswith("No. ")]


def test_a_loss_cost_memorandum_gives_each_judgment_once(book):
    filing = book.calculate(
        """
        notes = ["A fee schedule is pending."]
        development.paid.latest = 3
        select.trend.medical = {value = 0.02, reason = "Fees rise.", review = true}
        experience.exclusions = [{carrier = "B", year = 2019, reason = "Insolvent."}]
        """
    ).filing
    text = exhibit_text(filing, MEMORANDUM)
    assert "| 0.0% | +2.0% | Fees rise. (Carried from the last filing" in text
    assert "Experience | carrier B, year 2019 | Insolvent." in text
    assert "volume-weighted average of the latest 3 for paid losses" in text
    assert "1 source file: policy year call" in text
    both = text + exhibit_text(filing, "Summary")
    assert [both.count(each) for each in filing.summary()["disclosures"]] == [1] * len(
        filing.summary()["disclosures"]
    )
    assert standards(text) == [13, 23, 29, 41, 53, 56]


def test_what_only_the_actuary_can_say_is_blank_until_supplied(small):
    text = exhibit_text(small.calculate(), MEMORANDUM)
    for label in ("Responsible actuary", "Qualification", "Opinion", "Signature", "Later events"):
        assert f"\n{label}: [To be supplied: " in text
    assert "excessive" not in text
    assert "\nThe loss costs adopted | " in text
    assert standards(text) == [23, 29, 30, 41, 53, 56]

    more = """
        memorandum.opinion = "The rates are adequate."
        memorandum.sections = [{heading = "Competition", text = "It is keen."}]
    """
    text = exhibit_text(small.calculate(more), MEMORANDUM)
    assert "\nOpinion: The rates are adequate.\nSignature: [To be supplied" in text
    assert "\n7. Competition\nIt is keen.\n8. Standards" in text


def test_a_template_is_pinned_by_the_run(small, cli):
    path = small.folder / "memo.txt"
    assert cli("memorandum-template", path).status == 0
    assert cli("memorandum-template", path).status == 2
    path.write_text(path.read_text() + "\nWe ask for {proposed} in {state}.")
    setting = 'memorandum.template = "memo.txt"'
    assert "We ask for +5.0% in Iowa." in exhibit_text(small.calculate(setting), MEMORANDUM)
    run = small.run(setting)
    path.write_text("{sate}")
    assert ratefiling.rerun(run.run_id, project=small.folder).files_identical
    with pytest.raises(SpecError, match=r"memo\.txt, line 1: \{sate\}"):
        small.run(setting)
    path.unlink()
    with pytest.raises(SpecError, match=r"memo\.txt cannot be read"):
        small.run(setting)


def test_next_year_says_what_changed_and_is_not_signed(book):
    book.run(
        """
        memorandum = {actuary = "The chief actuary", opinion = "Adequate.", signature = "/s/"}
        serff = {filing_type = "Rate", written_premium = 5}
        select.trend.medical = {value = 0.0, reason = "Level."}
        """
    )
    ratefiling.file_run("IA", project=book.folder, tracking_number="X")
    path = ratefiling.roll_forward(project=book.folder).written["IA"]
    spec = tomllib.loads(path.read_text())
    assert spec["memorandum"] == {"actuary": "The chief actuary"}
    assert spec["serff"] == {"filing_type": "Rate"}

    book.load(policy_year_call=call("policy_year", valuations=[2026]))
    changes = {"experience.years": 3, "select.trend.medical": 0.0125}
    text = exhibit_text(book.calculate_with(**changes).filing, MEMORANDUM)
    assert "It proposed a change of -10.0%.\nThe last revision was -10.0%" in text
    assert "\nThe indication was -10.0% and is" in text
    assert "the drivers are on-level" in text and "trend (+" in text
    assert "\nExperience years | 2 | 3\n" in text
    assert "\nAnnual trend: Medical | 0.0% | +1.25%\n" in text


def test_a_changed_assumption_is_named_in_words_and_a_ratio_is_a_percentage(small):
    last = small.calculate().context.spec
    this = last.model_copy(update={"profit": last.profit.model_copy(update={"provision": 0.04})})
    assert dict(changed_settings(last, this)) == {
        "profit.provision": ["Profit provision", "5.0%", "4.0%"]
    }


def test_a_table_by_year_is_compared_by_its_entries():
    last, this = {2020: 1_000_000, 2021: 1_100_000}, {2020: 1_000_000, 2021: 1_200_000, 2022: 5}
    assert _apart_from(last, this) == "2021: 1,100,000"
    assert _apart_from(this, last) == "2021: 1,200,000; 2022: 5"
    assert _apart_from(dict.fromkeys(range(1998, 2028), 1), None) == "30 entries, from 1998 to 2027"


def serff(filing):
    return filing.summary()["serff"]


def test_serff_keeps_blank_apart_from_zero(small):
    filing = small.calculate("serff = {written_premium = 2_000_000, minimum_change = 0.0}")
    assert serff(filing)["total"] == {
        "indicated_change": 0.05,
        "rate_impact": 0.05,
        "premium_change": 100_000,
        "policyholders_affected": None,
        "written_premium": 2_000_000,
        "maximum_change": None,
        "minimum_change": 0,
    }
    assert serff(filing)["type_of_insurance"] == "16.0 Workers Compensation"
    assert serff(filing)["filing_type"] is None
    [sheet] = [each for each in filing.report.worksheets() if each.name == "serff"]
    assert [cell.text for cell in sheet.cells()] == [
        *("+5.000%", "+5.000%", "100,000", "2,000,000", "0.000%")
    ]


def test_serff_totals_need_every_company(small):
    more = """
        serff.companies.A = {written_premium = 1000, policyholders_affected = 7}
        serff.companies.B = {written_premium = 3000, rate_impact = 0.0123456}
    """
    found = serff(small.calculate(more))
    assert [each["rate_impact"] for each in found["companies"]] == [0.05, 0.01235]
    assert [each["premium_change"] for each in found["companies"]] == [50, 37]
    total = found["total"]
    assert (total["rate_impact"], total["policyholders_affected"]) == (87 / 4000, None)


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ("serff = {maximum_change = 0.01, minimum_change = 0.02}", "below the minimum"),
        ("serff = {written_premium = 1, companies.A = {}}", "under each company"),
    ],
)
def test_serff_figures_that_cannot_be_are_refused(small, more, fault):
    with pytest.raises(SpecError, match=fault):
        small.calculate(more)


def test_serff_takes_a_class_plan_s_rerated_policies(tmp_path):
    """Two policies pay $100 each, the plan keeps its relativities, and the change is given."""
    project = load(
        project_in(tmp_path),
        policies={"policy": ["a", "b"], "exposure": 1, "zone": ["x", "y"]},
        policy_claims={"policy": ["a", "b"], "amount": 60},
        rating_plan=[("base_rate", None, 100), ("zone", "x", 1), ("zone", "y", 1)],
    )
    plan = '[class_plan]\nmethod = "pure_premium"\nvariables.zone.use = "rate"'
    found = serff(filed(project, CHANGE, plan))
    assert list(found["total"].values()) == [None, 0.05, 10, 2, 200, 0.05, 0.05]
    assert found["type_of_insurance"] is None


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ({}, ["By class."]),
        (
            {"maximum_change": 0.3},
            ["By class. That is not so of a figure that the filer gives."],
        ),
        ({"maximum_change": 0.3, "minimum_change": 0.0}, []),
    ],
)
def test_serff_says_how_the_run_found_only_the_figures_that_stand(given, note):
    impact = RateImpact(basis="By class.", maximum_change=Constant(0.1), minimum_change=Constant(0))
    assert _bases([impact], [CompanyFigures(**given)]) == note
