"""Noticing when a user's own module hides one of this project's top-level packages."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("flows", "tasks", "warehouse", "schemas")


@cache
def refuse_shadowed_packages() -> None:
    """Refuse a user's module such as `tasks.py`, which would fail as a baffling missing import."""
    beside = Path(__file__).resolve().parent.parent
    for package in _PACKAGES:
        found = find_spec(package)
        if found and found.origin and Path(found.origin).resolve().parent != beside / package:
            raise ImportError(
                f"{found.origin} hides ratefiling's own package '{package}'. Rename it or work "
                "from another folder, and give ratefiling an environment of its own."
            )
