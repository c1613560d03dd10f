"""Settings that hold one year's dollars or rates, which roll-forward can only carry as they are."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

from schemas.spec.filing import FilingSpec, Spec
from schemas.wording import listed
from tasks.context import Context


def dated_settings(spec: FilingSpec, patterns: Sequence[str]) -> dict[str, object]:
    """Those that the spec sets, by their dotted keys. In a pattern, `*` stands for any text."""
    settings = _flattened(spec.model_dump(exclude_defaults=True, exclude={"select"}), "")
    return {key: value for key, value in settings if any(fnmatchcase(key, p) for p in patterns)}


def disclose_unchanged(context: Context[Spec], patterns: Sequence[str]) -> None:
    if not context.history:
        return
    last = context.history[0].spec
    before, now = dated_settings(last, patterns), dated_settings(context.spec, patterns)
    if same := [key for key, value in now.items() if before.get(key) == value]:
        context.papers.disclose(
            "Last filing",
            f"These figures are the same as in the filing effective {last.effective_date}, and are "
            f"not brought to a later year's costs, exposure or rates: {listed(same, len(same))}.",
        )


def _flattened(table: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
