"""One version of the source, the projects that its own code makes, and what its commands cost."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple, Self

import psutil

ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("ratefiling", "flows", "tasks", "warehouse", "schemas")
_WRITE_MARKET = """
import sys
from ratefiling.demo.synthetic import write_project

states, carriers, valuations = map(int, sys.argv[2:])
write_project(sys.argv[1], states=states, carriers=carriers, valuations=valuations)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:8.2f} s {self.cpu_seconds:6.1f} s CPU {self.peak_megabytes:5.0f} MB"


def measured(command: Sequence[object], folder: Path, environment: Mapping[str, str]) -> Cost:
    """Run a command. Memory is the largest sum of resident sizes over it and its descendants."""
    sizes, ended = [0], Event()

    def watch() -> None:
        while not ended.wait(0.2):
            with suppress(psutil.NoSuchProcess):
                top = psutil.Process(process.pid)
                sizes.append(sum(p.memory_info().rss for p in [top, *top.children(recursive=True)]))

    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start, before = time.perf_counter(), os.times()
        arguments = list(map(str, command))
        process = subprocess.Popen(arguments, stdout=out, stderr=err, cwd=folder, env=environment)
        Thread(target=watch, daemon=True).start()
        process.wait()
        seconds, after = time.perf_counter() - start, os.times()
        ended.set()
        out.seek(0)
        err.seek(0)
        output, errors = (stream.read().decode(errors="replace") for stream in (out, err))
    if process.returncode:
        sys.exit(f"{' '.join(arguments)} failed:\n{output[-2000:]}{errors[-2000:]}")
    cpu = after.children_user + after.children_system
    return Cost(
        seconds, cpu - before.children_user - before.children_system, max(sizes) / 1e6, output
    )


def clone(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
    return folder


def commit_named(name: str) -> str:
    found = subprocess.run(
        ["git", "-C", ROOT, "rev-parse", "--short", "--verify", "--quiet", f"{name}^{{commit}}"],
        capture_output=True,
        text=True,
    )
    return found.stdout.strip() or sys.exit(f"This repository has no commit '{name}'.")


@dataclass(frozen=True)
class Checkout:
    name: str
    commit: str
    source: Path
    scratch: Path
    kept: Path
    """Where its projects are made, and are found again."""

    @classmethod
    def of(cls, commit: str | None, scratch: Path, keep: Path | None) -> Self:
        """A commit, or with None the working tree. Either is compiled to bytecode."""
        name = commit_named(commit) if commit else "this"
        (scratch := scratch / name).mkdir()
        source = clone(name, scratch / "source") if commit else ROOT
        compiling = [sys.executable, "-m", "compileall", "-q", *_PACKAGES]
        subprocess.run(compiling, cwd=source, check=True)
        kept = keep.resolve() / name if keep else scratch / "kept"
        kept.mkdir(parents=True, exist_ok=True)
        return cls(name, commit_named(commit or "HEAD"), source, scratch, kept)

    def python(self, *arguments: object) -> Cost:
        environment = {**os.environ, "PYTHONPATH": str(self.source)}
        return measured([sys.executable, "-P", *arguments], self.scratch, environment)

    def command(self, *arguments: object) -> Cost:
        return self.python("-m", "ratefiling", *arguments)

    @cached_property
    def demo(self) -> Path:
        return self.copy_of_demo("demo")

    def copy_of_demo(self, name: str = "copy") -> Path:
        """The demo, filed. Its cache serves only the code that filed it."""
        if not (template := self.kept / "demo").exists():
            self.command("demo", draft := self._empty("draft"))
            shutil.move(draft, template)
        return shutil.copytree(template, self._empty(name))

    def market(self, states: int, carriers: int, valuations: int) -> Path:
        """A new copy of an ingested project of loss cost filings, which has no runs."""
        if not (template := self.kept / f"{states}x{carriers}x{valuations}").exists():
            draft = self._empty("draft")
            self.python("-c", _WRITE_MARKET, draft, states, carriers, valuations)
            self.command("ingest", "--project", draft)
            shutil.move(draft, template)
        unread = shutil.ignore_patterns("inbox", "archive")
        return shutil.copytree(template, self._empty("market"), ignore=unread)

    def make_demo(self) -> Cost:
        """`make demo` in a fresh clone, for a user with nothing in any cache."""
        (home := self._empty("home")).mkdir()
        caches = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "XDG_CACHE_HOME", "PREFECT_HOME")
        environment = {**os.environ, **{name: str(home / name) for name in caches}}
        for name in ("PYTHONPATH", "VIRTUAL_ENV"):
            environment.pop(name, None)
        if sys.prefix != sys.base_prefix:  # so that this environment's tools are not found
            path = [folder for folder in os.get_exec_path() if not folder.startswith(sys.prefix)]
            environment["PATH"] = os.pathsep.join(path)
        folder = clone(self.commit, self._empty("clone"))
        return measured(["make", "demo", f"PYTHON={sys.executable}"], folder, environment)

    def _empty(self, name: str) -> Path:
        shutil.rmtree(self.scratch / name, ignore_errors=True)
        return self.scratch / name
