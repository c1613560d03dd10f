"""Filings whose manual rates both drivers and vehicles. The book is synthetic."""

import shutil

import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate_filing
from schemas.errors import DataError, SpecError
from schemas.worksheet import Precision
from tasks.core.workpapers import Workpapers
from tasks.intake.manuals import read_manual
from tasks.kinds.class_plan.manual import question_stray_units, risks_of
from tests.class_plan_book import CHANGE, figures, filed, load, project_in, spec_of
from tests.flows.kinds.company import book
from tests.flows.kinds.test_manual_revision import ingest_manual
from tests.toy import Figures

ORDER = """units = ["driver", "vehicle"]
steps = [
  { name = "Driver", start = 1, per = "driver" },
  { name = "Age", multiply = "age", subtotal = "driver" },
  { name = "Base rate", start = "base", per = "vehicle" },
  { name = "Drivers", multiply = { subtotal = "driver", over = "mean" } },
  { name = "Area", multiply = "area" },
  { name = "Policy", add_up = "all" },
  { name = "Fee", fee = "fee" },
  { name = "No coverage's rate", add = { table = "base", column = "other" } },
]"""
TABLES = {
    "base": "BI,COLL,other / 300,200,0",
    "age": "age_from,age_to,value / ,24,2 / 25,,1",
    "area": "area,value / A,1 / B,1.5",
    "fee": "value / 20",
}
# P1's young driver joins in 2025. P2 has a young driver, and two cars.
DRIVERS = [("P1", year, 40) for year in book.YEARS] + [("P1", 2025, 17)]
DRIVERS += [("P2", year, 20) for year in book.YEARS]
BEFORE, NOW = 520 + 1920, 770 + 1920  # 1,920 is 2 × (500 + 1.5 × 300) + 20


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("units")
    cars = [("P1", 1, "A", "full", 520), ("P2", 1, "A", "full", 1010), ("P2", 2, "B", "bi", 910)]
    rows = pd.DataFrame(cars, columns=["policy", "record", "area", "cover", "premium"])
    rows = rows.merge(pd.Series(book.YEARS, name="year"), how="cross").assign(exposure=1)
    rows.loc[rows.eval("policy == 'P1' & year == 2025"), "premium"] = 770
    claims = rows[["policy", "record", "year"]].assign(peril="bi", amount=[900] * 8 + [2700] * 4)
    project = load(project_in(folder), policies=rows, policy_claims=claims)
    ingest_manual(folder, ORDER, **TABLES)
    with pytest.raises(DataError, match="policy_units has none"):
        filed(project, CHANGE, "[class_plan]")
    drivers = pd.DataFrame(DRIVERS, columns=["policy", "year", "age"]).assign(rated_unit="Driver")
    premium = book.premium(earned_premium=[BEFORE] * 3 + [NOW], earned_exposure=3)
    losses = book.losses((2000,) * 4)
    return load(project, policy_units=drivers, company_premium=premium, company_losses=losses)


def test_a_class_plan_rerates_solves_and_shows_the_impact(project):
    filing = filed(project, CHANGE, "[class_plan]")
    assert filing.summary()["class_plan"]["impact"]["current_premium"] == NOW
    scale = (1.05 * NOW - 40) / (NOW - 40)
    rates = figures(filing, "base_rates.proposed")
    assert rates == pytest.approx({"BI": 300 * scale, "COLL": 200 * scale}, abs=0.011)
    assert filing.summary()["class_plan"]["impact"]["largest"] == pytest.approx(
        (1900 * scale + 20) / 1920 - 1, abs=1e-4
    )
    assert Figures(filing)["rerated.share[Whole policy]"] == 1
    with pytest.raises(SpecError, match="read for each driver"):
        filed(project, CHANGE, "[class_plan]\nvariables.age = {}")


@pytest.mark.parametrize(
    ("terms", "policy", "outcome"),
    [
        (["2024-07-01", "2025-07-01 00:00:00"], {"effective_date": "2025-07-01"}, [41]),
        (["7/1/2024", "7/1/2025"], {"effective_date": "2025-07-01"}, "not a date"),
        (["2024-07-01", None], {"effective_date": "2025-07-01"}, "blank"),
        (["2024-07-01", "2025-07-01"], {}, "which term a row is in"),
        (["2025-07-01", "2025-07-01"], {}, [40, 41]),
        ([None, None], {"effective_date": "2025-07-01"}, [40, 41]),
        ([None, None], {"year": None}, "Give both files a year"),
    ],
)
def test_drivers_are_neither_lost_nor_counted_twice(project, terms, policy, outcome):
    manual = read_manual(project.folder / "manual/manual.toml")
    shared = {"policy": "P1", "year": 2025}
    car = pd.DataFrame([{**shared, "exposure": 1, "written_exposure": 1, "row_id": 1, **policy}])
    drivers = pd.DataFrame({**shared, "rated_unit": "driver", "term_start": terms, "age": [40, 41]})
    if isinstance(outcome, str):
        with pytest.raises(DataError, match=outcome):
            risks_of(manual, car, units=drivers)
    else:
        assert risks_of(manual, car, units=drivers).units["driver"]["age"].tolist() == outcome


def test_a_driver_of_no_term_is_questioned(project):
    manual, papers = read_manual(project.folder / "manual/manual.toml"), Workpapers(Precision())
    car = pd.DataFrame({"policy": ["P1"], "year": 2025, "effective_date": "2025-07-01"})
    days = {"term_start": ["2025-07-01", "2025-09-15", "2026-07-01"], "year": [2025, 2025, 2026]}
    question_stray_units(
        papers, manual, car, pd.DataFrame(days).assign(policy="P1", row_id=[1, 2, 3])
    )
    [asked] = papers.questions
    assert (asked.edit, asked.row_ids) == ("unit_of_no_term", [2])
    assert asked.id(spec_of(CHANGE)) == "IA-GCJ6KIE7"


def test_a_company_filing_rerates_each_year_with_its_own_drivers(project):
    """The claims come to 4,500 a year, and the triangles to 2,000."""
    plan = 'class_plan = { method = "pure_premium", holdout = 0, variables.area = {} }'
    filing = calculate_filing(project, book.spec_of('premium.on_level = "rerating"', plan))
    found = Figures(filing)
    assert [found[f"premium.current[{year}]"] for year in (2024, 2025)] == [BEFORE, NOW]
    assert found["class_plan.impact.change"] == pytest.approx(found.change, abs=0.0005)
    assert [x.id for x in filing.findings if x.edit == "claims_above_losses"] == ["IA-K7QUTM3C"]


@pytest.mark.usefixtures("without_documents")
def test_diff_gives_a_new_manual_to_the_rate_level(project, tmp_path):
    folder = shutil.copytree(project.folder, tmp_path / "copy")
    (spec := folder / "filings/2027/IA.toml").parent.mkdir(parents=True)
    spec.write_text(book.SPEC + 'premium.on_level = "rerating"')
    first = ratefiling.run("IA", project=folder)
    ingest_manual(
        folder, ORDER, **{**TABLES, "base": "BI,COLL,other / 315,210,0", "fee": "value / 21"}
    )
    second = ratefiling.run("IA", project=folder)
    drivers = ratefiling.diff(first.run_id, second.run_id, project=folder).drivers
    expected = (1 + first.indicated_change) * (1 / 1.05 - 1)
    assert {name: x for name, x in drivers.items() if x} == {"on_level": pytest.approx(expected)}
