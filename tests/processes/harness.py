"""Small synthetic projects, real processes, and one Prefect server for each test process."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from flows.ingest import ingest
from flows.project import Project
from ratefiling.demo.synthetic import write_project
from tests.conftest import Outcome

PATIENCE_SECONDS = 600
STATES = ["IA", "KS", "NE"]
# These tests are of how filings are run, so they leave out the exhibits that take longest.
_SHORT_FILINGS = """
experience.compare_bases = false
trend.backtest = false
range.enabled = false
hindsight.enabled = false
"""


@cache
def scratch():
    folder = Path(tempfile.mkdtemp(prefix="ratefiling-tests-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def isolate_prefect():
    """Keep the tests away from the developer's own Prefect server and files."""
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        if name.endswith(("_API_URL", "_API_KEY", "_PROFILE", "_PROFILES_PATH", "_CONNECTION_URL")):
            del os.environ[name]
    os.environ["PREFECT_HOME"] = str(scratch() / "prefect")


@cache
def _template(states, ingested):
    folder = scratch() / f"project-{states}-{ingested}"
    if ingested:
        shutil.copytree(_template(states, False), folder)
        assert ingest(folder / "inbox", project=folder).ok
    else:
        write_project(folder, states=states, carriers=2, valuations=6)
        with (folder / "ratefiling.toml").open("a") as settings:
            settings.write(_SHORT_FILINGS)
    return folder


def new_project(folder, *, states=1, ingested=True):
    return Project.open(shutil.copytree(_template(states, ingested), folder))


def filed_bytes(project):
    """Every file of every run in `out`, by its path there."""
    paths = project.out.glob("[A-Z][A-Z]-*/*")
    return {path.relative_to(project.out).as_posix(): path.read_bytes() for path in paths}


def rows(project, query, *parameters):
    with project.store.read() as connection:
        return connection.execute(query, parameters).fetchall()


def shared_server():
    """The API address of the server that this process's flows report to."""
    from flows.orchestration.local_server import embedded_server

    return embedded_server().url


def ask(api_url, path, body=None):
    import httpx

    def answer():  # 503 means that SQLite is busy, and Prefect's own client asks again too
        response = httpx.post(f"{api_url}/{path}", json=body or {}, timeout=60, trust_env=False)
        return response.status_code != 503 and response

    return eventually(answer).raise_for_status().json()


def latest_flow_run(api_url):
    return ask(api_url, "flow_runs/filter", {"sort": "START_TIME_DESC", "limit": 1})[0]


def of_flow_run(api_url, kind, flow_run):
    """A flow run's `task_runs` or `artifacts`."""
    return ask(api_url, f"{kind}/filter", {"flow_runs": {"id": {"any_": [flow_run["id"]]}}})


def eventually(look):
    """The first true thing that `look` returns."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := look()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
    return found


def guarded_environment(log):
    """Settings under which no Python process can open a socket beyond this machine."""
    paths = [str(Path(__file__).parent / "loopback_only"), str(Path(__file__).parents[2])]
    return {"PYTHONPATH": os.pathsep.join(paths), "STRAY_SOCKETS": str(log)}


class Started:
    """A Python process, watched for stray sockets and for children that outlive it."""

    def __init__(self, *arguments, **environment):
        self._folder = Path(tempfile.mkdtemp(dir=scratch()))
        self._descendants = set()
        # Without the settings that importing our package put here, as in a user's shell.
        inherited = {
            name: value
            for name, value in os.environ.items()
            if name == "PREFECT_HOME" or not name.startswith(("PREFECT_", "DO_NOT_TRACK"))
        }
        with (self._folder / "out").open("wb") as out, (self._folder / "err").open("wb") as err:
            self.process = psutil.Popen(
                [sys.executable, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=self._folder,
                env=inherited | guarded_environment(self._folder / "stray") | environment,
                start_new_session=True,
            )
        atexit.register(self.kill_all)

    def text(self, stream):
        return (self._folder / stream).read_text(encoding="utf-8")

    def descendants(self):
        """Every process that it has been seen to start."""
        with suppress(psutil.NoSuchProcess):
            self._descendants.update(self.process.children(recursive=True))
        return self._descendants

    def await_text(self, stream, text):
        def look():
            assert self.process.poll() is None, self.text("err")
            return text in self.text(stream)

        eventually(look)

    def finish(self):
        def has_ended():
            self.descendants()
            return self.process.poll() is not None

        eventually(has_ended)
        eventually(lambda: not any(map(_is_alive, self._descendants)))
        assert not (self._folder / "stray").exists(), self.text("stray")
        return Outcome(self.process.returncode, self.text("out"), self.text("err"))

    def kill_all(self):
        for process in [*self.descendants(), self.process]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def command(*arguments, **environment):
    return Started("-m", "ratefiling", *arguments, **environment)


def _is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
