"""A callback by which long work reports what it is doing, without printing anything itself."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str], None]


def silent(_message: str) -> None:
    """The progress callback that shows nothing."""
