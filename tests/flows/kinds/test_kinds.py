"""What holds for every kind of filing."""

import pytest

from flows.kinds import kind_named
from flows.project import Project
from schemas.datasets import DATASETS
from schemas.spec.kinds import KINDS, spec_class

NO_EFFECT_ON_THE_INDICATION = {
    *("amendment", "cover_letter", "documents", "workpapers_workbook"),
    *("kind", "state", "label", "line", "based_on", "filer", "synthetic", "notes", "page_mark"),
    *("previous_run", "edits", "select", "rounding", "seed", "range", "hindsight", "classes"),
    *("memorandum", "serff", "whose_data", "whose_data"),
}
NO_EFFECT_IN = {
    "multiplier": {"policy_term_months", "rate_period_months"},
    "company": set(),
    "class_plan": {"effective_date", "rate_period_months"},
    "warranty": {"policy_term_months"},
    "claims_made": {"policy_term_months", "simulation"},
}


@pytest.mark.parametrize("name", KINDS)
def test_every_table_of_a_spec_belongs_to_a_driver(name):
    """One that did not would be lumped in with "other"."""
    kind, fields = kind_named(name), set(spec_class(name).model_fields)
    owned = {key for each in (kind.experience, *kind.drivers) for key in each.settings}
    assert owned <= fields
    unowned = fields - owned - NO_EFFECT_ON_THE_INDICATION
    assert unowned <= NO_EFFECT_IN.get(name, {"catastrophe"})
    for driver in (kind.experience, *kind.drivers):
        assert set(map(id, driver.datasets)) <= set(map(id, kind.datasets))


def test_every_data_set_is_read_by_some_kind():
    assert {each.name for name in KINDS for each in kind_named(name).datasets} == set(DATASETS)


def test_defaults_reach_another_kind_only_in_the_keys_that_all_share(toy):
    (toy.folder / "ratefiling.toml").write_text(
        '[defaults]\nfiler = "Us"\nexperience.years = 3\n'
        'select.trend.medical = { value = 0.01, reason = "." }'
    )
    toy.spec_path.with_stem("IA-lcm").write_text(
        'kind = "multiplier"\neffective_date = 2027-01-01\nvaluation = 2025-12-31\n'
        'multiplier.current = 1.4\nprofit = { provision = 0.0, reason = "." }'
    )
    project = Project.open(toy.folder)
    assert project.spec("IA").experience.years == 3
    assert (project.spec("IA-lcm").filer, project.spec("IA-lcm").select) == ("Us", {})
