"""Prefect's settings, which must be in the environment before it is imported."""

import os
import sys
from pathlib import Path

_SETTINGS = {
    # Nothing reaches beyond this machine unless the user configures it.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Failures are reported as messages. Prefect's own log still reaches its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}


def configure_prefect() -> None:
    """Set whatever the user's environment does not."""
    for name, value in _SETTINGS.items():
        os.environ.setdefault(name, value)


def prefect_home() -> Path:
    return Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()


def configured_server() -> str | None:
    """The API address that the user has given Prefect, in any of the ways it allows."""
    if "PREFECT_API_URL" in os.environ:
        return os.environ["PREFECT_API_URL"] or None
    # Importing Prefect takes seconds, so it is asked only if it could have an answer.
    if "prefect" not in sys.modules and not _may_name_a_server():
        return None
    from prefect.settings import get_current_settings

    return get_current_settings().api.url or None


def _may_name_a_server() -> bool:
    signs = {
        os.environ.get("PREFECT_PROFILES_PATH", prefect_home() / "profiles.toml"): b"api_url",
        ".env": b"prefect_api_url",
        "prefect.toml": b"url",
        "pyproject.toml": b"tool.prefect",
    }
    return any(
        os.access(path, os.R_OK)
        and Path(path).is_file()
        and sign in Path(path).read_bytes().lower()
        for path, sign in signs.items()
    )
