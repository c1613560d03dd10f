"""What Windows and macOS do differently, simulated."""

import io
import os
import subprocess
import sys
import threading
import tomllib
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import httpx
import pytest
from packaging.requirements import Requirement
from prefect.settings import PREFECT_API_URL, temporary_settings
from typer.main import get_command
from websockets.proxy import get_proxy
from websockets.uri import parse_uri

from flows.orchestration import child_process, server
from flows.orchestration.local_server import LocalServer
from ratefiling.cli import app, console
from tasks.intake.ingest.scratch import scratch_folder

ROOT = Path(__file__).parents[3]


@contextmanager
def answering(status):
    """A mock server on 127.0.0.1 that gives one answer to everything."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(b'"3.9.0"')

    with HTTPServer(("127.0.0.1", 0), Handler) as mocked:
        threading.Thread(target=mocked.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{mocked.server_port}"
        mocked.shutdown()


@pytest.fixture
def system_proxy(monkeypatch):
    """A proxy that refuses everything, named by the system's settings and not the environment."""
    plain = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    with answering(403) as url, mock.patch.dict(os.environ, plain, clear=True):

        def proxies():
            return urllib.request.getproxies_environment() or {"http": url}

        monkeypatch.setattr("urllib.request.getproxies", proxies)
        monkeypatch.setattr("httpx._utils.getproxies", proxies)
        yield url


@pytest.fixture
def started(monkeypatch):
    """Start a local server as far as its process, and give that process's options."""

    def start():
        with mock.patch("subprocess.Popen") as popen:
            LocalServer("embedded", [0]).close()
            return popen.call_args.kwargs

    return start


def test_the_systems_proxy_is_not_sent_requests_for_our_server(system_proxy, started):
    with answering(200) as url:
        assert httpx.get(url).status_code == 403
        started()
        assert httpx.get(url).status_code == 200
        assert get_proxy(parse_uri(url.replace("http", "ws"))) is None
    assert urllib.request.getproxies()["http"] == system_proxy  # still there for other hosts


def test_nor_those_for_the_users_own_server_on_this_machine(system_proxy):
    with answering(200) as url, temporary_settings({PREFECT_API_URL: f"{url}/api"}):
        assert server.server_fault() is None


def test_ctrl_c_on_windows_does_not_reach_the_server(monkeypatch, started):
    windows = SimpleNamespace(platform="win32", executable="python", path=[])
    monkeypatch.setattr(child_process, "sys", windows)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    assert started()["creationflags"] == 0x200


def test_rows_wait_in_a_folder_as_open_as_the_store(tmp_path):
    """Python on Windows takes the mode 0o700 to mean that no permission is inherited."""
    with mock.patch("os.mkdir", wraps=os.mkdir) as mkdir, scratch_folder(tmp_path) as folder:
        folder()
    assert {call.args[1] for call in mkdir.call_args_list} == {0o777}


def test_output_redirected_as_cp1252_loses_nothing(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    reason = "Zoë: ≥ −5% × β"
    console.say(reason)
    console.warn(reason)
    console.print_table([reason], [[reason]])
    stream.seek(0)
    assert stream.read().count(r"Zoë: >= -5% × \u03b2") == 4


def test_all_help_can_be_written_as_cp1252():
    commands = [get_command(app)]
    for command in commands:
        commands += getattr(command, "commands", {}).values()
        for part in (command, *command.params):
            (part.help or "").encode("cp1252")


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        *(("typer", "0.18"), ("matplotlib", "3.9.4"), ("typst", "0.15.1")),
        *(("pandas", "3.0.0"), ("prefect-dask", "0.3.3")),
    ],
)
def test_releases_that_do_not_work_are_not_allowed(name, broken):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    [allowed] = [found.specifier for found in map(Requirement, lines) if found.name == name]
    assert broken not in allowed


def test_an_intel_mac_is_locked_to_a_cryptography_that_has_a_wheel_for_it():
    mac = {"sys_platform": "darwin", "platform_machine": "x86_64"}
    lines = (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if line.startswith("cryptography==")]
    [[pin]] = [found.specifier for found in pins if not found.marker or found.marker.evaluate(mac)]
    assert int(pin.version.split(".")[0]) < 49
