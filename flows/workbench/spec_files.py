"""The files that hold one filing's judgment, and which of them a pick belongs in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from flows.project import PROJECT_FILE, Project, SpecFiles
from flows.spec_file import SpecFile
from flows.workbench.picks import Pick, with_picks
from flows.workbench.places import KeyPath, SelectionPlace
from schemas.selections.workers_comp import LOSS_COST, LOSS_COST_CHANGE
from schemas.spec.based_on import TAKEN_OVER
from schemas.spec.countrywide import MARK, is_countrywide
from schemas.spec.parse import Table


@dataclass(frozen=True)
class FilesOnDisk:
    """A filing's own spec, the one that it is based on, and its countrywide file, as last read.

    Each is named from the project's folder. A filing that lacks one has its own in that place.
    """

    project: Project
    filing: str
    year: int
    files: Mapping[str, SpecFile]
    own: str
    base: str
    shared: str

    @classmethod
    def read(cls, folder: Path, filing: str, year: int) -> Self:
        project, files = Project.open(folder), {}

        def add(path: Path) -> str:
            name = path.relative_to(project.folder).as_posix()
            files[name] = SpecFile.read(path)
            return name

        add(project.folder / PROJECT_FILE)
        paths = project.spec_paths(year)
        own = base = shared = add(paths[project.find_filing(filing, year)])
        table = files[own].table
        if other := paths.get(str(table.get("based_on"))):
            base = add(other)
        for layer in (project.settings.defaults, table):
            if isinstance(countrywide := layer.get(MARK), Mapping) and "name" in countrywide:
                path = files[own].path.parent / MARK / f"{countrywide['name']}.toml"
                shared = add(path) if path.is_file() else shared
        return cls(project, filing, year, files, own, base, shared)

    @property
    def stamps(self) -> tuple[str, ...]:
        return tuple(file.stamp for file in self.files.values())

    def table(self, file: str) -> Table:
        return self.files[file].table if file in self.files else {}

    def is_in_conflict(self, pick: Pick) -> bool:
        return pick.file not in self.files or pick.conflicts_with(self.table(pick.file))

    def home_of(self, path: KeyPath) -> tuple[str, KeyPath]:
        """The file that sets a key, and the key's path in it."""
        if path[0] == MARK and self.shared != self.own:
            return self.shared, path[1:]
        return self.base if path[0] in TAKEN_OVER else self.own, path

    def home_of_selection(self, name: str) -> tuple[str, SelectionPlace]:
        if is_countrywide(name) and self.shared != self.own:
            return self.shared, SelectionPlace(names=(name.replace(f".{MARK}", "", 1), name))
        if name == LOSS_COST_CHANGE and self.base != self.own:
            return self.base, SelectionPlace(names=("change",))
        return self.base if LOSS_COST.find(name) else self.own, SelectionPlace(names=(name,))

    def tables_with(
        self, picks: Sequence[Pick], reasons: Mapping[str, str] | None = None
    ) -> dict[str, Table]:
        return {
            name: with_picks(file.table, [pick for pick in picks if pick.file == name], reasons)
            for name, file in self.files.items()
        }

    def spec_with(
        self, picks: Sequence[Pick], reasons: Mapping[str, str] | None = None
    ) -> SpecFiles:
        tables = self.tables_with(picks, reasons)
        unsaved = {self.files[name].path: table for name, table in tables.items()}
        return replace(self.project, unsaved=unsaved).spec_files(self.filing, self.year)
