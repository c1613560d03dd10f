"""A regulator's objection letter and the answers to it, as the actuary writes them in TOML."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from schemas.spec.section import Day, Reason, Section

_ItemNumber = Annotated[Reason, Field(coerce_numbers_to_str=True)]


class Alternative(Section):
    """A what-if that supports an answer: dotted keys to `set` on the filed run, or a stored `run`.

    Its `exhibits` are attached as they stand under it.
    """

    title: Reason = "An alternative calculation"
    settings: dict[str, object] = Field(default_factory=dict, alias="set")
    run: Reason | None = None
    exhibits: tuple[Reason, ...] = ()

    @field_validator("settings")
    @classmethod
    def _as_dotted_keys(cls, settings: Mapping[str, object]) -> dict[str, object]:
        return dict(_dotted(settings))

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.settings) == bool(self.run):
            raise ValueError("give either `set`, with dotted keys, or `run`, with a stored run")
        return self


class ObjectionItem(Section):
    """One numbered objection, with its answer once there is one."""

    number: _ItemNumber | None = None
    text: Reason
    answer: str = ""
    exhibits: tuple[Reason, ...] = ()
    what_ifs: tuple[Alternative, ...] = ()


class ResponseHeading(Section):
    """What the response says beside its answers."""

    date: Day | None = None
    text: Reason | None = None
    revised_run: Reason | None = None
    signer: Reason | None = None
    signature: Reason | None = None


class ObjectionLetter(Section):
    date: Day
    sender: Reason = Field(alias="from")
    due: Day | None = None
    reference: _ItemNumber | None = None
    items: Annotated[tuple[ObjectionItem, ...], Field(min_length=1)]
    response: ResponseHeading = ResponseHeading()

    @property
    def numbered(self) -> dict[str, ObjectionItem]:
        """The items by their numbers. One that has none takes its place in the letter."""
        return dict(zip(self._numbers(), self.items, strict=True))

    @property
    def unanswered(self) -> list[str]:
        return [number for number, item in self.numbered.items() if not item.answer.strip()]

    def is_same_letter(self, other: Self) -> bool:
        own = (self.date, self.sender, self.reference)
        return own == (other.date, other.sender, other.reference)

    def _numbers(self) -> list[str]:
        return [item.number or str(place) for place, item in enumerate(self.items, 1)]

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        [(number, count)] = Counter(self._numbers()).most_common(1)
        if count > 1:
            raise ValueError(f"{count} items have the number {number}. Give each its own")
        for key, day in {"due": self.due, "response.date": self.response.date}.items():
            if day and day < self.date:
                raise ValueError(f"{key}, {day}, is before the letter's date, {self.date}")
        return self


def _dotted(table: Mapping[str, object], path: str = "") -> Iterator[tuple[str, object]]:
    """TOML reads a dotted key without quotes as nested tables. A selection's table stays whole."""
    for key, value in table.items():
        is_selection = f"{path}{key}".startswith("select.")
        if isinstance(value, Mapping) and value and not (is_selection and "reason" in value):
            yield from _dotted(value, f"{path}{key}.")
        else:
            yield f"{path}{key}", value
