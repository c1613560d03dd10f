"""Faults of the programs that a season runs on."""

from schemas.errors import RateFilingError


class ServiceError(RateFilingError):
    """A Prefect server or a Dask cluster cannot be started, reached or trusted."""
