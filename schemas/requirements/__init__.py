"""What a state requires of a filing. Each shipped state has a TOML file beside this one."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.datasets.calls import WORKERS_COMPENSATION
from schemas.errors import suggestion
from schemas.spec.filing import FilingSpec
from schemas.spec.kinds import KINDS
from schemas.spec.section import Count, Day, Name, Positive, Reason, Section

NOT_LEGAL_ADVICE = "State requirements are not legal advice. Read the state's current text."

_Size = Annotated[float, Field(gt=0, lt=1, strict=True)]


class StateRule(Section):
    """One requirement, with its source and the filings to which it applies.

    The dates are effective dates. `by_hand` is any part of it that the program cannot see.
    """

    text: Reason
    source: Reason
    source_date: Day | Reason
    applies_from: Day | None = None
    applies_to: Day | None = None
    lines: tuple[Name, ...] = ()
    except_lines: tuple[Name, ...] = ()
    kinds: tuple[str, ...] = ()
    by_hand: Reason | None = None

    def covers(self, spec: FilingSpec) -> bool:
        line = getattr(spec, "line", WORKERS_COMPENSATION)
        return (
            (not self.lines or line in self.lines)
            and line not in self.except_lines
            and (not self.kinds or spec.kind in self.kinds)
            and (self.applies_from or date.min) <= spec.effective_date
            and spec.effective_date <= (self.applies_to or date.max)
        )

    @field_validator("kinds")
    @classmethod
    def _are_kinds(cls, kinds: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [kind for kind in kinds if kind not in KINDS]:
            raise ValueError(f"'{unknown[0]}' is not a kind. {suggestion(unknown[0], KINDS)}")
        return kinds

    @model_validator(mode="after")
    def _has_dates_in_order(self) -> Self:
        if (self.applies_from or date.min) > (self.applies_to or date.max):
            raise ValueError("applies_from is after applies_to")
        return self


class RequiredExhibits(StateRule):
    names: Annotated[tuple[Name, ...], Field(min_length=1)]


class RequiredWindows(StateRule):
    """Trends that must all be shown, each fitted to so many of the latest periods."""

    windows: Annotated[tuple[Count, ...], Field(min_length=1)]
    period: Literal["month", "quarter", "half_year", "year"]


class FlexBand(StateRule):
    """The change that needs no prior approval, with those of the `months` before it.

    `counts` says which changes share the band, and `most_changes` how many may.
    """

    band: _Size
    months: Annotated[int, Field(ge=0, le=120, strict=True)] = 12
    counts: Literal["all", "increases"] = "all"
    most_changes: Count | None = None


class ImpactThreshold(StateRule):
    """A policyholder's change above which the `exhibits` are needed. With none, it is a limit."""

    threshold: _Size
    exhibits: tuple[Name, ...] = ()


class AttachmentSize(StateRule):
    megabytes: Positive


class StateRequirements(Section):
    """One state's file. Those under `other` are only reminders."""

    exhibits: tuple[RequiredExhibits, ...] = ()
    trend_windows: tuple[RequiredWindows, ...] = ()
    flex_bands: tuple[FlexBand, ...] = ()
    impact_thresholds: tuple[ImpactThreshold, ...] = ()
    attachment_sizes: tuple[AttachmentSize, ...] = ()
    other: tuple[StateRule, ...] = ()

    def on(self, spec: FilingSpec) -> Iterator[StateRule]:
        return (rule for _, rules in self for rule in rules if rule.covers(spec))
