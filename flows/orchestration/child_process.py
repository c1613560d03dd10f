"""Starting a Python process that Ctrl-C does not reach, and that stops when its input closes.

The system closes that input even if this process is killed, so no child is left behind.
"""

import os
import subprocess
import sys
from typing import IO, Any

from flows.orchestration.proxy import bypass_proxy
from schemas.errors import RateFilingError

STOP_SECONDS = 30
_SETTINGS = {
    # The matrices are tiny, and OpenBLAS's spare threads would only spin while they wait.
    "OPENBLAS_NUM_THREADS": "1",
    "RAYON_NUM_THREADS": "1",  # Typst's. Each core has a worker already
    # One heap, so that memory freed by one thread or library can serve another.
    "MALLOC_ARENA_MAX": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


class ServiceError(RateFilingError):
    """A Prefect server, a worker or a Dask cluster cannot be started, reached or trusted."""


def start_child(
    module: str, *arguments: str, stderr: IO[bytes] | None = None
) -> "subprocess.Popen[bytes]":
    """Run a module, which finds its imports where this process does."""
    bypass_proxy("http://127.0.0.1")  # before the child inherits the environment
    paths = [str(path) for path in sys.path if path]  # not the working folder, which can change
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env={**_SETTINGS, **os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        **_beyond_ctrl_c(),
    )


def _beyond_ctrl_c() -> dict[str, Any]:
    """So that the parent decides when it stops, and can first record how a run ended."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
