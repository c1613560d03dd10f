"""The tutorials' own files and commands give what they print."""

import re
import shlex
import shutil
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"(?:(Save as|Add to) `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def words(text):
    return " ".join(text.split())


def assert_shown(shown, outcome, command):
    """Each stream's lines are in the page's order. How the two interleave is not known."""
    streams = [f" {words(outcome.out)} ", f" {words(outcome.err)} "]
    for line in shown.splitlines():
        pattern = ".*?".join(re.escape(part) for part in f" {words(line)} ".split("..."))
        if line != "...":
            found = [
                (i, hit) for i, text in enumerate(streams) if (hit := re.search(pattern, text))
            ]
            assert found, f"`{command}` does not print {line!r}:\n{outcome.out}{outcome.err}"
            i, hit = found[0]
            streams[i] = streams[i][hit.end() - 1 :]


def follow(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    for action, name, language, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if language != "console":
            assert action, f"The page does not say where this goes:\n{text}"
            with Path(name).open("w" if action == "Save as" else "a", encoding="utf-8") as file:
                file.write(text)
            continue
        for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
            command, _, shown = step.partition("\n")
            program, *arguments = shlex.split(command)
            if program == "cd":
                monkeypatch.chdir(*arguments)
                continue
            if program == "cp":
                shutil.copy(*arguments)
                continue
            assert program == "ratefiling"
            outcome = cli(*arguments)
            assert outcome.status == (1 if "ERROR" in shown else 0), outcome.out + outcome.err
            assert_shown(shown, outcome, command)


def test_the_tutorial_on_transactions_runs_as_printed(
    cli, tmp_path, monkeypatch, without_documents
):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    follow("docs/guides/tutorial-transactions.md", cli, tmp_path, monkeypatch)


def test_the_tutorial_runs_as_printed(cli, tmp_path, monkeypatch):
    follow("docs/guides/tutorial.md", cli, tmp_path, monkeypatch)
    [package] = Path("out/packages").glob("*.zip")
    with zipfile.ZipFile(package) as files:
        assert {"filing.pdf", "filing.xlsx", "manifest.json"} <= set(files.namelist())
