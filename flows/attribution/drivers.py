"""The drivers of a change. Each kind of filing lists its own."""

from dataclasses import dataclass

from schemas.datasets import Dataset


@dataclass(frozen=True, eq=False)
class Driver:
    """One cause of a move in the indication: some top-level keys of the spec, and some data.

    Its selections are those whose declarations give its `name`.
    """

    name: str
    label: str
    settings: tuple[str, ...] = ()
    datasets: tuple[Dataset, ...] = ()
    has_other_states: bool = False
    """Whether its data includes all that is read of other states."""
    is_optional: bool = False
    """Whether it is listed only if it has an effect."""


DATA_CORRECTIONS = Driver("data_corrections", "Data corrections")
NEW_EXPERIENCE = Driver("new_experience", "New experience", ("valuation",))
ROUNDING = Driver("rounding", "Rounding", ("rounding",), is_optional=True)
PROPOSAL = Driver("proposal", "Selection of what is proposed", is_optional=True)
OTHER = Driver("other", "Other settings and data", is_optional=True)
PROGRAM = Driver("program", "Changes in the program", is_optional=True)
