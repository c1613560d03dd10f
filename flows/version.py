"""Which program made a run."""

import hashlib
import platform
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
        folder = Path(import_module(package).__path__[0])
        sources = {
            path.relative_to(folder).as_posix(): path
            for path in folder.rglob("*")
            if path.suffix in _SOURCE_SUFFIXES
        }
        for name, path in sorted(sources.items()):
            digest.update(name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
