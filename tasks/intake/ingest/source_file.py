"""One file or frame to ingest, with its hash and the way it is to be read."""

import hashlib
import io
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow.parquet

from schemas.errors import DataError
from schemas.spec.column_map import ColumnMap
from tasks.intake.reader.files import signature
from tasks.intake.reader.typed_cells import frame_as_text


@dataclass(frozen=True)
class SourceFile:
    """One file or frame. `name` is how findings and the warehouse refer to it."""

    source: Path | pd.DataFrame
    name: str
    settings: ColumnMap

    @cached_property
    def reading(self) -> str:
        """What decides how the content is read, other than its data set."""
        settings = self.settings.model_dump(exclude_defaults=True, exclude={"files", "dataset"})
        return json.dumps(settings, sort_keys=True, default=str)

    @cached_property
    def sha256(self) -> str:
        if isinstance(self.source, Path):
            signature(self.source, self.name)
        with self.open() as content:
            return hashlib.file_digest(content, "sha256").hexdigest()

    def open(self) -> io.BufferedIOBase:
        """The content. A file that has changed since it was first opened is refused."""
        if isinstance(self.source, pd.DataFrame):
            return io.BytesIO(self._parquet)
        if self._first_stamp != self._stamp():
            raise DataError(
                f"{self.name} changed while it was being read, so nothing was loaded. Try again "
                "when it is complete."
            )
        return self.source.open("rb")

    @property
    def archive_name(self) -> str:
        return self.name if isinstance(self.source, Path) else f"{self.name}.parquet"

    @cached_property
    def _first_stamp(self) -> tuple[int, int] | None:
        return self._stamp()

    def _stamp(self) -> tuple[int, int] | None:
        if isinstance(self.source, Path) and self.source.exists():
            status = self.source.stat()
            return status.st_size, status.st_mtime_ns
        return None

    @cached_property
    def _parquet(self) -> bytes:
        assert isinstance(self.source, pd.DataFrame)
        content = io.BytesIO()
        pyarrow.parquet.write_table(frame_as_text(self.source, self.settings.decimal_mark), content)
        return content.getvalue()
