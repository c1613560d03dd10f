import tomllib

import pytest

import ratefiling
from tests.ratefiling.workbench.tab import Tab

pytestmark = pytest.mark.usefixtures("without_documents")


@pytest.mark.parametrize(
    "filing", ["IA-assigned-risk", "IA-multiplier", "IA-medical", "IA-plan", "IA-warranty"]
)
def test_every_selection_has_a_cell_on_some_page(stored, filing):
    tab, cells = Tab(stored, filing), {}
    for page, _ in tab.links():
        for own, section in tab.visit(page).links():
            if own == page:
                cells |= tab.visit(page, section).cells()
                assert "notice warning" not in tab.last["regions"]["page"]
    figures = ratefiling.selections(filing, project=stored, year=2027)
    assert cells == {name: figure.shown[1] for name, figure in figures.items()}


@pytest.mark.parametrize(
    ("filing", "holder", "added"),
    [
        ("IA-assigned-risk", "IA", {"development", "trend", "select"}),
        ("IA-medical", "IA-medical", {"development", "experience", "select"}),
    ],
)
def test_each_sort_of_pick_moves_the_answer_and_is_saved(project, filing, holder, added):
    """A filing that is based on another writes its loss cost picks in that one's spec."""
    tab = Tab(project, filing)
    spec, seen = tab.spec.with_stem(holder), [tab.indicated]
    before, own = spec.read_text(), tab.spec.read_text()

    tab.visit("development").do("toggle_ratio", **tab.controls("toggle_ratio")[-1])
    tab.type(list(tab.cells())[1], "1.35")
    seen.append(tab.indicated)
    series = [link for link in tab.visit("trend").links() if link[0] == "trend"][-1]
    tab.visit(*series if holder == "IA" else ("trend", "", "pure_premium.trend"))
    if holder == filing:  # its trend is selected, so that no fit would move it
        tab.type("pure_premium.trend", "")
    tab.do("toggle_point", **tab.controls("toggle_point")[-2])
    seen.append(tab.indicated)
    tab.do("move_window", **tab.controls("move_window")[-1])
    seen.append(tab.indicated)
    tab.visit("ultimates")
    latest_year = tab.controls("choose_method")[0]
    method = "bornhuetter_ferguson"
    method = f"paid_{method}" if holder == "IA" else f"reported_{method}"
    tab.do("choose_method", **latest_year, estimate=method)
    seen.append(tab.indicated)

    assert len(set(seen)) == len(seen)
    assert f"It indicates {seen[-1]}" in tab.save().text()
    assert ratefiling.indicate(filing, project=project, year=2027).shown[0] == seen[-1]
    old, new = tomllib.loads(before), tomllib.loads(spec.read_text())
    assert {key for key in new if new[key] != old.get(key)} == added
    assert holder == filing or tab.spec.read_text() == own
