"""A user's project folder: its settings, filing specs, store and outputs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from schemas.errors import SpecError, UsageError, suggestion
from schemas.spec.filing import FilingSpec
from schemas.spec.parse import Table, kind_of, read_toml, resolve_filing, validate, what_if_layer
from schemas.spec.project import ProjectSettings
from schemas.wording import listed
from warehouse.store import Store

PROJECT_FILE = "ratefiling.toml"
_YEAR = re.compile("[0-9]{4}")
_LIKE_A_SPEC = re.compile(
    r"(?P<filing>[A-Z]{2}(-[\w-]+)?)\.(toml(\.(txt|rtf))?|txt|tml|yaml|yml)", re.IGNORECASE
)
_BASE_MEND = "Add one with `ratefiling init . --kind loss_cost`."
_TEMPLATE_MEND = "`ratefiling memorandum-template` writes one to start from."


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: ProjectSettings
    unsaved: Mapping[Path, Table] = field(default_factory=dict)
    """Tables that are read in place of these spec files."""

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        folder = Path(folder).resolve()
        if not (folder / PROJECT_FILE).is_file():
            mend = "Start one with `ratefiling init DIR`, or name one with --project."
            if (folder / f"{PROJECT_FILE}.txt").is_file():
                mend = f"Rename {PROJECT_FILE}.txt, to which an editor has added .txt."
            raise UsageError(f"{folder} is not a project: it has no {PROJECT_FILE}. {mend}")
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
        """The filing year asked for, which must have specs, or by default the latest that has."""
        years = sorted({int(path.parent.name) for path in self._under_filings() if _is_spec(path)})
        if not years:
            raise SpecError(
                f"{self.folder} has no filing specs. Add one as filings/YEAR/STATE.toml."
                + self._on_unread_specs()
            )
        if year is not None and year not in years:
            known = ", ".join(map(str, years))
            unread = self._on_unread_specs()
            raise SpecError(
                f"There are no specs in filings/{year}. The years are: {known}.{unread}"
            )
        return years[-1] if year is None else year

    def spec_path(self, name: str, year: int) -> Path:
        return self.folder / "filings" / str(year) / f"{name}.toml"

    def spec_paths(self, year: int | None = None) -> dict[str, Path]:
        """The spec files of a filing year, by the filing's name."""
        folder = self.folder / "filings" / str(self.filing_year(year))
        paths: dict[str, Path] = {}
        for path in sorted(filter(_is_spec, folder.iterdir())):
            if (first := paths.setdefault(filing_name(path.stem), path)) is not path:
                raise SpecError(
                    f"filings/{folder.name} has {first.name} and {path.name}, which name one "
                    "filing. Remove or rename one."
                )
        return dict(sorted(paths.items()))

    def unread_specs(self) -> dict[str, str]:
        """The files that look like specs and are not read, each with a sentence on the mend."""
        unread = {}
        for path in self._under_filings():
            if (like := _LIKE_A_SPEC.fullmatch(path.name)) and not _is_spec(path):
                year = path.parent.name if _YEAR.fullmatch(path.parent.name) else "YEAR"
                meant = f"filings/{year}/{like['filing']}.toml"
                if not (self.folder / meant).exists():  # or else this is only a copy of it
                    file = path.relative_to(self.folder).as_posix()
                    unread[file] = f"It is not read. If it is a spec, rename it to {meant}."
        return unread

    def _on_unread_specs(self) -> str:
        return "".join(f"\n{file}: {mend}" for file, mend in self.unread_specs().items())

    def _under_filings(self) -> list[Path]:
        """What is in filings/, and in each of its folders."""
        return sorted([*self.folder.glob("filings/*"), *self.folder.glob("filings/*/*")])

    def find_filing(self, name: str, year: int | None = None) -> str:
        """The filing of this name. A state's code also names its only filing."""
        paths, name = self.spec_paths(year), filing_name(name)
        own = [filing for filing in paths if filing.startswith(f"{name}-")]
        if name in paths or len(own) == 1:
            return name if name in paths else own[0]
        if own:
            raise UsageError(f"{name} has several filings: {listed(own)}. Name one.")
        folder = next(iter(paths.values())).parent.relative_to(self.folder).as_posix()
        mend = suggestion(name, paths) + self._on_unread_specs()
        raise SpecError(f"There is no {folder}/{name}.toml. {mend}")

    def spec(
        self, name: str, year: int | None = None, what_if: Mapping[str, object] | None = None
    ) -> FilingSpec:
        """A filing's spec over the project's defaults, under any what-if settings."""
        return self.spec_files(name, year).spec(what_if or {})

    def spec_files(self, name: str, year: int | None = None) -> "SpecFiles":
        name = self.find_filing(name, year)
        path = self.spec_paths(year)[name]
        where = path.relative_to(self.folder).as_posix()
        state, _, label = name.partition("-")
        own = self._read(path)
        layers = [*self._base(own, name, year, where), {"state": state, "label": label}, own]
        defaults = self.settings.defaults_for(kind_of([self.settings.defaults, *layers]), where)
        if kind_of([defaults, *layers]) != "company" or not {*own, *defaults} & {"countrywide"}:
            return SpecFiles(self, name, where, layers)
        from flows.shared_years import refuse_other_years  # slow to import
        from schemas.spec.countrywide_file import shared_layers

        shared = shared_layers(path.parent, own, defaults, where, self._read)
        files = SpecFiles(self, name, where, [*shared, *layers])
        refuse_other_years(self.spec_paths(year), files.spec({}), defaults)
        return files

    def _read(self, path: Path) -> Table:
        return self.unsaved[path] if path in self.unsaved else read_toml(path)

    def _base(self, own: Table, name: str, year: int | None, where: str) -> list[Table]:
        """The layer that a filing takes over from the one it is `based_on`."""
        if "based_on" not in own:
            return []
        from schemas.spec.based_on import inherited  # slow to import

        base, paths = str(own["based_on"]), self.spec_paths(year)
        others = [other for other in paths if other != name and other[:2] == name[:2]]
        if base not in others or "based_on" in (table := self._read(paths[base])):
            mend = suggestion(base, others) if others else _BASE_MEND
            raise SpecError(
                f"{where}: based_on: '{base}' is not a loss cost filing of this state and year. "
                f"{mend}"
            )
        return [inherited(table, self.spec(base, year), own, where)]


@dataclass(frozen=True)
class SpecFiles:
    """One filing's spec as it was read, to which any what-if can be added."""

    project: Project
    name: str
    where: str
    layers: Sequence[Table]

    def spec(self, what_if: Mapping[str, object]) -> FilingSpec:
        name, where, settings = self.name, self.where, self.project.settings
        layers = [*self.layers, what_if_layer(what_if)]
        defaults = settings.defaults_for(kind_of([settings.defaults, *layers]), where)
        others = [f"the defaults in {PROJECT_FILE}"] if defaults else []
        if what_if:
            others.append("--set")
        where += f" (with {' and '.join(others)})" if others else ""
        if "countrywide.name" in what_if:
            raise UsageError(
                "A what-if cannot name another countrywide file. Set the keys that differ, such as "
                "countrywide.source."
            )
        spec = resolve_filing([defaults, *layers], where)
        if spec.name != name:
            key = "state" if spec.state != name.partition("-")[0] else "label"
            raise SpecError(
                f"{where}: {key} is '{getattr(spec, key)}', but the file is named for {name}."
            )
        return self._with_template(spec, where)

    def _with_template(self, spec: FilingSpec, where: str) -> FilingSpec:
        """The memorandum's template is read into the spec, so that a run pins its text."""
        memorandum = spec.memorandum
        if memorandum.template is None:
            return spec
        if memorandum.template_text:
            raise SpecError(f"{where}: memorandum: give template or template_text, not both.")
        fault = f"{where}: memorandum.template: {memorandum.template}"
        try:
            text = (self.project.folder / memorandum.template).read_text(encoding="utf-8-sig")
        except OSError as error:
            raise SpecError(f"{fault} cannot be read: {error.strerror}. {_TEMPLATE_MEND}") from None
        except ValueError:
            raise SpecError(f"{fault} is not UTF-8 text. Save it as plain text.") from None
        if not text.strip():
            raise SpecError(f"{fault} is empty. {_TEMPLATE_MEND}")
        pinned = memorandum.model_copy(update={"template_text": text})
        return spec.model_copy(update={"memorandum": pinned})


def _is_spec(path: Path) -> bool:
    """Whether a file is read as a spec. The hidden files of systems and editors are not."""
    is_in_a_year = _YEAR.fullmatch(path.parent.name) and path.parent.parent.name == "filings"
    is_hidden = path.name.startswith((".", "~"))
    return bool(is_in_a_year) and path.suffix.lower() == ".toml" and not is_hidden


def filing_name(text: str) -> str:
    """A filing's name in its usual case: a state's code, then any label, as `IA` or `IA-auto`."""
    state, hyphen, label = text.partition("-")
    return f"{state.upper()}{hyphen}{label.lower()}"
