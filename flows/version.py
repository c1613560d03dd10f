"""Which program made a run."""

import hashlib
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_PACKAGES = ("flows", "tasks", "warehouse", "schemas")
_SOURCE_SUFFIXES = (".py", ".sql", ".toml", ".typ")


def package_version() -> str:
    return version("ratefiling")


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
