"""The credibility sheet: 400 claims against a standard of 1,600 have half the weight."""

from datetime import date

import pytest

from schemas.errors import SpecError
from schemas.selections import SELECTABLE
from schemas.spec.section import Selection
from schemas.worksheet import Input, Precision, Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.credibility.sheet import (
    CredibilitySheet,
    CredibilityWeighting,
    years_since_review,
)

NAME = "credibility.factor"


def new_sheet(selected=None):
    chosen = {} if selected is None else {NAME: Selection(value=selected, reason="Test")}
    papers = Workpapers(Precision(), chosen, SELECTABLE["company"])
    return CredibilitySheet(papers, "credibility", "Credibility", "From a study")


@pytest.mark.parametrize(
    ("standard", "selected", "weight"), [(1600, None, 0.5), (100, None, 1), (1600, 0.0, 0)]
)
def test_the_square_root_rule_weights_the_experience(standard, selected, weight):
    work = new_sheet(selected)
    counts = {2023: Input.data(150, ""), 2024: Input.data(250, "")}
    claims = work.papers.sheet("data", "", counts).line("claims", "", Unit.COUNT, counts)
    volume, full = work.count("Claims", list(claims)), work.standard(Input.spec(standard, ""))
    credibility = work.select(NAME, work.square_root_rule(volume, full, "Indicated"))
    assert (volume.value, credibility.value) == (400, weight)
    assert list(work.sheet.lines) == ["claims", "standard", "indicated", "selected"]
    assert work.sheet.notes[0] == "From a study"

    complement = work.sheet.figure("complement", "", Unit.PERCENT, Input.spec(0.6, ""))
    sheet = work.papers.sheet("indication", "")
    own = sheet.figure("own", "", Unit.PERCENT, Input.data(0.8, ""))
    weighted = CredibilityWeighting(credibility, complement, False).apply(own, "Complement")
    assert weighted.value == pytest.approx(0.6 + 0.2 * weight)
    assert list(sheet.lines) == ["own", "credibility", "complement"]


def test_without_a_volume_the_credibility_must_be_selected():
    assert new_sheet(0.25).select(NAME, None).value == 0.25
    with pytest.raises(SpecError, match="gives no figure"):
        new_sheet().select(NAME, None)


def test_years_since_review():
    assert years_since_review(new_sheet().sheet, date(2024, 1, 1), date(2025, 7, 1)).value == 1.5
