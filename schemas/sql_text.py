"""Names and text as SQL writes them."""

from pathlib import Path


def literal(text: str | Path) -> str:
    """Text as an SQL string, for statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """A column's name as SQL writes it, whatever characters it has."""
    return '"' + name.replace('"', '""') + '"'
