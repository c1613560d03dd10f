"""Prefect flows. Only this package imports Prefect, and only after its settings are made."""

from flows.orchestration.settings import configure_prefect

configure_prefect()
