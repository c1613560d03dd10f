"""Serving the workbench, and the dashboard beside it, to whoever has the secret address."""

import secrets
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from flows.project import Project
from ratefiling.dashboard.server import SCRIPT, serve
from ratefiling.workbench.exchange import Asking, Desks

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def review(
    filing: str | None = None,
    *,
    project: str | Path = ".",
    year: int | None = None,
    port: int = 8502,
    announce: Callable[[str], None] = print,
) -> None:
    """Serve the workbench on 127.0.0.1 until interrupted. A `port` of 0 takes any free one.

    `announce` is given its address, which holds a secret: whoever has that can change the specs.
    It opens at `filing`, or else at the year's first.
    """
    opened = Project.open(project)
    year = opened.filing_year(year)
    first = opened.find_filing(filing, year) if filing else next(iter(opened.spec_paths(year)))
    # In the path, and not a cookie, which a browser would send to every port of this computer.
    secret, desks = secrets.token_urlsafe(24), Desks(opened.folder, year, first)
    serve(
        opened.folder,
        port,
        lambda address: announce(f"{address}/{secret}/"),
        under=f"{secret}/dashboard",
        within=lambda dashboard: workbench_app(desks, secret, dashboard),
    )


def workbench_app(desks: Desks, secret: str, dashboard: ASGIApp) -> ASGIApp:
    async def exchange(request: Request) -> Response:
        try:
            asking = Asking.model_validate_json(await request.body())
        except ValidationError:
            return PlainTextResponse("The workbench cannot read this request.", 400)
        return JSONResponse(await run_in_threadpool(desks.answer, asking), headers=_HEADERS)

    routes = [Route(path, _sending(*file)) for path, file in _files().items()]
    routes.append(Route("/exchange", exchange, methods=["POST"]))
    own = Starlette(routes=[Mount(f"/{secret}", routes=routes)])

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await dashboard(scope, receive, send)
        given, _, rest = scope["path"].removeprefix("/").partition("/")
        if secrets.compare_digest(given.encode(errors="replace"), secret.encode()):
            app = dashboard if rest.partition("/")[0] == "dashboard" else own
            return await app(scope, receive, send)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        text = "This address lacks the secret. Open the one that `ratefiling review` printed."
        return await PlainTextResponse(text, 403)(scope, receive, send)

    return guarded


def _files() -> dict[str, tuple[Path, str]]:
    """By path, with their types. The typeface is the dashboard's, if Streamlit still has it."""
    own = Path(__file__).parent
    fonts = Path(str(files("streamlit"))).glob("static/**/SourceSansVF-Upright*.woff2")
    found = {
        "/": (own / "index.html", "text/html"),
        "/workbench.js": (own / "workbench.js", "text/javascript"),
        "/cells.js": (own / "cells.js", "text/javascript"),
        "/workbench.css": (own / "workbench.css", "text/css"),
        "/style.css": (SCRIPT.with_name("style.css"), "text/css"),
    }
    if font := next(fonts, None):
        found["/typeface.woff2"] = font, "font/woff2"
    return found


def _sending(file: Path, media_type: str) -> Callable[[Request], Response]:
    return lambda _: Response(file.read_bytes(), media_type=media_type, headers=_HEADERS)
