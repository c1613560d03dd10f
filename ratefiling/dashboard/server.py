"""Serving the dashboard from this process, to this computer alone."""

import errno
import os
import signal
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from threading import current_thread, main_thread

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from flows.project import Project
from schemas.errors import UsageError

HOST = "127.0.0.1"
PROJECT_VARIABLE = "RATEFILING_DASHBOARD_PROJECT"
SCRIPT = Path(__file__).with_name("app.py")

# These outrank the user's own Streamlit settings.
_SETTINGS = {
    "browser.gatherUsageStats": False,
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    "logger.enableRich": False,
    "logger.level": "error",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "server.address": HOST,
    "server.enableAgentApi": False,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "theme.base": "light",
    "theme.baseFontSize": 15,
    "theme.primaryColor": "#1f5fa8",
}
# With this the browser itself refuses to fetch from another host.
_CONTENT_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"


def serve(
    folder: str | Path,
    port: int,
    announce: Callable[[str], None],
    *,
    under: str = "",
    within: Callable[[ASGIApp], ASGIApp] = lambda app: app,
) -> None:
    """Serve until interrupted or terminated. `announce` gets the address once it will answer.

    The dashboard may be `under` a path, `within` an app that answers the others.
    """
    project = Project.open(folder)
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        os.environ[PROJECT_VARIABLE] = str(project.folder)
        if current_thread() is main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        import streamlit
        from streamlit.web.bootstrap import load_config_options

        @asynccontextmanager
        async def lifespan(_: object) -> AsyncIterator[None]:
            announce(f"http://{HOST}:{listener.getsockname()[1]}")
            yield

        load_config_options(_SETTINGS | {"server.baseUrlPath": under})
        app = kept_local(within(streamlit.App(SCRIPT, lifespan=lifespan)))
        config = uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=3)
        uvicorn.Server(config).run([listener])


def kept_local(app: ASGIApp) -> ASGIApp:
    """Wrap the app, so that it answers its own pages alone and loads nothing from elsewhere.

    Streamlit would answer a request from another site's page by asking an outside service for this
    computer's public address, so such a request must not reach it.
    """

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).setdefault("Content-Security-Policy", _CONTENT_POLICY)
            await send(message)

        if scope["type"] == "lifespan" or _is_own(Headers(scope=scope)):
            await app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(f"Open this page at {HOST}.", 403)(scope, receive, send)

    return guarded


def _is_own(headers: Headers) -> bool:
    host = headers.get("host", "")
    is_local = host.partition(":")[0] in (HOST, "localhost")
    return is_local and headers.get("origin") in (None, f"http://{host}")


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        why = "is in use" if error.errno == errno.EADDRINUSE else "may not be used"
        raise UsageError(f"Port {port} {why}. Choose another with --port.") from None
