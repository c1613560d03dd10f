"""The manual agrees with the code."""

import inspect
import re
from pathlib import Path

import pytest
import typer

import ratefiling
from ratefiling.cli import app
from schemas.selections.manual import manual as selections_manual
from schemas.spec.kinds import KINDS
from schemas.spec.manual import manual
from warehouse.store import Store

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
OPTION = r"(?<![\w-])--[a-z][a-z-]*"


def read(path):
    return path.read_text(encoding="utf-8")


def reference(name):
    return read(ROOT / "docs" / "reference" / name)


def prose(path):
    return re.sub(r"```.*?```", "", read(path), flags=re.DOTALL)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def option_names(command):
    names = [[*each.opts, *getattr(each, "secondary_opts", ())] for each in command.params]
    return {name for spellings in names for name in spellings if name.startswith("--")}


@pytest.fixture(scope="module")
def options():
    """Each command's options, by its name as typed."""
    commands = dict(typer.main.get_command(app).commands)
    commands |= {f"calc {name}": each for name, each in commands.pop("calc").commands.items()}
    return {name: option_names(command) for name, command in commands.items()}


@pytest.fixture(scope="module")
def rows():
    """The rows of the tables in commands.md, by command."""
    pattern = r"^(\| `((?:calc )?[a-z-]+)[ `].*)"
    return {name: row for row, name in re.findall(pattern, reference("commands.md"), re.MULTILINE)}


def test_the_spec_keys_are_current():
    assert reference("spec-keys.md") == manual(), "run `make docs`"


def test_the_selections_are_current():
    assert reference("selections.md") == selections_manual(), "run `make docs`"


def test_the_commands_listed_are_the_program_s(options, rows):
    assert rows.keys() == options.keys()


def test_each_command_has_the_options_listed(options, rows):
    unknown = {name: set(re.findall(OPTION, row)) - options[name] for name, row in rows.items()}
    assert {name: each for name, each in unknown.items() if each} == {}
    known = {"--help", "--version"}.union(*options.values())
    assert set(re.findall(OPTION, reference("commands.md"))) <= known


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_examples_use_real_commands_and_options(path, options):
    text = read(path).replace("\\\n", " ")
    example = r"(?:^|`|\$ )ratefiling ((?:calc )?[a-z][a-z-]*)([^`#\n]*)"
    for name, rest in re.findall(example, text, flags=re.MULTILINE):
        assert name in options
        assert set(re.findall(OPTION, rest)) <= {"--help", *options[name]}, name


def test_the_public_names_are_listed(rows):
    functions = {name for name in ratefiling.__all__ if name.islower()}
    listed = [re.search(r"\| (?:`(\w+)` )?\|$", row)[1] for row in rows.values()]
    assert set(filter(None, listed)) == functions - {"open_filing"}  # it has no command
    classes = set(ratefiling.__all__) - functions
    assert set(re.findall(r"`([A-Z][a-z]\w+)[`(]", reference("commands.md"))) == classes


def test_the_python_examples_use_real_functions_and_arguments():
    calls = re.findall(r"ratefiling\.(\w+)\((.*)", reference("commands.md"))
    assert calls
    for name, arguments in calls:
        parameters = inspect.signature(getattr(ratefiling, name)).parameters
        assert set(re.findall(r"(\w+)=", arguments)) <= parameters.keys(), name


def test_the_views_have_the_columns_listed(tmp_path):
    listed = {
        view: re.findall(r"`(\w+)`", columns)
        for view, columns in re.findall(
            r"\| `reporting\.(\w+)` \|.*\|(.*)\|", reference("warehouse.md")
        )
    }
    with Store(tmp_path).write() as connection:
        query = """
            SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
            WHERE schema_name = 'reporting' GROUP BY ALL
        """
        assert dict(connection.execute(query).fetchall()) == listed


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_images_and_anchors_lead_somewhere(path):
    for link, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)]+))?\)", prose(path)):
        target = path.parent / link if link else path
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), f"{link}#{anchor}"


def test_every_page_kind_and_benchmark_is_listed():
    readme = read(ROOT / "README.md")
    links = [path.relative_to(ROOT).as_posix() for path in PAGES[1:]]
    assert [link for link in links if link not in readme] == []
    assert [kind for kind in KINDS if f"`{kind}`" not in readme] == []
    scripts = {path.stem for path in ROOT.glob("benchmarks/[a-z]*.py")}
    assert set(re.findall(r"benchmarks[./](\w+)", reference("benchmarks.md"))) == scripts
