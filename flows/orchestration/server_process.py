"""A Prefect server on 127.0.0.1, as a child process that cannot outlive its parent.

    python -m flows.orchestration.server_process (embedded | scheduling) PORT...

It takes the first free port, prints its number once it answers, and stops when its standard input
closes. The system closes that even if the parent is killed, which Prefect's own servers survive.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

import uvicorn
from filelock import FileLock

from flows.orchestration.settings import prefect_home

HOST = "127.0.0.1"

_SETTINGS = {
    # One write for each task's event overwhelms SQLite during a season.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(prefect_home() / "ui"),
}
# An embedded server only keeps the record of runs. Nobody watches it, and it schedules nothing.
_EMBEDDED_SETTINGS = {
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # or it would note them as done
}


def main(kind: str, ports: Sequence[int]) -> None:
    is_embedded = kind == "embedded"
    listener = _listen(ports)
    port = listener.getsockname()[1]
    own_pages = f"http://{HOST}:{port}"
    for name, value in (_SETTINGS | (_EMBEDDED_SETTINGS if is_embedded else {})).items():
        os.environ.setdefault(name, value)
    os.environ["PREFECT_SERVER_UI_API_URL"] = f"{own_pages}/api"
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = own_pages  # by default, any web page's
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "ERROR"

    servers: list[uvicorn.Server] = []
    threading.Thread(target=_stop_with_parent, args=[servers], daemon=True).start()
    gc.disable()  # building the API makes millions of objects and almost no garbage
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=is_embedded, final=True)
    config = uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=3)
    servers.append(uvicorn.Server(config))
    asyncio.run(_serve(servers[0], listener))
    os._exit(0 if servers[0].started else 1)  # all is saved, and freeing it takes seconds


def _listen(ports: Sequence[int]) -> socket.socket:
    for port in ports:
        with suppress(OSError):
            return socket.create_server((HOST, port))
    sys.exit(f"Port {ports[0]} is in use. Choose another with --port.")


def _stop_with_parent(servers: Sequence[uvicorn.Server]) -> None:
    os.read(sys.stdin.fileno(), 1)
    if not servers:
        os._exit(0)  # still importing, so there is nothing to save
    servers[0].should_exit = True


async def _serve(server: uvicorn.Server, listener: socket.socket) -> None:
    # Two servers that started together would both create or migrate the database.
    prefect_home().mkdir(parents=True, exist_ok=True)
    with FileLock(prefect_home() / "ratefiling-start.lock"):
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):
            await asyncio.sleep(0.05)
    gc.freeze()
    gc.enable()
    if server.started and not server.should_exit:
        print(listener.getsockname()[1], flush=True)
    await serving


if __name__ == "__main__":
    main(sys.argv[1], [int(port) for port in sys.argv[2:]])
