"""Werner and Modlin, Basic Ratemaking, 5th edition (CAS, 2016): page E-3 and pages 280-283."""

import pytest

from schemas.worksheet import Input, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.caps import ChangeLimits, capped_relativities, uncapped_changes
from tasks.kinds.class_plan.level_lines import by_level, totalled
from tasks.kinds.class_plan.one_way import pure_premium_method, square_root_credibility


def given(levels, values):
    return {key: Input.data(value, "Book") for key, value in zip(levels, values, strict=True)}


def figure(papers, value, unit):
    return papers.sheet("given", "Given").figure("it", "Given", unit, Input.spec(value, "given"))


@pytest.mark.parametrize(
    ("rounded", "expected", "within"),
    [
        (True, [1.0, 1.2305, 1.9751, 1.3024, 3.4181, 0.8448], 0),
        (False, [1.0, 1.230400, 1.974820, 1.302220, 3.418424, 0.844769], 5e-7),
    ],
)
def test_page_e3_credibility_weighted_relativities(rounded, expected, within):
    papers, classes = Workpapers(Precision(rounded)), "JKLMNP"
    sheet = papers.sheet("class", "Class", [*classes, "Total"])
    exposures = given(classes, [16520, 11328, 1266, 12836, 4200, 11538])
    amounts = given(classes, [878200, 740940, 136830, 888582, 753156, 518146])
    exposure = totalled(sheet, "exposure", "Exposure", Unit.COUNT, exposures)
    losses = totalled(sheet, "losses", "Losses", Unit.DOLLARS, amounts)
    relativities = given(classes, [1.0, 1.15, 1.95, 1.35, 3.5, 0.85])
    current = by_level(sheet, "current", "Current", relativities.get)
    credibility = square_root_credibility(exposure, figure(papers, 11050, Unit.COUNT))

    indicated = pure_premium_method(exposure, losses, current, credibility, "J")

    assert [cell.value for cell in indicated] == pytest.approx(expected, rel=0, abs=within)


@pytest.mark.parametrize(
    ("selected", "rounded", "off_balance", "shortfall", "base_adjustment", "relativities"),
    [
        ([0.9, 1, 1.25], True, 0.9749, 8459, 1.0087, [0.8489, 1, 1.25]),
        ([0.9, 1, 1.25], False, 0.974936, 8462.64, 1.008671, [0.848883, 1, 1.25]),
        ([0.65, 1, 1.05], True, 1.0541, 8040, 0.9899, [0.6716, 1, 1.0850]),
        ([0.65, 1, 1.05], False, 1.054018, 7987.88, 0.990000, [0.671498, 1, 1.084728]),
    ],
    ids=["level capped", "level capped, unrounded", "base capped", "base capped, unrounded"],
)
def test_pages_280_283_off_balance_and_a_cap(
    selected, rounded, off_balance, shortfall, base_adjustment, relativities
):
    papers, levels = Workpapers(Precision(rounded)), "123"
    limits = ChangeLimits(figure(papers, 0.15, Unit.CHANGE), None, figure(papers, 0.2, Unit.CHANGE))
    before, after = (papers.sheet(name, name, [*levels, "Total"]) for name in ("before", "after"))
    premium, current = given(levels, [138000, 659000, 203000]), given(levels, [0.8, 1, 1.2])

    change = uncapped_changes(before, premium, current, given(levels, selected), limits.overall)
    capped = capped_relativities(after, change, "2", limits)

    assert before.lines["off_balance"]["Total"].value == pytest.approx(off_balance, abs=5e-7)
    assert after.lines["shortfall"]["Total"].value == pytest.approx(shortfall, abs=0.005)
    assert after.lines["rate_adjustment"]["2"].value == pytest.approx(base_adjustment, abs=5e-7)
    assert [cell.value for cell in capped] == pytest.approx(relativities, abs=5e-7)
