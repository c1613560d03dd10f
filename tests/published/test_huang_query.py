"""Huang and Query: two policyholders under the MAX, multiplicative and additive rules."""

from tasks.methods.relativities.max_rule import combine
from tests.published.figures import each_figure, table


@each_figure("huang_query")
def test_figure(key, expected):
    _, policyholder, rule = key
    rows = table("huang_query", "relativities")
    own = [float(row["relativity"]) for row in rows if row["policyholder"] == policyholder]
    assert combine(own, rule) == expected
