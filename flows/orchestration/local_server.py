"""A Prefect server on 127.0.0.1. It starts in the background, with no import of Prefect here."""

import atexit
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import Literal

from flows.orchestration.child_process import STOP_SECONDS, ServiceError, start_child
from flows.orchestration.settings import configured_server, prefect_home

_START_SECONDS = 300


class LocalServer:
    """A server on the first free port, where 0 is any."""

    def __init__(self, kind: Literal["embedded", "scheduling"], ports: Sequence[int]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        module = "flows.orchestration.server_process"
        self._process = start_child(module, kind, *map(str, ports), stderr=self._log)

    @cached_property
    def url(self) -> str:
        """The address of its API, once that answers."""
        deadline = threading.Timer(_START_SECONDS, self._process.kill)
        deadline.daemon = True
        deadline.start()
        try:
            for line in self._process.stdout or ():
                if line.strip().isdigit():
                    return f"http://127.0.0.1:{int(line)}/api"
        finally:
            deadline.cancel()
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        reasons = [line for line in lines if "Error" in line or "--port" in line]
        reason = reasons[-1].strip().rstrip(".") if reasons else "it timed out"
        raise ServiceError(
            f"The local Prefect server did not start: {reason}. It keeps its files in "
            f"{prefect_home()}; if they are at fault, set PREFECT_HOME to a new folder."
        )

    def close(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=STOP_SECONDS)  # closes its input, which stops it
        self._process.kill()
        self._process.wait()
        self._log.close()


@cache
def embedded_server() -> LocalServer:
    """This process's own server, kept to the end since starting it is slower than a filing."""
    server = LocalServer("embedded", [0])
    atexit.register(server.close)
    return server


def start_server_early() -> None:
    """Have the embedded server start during other work, unless the user has configured one."""
    if not configured_server():
        embedded_server()
