"""A rate manual as a load."""

from datetime import date

import pandas as pd
import pytest

import ratefiling
from flows.project import Project
from schemas.datasets.policies import DATASETS, RATING_PLAN
from schemas.manual import Manual, OrderOfCalculation
from schemas.manual.stored import stored_manual, stored_rows
from schemas.spec.parse import read_toml
from tasks.intake.manuals import read_manual
from tasks.kinds.class_plan.manual import current_manual
from warehouse.state_data import read_state

ORDER = """
state = "IA"
line = "Auto"
coverages = ["BI", "COLL"]
tables_in = "tables"
derived.older = { sum = ["age", 1.50] }
tables.limit.text_keys = ["limit"]
versions = [{ name = "2025", new_business = 2025-01-01, tables = { base = "2025/base.csv" } }]
steps = [
    { name = "Base rate", start = "base" },
    { name = "Age", multiply = "age", round = 2 },
    { name = "Limit", multiply = "limit", coverages = ["BI"] },
]
"""
TABLES = {
    "base": "coverage,value\nBI,100.10\nCOLL,200\n",
    "2025/base": "BI,COLL\n110,210\n",
    "age": "older_from,older_to,value\n,24,1.500\n25,,100%\n",
    "limit": "limit,BI\n100-300,1.2\n*,1\n",
}
PLAN = pd.DataFrame(
    [{"state": "IA", "line": "auto", "variable": "base_rate", "level": "", "value": 100}]
)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "ratefiling.toml").write_text("")
    (tmp_path / "inbox/tables/2025").mkdir(parents=True)
    (tmp_path / "inbox/auto.toml").write_text(ORDER)
    for name, text in TABLES.items():
        (tmp_path / f"inbox/tables/{name}.csv").write_text(text)
    return tmp_path


def ingest(project):
    return ratefiling.ingest(project / "inbox", project=project)


def read(project, through=None):
    with Project.open(project).store.read() as connection:
        day = date(2025, 12, 31)
        return read_state(connection, "IA", day, through, datasets=DATASETS, line="auto")


def test_a_manual_is_one_load_that_is_pinned_replaced_and_withdrawn(project):
    first = read_manual(project / "inbox/auto.toml")
    assert [(x.file, x.dataset) for x in ingest(project).loads] == [("auto.toml", "rate_manual")]
    assert current_manual(read(project)) == first
    assert ingest(project).loads[0].status == "already loaded"
    (project / "inbox/tables/limit.csv").write_text("limit,BI\n*,1\n")
    assert ingest(project).loads[0].superseded == (1,)
    assert current_manual(read(project)) != first == current_manual(read(project, 1))
    assert read(project).digest != read(project, 1).digest
    ratefiling.withdraw([2], reason="Test.", project=project)
    assert current_manual(read(project)) == first

    assert ratefiling.ingest(PLAN, project=project).ok
    assert current_manual(data := read(project)) is None
    assert len(data[RATING_PLAN]) == 1
    ratefiling.ingest(project / "inbox/auto.toml", project=project, reinstate=True)
    assert read(project)[RATING_PLAN].empty

    (project / "store/rate_manual/1.parquet").unlink()
    assert not ratefiling.verify(project=project).problems
    assert current_manual(read(project, 1)) == first


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("tables/limit.csv", "limit,BI\n50,1\n50,2\n", "rows 2 and 3 are duplicates"),
        ("auto.toml", ORDER.replace('state = "IA"', ""), "Say whose manual it is"),
        ("auto.toml", ORDER.replace('"IA"', '"Iowa"'), "no postal code"),
    ],
)
def test_a_faulty_manual_is_refused_and_its_tables_are_not_data_sets(project, file, text, message):
    (project / "inbox" / file).write_text(text)
    result = ingest(project)
    assert [load.status for load in result.loads] == ["rejected"]
    assert message in result.findings[0].message


def test_tables_may_be_in_a_workbook_beside_other_data(project):
    order = ORDER.replace('"tables"', '"rates.xlsx"').replace("2025/base.csv", "base")
    (folder := project / "other").mkdir()
    (folder / "manual.toml").write_text(order)
    with pd.ExcelWriter(folder / "rates.xlsx") as workbook:
        for name in ("base", "age", "limit"):
            rows = pd.read_csv(project / f"inbox/tables/{name}.csv")
            rows.to_excel(workbook, sheet_name=name, index=False)
    PLAN.assign(state="NE").to_csv(folder / "plan.csv", index=False)
    loads = ratefiling.ingest(folder, project=project).loads
    assert [load.dataset for load in loads] == ["rate_manual", "rating_plan"]
    assert current_manual(read(project)).table("age").source == "rates.xlsx, sheet age"


@pytest.mark.parametrize("name", ["connecticut_homeowners", "new_jersey_auto"])
def test_a_filed_order_of_calculation_is_stored_whole(name, request):
    written = read_toml(request.config.rootpath / f"examples/manuals/{name}.toml")
    manual = Manual(OrderOfCalculation.model_validate(written), ())
    assert stored_manual(pd.DataFrame(stored_rows(manual))).order == manual.order
