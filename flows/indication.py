"""The first two stages of a calculation: the indication, and the rates. Nothing here writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from flows.filing_inputs import FilingInputs
from flows.kinds import kind_for
from flows.kinds.kind import Indicated
from schemas.errors import DataError, SpecError
from schemas.findings import FindingsError
from schemas.spec.filing import FilingSpec
from tasks.core.context import Context, new_context
from tasks.core.counts import ask_about_counts
from tasks.core.mistyped_changes import ask_about_mistyped_changes
from tasks.core.reasonableness import ask_about_reasonableness, oddities_in_spec
from tasks.core.review import reviewed
from tasks.core.slips import ask_about_slips
from tasks.core.stored_factors import ask_about_stored_factors
from tasks.core.unread import ask_about_unread_data


@dataclass(frozen=True)
class FoundIndication:
    context: Context[FilingSpec]
    found: Indicated


@dataclass(frozen=True)
class FoundRates(FoundIndication):
    priced: Any
    """What the kind's `price` gave, which only its `describe` reads."""


def find_indication(filing_inputs: FilingInputs) -> FoundIndication:
    context = new_context(filing_inputs.spec, filing_inputs.data, filing_inputs.history)
    context.papers.guards = filing_inputs.guards
    return work_out(context, with_exhibits=True)


def work_out(context: Context[FilingSpec], *, with_exhibits: bool) -> FoundIndication:
    ask_about_stored_factors(context)
    with naming_likelier_causes(context):
        found = kind_for(context.spec).work_out(context, with_exhibits=with_exhibits)
    return FoundIndication(context, found)


def set_rates(indication: FoundIndication) -> FoundRates:
    context, found = indication.context, indication.found
    with naming_likelier_causes(context):
        return FoundRates(context, found, kind_for(context.spec).price(context, found))


def ask_of_any_kind(context: Context[FilingSpec], found: Indicated) -> None:
    """Raise the questions that every kind of filing shares."""
    ask_about_unread_data(context)
    ask_about_counts(context)
    ask_about_mistyped_changes(context)
    ask_about_slips(context)
    ask_about_reasonableness(context, found.headline.indicated)


@contextmanager
def naming_likelier_causes(context: Context[FilingSpec]) -> Iterator[None]:
    """Where a stage fails, give any blocking question, or add the spec's oddities to the error."""
    try:
        yield
    except (DataError, SpecError) as error:
        reviewed(context, context.papers.questions)
        if not isinstance(error, FindingsError) and (oddities := oddities_in_spec(context)):
            raise type(error)("\n".join([str(error), *oddities])) from None
        raise
