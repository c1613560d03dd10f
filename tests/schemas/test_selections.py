"""Selections are declared once, and the spec's checks, `diff` and roll-forward read that."""

import ast
import tomllib
from pathlib import Path

import pytest

from flows.kinds import kind_named
from schemas.errors import SpecError
from schemas.selections import OF_ANY_KIND, SELECTABLE
from schemas.spec.kinds import KINDS
from schemas.spec.parse import resolve_filing
from schemas.spec.selections import carried_forward, with_selections_of
from schemas.worksheet import Input, Precision, Unit
from tasks.core.workpapers import Workpapers

ROOT = Path(__file__).parents[2]
SPEC = """
state = "IA"
effective_date = 2027-01-01
valuation = 2025-12-31
expenses.current_lae = 0.2
"""


def spec_selecting(**values):
    """A loss cost spec. A double underscore in a name stands for a dot."""
    lines = [
        f'select.{k.replace("__", ".")} = {{value = {v}, reason = "x"}}' for k, v in values.items()
    ]
    return resolve_filing([tomllib.loads(SPEC + "\n".join(lines))], "IA.toml")


@pytest.mark.parametrize("kind", KINDS)
def test_every_declaration_is_whole(kind):
    filing_kind = kind_named(kind)
    drivers = {driver.name for driver in (filing_kind.experience, *filing_kind.drivers)}
    names = [declared.name for declared in SELECTABLE[kind]]
    assert len(names) == len(set(names))
    for declared in SELECTABLE[kind]:
        assert declared.driver in {None, *drivers}, declared.name
        if declared.plausible:
            possible = declared.possible_in(declared.unit)
            assert possible.low <= declared.plausible.low < declared.plausible.high <= possible.high


@pytest.mark.parametrize(
    ("kind", "name", "label"),
    [
        ("company", "development.reported.12-24", "Link ratio: Reported, 12-24"),
        ("company", "development.um_pd.paid.tail", "Tail factor: UM PD, Paid"),
        ("company", "credibility.factor", "Credibility"),
        ("company", "credibility.collision.factor", "Credibility: Collision"),
        ("company", "loss_trend.historical_severity", "Past trend in severity"),
        ("class_plan", "class_plan.engine.1.5", "Relativity: Engine, 1.5"),
        ("class_plan", "class_plan.town.St. Paul", "Relativity: Town, St. Paul"),
        ("loss_cost", "trend.medical", "Annual trend: Medical"),
        ("loss_cost", "trend.credibility", "Credibility of trend"),
        ("loss_cost", "of_an_earlier_release", "of_an_earlier_release"),
    ],
)
def test_a_name_finds_its_own_declaration(kind, name, label):
    assert SELECTABLE[kind].label_of(name) == label


def test_outside_a_filing_a_name_keeps_its_range():
    assert 0.6 not in OF_ANY_KIND.find("trend.ageing").possible_in(Unit.CHANGE)


def test_a_spec_s_faults_are_all_named_before_any_data_is_read():
    with pytest.raises(SpecError) as refusal:
        spec_selecting(
            trnd__medical=0.02,
            trend__medical=2,
            trend__credibility=1.5,
            large_losses__base_date=2027,
            large_losses__base_threshold=0,
        )
    fraction = "A percentage is written as a fraction, such as 0.05 for 5%."
    assert str(refusal.value).replace("IA.toml: select.", "").splitlines() == [
        "trnd.medical is not a figure of this filing. Did you mean 'trend.medical'?",
        f"trend.medical: 2 is out of range. It must be above -1 and below 1. {fraction}",
        f"trend.credibility: 1.5 is out of range. It must be from 0 to 1. {fraction}",
        "large_losses.base_date: the value must be a date, not 2027.0.",
        "large_losses.base_threshold: 0 is out of range. It must be above 0.",
    ]


def test_a_name_that_stops_short_is_completed():
    declared = SELECTABLE["company"].find("credibility.factor")
    assert declared.spelled_like("credibility.collision") == "credibility.collision.factor"


def test_next_year_keeps_what_still_means_something_for_review():
    spec = spec_selecting(trend__medical=0.02, change=0.05, classes__proposed__8810=0.2)
    [(name, selection)] = carried_forward(spec).select.items()
    assert (name, selection.value, selection.review) == ("trend.medical", 0.02, True)


def test_a_driver_exchanges_its_own_selections_alone():
    first = spec_selecting(trend__medical=0.02, expenses__lae=0.2)
    second = spec_selecting(trend__indemnity=0.01, expenses__lae=0.3)
    mixed = with_selections_of(first, second, "trend").select
    assert {name: mixed[name].value for name in mixed} == {
        "trend.indemnity": 0.01,
        "expenses.lae": 0.2,
    }


@pytest.mark.parametrize(("name", "error"), [("acceleration", KeyError), ("change", TypeError)])
def test_a_step_can_choose_only_what_its_kind_declares(name, error):
    papers = Workpapers(Precision(), {}, SELECTABLE["loss_cost"])
    indicated = papers.sheet("s", "").figure("x", "", Unit.FACTOR, Input.data(1, ""))
    with pytest.raises(error, match="not declared"):
        papers.select(name, "", indicated)


def test_only_the_spec_s_own_code_reads_the_raw_mapping():
    """Outside schemas.spec, a spec's `select` is only ever handed to the workpapers."""
    readers = []
    for path in (
        p for top in ("ratefiling", "flows", "tasks") for p in ROOT.glob(f"{top}/**/*.py")
    ):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        calls = [node for node in nodes if isinstance(node, ast.Call)]
        allowed = [call.func for call in calls]
        allowed += [a for c in calls if getattr(c.func, "id", "") == "Workpapers" for a in c.args]
        allowed += [a for c in calls if getattr(c.func, "attr", "") == "start" for a in c.args]
        readers += [
            f"{path.relative_to(ROOT)}:{node.lineno}"
            for node in nodes
            if isinstance(node, ast.Attribute) and node.attr == "select" and node not in allowed
        ]
    assert readers == []
