from datetime import date

import pytest

from flows.workbench.typed import check_possible, figure_shown, figure_typed
from schemas.errors import UsageError
from schemas.selections.model import ANY_CHANGE
from schemas.worksheet import Unit


@pytest.mark.parametrize(
    ("text", "unit", "figure"),
    [
        ("2.7%", Unit.CHANGE, 0.027),
        (" +2.7 ", Unit.CHANGE, 0.027),
        ("−0.5 %", Unit.CHANGE, -0.005),
        ("0", Unit.PERCENT, 0),
        (".985", Unit.FACTOR, 0.985),
        ("75%", Unit.FACTOR, 0.75),
        ("$1,250,000.50", Unit.DOLLARS, 1_250_000.5),
        ("2027-07-01", Unit.DATE, date(2027, 7, 1)),
    ],
)
def test_a_figure_is_read_as_a_spreadsheet_reads_it(text, unit, figure):
    assert figure_typed(text, unit) == figure


@pytest.mark.parametrize(
    ("text", "unit", "why"),
    [
        ("0.025", Unit.CHANGE, r"0\.025% or 2\.5%"),
        ("1,05", Unit.FACTOR, "not a number"),
        ("0,985", Unit.FACTOR, "not a number"),
        ("nan", Unit.FACTOR, "not a number"),
        ("1e3", Unit.FACTOR, "not a number"),
        ("-", Unit.FACTOR, "not a number"),
        ("$1.05", Unit.FACTOR, "not a number"),
        ("5%", Unit.DOLLARS, "not a percentage"),
        ("7/1/2027", Unit.DATE, "not a date"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(text, unit, why):
    with pytest.raises(UsageError, match=why):
        figure_typed(text, unit)


def test_a_range_and_a_figure_are_given_in_the_cells_own_terms():
    assert figure_shown(0.02125, Unit.CHANGE) == "+2.125%"
    with pytest.raises(UsageError, match=r"\+250\.0% .* above -100 and below 100 percent"):
        check_possible(2.5, Unit.CHANGE, ANY_CHANGE)
