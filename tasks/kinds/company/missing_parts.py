"""The parts of a company's spec that only its data shows to be missing, named all at once."""

from collections.abc import Iterator

from schemas.datasets.company import (
    COMPANY_PREMIUM,
    LOSS_TREND_DATA,
    PREMIUM_TREND_DATA,
    UNDERWRITING_EXPENSES,
)
from schemas.derived import Derivation
from schemas.errors import SpecError
from schemas.spec.company import CompanySpec
from tasks.core.context import Context


def refuse_missing_parts(context: Context[CompanySpec]) -> None:
    """Save a round for each. One that is missing alone is left to its step, which can say more."""
    if len(faults := list(_missing(context))) > 1:
        raise SpecError("\n".join(faults))


def _missing(context: Context[CompanySpec]) -> Iterator[str]:
    spec, data = context.spec, context.data
    if data[COMPANY_PREMIUM]["earned_premium"].isna().all():
        return
    trends = [
        ("premium_trend", PREMIUM_TREND_DATA, "average_premium", 'method = "none"'),
        ("loss_trend", LOSS_TREND_DATA, "pure_premium", 'source = "experience"'),
    ]
    for key, dataset, series, setting in trends:
        if spec.is_default(key) and data[dataset].empty and not context.papers.selected_under(key):
            notes = data.derivations.get(dataset.name, Derivation()).notes
            why = "".join(f" {note}" for note in notes)
            yield (
                f"{key}: there is no trend data.{why} Ingest {dataset.name}; or add "
                f"[select.{key}.{series}] with a value and a reason; or set {key}.{setting}."
            )
    if not spec.underwriting.categories and data[UNDERWRITING_EXPENSES].empty:
        yield (
            f"underwriting: there are no expense provisions. Ingest {UNDERWRITING_EXPENSES.name}, "
            "or add [underwriting.categories.NAME] with a ratio and a reason."
        )
