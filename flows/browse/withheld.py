"""Keeping claim, policy and contract numbers off the screen.

The warehouse holds text as the user wrote it. A run's files say which numbers they left out.
"""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from flows.browse.catalogue import read_snapshot
from flows.project import Project
from schemas.errors import StoreError
from tasks.core.csv_files import unguarded
from tasks.publish.exhibits.withholding import WITHHELD, WITHHELD_FILE
from warehouse.outputs import changed, originals
from warehouse.runs import file_hashes


def redactor(project: Project, run_id: str) -> Callable[[str], str]:
    """A function that takes out of any text the numbers that the run's filing withholds."""
    numbers = sorted(set(_withheld_numbers(project, run_id)), key=len, reverse=True)
    if not numbers:
        return str
    pattern = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, numbers))})(?![^\W_])")
    return lambda text: pattern.sub(WITHHELD, text)


def _withheld_numbers(project: Project, run_id: str) -> Iterator[str]:
    with read_snapshot(project) as connection:
        hashes = file_hashes(connection, run_id)
    keys = {name: digest for name, digest in hashes.items() if name.endswith(WITHHELD_FILE)}
    folder = originals(project.store, run_id)
    if damaged := changed(folder, keys):
        raise StoreError(
            f"The run is not shown, since {damaged[0]} in {folder} is not as the run wrote it, "
            "and it says which claim, policy and contract numbers to hide. Restore it from a "
            "backup."
        )
    for name in keys:
        yield from _numbers_in(folder / name)


def _numbers_in(key_file: Path) -> Iterator[str]:
    with key_file.open(encoding="utf-8", newline="") as file:
        for passage in csv.DictReader(file):
            printed, written = unguarded(passage["printed"]), unguarded(passage["written"])
            gaps = "(.+?)".join(map(re.escape, printed.split(WITHHELD)))
            if match := re.fullmatch(gaps, written, re.DOTALL):
                yield from match.groups()
