import tomllib
from datetime import date

import pytest

from schemas.errors import SpecError
from schemas.spec.parse import parse_setting, resolve_filing, what_if_layer
from schemas.spec.toml_text import spec_text

STATE = {"state": "IA", "effective_date": date(2027, 1, 1), "valuation": date(2025, 12, 31)}
DEFAULTS = tomllib.loads("""
notes = ["Shared."]
expenses.current_lae = 0.2
trend.windows = [4, 6]
development.paid.average = "simple"
experience.exclusions = [{carrier = 101, reason = "Insolvent."}]
select.trend.medical = {value = 0.01, reason = "Countrywide."}
""")
OWN = tomllib.loads("""
notes = ["Own \\"quoted\\"\\nnote."]
trend.windows = [5]
development.paid = {latest = "all"}
experience.exclusions = [{carrier = "B", year = 2020, reason = "Miscoded."}]
large_losses.filed_thresholds.policy_year = {2020 = 1234567.5}
rounding.decimals = {"*.factor" = 4}
select.large_losses.base_date = {value = 2027-12-01, reason = "As before."}
""")


def resolve(*layers):
    return resolve_filing([STATE, *layers], "IA.toml")


def test_a_state_overrides_keys_and_adds_to_lists_of_tables():
    spec = resolve(DEFAULTS, OWN)
    assert (spec.development.paid.average, spec.development.paid.latest) == ("simple", "all")
    assert spec.trend.windows == (5,)
    assert [each.carrier for each in spec.experience.exclusions] == ["101", "B"]
    assert list(spec.select) == ["trend.medical", "large_losses.base_date"]


def test_a_new_value_does_not_inherit_the_old_reason():
    with pytest.raises(SpecError, match="reason is needed"):
        resolve(DEFAULTS, {"select": {"trend": {"medical": {"value": 0.05}}}})


def test_every_fault_is_reported_at_once():
    with pytest.raises(SpecError) as raised:
        resolve({"filler": "x", "development": {"paid": {"latest": 0}}, "valuation": 20251231})
    assert str(raised.value).splitlines() == [
        "IA.toml: valuation: write a date, such as 2027-01-01.",
        "IA.toml: development.paid.latest: should be greater than or equal to 1, not 0.",
        "IA.toml: expenses.current_lae: this key is required. Add it.",
        "IA.toml: filler: unknown key. Did you mean 'filer'?",
    ]


def test_settings_from_the_command_line():
    given = ["trend.points=5", "development.losses=paid", "select.trend.medical=-0.02"]
    spec = resolve(DEFAULTS, what_if_layer(dict(map(parse_setting, given))))
    assert (spec.trend.points, spec.development.losses) == (5, "paid")
    assert spec.select["trend.medical"].value == -0.02
    assert "What-if" in spec.select["trend.medical"].reason


@pytest.mark.parametrize("defaults", [DEFAULTS, {}], ids=["same defaults", "no defaults"])
def test_a_written_spec_reads_back_equal(defaults):
    spec = resolve(DEFAULTS, OWN)
    assert resolve(defaults, tomllib.loads(spec_text(spec, defaults))) == spec
