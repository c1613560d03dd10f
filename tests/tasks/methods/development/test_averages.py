"""Link ratio averages, and the patterns built on them, on links whose answers follow by hand."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from schemas.spec.development import Averaging
from schemas.worksheet import Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.development.array_chain_ladder import links_of
from tasks.methods.development.averages import Link, average_ratio, averaged
from tasks.methods.development.chain_ladder import NoRatioError, Pattern, Triangle, given_pattern

ENDS = [(100, 200), (200, 300), (0, 50), (400, 440), (100, 120)]


def link(row, earlier, later, interval="12-24"):
    return Link(str(row), interval, Input.data(earlier, ""), Input.data(later, ""))


def triangle(links, ages=(12, 24)):
    return Triangle("paid", "Paid", ages, {link.row: link.row for link in links}, links)


LINKS = [link(row, *ends) for row, ends in enumerate(ENDS)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, 1110 / 800),
        ({"latest": 3}, 610 / 500),
        ({"drop_high_low": True}, 470 / 300),
        ({"average": "simple"}, (2 + 1.5 + 1.1 + 1.2) / 4),
        ({"average": "simple", "latest": 3}, (1.5 + 1.1 + 1.2) / 3),
        ({"average": "simple", "drop_high_low": True}, (1.5 + 1.2) / 2),
        ({"average": "geometric"}, (2 * 1.5 * 1.1 * 1.2) ** (1 / 4)),
    ],
)
def test_numbers_and_exhibits_have_the_same_average(rule, expected):
    averaging = Averaging(**rule)
    used = averaged(LINKS, averaging)
    assert average_ratio(used, averaging.average).value == approx(expected)
    pattern = Pattern(Workpapers(Precision(rounded=False)), triangle(LINKS), averaging)
    assert pattern.selected["12-24"].value == approx(expected)


@pytest.mark.parametrize("rule", [{}, {"latest": 3}, {"drop_high_low": True}])
def test_arrays_have_the_same_volume_weighted_average(rule):
    averaging = Averaging(**rule)
    used = averaged(LINKS, averaging)
    arrays = links_of(np.array(ENDS, float), np.array([[link in used] for link in LINKS]))
    assert arrays.average == approx([average_ratio(used, averaging.average).value])


def test_an_exclusion_comes_before_the_window():
    links = [*LINKS[:-1], replace(LINKS[-1], excluded="A large claim")]
    assert averaged(links, Averaging(latest=2)) == links[2:4]


def test_an_exhibit_averages_the_ratios_as_printed():
    links = [link(0, 10000, 10005), link(1, 10000, 10004)]
    pattern = Pattern(Workpapers(Precision()), triangle(links), Averaging(average="simple"))
    assert pattern.selected["12-24"].value == 1.001  # of 1.001 and 1.000, and not 1.00045


@pytest.mark.parametrize("average", ["volume", "simple", "geometric"])
def test_with_nothing_to_average_the_triangle_gives_the_remedy(average):
    averaging, links = Averaging(average=average), [link(0, 0, 50)]
    assert average_ratio(averaged(links, averaging), averaging.average) is None
    empty = replace(triangle(links), no_ratio="none at {interval}; select {selection}.")
    with pytest.raises(NoRatioError) as raised:
        Pattern(Workpapers(Precision()), empty, averaging)
    error = pickle.loads(pickle.dumps(raised.value))
    assert str(error) == "Paid: none at 12-24; select development.paid.12-24."
    assert error.interval == "12-24"


@pytest.mark.parametrize(("round_once", "expected"), [(False, 3.309), (True, 3.308)])
def test_factors_to_ultimate_are_rounded_at_each_age_or_once(round_once, expected):
    """1.05 x 1.05 is 1.1025, which is printed as 1.103."""
    links = [link(0, 100, 300), link(0, 300, 315, "24-36")]
    pattern = Pattern(
        Workpapers(Precision()), triangle(links, (12, 24, 36)), Averaging(), round_once=round_once
    )
    pattern.close(Input.assumed(1.05, "Test"))
    assert [pattern.to_ultimate(age).value for age in (12, 24, 36)] == [expected, 1.103, 1.05]


@pytest.mark.parametrize(("are_link_ratios", "first"), [(False, 1.5), (True, 1.5 * 1.0125)])
def test_given_factors_keep_their_digits(are_link_ratios, first):
    factors = {"12": Input.spec(1.5, "given"), "24": Input.spec(1.0125, "given")}
    papers = Workpapers(Precision())
    line = given_pattern(papers, "given", "", factors, "Why", are_link_ratios=are_link_ratios)
    assert [cell.value for cell in line] == approx([first, 1.0125], abs=6e-5)
    assert (line.address, line.sheet.notes) == ("given.to_ultimate", ["Why"])
