import pandas as pd
import pytest

from schemas.errors import DataError, UsageError
from schemas.worksheet import Constant, Input, Precision, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.methods.credibility.buhlmann_straub import (
    Observation,
    buhlmann_credibility,
    credibility_constant,
    estimate_variances,
)
from tasks.methods.credibility.complements import (
    ClassVolume,
    harwayne,
    larger_group,
    trended_present_change,
)
from tasks.methods.credibility.limited_fluctuation import (
    credibility_weighted,
    full_standard,
    partial_credibility,
)


def standard(*settings):
    return full_standard(Worksheet("z", "Z"), *(Input.spec(each, "key") for each in settings)).value


@pytest.mark.parametrize(
    ("settings", "claims"),
    [((0.90, 0.05), 1082), ((0.95, 0.075), 683), ((0.95, 0.05), 1537), ((0.90, 0.05, 2), 5412)],
)
def test_full_standards(settings, claims):
    assert standard(*settings) == claims


@pytest.mark.parametrize("settings", [(90, 0.05), (0.9, 0), (1, 0.05), (0.9, 0.05, -1)])
def test_a_standard_out_of_range_is_refused(settings):
    with pytest.raises(UsageError):
        standard(*settings)


def test_partial_credibility():
    assert partial_credibility(683, 1082).value == pytest.approx(0.79451, abs=5e-6)
    assert partial_credibility(1, 32, 0.4).value == pytest.approx(0.25)
    assert [partial_credibility(claims, 1082).value for claims in (0, 5000)] == [0, 1]
    with pytest.raises(DataError, match="negative"):
        partial_credibility(-1, 1082)


def test_weighting_and_simple_complements():
    assert credibility_weighted(Constant(0.25), 100, 200).value == 175
    assert larger_group([100, 200], [0.5, 1]).value == 200
    assert trended_present_change(Constant(1.05), 0.2, 0.05).value == pytest.approx(0.2)


def test_harwayne_compares_states_on_the_classes_they_share():
    def volumes(**classes):
        return {code: ClassVolume(*map(Constant, pair)) for code, pair in classes.items()}

    states = {"A": volumes(x=(10, 10), y=(10, 990), z=(0, 0)), "B": volumes(x=(5, 10), z=(5, 40))}
    complements = harwayne(Workpapers(Precision()), "h", "A", states).complements
    assert {cell.key: cell.value for cell in complements} == {"x": 1, "z": 4}
    with pytest.raises(DataError, match="cannot bring C"):
        harwayne(Workpapers(Precision()), "h", "A", states | {"C": volumes(z=(5, 40))})


def test_variances_by_hand_and_periods_without_weight_count_for_nothing():
    # Means 2 and 6. Within: (2 + 2) / 2. Between: (16 - 2) / (4 - 8 / 4).
    groups = {
        "a": [Observation(1, 1), Observation(3, 1), Observation(99, 0)],
        "b": [Observation(5, 1), Observation(7, 1)],
        "c": [Observation(0, 0)],
    }
    variances = estimate_variances(groups)
    assert (variances.within, variances.between) == (2, 7)
    constant = credibility_constant(Worksheet("k", "K"), variances)
    assert buhlmann_credibility(Constant(2), constant).value == pytest.approx(7 / 8)


def test_groups_that_do_not_differ_get_no_credibility():
    same = [Observation(1, 1), Observation(3, 1)]
    constant = credibility_constant(Worksheet("k", "K"), estimate_variances({"a": same, "b": same}))
    assert buhlmann_credibility(Constant(2), constant).value == 0


def test_one_period_is_not_enough():
    with pytest.raises(DataError, match="two periods"):
        estimate_variances({"a": [Observation(1, 1)], "b": [Observation(2, 1)]})


def test_hachemeister_variances_match_actuar(public_data):
    rows = pd.read_csv(public_data / "hachemeister.csv")
    variances = estimate_variances(
        {
            state: list(map(Observation, group["avg_claim"], group["claim_count"]))
            for state, group in rows.groupby("state")
        }
    )
    assert (round(variances.within), round(variances.between)) == (139_120_026, 89_639)
