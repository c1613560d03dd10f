"""Which program made a run."""

import hashlib
import os
import platform
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_PACKAGES = ("flows", "tasks", "warehouse", "schemas")
# Another release of any of these could move a figure, or a byte of a file.
LIBRARIES = (
    "duckdb",
    "matplotlib",
    "numpy",
    "pandas",
    "pyarrow",
    "scipy",
    "statsmodels",
    "typst",
    "xlsxwriter",
)
_SOURCE_SUFFIXES = (".py", ".sql", ".toml", ".typ")


@cache
def package_version() -> str:
    return version("ratefiling")


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that calculate or render."""
    return {"Python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


@cache
def code_hash() -> str:
    """A hash of the source, which tells edited code apart where the version cannot."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for name, path in sorted(_sources(import_module(package).__path__[0], "")):
            digest.update(name.encode() + Path(path).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _sources(folder: str, prefix: str) -> Iterator[tuple[str, str]]:
    """Each source file's name within its package, and its path."""
    for entry in list(os.scandir(folder)):
        if entry.name.endswith(_SOURCE_SUFFIXES):
            yield prefix + entry.name, entry.path
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _sources(entry.path, f"{prefix}{entry.name}/")
