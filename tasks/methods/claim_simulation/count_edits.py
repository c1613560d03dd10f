"""Questions on whether a loss run and its exposures belong together."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from schemas.datasets.liability import LIABILITY_CLAIMS, LIABILITY_EXPOSURES
from schemas.findings import Dimension
from schemas.wording import counted, spans
from schemas.worksheet import Worksheet
from tasks.core.questions import DataQuestion
from tasks.methods.claim_simulation.loss_run import LossRun

_UNLIKELY = 0.0005  # a Poisson tail: about one filing in a hundred, over ten years


def is_unlikely(claims: int, expected: float) -> bool:
    """Whether so many claims or more, or so few or fewer, have almost no Poisson chance."""
    if expected <= 0:
        return claims > 0
    ratios = np.log(expected / np.arange(1, claims + 1))  # of each count's chance to the last's
    chances = np.exp(np.cumsum(np.append(-expected, ratios)))
    return bool(min(chances.sum(), 1 - chances[:-1].sum()) < _UNLIKELY)


def without_exposure(run: LossRun, years: set[int]) -> Iterator[DataQuestion]:
    strays = run.claims[~run.claims["accident_date"].dt.year.isin(years)]
    if len(strays):
        bare = strays["accident_date"].dt.year.tolist()
        yield DataQuestion(
            edit="claim_without_exposure",
            dimension=Dimension.COMPLETENESS,
            dataset=LIABILITY_CLAIMS,
            row_ids=strays["row_id"].tolist(),
            column="accident_date",
            message=f"Accident year {spans(bare)} has {counted(len(strays), 'claim')} and no "
            "exposure. No unreported claims are provided for it.",
            facts={"years": bare, "count": len(strays)},
        )


def odd_frequencies(experience: Worksheet, years: Sequence[int]) -> Iterator[DataQuestion]:
    """Question the years with no claims or an unlikely count, which skew the a priori mean."""
    claims, exposure, seen, frequency = (
        experience.lines[name] for name in ("reported", "exposure", "share_reported", "frequency")
    )
    if empty := [year for year in years if not claims[year].value]:
        yield DataQuestion(
            edit="exposure_without_claims",
            dimension=Dimension.COMPLETENESS,
            dataset=LIABILITY_EXPOSURES,
            row_ids=[],
            message=f"Accident year {spans(empty)} has exposure and no claims, which lowers the "
            "mean frequency. If the loss run begins later, set reported_since.",
            facts={"years": empty},
        )
    if not (years := [year for year in years if year not in empty]):
        return
    usual = median(frequency[year].value for year in years)
    expected = {year: usual * exposure[year].value * seen[year].value for year in years}
    if odd := [y for y in years if is_unlikely(int(claims[y].value), expected[y])]:
        counts = "; ".join(f"{claims[y].text} against {expected[y]:,.0f} in {y}" for y in odd)
        figures = [(year, int(claims[year].value), expected[year]) for year in odd]
        yield DataQuestion(
            edit="unlikely_count",
            dimension=Dimension.REASONABLENESS,
            dataset=LIABILITY_EXPOSURES,
            row_ids=[],
            message=f"The claims of accident year {spans(odd)} are far from those that the "
            f"exposure and the median frequency give: {counts}. They are in the mean frequency. "
            "Check the exposure, or set simulation.frequency.years.",
            facts={"variant": "reported", "years": odd, "counts": figures},
        )
