import pytest

from schemas.selections.model import Selectable, Selectables
from schemas.spec.section import Selection
from schemas.worksheet import Input, Precision, Unit
from tasks.core.steps import KeptSteps, step
from tasks.core.workpapers import Workpapers

done = []


@step
def factor(papers, name):
    done.append(name)
    papers.disclose("Factors", "Each is taken to be 2.")
    indicated = papers.sheet(name, name).figure("indicated", "F", Unit.FACTOR, Input.spec(2, name))
    return papers.select(f"factor.{name}", "Selected", indicated)


@step
def times(papers, name, cells):
    done.append(name)
    return papers.sheet(name, name).figure("product", "P", Unit.FACTOR, cells[0] * cells[1])


@step
def both(papers):
    return times(papers, "ab", [factor(papers, "a"), factor(papers, "b")])


@pytest.fixture
def calculate():
    papers = Workpapers(Precision(), {}, Selectables(Selectable("factor.<n>", "F", Unit.FACTOR)))
    steps = KeptSteps(papers)

    def run(work, **values):
        done.clear()
        papers.start(
            {f"factor.{k}": Selection(value=v, reason="Known.") for k, v in values.items()}
        )
        with steps.in_use():
            return work(papers).value

    run.papers = papers
    return run


def test_only_the_steps_that_a_selection_reaches_are_redone(calculate):
    def work(papers):
        return times(papers, "abc", [both(papers), factor(papers, "c")])

    assert (calculate(work), done) == (8, ["a", "b", "ab", "c", "abc"])
    assert (calculate(work, c=3), done) == (12, ["c", "abc"])
    assert (calculate(work, b=5), done) == (20, ["b", "ab", "abc"])
    assert (calculate(work), done) == (8, [])
    papers = calculate.papers
    assert [sheet.name for sheet in papers.sheets] == ["a", "b", "ab", "c", "abc"]
    assert list(papers.choices) == ["factor.a", "factor.b", "factor.c"]
    assert len(papers.disclosures) == 1


def test_a_step_whose_sheet_was_added_to_is_redone(calculate):
    def work(papers):
        cell = factor(papers, "a")
        return cell.line.sheet.figure("twice", "T", Unit.FACTOR, cell * 2)

    assert [(calculate(work), [*done]) for _ in range(2)] == [(4, ["a"])] * 2


@pytest.mark.parametrize(
    "look",
    [
        lambda papers: papers.choice("factor.a").selected.value,
        lambda papers: papers.choices["factor.a"].selected.value,
        lambda papers: papers.selected_value("factor.a") or 2,
        lambda papers: 3 if papers.selected_under("factor.") else 2,
    ],
)
def test_a_step_that_looks_in_the_papers_sees_what_is_there_now(calculate, look):
    @step
    def copy(papers):
        return papers.sheet("c", "C").figure("c", "C", Unit.FACTOR, Input.spec(look(papers), "c"))

    def work(papers):
        factor(papers, "a")
        return copy(papers)

    assert [calculate(work), calculate(work, a=3), calculate(work)] == [2, 3, 2]
