"""Source files, kept under the hash of their content."""

import re
import shutil
from io import BufferedIOBase
from pathlib import Path

from warehouse.files import replacing, sha256_of
from warehouse.store import Store

_ENDING = re.compile(r"(\.[a-z]{3})?\.gz$|\.[a-z]{3,7}$")


def archived_path(store: Store, sha256: str, file_name: str) -> Path:
    """Where a source file is kept. It has a plain ending, so that a double click opens it."""
    ending = _ENDING.search(file_name.lower())
    return store.archive / (sha256 + (ending[0] if ending else ""))


def archived_copies(store: Store, sha256: str, file_name: str) -> list[Path]:
    """A source's files, one for each ending that it came with, or else where it should be."""
    found = [path for path in store.archive.glob(f"{sha256}*") if path.suffix != ".partial"]
    return sorted(found) or [archived_path(store, sha256, file_name)]


def archive(store: Store, sha256: str, file_name: str, content: BufferedIOBase) -> None:
    """Keep a copy of a source file, whole or not at all. The caller holds the store's lock."""
    path = archived_path(store, sha256, file_name)
    if sha256_of(path) == sha256:
        return
    if path.exists():
        store.set_aside(path)
    with replacing(path) as draft, draft.open("wb") as copy:
        shutil.copyfileobj(content, copy, 2**22)
