"""The catastrophe step of a property line: non-modelled, modelled and reinsurance loads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from schemas.datasets.catastrophe import (
    CATASTROPHE_HISTORY,
    EVENT_LOSSES,
    EXCEEDANCE_CURVES,
    YEAR_LOSSES,
)
from schemas.errors import DataError, SpecError
from schemas.report import Block, Exhibit
from schemas.spec.catastrophe import Modelled, PropertyCatastrophe, Reinsurance
from schemas.state_data import StateData
from schemas.wording import listed
from schemas.worksheet import Cell, Formula, Input, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers
from tasks.methods.catastrophe.book import LoadBasis
from tasks.methods.catastrophe.expected_losses import captioned
from tasks.methods.catastrophe.loaded import loaded_perils, of_coverage, read_perils
from tasks.methods.catastrophe.model_output import (
    TOPIC,
    disclose_model,
    disclose_tables,
    model_output,
)
from tasks.methods.catastrophe.non_modelled import non_modelled_load
from tasks.methods.catastrophe.peril import Peril

DATASETS = (EVENT_LOSSES, YEAR_LOSSES, EXCEEDANCE_CURVES, CATASTROPHE_HISTORY)
"""What the loads may read."""
_SMALL_TREATY = 10_000


@dataclass(frozen=True)
class PropertyLoads:
    """The loads, per exposure or as ratios to premium as asked. None where the spec has none."""

    non_modelled: Cell | None
    modelled: Cell | None
    reinsurance: Cell | None
    exhibit: Exhibit


def load_for_catastrophes(
    papers: Workpapers, settings: PropertyCatastrophe, data: StateData, book: LoadBasis
) -> PropertyLoads:
    own = {dataset.name: of_coverage(data[dataset], book.coverage) for dataset in DATASETS}
    data = replace(data, tables=own)
    blocks: list[Block] = []
    non_modelled = modelled = reinsurance = None
    history = data[CATASTROPHE_HISTORY]
    if settings.non_modelled:
        non_modelled, sheets = non_modelled_load(papers, settings.non_modelled, history, book)
        blocks += sheets
    elif len(history):
        papers.disclose(TOPIC, "A catastrophe history is loaded, and is not used.")
    perils = _perils(papers, settings.modelled, data, f"{book.section}.modelled")
    if settings.modelled:
        modelled, sheets = _modelled_load(papers, settings.modelled, perils, book)
        blocks += [*sheets, *(model_output(perils) if perils else ())]
    if settings.reinsurance:
        reinsurance = _net_reinsurance(papers, settings.reinsurance, book)
        blocks.append(reinsurance.line.sheet)
    _disclose_definition(papers, settings, book)
    return PropertyLoads(
        non_modelled,
        modelled,
        reinsurance,
        Exhibit(book.titled("Catastrophe loads"), blocks, name="catastrophes"),
    )


def _perils(
    papers: Workpapers, settings: Modelled | None, data: StateData, key: str
) -> list[Peril]:
    loaded, perils = loaded_perils(data, scenarios=False), []
    if settings and not settings.is_given:
        if not (names := sorted(set(settings.perils or loaded))):
            raise DataError(
                f"[{key}] is to come from a model's tables, and none is loaded for this state "
                "and line. Ingest them with a `line` column, or give the load as `pure_premium` or "
                "`loss_ratio`."
            )
        perils = read_perils(data, loaded, names, settings.tables, key)
    disclose_tables(papers, perils, list(loaded), threshold=0)
    return perils


def _modelled_load(
    papers: Workpapers, settings: Modelled, perils: Sequence[Peril], book: LoadBasis
) -> tuple[Cell, list[Worksheet]]:
    label = "Modelled catastrophe load"
    key = f"{book.section}.modelled"
    sheet = papers.sheet(book.address("modelled"), book.titled(label))
    sheets = [sheet]
    amount: Formula
    if settings.pure_premium:
        given = Input.spec(settings.pure_premium, f"{key}.pure_premium")
        amount = sheet.figure("given", "Modelled pure premium", Unit.DOLLARS, given, decimals=2)
    elif settings.loss_ratio:
        given = Input.spec(settings.loss_ratio, f"{key}.loss_ratio")
        amount = sheet.figure("given", "Modelled loss ratio", Unit.PERCENT, given)
    else:
        perils = captioned(perils)
        names = [peril.name for peril in perils]
        by_peril = papers.sheet(
            f"{sheet.name}.perils", book.titled("Modelled perils"), names, key_label="Peril"
        )
        means = {
            p.name: Input.method(p.expected_loss(), f"Mean of the {p.source}", p.rows)
            for p in perils
        }
        losses = by_peril.line("expected_loss", "Average annual loss", Unit.DOLLARS, means)
        loss = sheet.figure("expected_loss", "Average annual loss", Unit.DOLLARS, total(losses))
        amount = loss / _given_base(sheet, settings, key, "in the model")
        sheets.insert(0, by_peril)

    factors = _factors(sheet, settings, book)
    for factor in factors:
        amount *= factor
    applied = listed(f"the {factor.line.label.lower()}" for factor in factors)
    adjustments = f"It is multiplied by {applied}." if factors else "It is not adjusted."
    disclose_model(papers, settings.model, key, "for the modelled load", adjustments)
    is_ratio = bool(settings.loss_ratio or settings.premium)
    return book.load(sheet, label, amount, is_ratio=is_ratio), sheets


def _factors(sheet: Worksheet, settings: Modelled, book: LoadBasis) -> list[Cell]:
    key, factors = f"{book.section}.modelled", []
    if settings.trend_factor != 1:
        trend = Input.spec(settings.trend_factor, f"{key}.trend_factor")
        factors.append(sheet.figure("trend_factor", "Trend factor", Unit.FACTOR, trend))
    if settings.lae_factor:
        lae = Input.spec(settings.lae_factor, f"{key}.lae_factor")
        factors.append(sheet.figure("lae_factor", "Adjustment expense factor", Unit.FACTOR, lae))
    elif settings.is_given:
        sheet.notes.append("The load is taken to include adjustment expense.")
    elif book.ulae_factor is not None:
        label = "Unallocated adjustment expense factor"
        factors.append(sheet.figure("lae_factor", label, Unit.FACTOR, book.ulae_factor))
    return factors


def _given_base(sheet: Worksheet, settings: Modelled | Reinsurance, key: str, where: str) -> Cell:
    if settings.premium:
        premium = Input.spec(settings.premium, f"{key}.premium")
        return sheet.figure("premium", f"Premium at current rates {where}", Unit.DOLLARS, premium)
    exposures = Input.spec(settings.exposures or 0, f"{key}.exposures")
    return sheet.figure("exposures", f"Exposures {where}", Unit.COUNT, exposures)


def _net_reinsurance(papers: Workpapers, settings: Reinsurance, book: LoadBasis) -> Cell:
    label = "Net cost of reinsurance"
    key = f"{book.section}.reinsurance"
    sheet = papers.sheet(book.address("reinsurance"), book.titled(label))
    # Small amounts are per exposure or in thousands, and whole dollars would move them.
    decimals = 2 if settings.ceded_premium < _SMALL_TREATY else 0
    ceded, recovered = (
        sheet.figure(
            name, text, Unit.DOLLARS, Input.spec(value, f"{key}.{name}"), decimals=decimals
        )
        for name, text, value in (
            ("ceded_premium", "Ceded premium", settings.ceded_premium),
            ("expected_recoveries", "Expected recoveries", settings.expected_recoveries),
        )
    )
    net = sheet.figure("net_cost", "Net cost", Unit.DOLLARS, ceded - recovered, decimals=decimals)
    if net.value < 0:
        papers.disclose(
            TOPIC, "Expected recoveries exceed ceded premium, so reinsurance lowers the rate."
        )
    if settings.exposures or settings.premium:
        base = _given_base(sheet, settings, key, "in the treaty's year")
    else:
        base = _projected_exposures(sheet, settings, book)
    return book.load(sheet, label, net / base, is_ratio=bool(settings.premium))


def _projected_exposures(sheet: Worksheet, settings: Reinsurance, book: LoadBasis) -> Cell:
    key = f"{book.section}.reinsurance"
    if not book.exposures:
        raise SpecError(
            f"[{key}] has nothing to spread its cost over, since no exposures are loaded. "
            "Give its `premium` or `exposures`."
        )
    last, year = max(book.exposures), settings.year or book.effective_date.year
    latest = sheet.figure("latest", f"Earned exposures of {last}", Unit.COUNT, book.exposures[last])
    rate = Input.spec(settings.exposure_growth, f"{key}.exposure_growth")
    growth = sheet.figure("growth", "Yearly growth in exposures", Unit.CHANGE, rate)
    early = book.year(last).early  # the treaty's year is a calendar year
    projected = latest * (1 + growth) ** (year - last + early / 12 if early else year - last)
    return sheet.figure("exposures", f"Projected exposures of {year}", Unit.COUNT, projected)


def _disclose_definition(
    papers: Workpapers, settings: PropertyCatastrophe, book: LoadBasis
) -> None:
    topic = "Treatment of catastrophes (ASOP No. 39)"
    if not (settings.non_modelled or settings.modelled):
        papers.disclose(topic, "Reinsurance is charged for, and there is no load for catastrophes.")
    elif not book.is_taken_out:
        has_both = settings.non_modelled and settings.modelled
        apart = ", and the catastrophe history to leave out the modelled perils" if has_both else ""
        papers.disclose(
            topic,
            "The experience is taken to leave out the catastrophes that the loads provide for"
            f"{apart}. The data cannot show this.",
        )
    papers.disclose(
        topic,
        f"Definition: {settings.definition}"
        if settings.definition
        else "The filing does not state what counts as a catastrophe.",
        "" if settings.definition else f"See {book.section}.definition.",
    )
