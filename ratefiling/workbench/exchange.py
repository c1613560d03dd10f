"""The one exchange between the page and the server: do any action, and draw what follows."""

from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock
from typing import Any

from pydantic import BaseModel, ValidationError, validate_call

from flows.project import Project
from flows.workbench.actions import Actions
from flows.workbench.desk import Desk
from ratefiling.workbench.frame import Frame, without_a_filing
from schemas.errors import RateFilingError, UsageError

_MOST_OPEN = 4
_TRIAL_SECONDS = 0.15
_OUT_OF_DATE = (
    "The spec or the picks have been changed in another tab or on disk, so this was not done. "
    "The page now shows them as they are."
)
_ACTIONS = {name: validate_call(do) for name, do in vars(Actions).items() if name[0] != "_"}


class Asking(BaseModel):
    """What the page shows, and anything that it asks to be done."""

    filing: str = ""
    page: str = ""
    section: str = ""
    part: str = ""
    stamp: str = ""
    """Of the spec and the picks that the page was drawn from."""
    news: str = ""
    """Of all that it shows. If this is given and nothing has changed, nothing is drawn."""
    do: str = ""
    arguments: dict[str, Any] = {}
    may_work: bool = False
    """Whether there is time for trials, as no click is waiting."""


class Desks:
    """A project's filings of one year, of which the last few that were asked for stay open."""

    def __init__(self, folder: Path, year: int, first: str) -> None:
        self._folder, self._year, self._first = folder, year, first
        self._desk: Callable[[str], Desk] = lru_cache(_MOST_OPEN)(partial(Desk, folder, year=year))
        self._lock = Lock()

    def answer(self, asking: Asking) -> dict[str, object]:
        with self._lock:
            try:
                filing = Project.open(self._folder).find_filing(
                    asking.filing or self._first, self._year
                )
                return _answer(self._desk(filing), asking)
            except RateFilingError as error:
                refusal = str(error) if asking.do else ""
                return {"regions": without_a_filing(error), "news": "none", "refusal": refusal}


def _answer(desk: Desk, asking: Asking) -> dict[str, object]:
    desk.refresh()
    if asking.news == _news(desk):
        return {}
    refusal = _refusal(desk, asking) if asking.do else ""
    news, is_running = _news(desk), bool(desk.running and not desk.running.is_over)
    desk.trials.allow(_TRIAL_SECONDS if asking.may_work else 0)
    return {
        "regions": Frame(desk, asking.page, asking.section, asking.part).regions(),
        "stamp": desk.stamp,
        "news": news,
        "refusal": refusal,
        "has_work": desk.trials.waiting > 0,
        "is_running": is_running,
    }


def _news(desk: Desk) -> str:
    progress = desk.running and (len(desk.running.steps), desk.running.is_over)
    return f"{desk.stamp} {desk.store_stamp} {progress}"


def _refusal(desk: Desk, asking: Asking) -> str:
    """Do the action, or say why not."""
    try:
        if asking.stamp != desk.stamp and asking.do != "give_reasons":
            raise UsageError(_OUT_OF_DATE)
        stage = Frame(desk, asking.page, asking.section, asking.part).section.stage
        _ACTIONS[asking.do](Actions(desk, stage), **asking.arguments)
    except RateFilingError as error:
        return str(error)
    except (KeyError, ValidationError):
        return "That is no longer on this page."
    return ""
