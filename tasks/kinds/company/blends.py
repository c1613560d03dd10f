"""A coverage's choice of a method, or a blend of methods, for each year."""

from collections.abc import Mapping, Sequence

from schemas.spec.company_losses import LossSeries
from schemas.spec.ultimates import LossEstimate, UltimateMethods, estimates_of
from schemas.worksheet import Line
from tasks.core.places import SpecList
from tasks.kinds.company.coverage import Coverage
from tasks.kinds.company.triangles import TOPIC
from tasks.kinds.company.years import ExperienceYears
from tasks.methods.development.by_year import YearlyBlends, blends_by_year


def chosen_blends(
    coverage: Coverage,
    years: ExperienceYears,
    component: str,
    rule: UltimateMethods,
    usual: Sequence[LossSeries],
) -> YearlyBlends:
    every = coverage.settings(coverage.spec.development).by_year
    entries = [entry for entry in every if coverage.covers(entry, component)]
    coverage.use(*entries)
    ages = {str(year): years.calendar.age(year) for year in years.worked}
    return blends_by_year(coverage.title("losses", component), entries, rule, ages, usual)


def blend(
    coverage: Coverage, component: str, blends: YearlyBlends, found: Mapping[LossEstimate, Line]
) -> Line:
    title = coverage.title("ultimates by year", component)
    sheet = coverage.year_sheet(coverage.address("blend", component), title, blends.weights)
    coverage.disclose(TOPIC, blends.disclosure(title))
    return blends.blend(sheet, found)


def offer_blends(
    coverage: Coverage,
    component: str,
    blends: YearlyBlends,
    ultimate: Line,
    loaded: Sequence[LossSeries],
) -> None:
    """A coverage's own list replaces the shared one, so a new entry must go there."""
    is_own = "by_year" in coverage.spec.development.coverages.get(coverage.name, {})
    path = ("development", *(("coverages", coverage.name) if is_own else ()), "by_year")
    keys = {
        "coverage": "" if is_own or coverage.is_alone else coverage.name,
        "component": component,
    }
    entries = SpecList(path, {key: name for key, name in keys.items() if name})
    coverage.papers.enter(blends.offer(ultimate, estimates_of(*loaded).values(), entries))
