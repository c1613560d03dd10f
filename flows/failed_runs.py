"""Why a filing's last `run` failed. It is noted in `cache/`, since such a run stores nothing."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flows.project import Project
from schemas.errors import DataError, SpecError


@contextmanager
def noting_failure(project: Project, filing: str, year: int) -> Iterator[None]:
    """Note a fault in a filing's spec or data, in place of any earlier note."""
    name = project.find_filing(filing, year)
    forget_failure(project, name, year)
    try:
        yield
    except (DataError, SpecError) as error:
        with suppress(OSError):  # the user must see the first error
            (path := _note(project, name, year)).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(str(error), "utf-8", "replace")
        raise


def forget_failure(project: Project, filing: str, year: int) -> None:
    with suppress(OSError):
        _note(project, filing, year).unlink()


def failure_notes(project: Project) -> list[Path]:
    """The notes, each named for its filing, in a folder that is named for its year."""
    return sorted(project.folder.glob("cache/failed/[0-9][0-9][0-9][0-9]/*.txt"))


def _note(project: Project, filing: str, year: int) -> Path:
    return project.folder / "cache" / "failed" / str(year) / f"{filing}.txt"
