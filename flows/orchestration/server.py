"""Which Prefect server a flow reports to: the user's, or else one started on 127.0.0.1."""

import atexit
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from queue import Empty
from typing import IO, Any, Literal

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from flows.orchestration.proxy import bypass_proxy
from flows.orchestration.settings import configured_server, prefect_home
from schemas.errors import RateFilingError

_START_SECONDS = 300
_STOP_SECONDS = 30


class ServiceError(RateFilingError):
    """A Prefect server or a Dask cluster cannot be started, reached or trusted."""


@contextmanager
def prefect_server(url: str | None = None) -> Iterator[None]:
    """Point Prefect at this API, else the configured one, else this process's embedded server."""
    url = url or configured_server() or embedded_server()
    with temporary_settings({PREFECT_API_URL: url}):
        if fault := server_fault():
            raise ServiceError(
                f"{fault} Start it, or correct PREFECT_API_URL, which usually ends in /api. With "
                "that unset, ratefiling needs no server."
            )
        try:
            yield
        except httpx.HTTPError as error:
            embedded_server.cache_clear()  # so that a notebook's next call starts another
            raise ServiceError(
                f"The Prefect server at {_shown(url)} stopped answering: {_reason(error)}. Filings "
                "that were finished are kept. Give the command again when it is back."
            ) from error
        finally:
            flush_reports()


def server_fault() -> str | None:
    """Why the server in Prefect's current settings cannot be used, if it cannot."""
    try:
        bypass_proxy(str(get_current_settings().api.url))
        with get_client(sync_client=True) as client:
            client.api_version()
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        url = _shown(str(get_current_settings().api.url))
        return f"No Prefect server answers at {url}: {_reason(error)}."
    return None


def flush_reports() -> None:
    """Send the task states and logs that Prefect has queued.

    It sends them from threads, which stay tied to their first server. What is not sent in time is
    dropped. If the server has gone, Prefect would otherwise hold this process open at its exit, for
    seven seconds an event, and it has no public way to give up.
    """
    senders = list(getattr(EventsWorker, "_instances", {}).values())
    with ThreadPoolExecutor() as apart:  # under an event loop, as in a notebook, it would not wait
        for kind in (EventsWorker, APILogWorker):
            apart.submit(kind.drain_all, timeout=_STOP_SECONDS)
    for sender in senders:
        with suppress(AttributeError, Empty):
            while sender._queue.get_nowait() is not None:
                pass
            sender._queue.put_nowait(None)  # its signal to stop


@contextmanager
def local_server(kind: Literal["embedded", "scheduling"], ports: Sequence[int]) -> Iterator[str]:
    """Run a server on the first free port, where 0 is any, and give its API's address."""
    bypass_proxy("http://127.0.0.1")  # before the server inherits the environment
    command = [sys.executable, "-P", "-m", "flows.orchestration.server_process", kind]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [*command, *map(str, ports)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            **_beyond_ctrl_c(),
        )
        try:
            yield f"http://127.0.0.1:{_await_port(process, log)}/api"
        finally:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_STOP_SECONDS)  # closes its input, which stops it
            process.kill()
            process.wait()


@cache
def embedded_server() -> str:
    """This process's own server, kept to the end since starting it is slower than a filing."""
    running = ExitStack()
    atexit.register(running.close)
    return running.enter_context(local_server("embedded", [0]))


def _await_port(process: "subprocess.Popen[bytes]", log: IO[bytes]) -> int:
    deadline = threading.Timer(_START_SECONDS, process.kill)
    deadline.daemon = True
    deadline.start()
    try:
        for line in process.stdout or ():
            if line.strip().isdigit():
                return int(line)
    finally:
        deadline.cancel()
    log.seek(0)
    lines = log.read().decode(errors="replace").strip().splitlines()
    reasons = [line for line in lines if "Error" in line or "--port" in line] or ["it timed out"]
    raise ServiceError(
        f"The local Prefect server did not start: {reasons[-1].strip().rstrip('.')}. It keeps its "
        f"files in {prefect_home()}; if they are at fault, set PREFECT_HOME to a new folder."
    )


def _beyond_ctrl_c() -> dict[str, Any]:
    """How to start a process that Ctrl-C does not reach, so that it can record how a run ended."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _shown(url: str) -> str:
    """The address without any password in it."""
    return re.sub(r"//[^/]*@", "//", url)


def _reason(error: Exception) -> str:
    if isinstance(error, httpx.HTTPStatusError):
        return f"HTTP {error.response.status_code}, {error.response.reason_phrase}"
    return str(error).rstrip(".") or type(error).__name__
