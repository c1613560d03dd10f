"""Ultimate losses by a method, or a blend of methods, that is chosen for each year."""

from collections.abc import Mapping
from typing import TypeAlias

from schemas.errors import SpecError
from schemas.names import caption
from schemas.spec.company_losses import ESTIMATES, LossSeries, MethodsForYears
from schemas.spec.ultimates import UltimateMethod
from schemas.wording import listed, spans
from schemas.worksheet import Input, Line, Unit, Worksheet, total
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.triangles import TOPIC
from tasks.kinds.company.years import ExperienceYears

Estimate: TypeAlias = tuple[LossSeries | None, UltimateMethod]
Blends: TypeAlias = Mapping[int, Mapping[Estimate, float]]
"""Each year's estimates, with their relative weights."""

POOLED: Estimate = (None, UltimateMethod.POOLED)
_KEY = "development.by_year"


def blends_by_year(
    coverage: Coverage, years: ExperienceYears, component: str, usual: list[LossSeries]
) -> Blends:
    """Every worked year's blend, or none if the spec names no year.

    A year that is not named takes `development.ultimates`, on the `usual` measures.
    """
    settings = coverage.settings(coverage.spec.development)
    if not (entries := _entries(coverage, component)):
        return {}
    coverage.use(*entries)
    blends: dict[int, Mapping[Estimate, float]] = {}
    for entry in entries:
        if twice := set(entry.years) & set(blends):
            raise SpecError(f"{coverage.title(_KEY, component)} names {spans(twice)} twice.")
        weights = {ESTIMATES[name]: weight for name, weight in entry.methods.items()}
        blends |= dict.fromkeys(entry.years, weights)
    rule = settings.ultimates
    for year in set(years.worked) - set(blends):
        methods = dict(zip(rule.methods, rule.weights or [1.0] * len(rule.methods), strict=True))
        if (mature := rule.chain_ladder_from_months) and years.calendar.age(year) >= mature:
            methods = {UltimateMethod.CHAIN_LADDER: 1}
        blends[year] = {(series, m): weight for series in usual for m, weight in methods.items()}
        if weight := methods.get(UltimateMethod.POOLED):
            others = {e: w for e, w in blends[year].items() if e[1] is not UltimateMethod.POOLED}
            blends[year] = {**others, POOLED: weight * len(usual)}
    return dict(sorted(blends.items()))


def blend(
    coverage: Coverage, component: str, blends: Blends, estimates: Mapping[Estimate, Line]
) -> Line:
    """The blended ultimates, on a sheet with the estimates side by side and their weights."""
    sheet = coverage.year_sheet(
        coverage.address("blend", component), coverage.title("ultimates by year", component), blends
    )
    used = {name: e for name, e in ESTIMATES.items() if any(e in own for own in blends.values())}
    amounts = {
        estimate: sheet.line(
            name, caption(_label(estimate)), Unit.DOLLARS, estimates[estimate].cells.get
        )
        for name, estimate in used.items()
    }
    weights = {
        estimate: _weights(sheet, name, estimate, amounts[estimate], blends)
        for name, estimate in used.items()
    }
    ultimates = {
        year: total(amounts[e][year] * weights[e][year] for e in own)
        / total(weights[e][year] for e in own)
        for year, own in blends.items()
    }
    entries = _entries(coverage, component)
    sheet.notes += [f"{spans(entry.years)}: {entry.reason}" for entry in entries]
    alike: dict[str, list[int]] = {}
    for year, own in blends.items():
        alike.setdefault(_in_words(own), []).append(year)
    clauses = "; ".join(f"{spans(years)} by {words}" for words, years in alike.items())
    coverage.disclose(TOPIC, f"{sheet.title} are chosen: {clauses}.")
    return sheet.line("ultimate", "Ultimate", Unit.DOLLARS, ultimates, key_result=True)


def _entries(coverage: Coverage, component: str) -> list[MethodsForYears]:
    entries = coverage.settings(coverage.spec.development).by_year
    return [entry for entry in entries if coverage.covers(entry, component)]


def _weights(sheet: Worksheet, name: str, estimate: Estimate, of: Line, blends: Blends) -> Line:
    given = {y: Input.spec(own[estimate], _KEY) for y, own in blends.items() if estimate in own}
    return sheet.line(f"{name}_weight", f"Weight of ({of.number})", Unit.FACTOR, given, decimals=2)


def _label(estimate: Estimate) -> str:
    series, method = estimate
    return f"{series} {method.label}" if series else f"{method.label} method"


def _in_words(weights: Mapping[Estimate, float]) -> str:
    labels = listed(map(_label, weights), len(weights))
    if len(weights) == 1:
        return f"the {labels}"
    if len(set(weights.values())) == 1:
        return f"the mean of the {labels}"
    return f"the {labels}, weighted {' to '.join(f'{w:g}' for w in weights.values())}"
