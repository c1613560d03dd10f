"""`ratefiling selections`, on the toy book, whose link ratios are known."""

from pytest import approx

import ratefiling
from tests.toy import REPORTED

LINK = "development.policy_year.paid_plus_case_medical.24-36"


def test_it_needs_no_run_and_stores_none(book):
    figure = ratefiling.selections("IA", project=book.folder)[LINK]
    assert figure.label == "Link ratio: Policy year, Paid plus case medical, 24-36"
    assert figure.indicated == figure.selected == approx(REPORTED[2] / REPORTED[1])
    assert (figure.reason, figure.implausible, figure.shown) == (None, False, ("1.200", "1.200"))
    assert ratefiling.list_runs(project=book.folder) == []


def test_a_selection_stands_beside_its_indicated_figure(book, cli):
    book.write_spec(f'select.{LINK} = {{ value = 30, reason = "A [slip].", review = true }}')
    listed = cli("selections", "--filing", "IA", "--project", book.folder, "--json").json
    figure = listed["selections"][LINK]
    assert (figure["indicated"], figure["selected"]) == (approx(1.2), 30)
    assert figure["reason"] == "A [slip]." and figure["review"] and figure["implausible"]
    table = cli("selections", "--filing", "IA", "--project", book.folder).out
    [row] = [" ".join(line.split()) for line in table.splitlines() if LINK in line]
    assert row.startswith(f"{LINK} 1.200 30.000 Link ratio")
    assert row.endswith("A [slip]. (Not yet reviewed.) (Outside the usual range.)")


def test_a_figure_that_has_no_line_until_it_is_selected_is_listed(book):
    offered = ratefiling.selections("IA", project=book.folder)["terrorism.charge"]
    assert (offered.indicated, offered.selected, offered.shown) == (None, None, ("", ""))
    book.write_spec('select.terrorism.charge = { value = 0.02, reason = "As approved." }')
    assert ratefiling.selections("IA", project=book.folder)["terrorism.charge"].selected == 0.02
