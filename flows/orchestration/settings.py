"""Prefect's settings, which must be in the environment before it is imported."""

import os
import tomllib
from pathlib import Path

_SETTINGS = {
    # Nothing reaches beyond this machine unless the user configures it.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    # A cold start of the embedded server can take longer than the usual 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    # One write for each task's event overwhelms SQLite during a season.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    # Failures are reported as messages. Prefect's own log still reaches its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def configure_prefect() -> None:
    """Set whatever the user's environment does not."""
    for name, value in _SETTINGS.items():
        os.environ.setdefault(name, value)


def configured_server() -> str | None:
    """The server that the environment or the active profile names.

    This reads the profile itself because importing Prefect takes seconds.
    """
    if "PREFECT_API_URL" in os.environ:
        return os.environ["PREFECT_API_URL"] or None
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    path = Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))
    if not path.is_file():
        return None
    saved = tomllib.loads(path.read_text(encoding="utf-8"))
    profile = saved.get("profiles", {}).get(os.environ.get("PREFECT_PROFILE", saved.get("active")))
    return profile.get("PREFECT_API_URL") if profile else None
