import numpy as np
import pytest
from pytest import approx

from schemas.errors import SpecError
from schemas.spec.development import Averaging
from schemas.worksheet import Input, Precision
from tasks.core.workpapers import Workpapers
from tasks.methods.development.averages import Link
from tasks.methods.development.chain_ladder import Pattern, Triangle
from tasks.methods.development.peers import Peers


def selected(later, benchmark, half=None):
    """Every link starts at 100. The 24-36 interval has no links, and a benchmark of 1.05."""
    links = [
        Link(str(row), "12-24", Input.data(100, ""), Input.data(amount, ""))
        for row, amount in enumerate(later)
    ]
    triangle = Triangle("t", "T", [12, 24, 36], {k.row: k.row for k in links}, links)
    ratios = {"12-24": Input.data(benchmark, ""), "24-36": Input.data(1.05, "")}
    peers = Peers("Peers", ratios, None if half is None else Input.spec(half, ""))
    pattern = Pattern(Workpapers(Precision(rounded=False)), triangle, Averaging(), peers=peers)
    return [cell.value for cell in pattern.selected]


def test_a_given_constant_weights_by_volume_and_peers_fill_a_gap():
    assert selected([200, 200, 200], 1.6, half=100) == approx([0.75 * 2 + 0.25 * 1.6, 1.05])


def test_estimated_credibility_follows_the_scatter():
    later = np.array([180, 190, 200, 210, 220])
    # The squares add up to 10, so 1/K = 0.4^2 x 2/10 - 1/500 = 0.03, and Z = 15/16.
    assert selected(later, 1.6)[0] == approx(2 - 0.4 / 16)
    assert selected(later, 1.95)[0] == approx(1.95)
    assert selected([200] * 5, 1.6)[0] == approx(2)


def test_too_few_links_to_estimate_credibility():
    with pytest.raises(SpecError, match="Give half_credibility"):
        selected([190, 200, 210], 1.6)
