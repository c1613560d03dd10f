"""Starting a project."""

import textwrap
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

from flows.project import PROJECT_FILE
from schemas.datasets import DATASETS
from schemas.errors import StoreError, UsageError, suggestion
from schemas.spec.keys import Key, tables
from schemas.spec.loss_cost import LossCostSpec
from schemas.spec.toml_text import toml_value
from schemas.states import STATES
from tasks.ingest.templates import template

_PROJECT_TEXT = """\
# Any key of a filing spec can go under [defaults]. A state's own file overrides it.
[defaults]
# filer = "The name on the cover"

# [defaults.development]
# losses = "mean"

# When `ratefiling schedule` ingests the inbox and files the season.
# [schedule]
# cron = "0 6 1 8 *"
# timezone = "America/Chicago"
"""

_SELECTIONS_TEXT = """
# Any computed figure can be overridden, with a reason that the filing prints. After a run,
#   ratefiling sql "SELECT name, indicated FROM reporting.selections"
# lists their names.
# [select.trend.medical]
# value = -0.02
# reason = "Midway between the five-year and eight-year fits."

# [select.development.policy_year.paid_indemnity.24-36]
# value = 1.55
# reason = "The latest ratio reflects a change in settlement practice."
"""

_OPTIONAL_TABLES = ("benefits.proposed", "trend.series", "trend.countrywide")
_IGNORED = "store/\nout/\ninbox/\n"


def init(folder: str | Path, *, state: str = "IA", year: int | None = None) -> list[Path]:
    """Write a project file, a commented spec and the input templates. Nothing is overwritten."""
    folder, state, year = Path(folder), state.upper(), year or date.today().year + 1
    if state not in STATES:
        raise UsageError(f"'{state}' is not a postal code. {suggestion(state, STATES)}")
    files = {
        folder / PROJECT_FILE: _PROJECT_TEXT,
        folder / "filings" / str(year) / f"{state}.toml": _spec_text(state, year),
        **{folder / "templates" / f"{name}.csv": template(name) for name in DATASETS},
        folder / "templates" / "README.txt": "\n".join(_column_guide()),
    }
    if existing := [path for path in files if path.exists()]:
        raise UsageError(f"{existing[0]} already exists. Name a new folder; nothing was written.")
    if not (folder / ".gitignore").exists():
        files[folder / ".gitignore"] = _IGNORED
    try:
        (folder / "inbox").mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise StoreError(f"Could not write to {folder}: {error.strerror}.") from None
    return list(files)


def _spec_text(state: str, year: int) -> str:
    given = {"effective_date": date(year, 1, 1), "valuation": date(year - 2, 12, 31)}
    lines = [
        f"# {STATES[state].name}, filing year {year}. Commented keys show their defaults.",
        "# Check the two dates, and fill in current_lae under [expenses].",
    ]
    for table in tables(LossCostSpec):
        if table.path.startswith(("select", "trend.options")):
            continue
        # A header that is live keeps a key in its own table when the key alone is uncommented.
        is_live = not table.repeats and not table.path.startswith(_OPTIONAL_TABLES)
        if table.path:
            lines += ["", *_comment(table.description), "# " * (not is_live) + table.header]
        for key in table.keys:
            lines += (
                _key_lines(key, given if not table.path else {})
                if key.name not in ("state", "label")
                else []
            )
    return "\n".join(lines) + "\n" + _SELECTIONS_TEXT


def _key_lines(key: Key, given: Mapping[str, object]) -> list[str]:
    choices = f" Choices: {', '.join(key.choices)}." if len(key.choices) > 1 else ""
    about = _comment(f"{key.description}{choices}{' Required.' * key.required}", "#   ")
    if key.name in given:
        return [f"{key.name} = {toml_value(given[key.name])}", *about]
    return [
        f"# {key.name} = {'' if key.default is None else toml_value(key.default)}".rstrip(),
        *about,
    ]


def _comment(text: str, mark: str = "# ") -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=mark, subsequent_indent=mark)


def _column_guide() -> Iterator[str]:
    yield "Copy a template to inbox/ and fill it in. Columns marked * are required.\n"
    for name, dataset in DATASETS.items():
        yield f"{name}.csv: {dataset.description}"
        for column in dataset.columns:
            codes = f" ({', '.join(column.codes)})" if column.codes else ""
            yield f"  {'*' if column.required else ' '} {column.name}: {column.description}{codes}"
        if dataset.alternatives:
            yield "  Each row needs " + "; or ".join(map(", ".join, dataset.alternatives)) + "."
        yield ""
