"""What every step of a filing is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Generic, TypeVar

import pandas as pd

from schemas.datasets import Dataset
from schemas.selections import SELECTABLE
from schemas.spec.filing import FilingSpec, Spec
from schemas.spec.selections import with_every_selection_of
from schemas.state_data import StateData
from schemas.worksheet import Input, Precision
from tasks.core.workpapers import Workpapers

Spec_co = TypeVar("Spec_co", bound=FilingSpec, covariant=True)


@dataclass(frozen=True)
class PastFiling(Generic[Spec_co]):
    """A stored run, with every figure by its address."""

    run_id: str
    spec: Spec_co
    figures: Mapping[str, float]
    change_days: Sequence[date] = ()
    """The dates in the rate history that it read. Only roll-forward gives them."""


@dataclass(frozen=True)
class Context(Generic[Spec_co]):
    spec: Spec_co
    data: StateData
    papers: Workpapers
    history: Sequence[PastFiling[Spec_co]] = ()
    """The chain of `previous_run`s, latest first. An indication must not depend on it."""


def new_context(
    spec: Spec, data: StateData, history: Sequence[PastFiling[Spec]] = ()
) -> Context[Spec]:
    precision = Precision(spec.rounding.enabled, spec.rounding.decimals)
    return Context(spec, data, Workpapers(precision, spec.select, SELECTABLE[spec.kind]), history)


def started_again(context: Context[Spec], spec: Spec) -> Context[Spec] | None:
    """The context with its papers cleared, for a spec that differs at most in its selections."""
    own = with_every_selection_of(context.spec, spec)
    if not own.is_same_in_order(spec):
        return None
    context.papers.start(spec.select)
    return replace(context, spec=own)


def column_inputs(dataset: Dataset, rows: pd.DataFrame, key: str, column: str) -> dict[str, Input]:
    """A column of source rows as a line's inputs, by the `key` column. Blanks stay blank.

    A column that has another source than its row's gives that beside it, as `paid_row_id`. A row
    that adds up several has them as `row_ids`.
    """
    row_ids = rows[own if (own := f"{column}_row_id") in rows else "row_id"]
    sources = rows["row_ids"].tolist() if "row_ids" in rows else [(row_id,) for row_id in row_ids]
    return {
        str(name): Input.data(value, dataset.title, source)
        for name, value, source in zip(rows[key], rows[column], sources, strict=True)
        if not pd.isna(value)
    }
