"""The peers' link ratios for a call's triangle, from the benchmark that the spec names."""

from collections.abc import Sequence

from schemas.datasets.patterns import BENCHMARK_PATTERNS
from schemas.errors import DataError, SpecError, suggestion
from schemas.spec.experience import Basis
from schemas.wording import listed
from schemas.worksheet import Input
from tasks.context import LossCostContext
from tasks.development.chain_ladder import Triangle, interval
from tasks.development.peers import Peers
from tasks.experience.call import Call, Measure
from tasks.ultimates.levels import TOPIC


def check_benchmark(context: LossCostContext, call: Call, components: Sequence[str]) -> None:
    """A benchmark with nothing for the filed call is a slip that would change nothing."""
    if (name := context.spec.development.peers.benchmark) is None:
        return
    rows = context.data.require(BENCHMARK_PATTERNS)
    if name not in set(rows["name"]):
        mend = suggestion(name, set(rows["name"]))
        raise SpecError(f"development.peers.benchmark: there is no benchmark '{name}'. {mend}")
    series = [measure.of(component) for component in components for measure in Measure]
    rows = rows[(rows["name"] == name) & (rows["basis"] == call.basis)]
    if not (rows["series"].isin(series) & rows["age_months"].isin(call.ages[:-1])).any():
        raise DataError(
            f"The benchmark '{name}' has no {call.basis} link ratio for {listed(series)} from "
            f"{listed(call.ages[:-1])} months. Correct its basis, series or ages."
        )


def benchmark_peers(
    context: LossCostContext, basis: Basis, series: str, triangle: Triangle
) -> Peers | None:
    settings, papers = context.spec.development.peers, context.papers
    if (name := settings.benchmark) is None:
        return None
    rows = context.data[BENCHMARK_PATTERNS]
    rows = rows[(rows["name"] == name) & (rows["basis"] == basis) & (rows["series"] == series)]
    ratios = {
        interval(age, age + 12): Input.data(ratio, BENCHMARK_PATTERNS.title, [row_id])
        for age, ratio, row_id in zip(
            rows["age_months"], rows["link_ratio"], rows["row_id"], strict=True
        )
    }
    papers.disclose(
        TOPIC,
        f"Link ratios of losses are credibility-weighted toward the benchmark '{name}', which is "
        "taken to treat large claims as this filing does. Tails are not.",
    )
    lacking = [key for key in triangle.intervals if key not in ratios]
    is_unused = lacking == triangle.intervals
    if lacking:
        ages = "" if is_unused else f" at {listed(lacking)} months"
        papers.disclose(
            TOPIC,
            f"The benchmark has no {basis.label.lower()} link ratios for {series}{ages}, so the "
            "state's own stand alone.",
        )
    half = settings.half_credibility
    given = Input.spec(half, "development.peers.half_credibility") if half else None
    return None if is_unused else Peers("Benchmark", ratios, given)
