"""The pages on a book whose figures can be worked out by hand."""

import math
import shutil

import pytest

import ratefiling
from flows.browse.catalogue import public_error
from flows.project import Project
from tests import toy
from tests.headline import headline_figures
from tests.ratefiling.dashboard.browsing import BRIEF, View
from warehouse import migrate
from warehouse.runs import insert_attempt
from warehouse.store import Store

CLAIM = "WC-7741902"
MARKUP = "<b>bold</b> **stars** ![x](picture.png) :red[red] $x$"
SHORT = BRIEF + 'select.large_losses.base_threshold = {value = 2_000_000, reason = "Round."}\n'
SELECTIONS = f"""
notes = ["See claim {CLAIM}."]


select.change.value = -0.0525
select.change.reason = "{MARKUP}, for claim {CLAIM}"
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """Last year's filing, approved, and this year's with a selection."""
    book = toy.Toy(tmp_path_factory.mktemp("toy"))
    book.load_large_claims(
        toy.claim(CLAIM, 2023, (1_000_000, 1_500_000), (0, 500_000)),
        toy.claim("WC-1200345", 2022, (400_000, 300_000), carrier="B"),
    )
    earlier = book.folder / "filings" / "2026" / "IA.toml"
    earlier.parent.mkdir()
    earlier.write_text(toy.SPEC.replace("2027", "2026").replace("2025", "2024") + SHORT)
    last = ratefiling.run("IA", project=book.folder, year=2026)
    ratefiling.file_run("IA", project=book.folder)
    ratefiling.file_run("IA", project=book.folder, approved=-0.08)
    book.run(f'previous_run = "{last.run_id}"{SHORT}{SELECTIONS}')
    return book.folder


def test_the_season_has_each_years_standing(book):
    view = View(book)
    assert "IA loss cost draft" in view.text
    assert "-5.25%" in view.text
    assert "Filed 1 Approved 1" in view.choose("Filing year", "2026").text
    assert headline_figures("IA-2026", project=book)["Approved change"] == "-8.0%"


def test_waterfalls_join_the_two_indications_and_take_no_lock(book, monkeypatch, request):
    forward = ratefiling.list_runs(project=book)
    back = forward[::-1]
    monkeypatch.setattr(Store, "lock", lambda *_, **__: pytest.fail("The lock was taken."))
    unpublished = book / "store" / "unpublished"
    unpublished.touch()  # as a writer that died would leave it, for the next command to mend
    request.addfinalizer(unpublished.unlink)
    for view, (last, this) in [
        (View(book, run="IA"), forward),
        (View(book, page="compare", run="IA"), forward),
        (View(book, page="compare", run="IA-2026", against="IA"), back),  # which is recalculated
    ]:
        [(start, *steps, end)] = [x[1] for x in view.charts if x[1][0].get("kind") == "level"]
        assert start["to"] == pytest.approx(last.indicated_change)
        assert end["to"] == pytest.approx(this.indicated_change)
        moved = math.fsum(step["to"] - step["from"] for step in steps)
        assert moved == pytest.approx(this.indicated_change - last.indicated_change)


def test_the_triangle_shades_the_link_ratios_that_are_averaged(book):
    name = "development.unlimited.accident_year.paid_medical"
    view = View(book, page="triangles", run="IA", triangle=name)
    assert view.ratios["2025", "12-24"][0] == "2.500"  # 0.5 / 0.2 of ultimate
    assert view.ratios["2025", "24-36"][0] == "1.566"  # (40 + 1.5) / (25 + 1.5)
    assert "average of the latest 2" in view.text
    for (row, _), (_, styles) in view.ratios.items():
        assert ("averaged" if row in ("2024", "2025") else "unaveraged") in styles


def test_large_claims_stand_against_their_thresholds(book):
    claims, thresholds = View(book, page="large-losses", run="IA").charts[0]
    assert sorted((each["y"], each["name"], each["year"]) for each in claims) == [
        (700_000, "Not limited", 2022),
        (3_000_000, "Limited", 2023),
    ]
    assert {each["y"] for each in thresholds} == {2_000_000}


def test_an_excluded_carrier_s_large_claim_is_not_shown_as_kept_whole(tmp_path):
    book = toy.Toy(tmp_path)
    book.load_large_claims(toy.claim(CLAIM, 2023, (1_000_000, 1_500_000), carrier="B"))
    book.run(SHORT.replace("false}", 'false, exclusions = [{carrier = "B", reason = "Late."}]}'))
    [claim], _ = View(tmp_path, page="large-losses", run="IA").charts[0]
    assert (claim["y"], claim["name"]) == (2_500_000, "Left out with its carrier's data")


def test_a_figure_is_explained_down_to_its_rows(book):
    view = View(book, run="IA", figure="losses.accident_year.medical.paid_excess[2023]")
    assert "Excess, 2023 300,000" in view.text  # 3/5 of the 500,000 paid above the threshold
    assert "Large loss and catastrophe call" in view.text
    assert "A 2025-12-31 2023-02-01 2023-06-15 1,000,000 1,500,000 0 500,000" in view.text
    assert "Withheld: claim number" in view.text
    assert CLAIM not in view.markup
    view.choose("Line", "losses.accident_year.medical.limited_paid")
    assert "= 41,500,000 − 300,000" in view.text  # 80% of 50 million, and the claim


def test_the_rows_of_each_file_can_be_opened(book):
    view = View(book, run="IA", figure="losses.accident_year.medical.limited_paid[2023]")
    assert "Accident year" in view.follow("rows ").text
    assert "Withheld" not in view.text
    assert "Withheld: claim number" in view.follow("row ").text


def test_selections_are_named_in_words(book):
    for page in ("filing", "figure"):
        text = View(book, run="IA", page=page).text
        assert "Base threshold" in text
        assert "large_losses.base_threshold" not in text


def test_users_text_is_literal_and_names_no_claim(book):
    views = [
        View(book, run="IA"),
        View(book, run="IA", figure="change"),
        View(book, run="IA", page="compare"),
        View(book, run="IA", page="exhibits", exhibit="Memo"),
    ]
    for view in views:
        assert f"{MARKUP}, for claim [number withheld]" in view.text
        assert "<b>bold" not in view.markup
        assert CLAIM not in view.markup
        assert not view.app.markdown
    assert CLAIM not in str(View(book, run="IA", page="large-losses").charts)
    assert not [label for label in views[0].downloads if "withheld" in label.lower()]


@pytest.mark.parametrize(
    ("error", "is_shown"),
    [
        ("It has no policy_effective_date, such as claim 17 of A.", False),
        ("Policy number: 'P-100' is listed twice.", False),
        ("Policy year 2021 has no premium, and 3 claims have no date.", True),
    ],
)
def test_a_failure_that_names_a_claim_is_held_back(error, is_shown):
    assert (public_error(error, "IA") == error) == is_shown


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({"run": "NE"}, "There is no run 'NE'."),
        ({"page": "trends"}, "There is no page 'trends'. Did you mean 'trend'?"),
        ({"figure": "<i>nothing"}, "The run has no line '<i>nothing'."),
    ],
)
def test_a_wrong_address_is_explained(book, parameters, said):
    assert said in View(book, **parameters).text


def test_a_changed_file_is_withdrawn(book, tmp_path):
    folder = shutil.copytree(book, tmp_path / "copy")
    [pdf] = folder.glob("store/runs/IA-2027-*/filing.pdf")
    pdf.write_bytes(b"changed")
    view = View(folder, run="IA")
    assert "Filing (Excel)" in view.downloads
    assert "Filing (PDF)" not in view.downloads
    assert "is not as the run wrote it" in view.text


def test_a_run_is_not_shown_without_the_list_of_what_it_withholds(book, tmp_path):
    folder = shutil.copytree(book, tmp_path / "copy")
    [listing] = folder.glob("store/runs/IA-2027-*/withheld.csv")
    listing.unlink()
    for page in ("filing", "figure", "compare", "exhibits"):
        view = View(folder, run="IA", page=page)
        assert "The run is not shown" in view.text
        assert CLAIM not in view.markup
    assert "IA loss cost draft" in View(folder).text


def test_a_new_project_is_told_each_next_step(tmp_path):
    book = toy.Toy(tmp_path)
    view = View(tmp_path, page="trend")
    assert "No data is loaded yet" in view.text
    assert "ratefiling ingest inbox" in view.text
    assert not (tmp_path / "store").exists()

    book.load(wage_index=toy.wages())
    assert "ratefiling season" in view.refresh().text
    assert "ratefiling ingest" not in view.text

    with Project.open(tmp_path).store.write() as connection:
        insert_attempt(connection, "IA", 2027, None, "No call is loaded.")
    assert "IA No call is loaded." in view.refresh().text


def test_an_older_format_is_left_for_a_command_to_migrate(tmp_path, monkeypatch):
    toy.Toy(tmp_path)
    older = dict(list(migrate.migrations().items())[:-1])
    with monkeypatch.context() as old_release:
        old_release.setattr(migrate, "migrations", lambda: older)
        with Store(tmp_path / "store").write():
            pass
    assert "The warehouse has an older format" in View(tmp_path).text
