"""The title of tables that print as one."""

from schemas.families import families


def test_an_abbreviation_keeps_its_capitals_in_a_shared_title():
    titles = [f"{name}, territory" for name in ("BI", "PD", "Collision")]
    (family,) = families(titles, str, lambda _: 0)
    assert family.title == "BI, PD and collision, territory"
