"""How each step of a company filing was worked, in words for the memorandum."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from schemas.sentence import listed_quotes, quoting
from schemas.spec.company_losses import LossSeries
from schemas.spec.company_trend import LossTrend, PremiumTrend
from schemas.wording import listed
from schemas.worksheet import Cell
from tasks.kinds.company.costs import CoverageCosts
from tasks.kinds.company.trend_fits import CoverageTrend

_ON_LEVEL = {
    "parallelogram": "Earned premium is brought to current rates by the parallelogram method.",
    "rerating": "Premium at current rates is found by rerating each policy on the current plan.",
}
_ALLOCATED = {
    "ratio_to_ultimate": "Allocated expense is provided for as a ratio to ultimate losses.",
    "ratio_to_projected": "Allocated expense is provided for as a ratio to projected losses.",
}
_COMPLEMENTS = {
    "trended_present_rates": "the present rates, trended, with any change that was indicated and "
    "not taken",
    "change": "a larger group's change",
    "loss_ratio": "a larger group's loss ratio",
    "pure_premium": "a larger group's pure premium",
}


def describe_methods(costs: Sequence[CoverageCosts]) -> dict[str, str]:
    """A paragraph on each topic. What a step takes as given is left to its disclosure."""
    topics: dict[str, Callable[[CoverageCosts], Iterator[str]]] = {
        "On-level": _on_level,
        "Development": _development,
        "Trend": _trends,
        "Adjustment expense": _adjustment_expense,
        "Credibility": _credibility,
        "Indication": _indication,
    }
    paragraphs = {topic: _paragraph(costs, sentences) for topic, sentences in topics.items()}
    if len(costs) > 1 and all(own.projection.premium for own in costs):
        paragraphs["Indication"] += (
            " The coverages' changes are weighted by the latest year's premium, projected at "
            "current rates."
        )
    paragraphs["Trend"] += _values(
        costs, "The annual premium trend is", lambda own: {"": own.workings.premium_trend.annual}
    ) + _values(
        costs,
        "The annual loss trend is",
        lambda own: {part: trend.annual for part, trend in own.workings.loss_trends.items()},
    )
    paragraphs["Credibility"] += _values(
        costs,
        "The experience has a credibility of",
        lambda own: {"": own.weighting.credibility if own.weighting else None},
    )
    return {topic: text for topic, text in paragraphs.items() if text}


def _values(
    costs: Sequence[CoverageCosts],
    lead: str,
    figures: Callable[[CoverageCosts], Mapping[str, Cell | None]],
) -> str:
    """A further sentence that quotes each coverage's `figures`, which are by component."""
    quotes = []
    for own in costs:
        label = own.workings.coverage.label if len(costs) > 1 else ""
        for part, cell in figures(own).items():
            whose = f"{label} {part.replace('_', ' ')}".strip()
            if cell:
                quotes.append(quoting("{} for {}", cell, whose) if whose else quoting("{}", cell))
    return quoting(" {} {}.", lead, listed_quotes(quotes)) if quotes else ""


def _paragraph(
    costs: Sequence[CoverageCosts], sentences: Callable[[CoverageCosts], Iterator[str]]
) -> str:
    """A sentence names its coverages, unless it is true of all."""
    labels: dict[str, list[str]] = {}
    places: dict[str, int] = {}
    for own in costs:
        for place, sentence in enumerate(dict.fromkeys(sentences(own))):
            places[sentence] = max(place, places.get(sentence, 0))
            labels.setdefault(sentence, []).append(own.workings.coverage.label)
    return " ".join(
        text if len(named) == len(costs) else f"For {listed(named)}, {text[0].lower()}{text[1:]}"
        for text, named in sorted(labels.items(), key=lambda said: places[said[0]])
    )


def _on_level(costs: CoverageCosts) -> Iterator[str]:
    if text := _ON_LEVEL.get(costs.workings.volume.on_level or ""):
        yield text


def _development(costs: CoverageCosts) -> Iterator[str]:
    coverage = costs.workings.coverage
    settings = coverage.settings(coverage.spec.development)
    years = (
        "all years" if settings.latest == "all" else f"the latest {settings.latest} years at most"
    )
    average = "volume-weighted" if settings.average == "volume" else settings.average
    if settings.drop_high_low:
        years += ", without the highest and lowest"
    for losses in costs.workings.development.losses.values():
        is_pooled = any(measure.pooled for measure in losses.measures.values())
        if is_pooled and settings.ultimates.is_pooled and not losses.is_by_year:
            yield (
                f"Ultimates are found from {listed(losses.measures)} losses by the pooled method, "
                "which weights recent link ratios most, leans on any peers', and blends the chain "
                "ladder with Bornhuetter-Ferguson."
            )
            continue
        if measures := [str(name) for name, measure in losses.measures.items() if measure.pattern]:
            yield (
                f"Link ratios of {listed(measures)} losses are the {average} average of {years}."
            )
        if losses.is_by_year:
            yield "The method of finding ultimate losses is chosen for each year."
            continue
        if losses.measures and settings.ultimates.is_chain_ladder:
            yield "Ultimate losses are the latest amounts times their factors to ultimate."
        is_mean = settings.losses == "mean" or not is_pooled
        if is_mean and set(losses.measures) == {LossSeries.PAID, LossSeries.REPORTED}:
            yield "The paid and the reported estimates are averaged."


def _trends(costs: CoverageCosts) -> Iterator[str]:
    workings, coverage = costs.workings, costs.workings.coverage
    settings = coverage.settings(coverage.spec.premium_trend)
    yield from _trend("Premium is", "writing", settings, workings.premium_trend)
    for trend in workings.loss_trends.values():
        yield from _trend(
            "Losses are", "accident", coverage.settings(coverage.spec.loss_trend), trend
        )


def _trend(
    subject: str, dates: str, settings: LossTrend | PremiumTrend, trend: CoverageTrend
) -> Iterator[str]:
    if trend.annual is None:
        return
    steps = "two steps" if settings.method == "two_step" else "one step"
    series = listed(model.series.line.label.lower() for model in trend.fitted.values())
    source = (
        f"is from the {settings.model.replace('_', ' ')} model of {series}"
        if trend.fitted
        else "is selected"
    )
    yield (
        f"{subject} trended in {steps}, from each year's average {dates} date to that under the "
        f"proposed rates. The projected trend {source}."
    )


def _adjustment_expense(costs: CoverageCosts) -> Iterator[str]:
    coverage = costs.workings.coverage
    settings = coverage.settings(coverage.spec.adjustment_expense)
    yield _ALLOCATED.get(settings.allocated, "Allocated expense is included with the losses.")
    if costs.projection.adjustment.unallocated.value:
        base = "losses" if settings.allocated in _ALLOCATED else "losses and allocated expense"
        yield f"Unallocated expense is added as a ratio to {base}."


def _credibility(costs: CoverageCosts) -> Iterator[str]:
    coverage = costs.workings.coverage
    settings = coverage.settings(coverage.spec.credibility)
    if settings.complement:
        yield (
            f"Credibility is by the square root rule on {settings.volume.replace('_', ' ')}. "
            f"Its complement is {_COMPLEMENTS[settings.complement]}."
        )


def _indication(costs: CoverageCosts) -> Iterator[str]:
    if costs.is_ratio:
        yield (
            "The change is the projected loss ratio with its loads and the fixed expense ratio, "
            "over one less variable expense and profit, less one."
        )
    else:
        yield (
            "The rate is the projected pure premium with its loads and fixed expense, over one "
            "less variable expense and profit."
        )
