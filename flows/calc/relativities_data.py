"""The file behind `calc relativities`: its columns, and its losses with large claims capped."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows.calc.subtotals import without_subtotals
from schemas.datasets import Column, Kind
from schemas.errors import DataError, UsageError
from schemas.spec.column_map import ColumnMap
from schemas.spec.models import Term
from schemas.wording import counted
from tasks.intake.reader import read_table
from tasks.intake.reader.files import Source, source_name
from tasks.methods.glm.columns import refuse, rows_at
from tasks.methods.relativities.large_claims import cap_large_claims, threshold_for_share

_BLANK = "(blank)"
_MOST_BLANK = 0.01


@dataclass(frozen=True)
class Measures:
    """The columns that are not rating variables."""

    exposure: str
    claims: str | None = None
    losses: str | None = None
    pure_premium: str | None = None
    weight: str | None = None
    offset: str | None = None
    sum_insured: str | None = None

    def __post_init__(self) -> None:
        if self.losses and self.pure_premium:
            raise UsageError("Give --losses or --pure-premium, not both.")
        if not (self.claims or self.loss_column):
            raise UsageError("Name what to model with --claims, --losses or --pure-premium.")
        named = [self.exposure, *self.responses]
        if repeated := [name for name in named if named.count(name) > 1]:
            raise UsageError(f"The column '{repeated[0]}' is named for two purposes. Name another.")

    @property
    def responses(self) -> list[str]:
        return [name for name in (self.claims, self.losses, self.pure_premium) if name]

    @property
    def loss_column(self) -> str | None:
        """The frame's column of total losses."""
        return f"{self.pure_premium} × {self.exposure}" if self.pure_premium else self.losses


def read_experience(
    source: Source, terms: Sequence[Term], measures: Measures, column_map: ColumnMap | None
) -> tuple[pd.DataFrame, list[str]]:
    """The rows and the reader's notes. A factor is read as text, however like numbers it looks."""
    if own := [term.column for term in terms if term.column in measures.responses]:
        raise UsageError(f"'{own[0]}' is what is modelled, so it cannot be a factor too.")
    others = (measures.exposure, measures.weight, measures.offset, measures.sum_insured)
    kinds = {term.column: Kind.TEXT for term in terms}
    kinds |= {term.column: Kind.NUMBER for term in terms if term.bands or term.continuous}
    kinds |= {name: Kind.NUMBER for name in (*others, *measures.responses) if name}
    texts = [name for name, kind in kinds.items() if kind is Kind.TEXT]
    may_be_blank = {*texts, measures.exposure, *measures.responses}
    columns = [
        Column(name, kind, "", required=name not in may_be_blank, needs_header=True)
        for name, kind in kinds.items()
    ]
    table = read_table(source, columns, column_map)
    table = without_subtotals(table, texts, measures.exposure, source_name(source))
    frame, notes = table.frame, [str(finding) for finding in table.findings]
    try:
        frame = _with_empty_cells_as_zero(frame, measures)
        notes += [_blank_level_note(frame, name) for name in texts if frame[name].hasnans]
    except DataError as error:
        raise DataError(f"{source_name(source)}: {error}") from None
    frame = frame.fillna(dict.fromkeys(texts, _BLANK)).astype(dict.fromkeys(texts, "category"))
    if measures.pure_premium:
        frame[measures.loss_column] = frame[measures.pure_premium] * frame[measures.exposure]
    return frame, notes


def _with_empty_cells_as_zero(frame: pd.DataFrame, measures: Measures) -> pd.DataFrame:
    """A table often has a row with nothing in it for a cell that has no business."""
    names = [measures.exposure, *measures.responses]
    filled = frame.fillna(dict.fromkeys(names, 0))
    is_empty = (filled[names] == 0).all(axis=1)
    for name in names:
        is_harmless = is_empty if name == measures.exposure else filled[measures.exposure] == 0
        blank = (frame[name].isna() & ~is_harmless).to_numpy()
        refuse(frame, blank, name, "is blank", "Fill it in, with 0 for none.")
    return filled


def _blank_level_note(frame: pd.DataFrame, column: str) -> str:
    """A stray blank is an unknown level. More may be totals, or mean 'as in the row above'."""
    blank = frame[column].isna().to_numpy()
    if blank.mean() > _MOST_BLANK:
        mend = "Fill it in, with a level such as 'unknown' if need be, and remove rows of totals."
        refuse(frame, blank, column, "is blank", mend)
    return f"'{column}' is blank in {rows_at(frame, blank)}, taken as the level '{_BLANK}'."


def with_claims_capped(
    frame: pd.DataFrame, measures: Measures, cap: float | None, cap_share: float | None
) -> tuple[pd.DataFrame, str]:
    """The rows with the excess spread back, and a note that says how."""
    if cap is not None and cap_share is not None:
        raise UsageError("Give --cap or --cap-share, not both.")
    if not measures.loss_column:
        raise UsageError("Capping claims needs --losses.")
    losses, exposure = frame[measures.loss_column].to_numpy(), frame[measures.exposure].to_numpy()
    claims = np.maximum(frame[measures.claims].to_numpy(), 1) if measures.claims else 1
    threshold = cap if cap is not None else threshold_for_share(losses / claims, cap_share or 0)
    basis, followed = None, "capped losses"
    if column := measures.sum_insured:
        basis, followed = exposure, f"'{column}'"
        if column != measures.exposure:
            refuse(frame, frame[column].to_numpy() < 0, column, "is negative", "Correct it.")
            basis, followed = exposure * frame[column].to_numpy(), f"{followed} times exposure"
    result = cap_large_claims(losses, threshold * claims, basis=basis)
    taken = (
        "A row's claims are taken as equal" if measures.claims else "A row is taken as one claim"
    )
    note = (
        f"Claims are capped at {threshold:,.2f}, which cuts {counted(result.claims_capped, 'row')} "
        f"by {result.excess:,.2f} in all. That is spread back in proportion to {followed}. {taken}."
    )
    return frame.assign(**{measures.loss_column: result.loaded}), note
