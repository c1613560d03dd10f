"""The manual agrees with the code."""

import re
from pathlib import Path

import typer

import ratefiling
from ratefiling.cli import app
from schemas.spec.manual import manual
from warehouse.store import Store

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_spec_keys_are_current():
    assert page("spec-keys.md") == manual(), "run `make docs`"


def test_every_command_and_public_name_is_listed():
    commands = typer.main.get_command(app).commands
    names = [*commands, *(f"calc {name}" for name in commands["calc"].commands)]
    text = page("commands.md")
    assert [n for n in [*names, *ratefiling.__all__] if not re.search(rf"`{n}[ `]", text)] == []


def test_the_views_have_the_columns_listed(tmp_path):
    listed = {
        view: re.findall(r"`(\w+)`", columns)
        for view, columns in re.findall(r"\| `reporting\.(\w+)` \|.*\|(.*)\|", page("warehouse.md"))
    }
    with Store(tmp_path).write() as connection:
        query = """
            SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
            WHERE schema_name = 'reporting' GROUP BY ALL
        """
        assert dict(connection.execute(query).fetchall()) == listed


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    pages = sorted(ROOT.glob("docs/*.md"))
    for path in [ROOT / "README.md", *pages]:
        for link in re.findall(r"\]\(([\w./-]+)[#)]", path.read_text(encoding="utf-8")):
            assert (path.parent / link).exists(), f"{path.name} links to {link}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [path.name for path in pages if f"docs/{path.name}" not in readme] == []
