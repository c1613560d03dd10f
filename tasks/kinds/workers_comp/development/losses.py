"""One call's losses brought to ultimate, component by component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from schemas.spec.ultimates import UltimateMethod
from schemas.worksheet import Cell, Line, Unit, Worksheet, mean
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.development.benchmark import benchmark_peers
from tasks.kinds.workers_comp.development.call_triangles import CallTriangles
from tasks.kinds.workers_comp.development.projection import project
from tasks.kinds.workers_comp.development.tails import UnlimitedTail, close_patterns
from tasks.kinds.workers_comp.experience.call import Measure
from tasks.kinds.workers_comp.large_losses.latest_losses import LatestLosses
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.estimates import Estimates, LossMeasure, estimate_ultimates
from tasks.methods.development.levels import OriginYears

_LABELS = {"paid": "paid", "paid_plus_case": "paid plus case", "mean": "mean of the two"}


@dataclass
class CallUltimates:
    """One call's losses at ultimate, by component: as chosen, and from each measure.

    `estimates` also holds each method's result.
    """

    losses: dict[str, Line] = field(default_factory=dict)
    by_measure: dict[str, dict[Measure, Line]] = field(default_factory=dict)
    estimates: dict[str, Estimates] = field(default_factory=dict)
    patterns: dict[str, dict[Measure, Pattern]] = field(default_factory=dict)
    sheets: list[Worksheet] = field(default_factory=list)


@dataclass(frozen=True)
class CallDevelopment:
    """Develops one call's losses, given on-level `premium` and each component's benefit factors."""

    context: LossCostContext
    components: Sequence[str]
    tails: Mapping[str, UnlimitedTail]
    premium: Line
    benefit_factors: Mapping[str, Line]

    def develop(
        self,
        losses: LatestLosses,
        triangles: CallTriangles,
        adjustment: Cell | None,
        word: str,
        follows: CallUltimates | None = None,
    ) -> CallUltimates:
        """Bring each component to ultimate. With `follows`, this is a comparison.

        `word` goes in the titles, and is "limited ", "unlimited " or nothing.
        """
        call, result = losses.call, CallUltimates()
        prefix = f"unlimited.{call.basis}" if follows else call.basis
        for component in self.components:
            title = f"{call.basis.label} {word}{component}"
            patterns = result.patterns[component] = {
                m: self._pattern(triangles, prefix, title, component, m, follows) for m in Measure
            }
            tail = self.tails.get(component)
            tail_sheet = self.context.papers.sheet(
                f"development.{prefix}.{component}_tail", f"{title}: tails", printed=not follows
            )
            close_patterns(self.context, tail_sheet, call, component, patterns, tail, adjustment)
            result.sheets += [sheet for pattern in patterns.values() for sheet in pattern.sheets]
            result.sheets += [*(tail.sheets if tail and not follows else ()), tail_sheet]
            self._add_ultimates(result, losses, f"{prefix}.{component}", title, component, follows)
        return result

    def _pattern(
        self,
        triangles: CallTriangles,
        prefix: str,
        title: str,
        component: str,
        measure: Measure,
        follows: CallUltimates | None,
    ) -> Pattern:
        settings, series = self.context.spec.development, measure.of(component)
        averaging = settings.paid if measure is Measure.PAID else settings.paid_plus_case
        looks_back = UltimateMethod.UPDATED_BORNHUETTER_FERGUSON in settings.ultimates.methods
        triangle = triangles.triangle(
            series, f"{prefix}.{series}", f"{title}, {measure.label}", averaging, spare=looks_back
        )
        return Pattern(
            self.context.papers,
            triangle,
            averaging,
            follows=follows.patterns[component][measure] if follows else None,
            peers=benchmark_peers(self.context, triangles.call.basis, series, triangle),
        )

    def _add_ultimates(
        self,
        result: CallUltimates,
        losses: LatestLosses,
        name: str,
        title: str,
        component: str,
        follows: CallUltimates | None,
    ) -> None:
        papers, settings, call = self.context.papers, self.context.spec.development, losses.call

        def new_sheet(address: str, subject: str) -> Worksheet:
            return papers.sheet(
                address,
                f"{title}: {subject}",
                call.years,
                key_label=call.basis.label,
                lines_across=True,
                printed=not follows,
            )

        sheet = ladder = new_sheet(f"ultimate.{name}", "ultimate losses")
        measures: dict[str, LossMeasure] = {}
        if not settings.ultimates.is_chain_ladder:
            ladder = new_sheet(f"ultimate.{name}.chain_ladder", "chain ladder")
            result.sheets.append(ladder)
        for m, pattern in result.patterns[component].items():
            latest = losses.latest[m.of(component)].cells
            developed = project(ladder, m, m.label, Unit.DOLLARS, latest, call, pattern)
            lines = ladder.lines[m], ladder.lines[f"{m}_factor"], developed
            measures[m] = LossMeasure(m.label, *lines, pattern)

        level = self.benefit_factors.get(component)
        ages = {str(year): call.age_of(year) for year in call.years}
        estimates = result.estimates[component] = estimate_ultimates(
            papers,
            settings.ultimates,
            name,
            title,
            OriginYears(call.basis.label, ages, self.premium.cells, level.cells if level else None),
            measures,
            follows=follows.estimates[component] if follows else None,
        )
        by_measure = result.by_measure[component] = {m: estimates.blended[m] for m in Measure}
        if sheet is not ladder:
            for m, line in by_measure.items():
                label = f"From {m.label}"
                by_measure[m] = sheet.line(f"developed_{m}", label, Unit.DOLLARS, line.cells)
        used = [line for m, line in by_measure.items() if settings.losses in (m, "mean")]
        result.losses[component] = sheet.line(
            "ultimate",
            f"Ultimate, {_LABELS[settings.losses]}",
            Unit.DOLLARS,
            {year: mean(line[year] for line in used) for year in call.years},
            key_result=True,
        )
        result.sheets += [*estimates.sheets, sheet]
