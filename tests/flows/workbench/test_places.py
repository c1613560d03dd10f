import tomllib

import pytest

from flows.workbench.places import EntryPlace, KeyPlace, SelectionPlace
from schemas.spec.parse import flatten_selections

CHOSEN = {"value": 1.5, "reason": "Why."}


@pytest.mark.parametrize(
    "text", ["[select.trend.medical]", '[select."trend.medical"]', '[select.trend."medical"]']
)
def test_a_selection_is_found_however_it_is_nested_and_leaves_no_empty_table(text):
    table, place = tomllib.loads(f"{text}\nvalue = 1"), SelectionPlace(names=("trend.medical",))
    assert place.read(table) == {"value": 1}
    place.write(table, None)
    assert table == {}


@pytest.mark.parametrize(
    "name", ["lag.days", "lag.days.paid.late", "class_plan.use.value", "a.St. Paul"]
)
def test_a_new_selection_reads_back_beside_one_whose_name_it_overlaps(name):
    table = {"select": {"lag": {"days": {"paid": dict(CHOSEN)}}}}
    SelectionPlace(names=(name,)).write(table, CHOSEN)
    assert dict(flatten_selections(table["select"], "", "")) == dict.fromkeys(
        ["lag.days.paid", name], CHOSEN
    )


def test_one_year_is_taken_from_an_entry_that_lists_several():
    table = {"by_year": [{"coverage": "Bodily Injury", "years": [2023, 2024], "reason": "Old."}]}
    place = EntryPlace(
        path=("by_year",), keys={"coverage": "bodily_injury"}, member=("years", 2024)
    )
    place.write(table, {"reason": "New."})
    assert [(entry["years"], entry["reason"]) for entry in table["by_year"]] == [
        ([2023], "Old."),
        ([2024], "New."),
    ]


def test_a_coverages_first_exclusion_repeats_the_shared_ones_that_its_list_replaces():
    shared, table = {"periods": ["2020"], "reason": "A shock."}, {}
    own = {"path": ("coverages", "collision", "exclusions"), "keys": {}, "replaces": [shared]}
    EntryPlace(**own, member=("periods", "2022")).write(table, {"reason": "Hail."})
    added = {"periods": ["2022"], "reason": "Hail."}
    assert table["coverages"]["collision"]["exclusions"] == [shared, added]
    for period in ("2020", "2022"):
        EntryPlace(**own, member=("periods", period)).write(table, None)
    assert table["coverages"]["collision"]["exclusions"] == []


def test_a_coverage_keeps_the_spelling_of_its_file():
    table = {"coverages": {"Bodily Injury": {"points": 8}}}
    KeyPlace(path=("coverages", "bodily_injury", "points")).write(table, 12)
    assert table == {"coverages": {"Bodily Injury": {"points": 12}}}


def test_years_with_one_method_and_reason_share_an_entry_unless_a_later_one_could_override_it():
    table, alike = {}, {"methods": ["pooled"], "reason": "Why."}

    def choose(year):
        place = EntryPlace(path=("by_year",), keys={"coverage": "a"}, member=("years", year))
        place.write(table, alike)
        assert place.read(table) == {"coverage": "a", **alike}

    choose(2025)
    choose(2024)
    table["by_year"].append({"years": [2023], **alike})
    choose(2023)
    assert [entry["years"] for entry in table["by_year"]] == [[2024, 2025], [2023], [2023]]
