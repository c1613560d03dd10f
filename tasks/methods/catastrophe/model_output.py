"""What a reader is shown of a model: its return periods, and what ASOP No. 38 asks for."""

from collections.abc import Mapping, Sequence

import numpy as np

from schemas.names import caption, in_plain_words
from schemas.report import Block, Chart, Heading, Listing, Series
from schemas.spec.catastrophe import ModelUse
from schemas.wording import listed
from schemas.worksheet import Unit
from tasks.core.reuse import reusable
from tasks.core.workpapers import Workpapers
from tasks.methods.catastrophe.exceedance import AggregateCurve, OccurrenceCurve
from tasks.methods.catastrophe.peril import Peril
from tasks.methods.catastrophe.return_periods import USUAL_PERIODS, ReturnPeriod

TOPIC = "Catastrophes"
SENSES = (
    "Event: events at least this large come that many years apart, on average. Occurrence: one "
    "year in that many has an event at least this large. Aggregate: one year in that many has at "
    "least this total. A blank is beyond what the table tells."
)
_MODEL_TOPIC = "Catastrophe model (ASOP No. 38)"
_CHART_PERIODS = (2, 3, 7, 15, 30, 40, 70, 150, 200, 350, 700)
_FEW_POINTS = 20


@reusable
def model_output(perils: Sequence[Peril], years: Sequence[float] = USUAL_PERIODS) -> list[Block]:
    between = [*_CHART_PERIODS, *(n for peril in perils for n in _own_periods(peril))]
    charted = sorted({*years, *(n for n in between if min(years) < n < max(years))})
    periods = {peril.name: peril.return_periods(charted) for peril in perils}
    headings = [
        Heading("Peril"),
        Heading("Return period, years"),
        *(Heading(label, Unit.DOLLARS) for label in ("Event", "Occurrence", "Aggregate")),
    ]
    rows: list[list[str | float | None]] = [
        [caption(name), f"{period.years:,g}", period.event, period.occurrence, period.aggregate]
        for name, found in periods.items()
        for period in found
        if period.years in years and (period.event or period.occurrence or period.aggregate)
    ]
    notes = [
        SENSES,
        "Losses are before any threshold, backstop or reinsurance. A period with none is left out.",
    ]
    listing = Listing("Losses by return period", headings, rows, notes)
    if not (series := _series(periods)):
        return [listing]
    title = "Exceedance curves"
    return [Chart(title, "Return period, years", "Loss", Unit.DOLLARS, series, log_x=True), listing]


def _own_periods(peril: Peril) -> list[float]:
    """A sparse curve's own return periods, since the chart's usual ones could miss its largest."""
    curve = peril.table
    if not isinstance(curve, OccurrenceCurve | AggregateCurve) or len(curve.loss) > _FEW_POINTS:
        return []
    return [1 / float(chance) for chance in curve.probability if chance]


def _series(periods: Mapping[str, Sequence[ReturnPeriod]]) -> list[Series]:
    """Both curves of a lone peril; of several, one each, so that the lines can be told apart."""
    series = []
    for name, found in periods.items():
        years = np.array([period.years for period in found])
        curves = {
            "occurrence": np.array([period.occurrence for period in found], dtype=float),
            "aggregate": np.array([period.aggregate for period in found], dtype=float),
        }
        drawn = [
            Series(f"{caption(name)}, {sense}", years[known].tolist(), losses[known].tolist())
            for sense, losses in curves.items()
            if (known := ~np.isnan(losses)).sum() > 1
        ]
        series += drawn if len(periods) == 1 else drawn[:1]
    return series


def disclose_model(
    papers: Workpapers, model: ModelUse, section: str, purpose: str, adjustments: str
) -> None:
    """Disclose the model's use: its purpose and adjustments, and what only the actuary can say."""
    words = [f"Model output is used {purpose}.", adjustments]
    words += [f"{key.capitalize()}: {text.rstrip('.')}." for key, text in model if text]
    advice = ""
    if unsaid := [key for key, text in model if not text]:
        words.append(f"The filing does not state the model's {listed(unsaid)}.")
        advice = f"See {section}.model."
    papers.disclose(_MODEL_TOPIC, " ".join(words), advice)


def disclose_tables(
    papers: Workpapers, perils: Sequence[Peril], loaded: Sequence[str], threshold: float
) -> None:
    if perils:
        sources = (f"{caption(peril.name)} is from the {peril.source}." for peril in perils)
        papers.disclose(TOPIC, " ".join(sources))
    for peril in perils:
        if cautions := peril.cautions(threshold):
            papers.disclose(f"{TOPIC}, {caption(peril.name).lower()}", " ".join(cautions))
    if unused := [name for name in loaded if name not in {peril.name for peril in perils}]:
        names = listed(map(in_plain_words, unused))
        papers.disclose(TOPIC, f"A table is loaded for {names}, and is not used.")
