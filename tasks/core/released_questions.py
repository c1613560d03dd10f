"""The text from which a question's id is made, for the edits that the first release had.

Users' specs hold those ids, so the output here must never change. That is why this repeats
`schemas.wording` and `caption` as they were then: those are free to be reworded.
"""

import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from itertools import groupby
from string import Formatter
from typing import Any

from schemas.worksheet import round_half_up

_ABBREVIATIONS = ("bi", "csl", "ho", "otc", "pd", "pip", "uim", "um")


def released_text(dataset: str, edit: str, facts: Mapping[str, object]) -> str | None:
    """The message that the release gave for these facts, or None if it had no such edit."""
    key = f"{edit}/{facts['variant']}" if "variant" in facts else edit
    template = _templates().get(dataset, {}).get(key)
    return _ReleasedFormatter().format(template, **facts) if template else None


@cache
def _templates() -> dict[str, dict[str, str]]:
    return tomllib.loads((files("tasks.core") / "released_questions.toml").read_text("utf-8"))


class _ReleasedFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec.split(" ", 1):
            case ["counted", noun]:
                return f"{value:,} {noun}{'' if value == 1 else 's'}"
            case ["dollars"]:
                whole = round_half_up(value, 0)
                return f"{'-' if whole < 0 else ''}${abs(whole):,.0f}"
            case ["percent"]:
                return f"{round_half_up(value, 3):.1%}"
            case ["rounded", decimals]:
                return f"{round_half_up(value, int(decimals)):,.{max(int(decimals), 0)}f}"
            case ["listed", most]:
                return _listed(value, int(most))
            case ["spans"]:
                return _spans(value)
            case ["cells"]:
                return _listed((f"{year} at {age} months" for year, age in value), 4)
            case ["against"]:
                return "; ".join(f"{n:,} against {mean:,.0f} in {year}" for year, n, mean in value)
            case ["spellings"]:
                return _listed((" / ".join(map(repr, spellings)) for spellings in value), 6)
            case ["title", text]:
                coverage, component = value
                subject = ", ".join(filter(None, [_caption(coverage), component]))
                return _caption(f"{subject}: {text}" if subject else text)
        return format(value, format_spec)


def _listed(items: Iterable[object], most: int) -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _spans(years: Iterable[int]) -> str:
    groups = groupby(enumerate(sorted(set(years))), key=lambda pair: pair[1] - pair[0])
    runs = [[year for _, year in group] for _, group in groups]
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs[:12]]
    if rest := sum(map(len, runs[12:])):
        words.append(f"{rest:,} more")
    return _listed(words, len(words))


def _caption(name: str) -> str:
    words = name.replace("_", " ").split(" ")
    text = " ".join(w.upper() if w.rstrip("0123456789") in _ABBREVIATIONS else w for w in words)
    return text[:1].upper() + text[1:]
