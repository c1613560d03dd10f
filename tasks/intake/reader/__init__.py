"""The one reader, which serves `ingest` and every `calc` command."""

from tasks.intake.reader.table import Table, read_table
from tasks.intake.reader.triangle import read_triangle

__all__ = ["Table", "read_table", "read_triangle"]
