import pytest

from schemas.errors import SpecError
from schemas.spec.models import Model
from schemas.spec.parse import validate


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"family": "tweedie"}, "needs a power"),
        ({"power": 1.5}, "a power is for the tweedie family"),
        ({"dispersion": "moments"}, "dispersion is for the negative binomial"),
        ({"terms": ["a", "a"]}, "two terms are called 'a'"),
        ({"terms": [{"column": "a", "bands": [2, 1]}]}, "must rise"),
        ({"terms": [{"column": "a", "bands": [1], "continuous": "log"}]}, "only one of"),
        ({"terms": [{"column": "a", "groups": {"x": [1], "y": ["1"]}}]}, "twice"),
        ({"terms": [{"column": "a", "continuous": "log", "base": 0}]}, "a number above zero"),
        ({"terms": ["age"], "interactions": [["age", "agee"]]}, "Did you mean 'age'"),
        ({"terms": ["a", "b"], "interactions": [["a", "b"], ["b", "a"]]}, "given twice"),
        ({"terms": ["a", "b", "c"], "interactions": [["a", "b", "c"]]}, "needs a:b"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(table, message):
    with pytest.raises(SpecError, match=message):
        validate(Model, table, "spec")
