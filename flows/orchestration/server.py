"""Which Prefect server a flow reports to: the user's, or else one started on 127.0.0.1."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import Empty

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from flows.orchestration.child_process import STOP_SECONDS, ServiceError
from flows.orchestration.local_server import embedded_server
from flows.orchestration.proxy import bypass_proxy
from flows.orchestration.settings import configured_server


@contextmanager
def prefect_server(url: str | None = None) -> Iterator[None]:
    """Point Prefect at this API, else the configured one, else this process's embedded server."""
    url = url or configured_server() or _embedded_url()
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
            apart.submit(kind.drain_all, timeout=STOP_SECONDS)
    for sender in senders:
        with suppress(AttributeError, Empty):
            while sender._queue.get_nowait() is not None:
                pass
            sender._queue.put_nowait(None)  # its signal to stop


def _embedded_url() -> str:
    try:
        return embedded_server().url
    except ServiceError:
        embedded_server.cache_clear()
        raise


def _shown(url: str) -> str:
    """The address without any password in it."""
    return re.sub(r"//[^/]*@", "//", url)


def _reason(error: Exception) -> str:
    if isinstance(error, httpx.HTTPStatusError):
        return f"HTTP {error.response.status_code}, {error.response.reason_phrase}"
    return str(error).rstrip(".") or type(error).__name__
