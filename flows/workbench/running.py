"""A run that is made while the workbench goes on answering."""

from pathlib import Path
from threading import Thread

from flows.run import run
from flows.runs import Run
from schemas.errors import RateFilingError


class RunInProgress:
    """It starts at once, and ends with the `run` or a `fault`."""

    def __init__(self, folder: Path, filing: str, year: int) -> None:
        self.steps: list[str] = []
        self.run: Run | None = None
        self.fault = ""
        self._thread = Thread(target=self._make, args=(folder, filing, year), daemon=True)
        self._thread.start()

    @property
    def is_over(self) -> bool:
        return not self._thread.is_alive()

    def _make(self, folder: Path, filing: str, year: int) -> None:
        try:
            self.run = run(filing, project=folder, year=year, progress=self.steps.append)
        except RateFilingError as error:
            self.fault = str(error)
