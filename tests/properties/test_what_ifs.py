"""Any series of what-ifs on one open filing gives the figures of whole, separate calculations."""

import tarfile
from datetime import date, timedelta
from random import Random

import pytest

import ratefiling
from flows.filing import calculate
from flows.filing_inputs import gather, with_recorded_approvals
from flows.project import Project
from schemas.selections import SELECTABLE
from tests.properties.project import BookProject
from tests.properties.test_whole_filings import BOOKS, cases
from tests.stored.replay import ARCHIVES

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_documents")]


def draw_what_if(rng, families, spec):
    what_if = {}
    for family in rng.sample(families, min(rng.randint(1, 3), len(families))):
        figure = rng.choice(family)
        if isinstance(figure.selected, date):
            value = figure.selected + timedelta(rng.randint(-90, 90))
        else:
            value = (figure.selected or 0.02) * rng.uniform(0.95, 1)
        what_if[f"select.{figure.name}"] = value
    if rng.random() < 0.2:
        what_if["effective_date"] = spec.effective_date + timedelta(rng.randint(1, 60))
    return what_if


def outcome(work, *arguments):
    try:
        return work(*arguments)
    except ratefiling.RateFilingError as error:
        return str(error)


def assert_what_ifs_hold(folder, name, year, rng, count):
    project = Project.open(folder)
    spec, families = project.spec(name, year), {}
    for figure in ratefiling.selections(name, project=folder, year=year).values():
        if figure.selected is not None and not figure.name.startswith("simulation."):
            families.setdefault(SELECTABLE[spec.kind].find(figure.name), []).append(figure)

    def afresh(what_if):
        with project.store.read() as connection:
            changed = with_recorded_approvals(connection, project.spec(name, year, what_if))
            return calculate(gather(connection, changed))

    opened, answered = ratefiling.open_filing(name, project=folder, year=year), []
    for _ in range(count):
        for _ in range(3):  # unchecked, to leave behind steps that must not be used
            outcome(opened.indicate, draw_what_if(rng, [*families.values()], spec))
        what_if = draw_what_if(rng, [*families.values()], spec)
        answer, whole = outcome(opened.indicate, what_if), outcome(afresh, what_if)
        if isinstance(answer, str) or isinstance(whole, str):
            assert answer == whole
            continue
        papers = whole.context.papers
        figures = {cell.address: cell.value for sheet in papers.sheets for cell in sheet.cells()}
        assert answer.as_json() == vars(whole.headline), what_if
        assert answer.figures.items() <= figures.items(), what_if
        for key in what_if.keys() - {"effective_date"}:
            assert papers.choices[key.removeprefix("select.")].selected.address in answer.figures
        assert set(answer.disclosures) <= {disclosure.text for disclosure in papers.disclosures}
        assert set(answer.open_questions) <= set(whole.findings)
        answered.append((what_if, answer))
    what_if, answer = answered[-1]
    run = ratefiling.run(name, project=folder, year=year, what_if=what_if)
    assert answer.as_json().items() <= run.as_json().items()


@cases(company=2)
def test_on_a_drawn_book(kind, seed, tmp_path):
    rng = Random(f"{kind} what-ifs {seed}")
    book = BOOKS[kind](rng, is_adequate=False)
    BookProject(tmp_path, book).load()
    assert_what_ifs_hold(tmp_path, list(book.specs())[-1], 2027, rng, 4)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(ARCHIVES["format-14"]) as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.mark.parametrize(
    ("name", "year"), [("IA", 2027), ("IA-auto", 2027), ("IA-homeowners", 2027), ("NE", 2028)]
)
def test_with_classes_large_losses_catastrophes_and_a_last_filing(stored, name, year):
    assert_what_ifs_hold(stored, name, year, Random(name), 3)
