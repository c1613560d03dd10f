"""A company filing whose synthetic policies are rerated by its manual."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ratefiling
from flows.filing import calculate
from flows.filing_inputs import gather
from flows.project import Project
from schemas.datasets.company import RATE_CHANGES
from schemas.datasets.policies import POLICIES
from schemas.errors import DataError
from schemas.findings import FindingsError
from tasks.core.context import PastFiling, new_context
from tasks.intake.ingest.manuals import load_zipped
from tasks.kinds.class_plan.earned import earned_premium
from tasks.kinds.class_plan.last_filing import review_base_rates
from tasks.kinds.class_plan.manual import current_manual, risks_of
from tasks.methods.rating import rate
from tests.flows.kinds.company import book, extracts
from tests.toy import Figures

MANUAL = """
state = "IA"
line = "auto"
coverages = ["Liability", "Collision"]
units = ["vehicle"]
tables_in = "tables"
base_rates = "base"
buys.Collision = "buys_collision"
derived.cars = { count = "vehicle" }
versions = [{ name = "2024", new_business = 2024-01-01, tables = { base = "later" } }]
steps = [
    { name = "Base rate", start = "base", per = "vehicle" },
    { name = "Area", multiply = "area" },
    { name = "Several cars", multiply = 0.9, when = { key = "cars", at_least = 2 }, round = 2 },
    { name = "Policy", add_up = "all" },
    { name = "Fee", fee = 24 },
    { name = "Minimum", minimum = 600 },
]
"""
TABLES = {
    "base": "Liability,Collision\n500,300\n",
    "later": "Liability,Collision\n550,330\n",
    "area": "area,value\nA,1\nB,1.5\n",
}
RERATING = 'premium.on_level = "rerating"\n'
DAY = pd.Timedelta(days=1)


def transactions(level=None):
    """Each policy's terms, priced by hand. Every third has two cars, and every fourth no collision.

    What the fee and the minimum add is spread over a policy's rows in proportion.
    """
    rows = []
    for n in range(24):
        cars, area = 1 + (n % 3 == 0), "AB"[n % 5 == 0]
        rates = {"liability": 500} | ({"collision": 300} if n % 4 else {})
        for year in range(2021, 2026):
            start = pd.Timestamp(year, 1 + n // 2, 1 + 14 * (n % 2))
            factor = (level or (1.1 if year > 2023 else 1)) * (1.5 if area == "B" else 1)
            total = cars * sum(rates.values()) * factor * (0.9 if cars > 1 else 1)
            share = max(total + 24, 600) / cars / sum(rates.values())
            term = (start, start + pd.DateOffset(years=1))
            rows += [
                (f"P{n:03}", car, name, *term, area, round(base * share, 4), 1)
                for car in range(cars)
                for name, base in rates.items()
            ]
    names = ["policy", "unit", "coverage", "term_effective", "term_expiry", "area"]
    return pd.DataFrame(rows, columns=[*names, "written_premium", "written_exposure"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    (folder / "ratefiling.toml").write_text("")
    (inbox := folder / "inbox/tables").mkdir(parents=True)
    for name, text in TABLES.items():
        (inbox / f"{name}.csv").write_text(text)
    (inbox.parent / "manual.toml").write_text(MANUAL)
    tables = {
        "premium_transactions": transactions(),
        "company_losses": pd.concat(
            book.losses((7000,) * 4, coverage=name) for name in ("liability", "collision")
        ),
        "rate_changes": pd.DataFrame({"effective_date": ["2024-01-01"], "rate_change": 0.095}),
    }
    for name, rows in tables.items():
        rows.assign(state="IA", line="auto").to_csv(inbox.parent / f"{name}.csv", index=False)
    result = ratefiling.ingest(
        inbox.parent, project=folder, extracted_through=book.spec_of().valuation
    )
    assert result.ok, result.findings
    return folder


@pytest.fixture(scope="module")
def inputs(folder):
    with Project.open(folder).store.read() as connection:
        return gather(connection, book.spec_of(RERATING))


def test_the_vehicles_in_force_come_from_the_transactions(inputs):
    manual, rows = current_manual(inputs.data), inputs.data[POLICIES]
    rated = rate(manual, risks_of(manual, rows[rows["in_force"] == "yes"]))
    written = transactions().query("term_effective >= '2025-01-01'")
    assert rated.premium == pytest.approx(written.groupby("policy")["written_premium"].sum().array)


def filed(inputs, change=lambda rows: rows):
    tables = {**inputs.data.tables, POLICIES.name: change(inputs.data[POLICIES])}
    return Figures(calculate(replace(inputs, data=replace(inputs.data, tables=tables))))


def asked(figures):
    return {x.edit: x for x in figures.filing.findings if x.id and "rerat" in x.edit + x.message}


def test_each_year_earns_what_the_current_manual_would_have_charged(inputs):
    own, current = filed(inputs), transactions(level=1.1)
    current["transaction_effective"] = current["booked_date"] = current["term_effective"]
    for year in range(2023, 2026):
        earned = extracts.earned(current, f"{year}-01-01", f"{year}-12-31", "2025-12-31")
        for name, premium in earned.groupby("coverage")["written_premium"].sum().items():
            assert own[f"premium.{name}.current[{year}]"] == pytest.approx(premium, rel=1e-6)
    assert own["premium.collision.usual_factor[2023]"] == pytest.approx(1.095)
    # Each of 24 policies has five terms, of which all but the last run into a second year.
    assert own["rerated.compared[Whole policy]"] == 24 * 9 - 4  # one starts on 1 January
    assert own["rerated.share[Whole policy]"] == own["rerated.share[Collision]"] == 1
    assert not asked(own)


def test_a_second_car_has_its_discount_only_while_there_are_two(inputs):
    manual = current_manual(inputs.data).after_versions(0)
    rows = inputs.data[POLICIES].query("policy == 'P003' and term_start == '2023-02-15'").iloc[:2]
    for elapsed, exposure, expected in [
        ([0, 0.75], [1, 0.25], 0.75 * 824 + 0.25 * (1440 + 24)),
        ([0, 0.5], [0.5, 0.5], 824),  # one replaces the other
    ]:
        shares = dict.fromkeys(["exposure", "exposure_liability", "exposure_collision"], exposure)
        own = rows.assign(term_elapsed=elapsed, **shares)
        assert earned_premium(manual, own, 12).premium == pytest.approx([expected])


def test_loaded_policies_earn_a_part_of_the_minimum_for_their_term(inputs):
    manual = current_manual(inputs.data).after_versions(0)
    row = {"policy": "A", "year": 2025, "area": "A", "buys_collision": "no", "row_id": 1}
    rows = pd.DataFrame([row]).assign(exposure=0.125, written_exposure=np.nan)
    assert earned_premium(manual, rows, 6).premium == pytest.approx([600 / 4])


def test_misses_and_refusals_are_questioned_and_listed(inputs):
    def spoilt(rows):
        rows = rows.assign(premium=rows["premium"].mask(rows["policy"] == "P003", 100))
        return rows.assign(
            area=rows["area"].mask(rows.eval("policy == 'P001' & year == 2021"), "C")
        )

    own = filed(inputs, spoilt)
    assert {edit: finding.id for edit, finding in asked(own).items()} == {
        "refused_by_manual": "IA-SJ5STTK5",
        "rerated_not_as_charged": "IA-JFZLUPD2",
    }
    assert own["rerated.compared[Whole policy]"] - own["rerated.matched[Whole policy]"] == 9
    listed = own.filing.attachments["rerating_misses.csv"].decode()
    assert (listed.count("P003"), listed.count("P001")) == (9, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[rows["year"] != 2023], "no policies of 2023"),
        (lambda rows: rows[rows["policy"] != "P003"], "is not the experience's"),
        (lambda rows: rows.replace({"area": {"B": "C"}}), "cannot rate"),
    ],
)
def test_policies_that_do_not_give_the_whole_premium_stop_the_filing(inputs, change, message):
    with pytest.raises((DataError, FindingsError), match=message):
        filed(inputs, change)


def test_too_little_exposure_and_a_wrong_rate_change_are_questioned(inputs):
    with pytest.raises(FindingsError) as stop:
        filed(inputs, lambda rows: rows[rows["policy"] != "P003"])
    assert (stop.value.findings[0].edit, stop.value.findings[0].id) == (
        "rerated_exposure",
        "IA-BSVXLZ3R",
    )

    changes = inputs.data[RATE_CHANGES]
    tables = {**inputs.data.tables, RATE_CHANGES.name: changes.assign(rate_change=0.25)}
    own = filed(replace(inputs, data=replace(inputs.data, tables=tables)))
    assert asked(own)["rerated_far_from_parallelogram"].id == "IA-LGIB5ORY"


@pytest.mark.usefixtures("without_documents")
@pytest.mark.parametrize(
    ("liability", "stale"), [(0.04, "IA-SYVT3EZK"), (-0.1, "IA-Q6AOQDSR")], ids=["cut", "deep_cut"]
)
def test_an_approval_by_coverage_gives_next_years_manual(
    folder, inputs, tmp_path, liability, stale
):
    """A deep cut in one coverage shifts fees and minimums to the other, whose base rate moves."""
    project = shutil.copytree(folder, tmp_path / "copy")
    (spec := project / "filings/2027/IA.toml").parent.mkdir(parents=True)
    changes = [book.selected(f"indication.{x}.change", 0.1) for x in ("liability", "collision")]
    spec.write_text(book.SPEC + "".join(changes))
    run = ratefiling.run("IA", project=project)
    approved = {"liability": liability, "collision": 0.1}
    written = ratefiling.file_run(run.run_id, project=project, approved=approved).approved_manual

    old, rows = current_manual(inputs.data), inputs.data[POLICIES].query("in_force == 'yes'")
    before, after = (
        rate(manual, risks_of(manual, rows)).allocated()
        for manual in (old, load_zipped(written.read_bytes()).manual)
    )
    for name, change in approved.items():
        ratio = after[name.title()].sum() / before[name.title()].sum()
        assert ratio - 1 == pytest.approx(change, abs=0.0005)

    ratefiling.roll_forward(project=project)
    opened = Project.open(project)
    rolled = opened.spec("IA", 2028).model_copy(update={"valuation": inputs.spec.valuation})
    assert {own.coverage: own.change for own in rolled.premium.approved_changes} == approved

    def questions():
        with opened.store.read() as connection:
            later = gather(connection, rolled)
        context = new_context(later.spec, later.data, later.history)
        review_base_rates(context, None, approved)
        return [(asked.edit, asked.id(later.spec)) for asked in context.papers.questions]

    assert questions() == [("manual_not_as_filed", stale)]
    assert ratefiling.ingest(written.with_name("proposed_manual.zip"), project=project).ok
    assert len(questions()) == 1
    assert ratefiling.ingest(written, project=project).ok
    assert not questions()


def test_an_approved_manual_whose_cap_turns_to_holding_decreases_is_not_questioned(inputs):
    """625 was filed, 5% beyond its cap. At +6% for +9%, and 2% short, 550 is near the 567 due."""
    figures = {
        "summary.selected_change": 0.09,
        "manual.base_rate[Liability]": 500,
        "class_plan.base_rates.factor[Liability]": 1.25,
        "class_plan.by_coverage.proposed_premium[Total]": 100,
        "class_plan.by_coverage.uncapped_premium[Total]": 105,
    }
    for beyond, count in ((0.98, 0), (1.05, 1)):
        context = new_context(inputs.spec, inputs.data, [PastFiling("", inputs.spec, figures)])
        review_base_rates(context, None, {"liability": 0.06}, {"liability": beyond / 1.05})
        assert len(context.papers.questions) == count


@pytest.mark.usefixtures("without_documents")
@pytest.mark.parametrize("liability", [0.1, 0.08], ids=["as_filed", "cut"])
def test_next_years_parallelogram_has_what_the_cap_held_back(folder, inputs, tmp_path, liability):
    """Rerating by the approved manual is the independent account of the current rates."""
    project = shutil.copytree(folder, tmp_path / "copy")
    (spec := project / "filings/2027/IA.toml").parent.mkdir(parents=True)
    text = 'class_plan.caps = { on = "policies", maximum_change = 0.055 }\n'
    text += book.selected("indication.liability.change", 0.1)
    spec.write_text(
        book.SPEC + RERATING + text + book.selected("indication.collision.change", -0.1)
    )
    approved = {"liability": liability, "collision": -0.1}
    run = ratefiling.run("IA", project=project)
    record = ratefiling.file_run(run.run_id, project=project, approved=approved)
    assert ratefiling.ingest(record.approved_manual, project=project).ok
    ratefiling.roll_forward(project=project)
    opened = Project.open(project)
    rolled = opened.spec("IA", 2028)
    with opened.store.read() as connection:
        later = gather(connection, rolled.model_copy(update={"valuation": inputs.spec.valuation}))
    if liability != 0.1:
        with pytest.raises(FindingsError, match="with its beyond_cap") as stop:
            calculate(later)
        assert [(x.edit, x.id) for x in stop.value.findings] == [
            ("capped_change_on_level", "IA-P7N54TJT")
        ]
        told = dict(re.findall(r"(\w+) has [^;]* beyond_cap = (-?0\.\d+)", record.warnings[-1]))
        changes = tuple(
            own.model_copy(update={"beyond_cap": float(told[own.coverage.title()])})
            for own in later.spec.premium.approved_changes
        )
        premium = later.spec.premium.model_copy(update={"approved_changes": changes})
        later = replace(later, spec=later.spec.model_copy(update={"premium": premium}))
    assert max(own.beyond_cap for own in later.spec.premium.approved_changes) > 0.005
    before, after = filed(inputs), filed(later)
    for name in approved:
        gap = f"premium.{name}.gap[2025]"
        assert after[gap] == pytest.approx(before[gap], abs=0.001)
    assert not [
        x for x in after.filing.findings if x.edit in ("level_not_shown", "manual_not_as_filed")
    ]
