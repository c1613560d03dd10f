"""Writing a rolled-forward file as the last one was written, with its comments and layout."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.spec_file import SpecFile
from schemas.errors import SpecError
from schemas.spec.rewriting import rewritten
from schemas.spec.spelling import Meaning, spelled_like
from schemas.spec.toml_statements import statements
from warehouse.outputs import write_whole

_HEADER = """\
# Rolled forward from run {run_id}.
# Review each selection marked `review = true`, then remove that line. Any notes, reasons and
# exclusions are the last filing's too.
"""
_EARLIER_HEADER = re.compile(
    r"^(# (Rolled forward from run \S+|Review each selection marked .* reasons and"
    r"|exclusions are the last filing's too\.)\r?\n)+(\r?\n)?",
    re.MULTILINE,
)


@dataclass(frozen=True)
class RolledFile:
    """Next year's file as plain `text`. `barred` are the keys that another file gives for it."""

    text: str
    meaning: Meaning
    barred: Collection[str] = ()

    def write(self, path: Path, last_path: Path, run_id: str) -> list[str]:
        """Write it in the last file's layout, or else as it is, with a note that says why."""
        header, notes = _HEADER.format(run_id=run_id), []
        try:
            last = SpecFile.read(last_path)
            content = last.encoded(f"{header}\n{self._in_layout_of(last)}")
        except SpecError:
            why = "cannot be read as a spec" if last_path.exists() else "is gone"
            notes.append(f"the last {last_path.name} {why}, so its comments are not carried.")
            content = (header + self.text).encode()
        write_whole(path, content)
        return notes

    def _in_layout_of(self, last: SpecFile) -> str:
        old = {key: value for key, value in last.table.items() if key not in self.barred}
        headers = {line.path for line in statements(last.text + "\n") if line.kind == "header"}
        table = spelled_like(old, tomllib.loads(self.text), self.meaning, headers)
        return rewritten(_EARLIER_HEADER.sub("", last.text), _with_amounts(table))


def _with_amounts(value: Any) -> Any:
    """With whole numbers too large to be years as floats, which are written as 106_000."""
    if isinstance(value, dict):
        return {key: _with_amounts(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_amounts(inner) for inner in value]
    return float(value) if isinstance(value, int) and 10_000 <= abs(value) < 2**53 else value
