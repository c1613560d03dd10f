"""A user's project folder: its settings, filing specs, store and outputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from schemas.errors import SpecError, UsageError, suggestion
from schemas.spec.filing import FilingSpec
from schemas.spec.parse import Table, read_toml, resolve_filing, validate, what_if_layer
from schemas.spec.project import ProjectSettings
from warehouse.store import Store

PROJECT_FILE = "ratefiling.toml"


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: ProjectSettings

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        folder = Path(folder).resolve()
        if not (folder / PROJECT_FILE).is_file():
            raise UsageError(
                f"{folder} is not a project: it has no {PROJECT_FILE}. Start one with "
                "`ratefiling init DIR`, or name one with --project."
            )
        table = read_toml(folder / PROJECT_FILE)
        return cls(folder, validate(ProjectSettings, table, PROJECT_FILE))

    @property
    def store(self) -> Store:
        return Store(self.folder / "store")

    @property
    def inbox(self) -> Path:
        return self.folder / "inbox"

    @property
    def out(self) -> Path:
        return self.folder / "out"

    def filing_year(self, year: int | None = None) -> int:
        """The year, if it has specs. The default is the latest that has."""
        specs = self.folder.glob("filings/[0-9][0-9][0-9][0-9]/*.toml")
        years = sorted({int(path.parent.name) for path in specs})
        if not years:
            raise SpecError(
                f"{self.folder} has no filing specs. Add one as filings/YEAR/STATE.toml."
            )
        if year is not None and year not in years:
            known = ", ".join(map(str, years))
            raise SpecError(f"There are no specs in filings/{year}. The years are: {known}.")
        return years[-1] if year is None else year

    def spec_path(self, state: str, year: int) -> Path:
        return self.folder / "filings" / str(year) / f"{state}.toml"

    def spec_paths(self, year: int | None = None) -> dict[str, Path]:
        """The spec files of a filing year, by state."""
        paths = sorted(self.folder.glob(f"filings/{self.filing_year(year)}/*.toml"))
        return {path.stem.upper(): path for path in paths}

    def spec(
        self, state: str, year: int | None = None, what_if: Mapping[str, object] | None = None
    ) -> FilingSpec:
        """A state's spec over the project's defaults, under any what-if settings."""
        paths = self.spec_paths(year)
        state = state.upper()
        if state not in paths:
            folder = next(iter(paths.values())).parent.relative_to(self.folder).as_posix()
            raise SpecError(f"There is no {folder}/{state}.toml. {suggestion(state, paths)}")
        where = paths[state].relative_to(self.folder).as_posix()
        files: list[Table] = [self.settings.defaults, {"state": state}, read_toml(paths[state])]
        others = [f"the defaults in {PROJECT_FILE}"] * bool(files[0]) + ["--set"] * bool(what_if)
        where += f" (with {' and '.join(others)})" if others else ""
        spec = resolve_filing([*files, what_if_layer(what_if or {})], where)
        if spec.state != state:
            raise SpecError(f"{where}: state is '{spec.state}', but the file is named for {state}.")
        return spec
