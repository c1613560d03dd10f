"""The `[edits]` table of a filing spec."""

import re
from enum import StrEnum
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.spec.experience import Basis
from schemas.spec.section import Amount, Count, Day, Positive, Reason, Section, Share, Year


class Edit(StrEnum):
    """The questions asked of loaded data. Specs and question ids hold these names."""

    NEGATIVE_PREMIUM = "negative_premium"
    NEGATIVE_BALANCE = "negative_balance"
    CALLS_DIFFER = "calls_differ"
    STATEMENT_DIFFERS = "statement_differs"
    PREMIUM_RESTATED = "premium_restated"
    UNITS_CHANGED = "units_changed"
    CLAIMS_EXCEED_AGGREGATE = "claims_exceed_aggregate"
    CLAIM_DATE_CHANGED = "claim_date_changed"
    FALLING_PAID = "falling_paid"
    FALLING_PRIOR = "falling_prior"
    LOSSES_WITHOUT_PREMIUM = "losses_without_premium"
    RESERVES_WITHOUT_OPEN_CLAIMS = "reserves_without_open_claims"
    OPEN_CLAIMS_WITHOUT_RESERVES = "open_claims_without_reserves"
    INDEMNITY_WITHOUT_CLAIMS = "indemnity_without_claims"
    LINK_RATIO = "link_ratio"
    SEVERITY = "severity"
    MISSING_CARRIER = "missing_carrier"
    MISSING_CALL = "missing_call"
    MISSING_YEAR = "missing_year"
    COLUMN_VANISHED = "column_vanished"
    CLAIM_WITHOUT_AGGREGATE = "claim_without_aggregate"
    CLAIM_VANISHED = "claim_vanished"


def question_id(text: str) -> str:
    """An id as it is printed, from one typed in either case."""
    if not re.fullmatch(r"[A-Z]{2}-[A-Z2-7]{8}", tidy := text.strip().upper()):
        raise ValueError(f"'{text}' is not a question's id, such as IA-K3MQ7ZXA")
    return tidy


class Answer(Section):
    """An explanation of the questions in `ids`, or of all that match every other key given."""

    explanation: Reason
    """Why the data is right as it stands. It is printed in the workpapers."""
    ids: tuple[Annotated[str, AfterValidator(question_id)], ...] = ()
    """The questions, as `ratefiling check` shows them. An id changes when its figures do."""
    edit: Edit | None = None
    """The group's edit."""
    carrier: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """The group's carrier."""
    basis: Basis | None = None
    """The group's call."""
    year: Year | None = None
    """The group's policy or accident year."""
    valuation: Day | None = None
    """The group's valuation."""
    up_to_dollars: Amount | None = None
    """The most that a question in the group may have at stake."""

    @model_validator(mode="after")
    def _names_its_questions(self) -> Self:
        group = (self.edit, self.carrier, self.basis, self.year, self.valuation, self.up_to_dollars)
        if self.ids and any(key is not None for key in group):
            raise ValueError("give either ids or a group (edit, carrier and so on), not both")
        if not self.ids and self.edit is None and self.carrier is None:
            raise ValueError("say which questions this answers: give ids, an edit or a carrier")
        return self


class QuestionAnswer(Section):
    """Why the data that these questions are about is right as it stands."""

    ids: Annotated[tuple[Annotated[str, AfterValidator(question_id)], ...], Field(min_length=1)]
    """The questions, as `ratefiling check` shows them. An id changes when its figures do."""
    explanation: Reason
    """It is printed in the workpapers."""


class Answers(Section):
    """The answers to questions on the data."""

    answers: tuple[QuestionAnswer, ...] = ()


class Edits(Section):
    """Tolerances of the data edits, and the answers to their questions."""

    tolerance_dollars: Amount = 100
    """An amount or a difference no larger than this raises no question."""
    calls_share: Share = 0.001
    """The share by which the two calls' calendar totals may differ."""
    statement_share: Share = 0.01
    """The share by which a calendar total may differ from the annual statement."""
    restatement_share: Share = 0.001
    """The share by which a past calendar year's premium may change."""
    outlier_deviations: Positive = 6
    """An outlier is more than this many robust standard deviations from its peers' median."""
    link_ratio_factor: Annotated[float, Field(gt=1, strict=True)] = 1.25
    """An outlying link ratio is also above or below its peers' median by this factor."""
    severity_factor: Annotated[float, Field(gt=1, strict=True)] = 2
    """An outlying severity is also above or below its peers' median by this factor."""
    outlier_dollars: Amount = 250_000
    """An outlier also has more than this at stake."""
    minimum_peers: Annotated[int, Field(ge=3, strict=True)] = 5
    """The fewest cells of one age among which outliers are sought."""
    merge_above: Count = 5
    """When one edit asks more than this many questions of one submission, they become one."""
    blocking: tuple[Edit, ...] = (Edit.UNITS_CHANGED,)
    """The edits whose open questions are errors, and so stop the filing."""
    answers: tuple[Answer, ...] = ()
