from typing import Literal

import pytest
from pydantic import ValidationError

from schemas.spec.section import Section


class Example(Section):
    shape: Literal["log-linear", "rising"] | None = None
    tails: tuple[Literal["inverse_power", "none"], ...] = ()
    note: str = ""


def test_a_choice_is_read_with_hyphens_or_underscores_and_other_text_is_kept():
    found = Example(shape="log_linear", tails=["inverse-power", "none"], note="log_linear")
    assert dict(found) == {
        "shape": "log-linear",
        "tails": ("inverse_power", "none"),
        "note": "log_linear",
    }


def test_what_is_no_choice_is_still_refused():
    with pytest.raises(ValidationError, match="'log-linear' or 'rising'"):
        Example(shape="loglinear")
