"""What an ingest did."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from schemas.findings import Finding


class LoadStatus(StrEnum):
    LOADED = "loaded"
    ALREADY_LOADED = "already loaded"
    REJECTED = "rejected"
    VALID = "valid"  # in a dry run, would be loaded


@dataclass(frozen=True, kw_only=True)
class Load:
    """The outcome for one sheet, or for a file that could not be opened."""

    file: str
    sheet: str | None = None
    dataset: str | None = None
    status: LoadStatus
    load_id: int | None = None
    rows: int = 0
    superseded: tuple[int, ...] = ()
    """The earlier loads that this one replaces, in whole or in part."""


@dataclass(frozen=True)
class IngestResult:
    loads: tuple[Load, ...]
    findings: tuple[Finding, ...]
    """Errors first, and the most dollars at stake first."""
    touched: tuple[tuple[str, date], ...]
    """The states and valuations that the new loads report on."""

    @property
    def ok(self) -> bool:
        return all(load.status is not LoadStatus.REJECTED for load in self.loads)
