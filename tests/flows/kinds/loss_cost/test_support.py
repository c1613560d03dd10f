"""What a loss cost filing prints so that a reader can check it: workings and sources."""

import pytest

from schemas.errors import SpecError
from schemas.report import Document, Listing, Text
from tests.toy import call, table


def printed(figures):
    """The words of the filed document."""
    words = []
    for exhibit in figures.filing.report.only(Document.FILING).exhibits:
        for block in filter(exhibit.prints, exhibit.blocks):
            words += block.paragraphs if isinstance(block, Text) else getattr(block, "notes", ())
            words += [str(row) for row in block.rows] if isinstance(block, Listing) else []
    return " ".join(words)


def test_the_filing_gives_its_sources_and_says_which_tail_it_uses(toy):
    changes = table(effective_date=["2020-07-01"], indemnity_change=0.02, medical_change=0.0)
    toy.load(policy_year_call=call("policy_year"), benefit_changes=changes)
    figures = toy.calculate(
        'whose_data.policy_year_call = "Every member"\n'
        'benefits.descriptions = {2020-07-01 = "A higher maximum", 2021-07-01 = "Mistyped"}'
    )
    words = printed(figures)
    for wanted in ("Data: Every member.", "A higher maximum", "That departs from Daley"):
        assert wanted in words
    assert "Policy year call: Every member." in figures.disclosed
    assert "2021-07-01 is described, and the data has none" in figures.disclosed
    with pytest.raises(SpecError, match=r"'policy_call' is not a data set.*policy_year_call"):
        toy.calculate('whose_data.policy_call = "Every member"')
