"""The list of accepted corrections lets through what it names, and nothing else."""

from tests.stored.replay import accepted_corrections, unaccepted

LISTED = """
[[correction]]
reason = "{reason}"
archive = "format-14"
runs = ["IA"]
figures = ["trend.*[2024]"]
"""
CORRECTIONS = accepted_corrections(LISTED.format(reason="The trend ran a year too long."))


def test_a_listed_figure_may_move():
    assert unaccepted({"IA": {"trend.years[2024]"}, "NE": set()}, CORRECTIONS) == []


def test_other_figures_and_other_runs_may_not():
    moved = {"IA": {"trend.years[2024]", "trend.years[2023]"}, "NE": {"trend.years[2024]"}}
    assert unaccepted(moved, CORRECTIONS) == [
        "IA: trend.years[2023] has moved.",
        "NE: trend.years[2024] has moved.",
    ]


def test_a_correction_that_moves_nothing_is_refused():
    assert unaccepted({"IA": set()}, CORRECTIONS) == [
        "IA: trend.*[2024] is accepted as corrected, and has not moved."
    ]


def test_a_correction_needs_its_reason():
    corrections = accepted_corrections(LISTED.format(reason=" "))
    [fault] = unaccepted({"IA": {"trend.years[2024]"}}, corrections)
    assert "has no reason" in fault
