"""The one reader, which serves `ingest` and every `calc` command."""

from tasks.reader.table import Table, read_table
from tasks.reader.triangle import read_triangle

__all__ = ["Table", "read_table", "read_triangle"]
