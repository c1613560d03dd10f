"""Source files, kept under the hash of their content."""

import os
import re
import shutil
from io import BufferedIOBase
from pathlib import Path

from warehouse.store import Store

_ENDING = re.compile(r"(\.[a-z]{3})?\.gz$|\.[a-z]{3,7}$")


def archived_path(store: Store, sha256: str, file_name: str) -> Path:
    """Where a source file is kept. It has a plain ending, so that a double click opens it."""
    ending = _ENDING.search(file_name.lower())
    return store.archive / (sha256 + (ending[0] if ending else ""))


def archive(store: Store, sha256: str, file_name: str, content: BufferedIOBase) -> None:
    """Keep a copy of a source file, whole or not at all. The caller holds the store's lock."""
    path = archived_path(store, sha256, file_name)
    if path.exists():
        return
    store.archive.mkdir(exist_ok=True)
    draft = store.archive / "partial"
    with draft.open("wb") as copy:
        shutil.copyfileobj(content, copy, 2**22)
        copy.flush()
        os.fsync(copy.fileno())
    draft.replace(path)
