"""Questions on whether a loss run and its exposures belong together."""

from collections.abc import Iterator, Sequence
from statistics import median

from scipy import special

from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.findings import Dimension
from schemas.wording import counted, spans
from schemas.worksheet import Worksheet
from tasks.core.questions import DataQuestion
from tasks.methods.claim_simulation.loss_run import LossRun

_UNLIKELY = 0.0005  # a Poisson tail: about one filing in a hundred, over ten years


def is_unlikely(claims: int, expected: float) -> bool:
    at_least = special.pdtrc(claims - 1, expected) if claims else 1
    return bool(min(special.pdtr(claims, expected), at_least) < _UNLIKELY)


def without_exposure(run: LossRun, years: set[int]) -> Iterator[DataQuestion]:
    strays = run.claims[~run.claims["accident_date"].dt.year.isin(years)]
    if len(strays):
        yield DataQuestion(
            edit="claim_without_exposure",
            dimension=Dimension.COMPLETENESS,
            dataset=LIABILITY_CLAIMS,
            row_ids=strays["row_id"].tolist(),
            column="accident_date",
            message=f"Accident year {spans(strays['accident_date'].dt.year)} has "
            f"{counted(len(strays), 'claim')} and no exposure. No unreported claims are provided "
            "for it.",
        )


def odd_frequencies(experience: Worksheet, years: Sequence[int]) -> Iterator[DataQuestion]:
    """The a priori is a plain mean of these years, so one slip can carry it anywhere."""
    claims, exposure, seen, frequency = (
        experience.lines[name] for name in ("reported", "exposure", "share_reported", "frequency")
    )
    if empty := [year for year in years if not claims[year].value]:
        yield _on_exposures(
            "exposure_without_claims",
            Dimension.COMPLETENESS,
            f"Accident year {spans(empty)} has exposure and no claims, which lowers the mean "
            "frequency. If the loss run begins later, set reported_since.",
        )
    if not (years := [year for year in years if year not in empty]):
        return
    usual = median(frequency[year].value for year in years)
    expected = {year: usual * exposure[year].value * seen[year].value for year in years}
    if odd := [y for y in years if is_unlikely(int(claims[y].value), expected[y])]:
        counts = "; ".join(f"{claims[y].text} against {expected[y]:,.0f} in {y}" for y in odd)
        yield _on_exposures(
            "unlikely_count",
            Dimension.REASONABLENESS,
            f"The claims of accident year {spans(odd)} are far from those that the exposure and "
            f"the median frequency give: {counts}. They are in the mean frequency. Check the "
            "exposure, or set simulation.frequency.years.",
        )


def _on_exposures(edit: str, dimension: Dimension, message: str) -> DataQuestion:
    return DataQuestion(
        edit=edit, dimension=dimension, dataset=LIABILITY_EXPOSURES, row_ids=[], message=message
    )
