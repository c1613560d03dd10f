"""A coverage's loads for catastrophes and reinsurance."""

from collections.abc import Sequence

from schemas.datasets.catastrophe import CATASTROPHE_HISTORY
from schemas.errors import SpecError
from schemas.findings import Dimension
from schemas.report import Exhibit
from schemas.spec.company import CompanySpec
from schemas.wording import listed, spans
from schemas.worksheet import Cell, Unit
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.kinds.company.coverage import Coverage, names_in
from tasks.kinds.company.projection import CostProjection, CoverageWorkings
from tasks.kinds.company.set_apart import has_derived_losses
from tasks.kinds.company.years import ProspectivePeriod
from tasks.methods.catastrophe.book import LoadBasis
from tasks.methods.catastrophe.loaded import of_coverage
from tasks.methods.catastrophe.model_output import TOPIC
from tasks.methods.catastrophe.property_loads import DATASETS, load_for_catastrophes


def catastrophe_loads(
    workings: CoverageWorkings, projection: CostProjection, future: ProspectivePeriod, losses: Cell
) -> tuple[dict[str, tuple[str, Cell]], Exhibit | None]:
    """Each load that the coverage has, with its label, and their exhibit."""
    coverage, exposure = workings.coverage, workings.volume.exposure
    spec = coverage.spec
    settings = coverage.settings(spec.catastrophe)
    if spec.catastrophe.has_a_load and not coverage.is_alone:
        raise SpecError(
            "[catastrophe] would charge its loads to each of several coverages. Move them to "
            "[catastrophe.coverages.NAME], such as [catastrophe.coverages.NAME.modelled]."
        )
    if not settings.has_a_load:
        return {}, None
    is_own = coverage.name in spec.catastrophe.coverages
    book = LoadBasis(
        as_ratios=losses.line.unit is Unit.PERCENT,
        effective_date=spec.effective_date,
        last_year=coverage.calendar.last_ended.year,
        year_end_month=coverage.calendar.year_end_month,
        future_accident_time=future.accident.value,
        non_catastrophe=losses,
        ulae_factor=1 + projection.adjustment.unallocated,
        exposures={y: exposure.current[y] for y in workings.years.whole} if exposure else {},
        average_premium=projection.average_premium,
        is_taken_out=has_derived_losses(coverage),
        coverage=coverage.name or None,
        name=coverage.name,
        title=coverage.label,
        section=f"catastrophe.coverages.{coverage.name}" if is_own else "catastrophe",
    )
    found = load_for_catastrophes(coverage.papers, settings, coverage.context.data, book)
    if settings.non_modelled:
        _ask_about_stale_history(workings, book)
    loads = {
        "non_modelled": ("Non-modelled catastrophes", found.non_modelled),
        "modelled": ("Modelled catastrophes", found.modelled),
        "reinsurance": ("Net cost of reinsurance", found.reinsurance),
    }
    return {name: (label, load) for name, (label, load) in loads.items() if load}, found.exhibit


def _ask_about_stale_history(workings: CoverageWorkings, book: LoadBasis) -> None:
    """Question a history that ends before the experience, whose catastrophes are then nowhere."""
    coverage = workings.coverage
    rows = of_coverage(coverage.context.data[CATASTROPHE_HISTORY], book.coverage)
    rows = rows[rows["year"] <= book.last_year]
    if rows.empty:
        return
    last = int(rows["year"].max())
    if lacking := [year for year in workings.years.experience if last < year <= book.last_year]:
        question = DataQuestion(
            edit="catastrophe_history_ends_early",
            dimension=Dimension.COMPLETENESS,
            dataset=CATASTROPHE_HISTORY,
            row_ids=list(rows.loc[rows["year"] == last, "row_id"]),
            message=f"{coverage.title('the catastrophe history')} ends in {last}, so any "
            f"catastrophe of {spans(lacking)} is in neither the experience nor the load. Ingest "
            "what it lacks, with 0 losses for a year that had none.",
            facts={"coverage": coverage.name, "years": lacking},
        )
        coverage.papers.ask(question)


def check_catastrophes(spec: CompanySpec, coverages: Sequence[Coverage]) -> None:
    """Refuse catastrophes left out with no load in their place, and disclose unused data."""
    section = spec.catastrophe
    unloaded = [coverage for coverage in coverages if not coverage.settings(section).has_a_load]
    is_anywhere = any(section.of(name).has_a_load for name in ("", *section.coverages))
    idle = [coverage.name for coverage in unloaded if section.coverages.get(coverage.name)]
    if idle or (section.definition and not is_anywhere):
        key = f"coverages.{idle[0]}." if idle else ""
        raise SpecError(
            f"catastrophe.{key}definition says what is left out of the experience, and no load "
            "stands in for it. Add `non_modelled` or `modelled`, or remove the definition."
        )
    _disclose_unused_data(unloaded, with_unnamed=len(unloaded) == len(coverages))


@step
def _disclose_unused_data(unloaded: Sequence[Coverage], *, with_unnamed: bool) -> None:
    for coverage in unloaded:
        names = {coverage.name, ""} if with_unnamed else {coverage.name}
        if loaded := [
            dataset.title.lower()
            for dataset in DATASETS
            if names & set(names_in(coverage.context.data[dataset], "coverage"))
        ]:
            coverage.disclose(
                TOPIC,
                f"No catastrophe load is made, so the {listed(loaded)} in the data is not used, "
                "and the experience is taken to include catastrophes.",
            )
