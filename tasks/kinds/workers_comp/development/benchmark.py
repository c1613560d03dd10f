"""The peers' link ratios for a call's triangle, from the benchmark that the spec names."""

from schemas.datasets.patterns import BENCHMARK_PATTERNS
from schemas.errors import DataError, SpecError, suggestion
from schemas.spec.experience import Basis
from schemas.wording import listed
from tasks.core.steps import step
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.call import Measure
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.methods.development.chain_ladder import Triangle
from tasks.methods.development.levels import TOPIC
from tasks.methods.development.peers import Peers, peers_from


@step
def check_benchmark(context: LossCostContext, experience: CallExperience) -> None:
    """Say what the benchmark covers. One with nothing for the filed call is a slip."""
    if (name := context.spec.development.peers.benchmark) is None:
        return
    rows = context.data.require(BENCHMARK_PATTERNS)
    if name not in set(rows["name"]):
        mend = suggestion(name, set(rows["name"]))
        raise SpecError(f"development.peers.benchmark: there is no benchmark '{name}'. {mend}")
    context.papers.disclose(
        TOPIC,
        f"Link ratios of losses are credibility-weighted toward the benchmark '{name}', which is "
        "taken to treat large claims as this filing does. Tails are not weighted.",
    )
    series = [measure.of(component) for component in experience.components for measure in Measure]
    for basis, call in experience.calls.items():
        applies = (rows["name"] == name) & (rows["basis"] == basis)
        given = set(rows.loc[applies & rows["age_months"].isin(call.ages[:-1]), "series"])
        if call is experience.filed and given.isdisjoint(series):
            raise DataError(
                f"The benchmark '{name}' has no {basis} link ratio for {listed(series)} from "
                f"{listed(call.ages[:-1])} months. Correct its basis, series or ages."
            )
        if lacking := [key for key in series if key not in given]:
            _disclose_lack(context, basis, listed(lacking))


def benchmark_peers(
    context: LossCostContext, basis: Basis, series: str, triangle: Triangle
) -> Peers | None:
    settings = context.spec.development.peers
    if settings.benchmark is None:
        return None
    peers = peers_from(context.data[BENCHMARK_PATTERNS], settings, basis, series)
    lacking = [key for key in triangle.intervals if key not in peers.link_ratios]
    if lacking == triangle.intervals:
        return None
    if lacking:
        _disclose_lack(context, basis, f"{series} at {listed(lacking)} months")
    return peers


def _disclose_lack(context: LossCostContext, basis: Basis, subject: str) -> None:
    context.papers.disclose(
        TOPIC,
        f"The benchmark has no {basis.label.lower()} link ratios for {subject}, so the state's own "
        "stand alone.",
    )
