"""Opening a source. Its format is told by its content, since names mislead."""

from pathlib import Path
from typing import TypeAlias

import pandas as pd

from schemas.spec.column_map import ColumnMap
from tasks.intake.reader import limits
from tasks.intake.reader.cells import Sheet
from tasks.intake.reader.delimited import open_delimited
from tasks.intake.reader.log import Log
from tasks.intake.reader.typed_cells import open_frame, open_parquet
from tasks.intake.reader.workbooks import XLS_SIGNATURE, ZIP_SIGNATURE, open_workbook

Source: TypeAlias = str | Path | pd.DataFrame

FRAME_NAME = "data frame"


def source_name(source: Source) -> str:
    return FRAME_NAME if isinstance(source, pd.DataFrame) else Path(source).name


def signature(path: Path, name: str) -> bytes:
    """A file's first bytes. A file that is missing, empty or too large is refused."""
    log = Log(name)
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise log.refusal("file", f"{path} is not an ordinary file. Name a file on disk.")
        with path.open("rb") as stream:
            start = stream.read(4)
    except OSError as error:
        message = f"{path} cannot be read: {error.strerror}. Check its name and permissions."
        raise log.refusal("file", message) from None
    if size > limits.FILE_BYTES:
        message = f"The file is {size:,} bytes, and the limit is {limits.FILE_BYTES:,}. Split it."
        raise log.refusal("limit", message)
    if not size:
        raise log.refusal("file", "The file is empty. Get another copy.")
    return start


def open_sheets(source: Source, settings: ColumnMap, name: str | None = None) -> list[Sheet]:
    name = name or source_name(source)
    if isinstance(source, pd.DataFrame):
        return [open_frame(source, name, settings)]
    path = Path(source)
    start = signature(path, name)
    if start in (ZIP_SIGNATURE, XLS_SIGNATURE):
        return open_workbook(path, name, settings)
    if start == b"PAR1":
        return [open_parquet(path, name, settings)]
    return [open_delimited(path, name, settings)]
