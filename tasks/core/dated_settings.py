"""Settings that hold one year's dollars or rates, which roll-forward can only carry as they are."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

from schemas.names import setting_in_words
from schemas.spec.filing import FilingSpec, Spec
from schemas.spec.selections import selected_values
from schemas.wording import listed
from tasks.core.carried_tails import question_moved_tails
from tasks.core.context import Context


def unchanged_settings(last: FilingSpec, this: FilingSpec, patterns: Sequence[str]) -> list[str]:
    """The dotted keys that both specs set alike. In a pattern, `*` stands for any text."""
    return _unchanged(last, _dated_settings(this, selected_values(this), patterns))


def _as_last_filed(context: Context[Spec], patterns: Sequence[str]) -> list[str]:
    now = _dated_settings(context.spec, context.papers.selected_values(), patterns)
    return _unchanged(context.history[0].spec, now)


def _unchanged(last: FilingSpec, now: Mapping[str, object]) -> list[str]:
    before = _dated_settings(last, selected_values(last), ["*"])
    return [key for key, value in now.items() if before.get(key) == value]


def is_as_last_filed(context: Context[Spec], pattern: str) -> bool:
    """Whether a setting, or a selection as `select.NAME`, has the value of the last filing."""
    if not context.history:
        return False
    return bool(_as_last_filed(context, [pattern]))


def disclose_unchanged(context: Context[Spec], patterns: Sequence[str]) -> None:
    """Disclose the dated settings that are still the last filing's, and question such tails."""
    if not context.history:
        return
    question_moved_tails(context)
    last = context.history[0].spec
    if same := _as_last_filed(context, patterns):
        words = (setting_in_words(key.removeprefix("select.")).lower() for key in same)
        context.papers.disclose(
            "Last filing",
            f"These figures are the same as in the filing effective {last.effective_date}, and are "
            f"not brought to a later year's costs, exposure or rates: {'; '.join(words)}.",
            f"Review {listed(same, len(same))}.",
        )


def _dated_settings(
    spec: FilingSpec, selected: Mapping[str, object], patterns: Sequence[str]
) -> dict[str, object]:
    table = spec.model_dump(exclude_defaults=True, exclude={"select"})
    settings = _flattened(table | {"select": selected}, "")
    return {key: value for key, value in settings if any(fnmatchcase(key, p) for p in patterns)}


def _flattened(table: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
