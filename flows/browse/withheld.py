"""Keeping claim, policy and contract numbers off the screen.

The warehouse holds text as the user wrote it. A run's files say which numbers they left out.
"""

import csv
import re
from collections.abc import Callable, Iterator

from flows.project import Project
from tasks.exhibits.withholding import WITHHELD, WITHHELD_FILE
from warehouse.outputs import originals

_NAMES_A_NUMBER = re.compile(
    r"\b(claims?|policy|policies|contracts?)([ _]numbers?)?:? (?!years?\b)\S*\d", re.IGNORECASE
)


def withholder(project: Project, run_id: str) -> Callable[[str], str]:
    """A function that takes out of any text the numbers that the run's filing withholds."""
    numbers = sorted(set(_withheld_numbers(project, run_id)), key=len, reverse=True)
    if not numbers:
        return str
    pattern = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, numbers))})(?![^\W_])")
    return lambda text: pattern.sub(WITHHELD, text)


def public_error(error: str, filing: str) -> str:
    """A failed run withheld nothing, so a message that may name a claim is held back whole."""
    if _NAMES_A_NUMBER.search(error):
        command = f"`ratefiling run --state {filing}`"
        return f"The message names a claim, policy or contract. {command} prints it."
    return error


def _withheld_numbers(project: Project, run_id: str) -> Iterator[str]:
    path = originals(project.store, run_id) / WITHHELD_FILE
    if not path.is_file():
        return
    with path.open(encoding="utf-8", newline="") as file:
        for passage in csv.DictReader(file):
            gaps = "(.+?)".join(map(re.escape, passage["printed"].split(WITHHELD)))
            if match := re.fullmatch(gaps, passage["written"], re.DOTALL):
                yield from match.groups()
