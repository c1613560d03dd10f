"""Modelled relativities, weighted by credibility toward the current ones."""

from collections.abc import Mapping

from schemas.worksheet import TOTAL, Cell, Content, Input, Line, Unit, total
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs, Weighted
from tasks.kinds.class_plan.level_lines import by_level, level_sheet, summed
from tasks.kinds.class_plan.one_way import square_root_credibility
from tasks.methods.credibility.limited_fluctuation import credibility_weighted


@step
def full_credibility(papers: Workpapers, inputs: RelativityInputs) -> Cell:
    settings = inputs.section.credibility
    name, title = inputs.of_coverage("class_plan.standard", "Standard for full credibility")
    source = Input.spec(settings.standard, "class_plan.credibility.standard")
    sheet = papers.sheet(name, title)
    return sheet.figure("standard", f"Fully credible {settings.volume}", Unit.COUNT, source)


def standard_in_words(inputs: RelativityInputs) -> str:
    settings = inputs.section.credibility
    volume = "claims" if settings.volume == "claims" else "exposures"
    return f"Credibility is the square root of the {volume} over {settings.standard:,g}, up to 1."


def toward_current(
    papers: Workpapers,
    inputs: RelativityInputs,
    name: str,
    modelled: Mapping[str, Content],
    standard: Cell,
) -> Weighted:
    """Z × indicated + (1 − Z) × current, each over its own average, and then rebased.

    Against the base level both would be 1 there, and its own error would pass whole to every other
    level. Against their averages, the choice of base level changes no premium.
    """
    experience, base = inputs.experience, inputs.bases[name]
    levels, title = experience.levels[name], f"{inputs.title(name)}: credibility"
    sheet = level_sheet(papers, f"weighting.{inputs.named(name)}", title, levels)
    sheet.printed, sheet.cited_as = False, "As the notes below say"
    volumes = {key: summed(sheet, key, levels, experience) for key in ("exposure", "claims")}
    exposure = volumes["exposure"]
    current = by_level(sheet, "current", "Current", inputs.current_or_flat(name).get)
    indicated = by_level(sheet, "indicated", "Indicated", modelled.get)
    known = [cell.key for cell in indicated]

    def average(line: Line) -> Cell:
        weights = total(exposure[level] for level in known)
        return line.put(TOTAL, total(exposure[level] * line[level] for level in known) / weights)

    current_average, indicated_average = average(current), average(indicated)
    credibility = square_root_credibility(volumes[inputs.section.credibility.volume], standard)

    def blend(level: str) -> Content:
        complement = current[level] / current_average
        if level not in indicated:
            return complement
        own = indicated[level] / indicated_average
        return credibility_weighted(credibility[level], own, complement)

    blended = by_level(sheet, "blended", "Weighted, to the average", blend)
    weighted = by_level(sheet, "weighted", "Weighted", lambda k: blended[k] / blended[base])
    complement = "current" if inputs.current_of(name) else "1, as it is not now rated,"
    note = (
        f"Weighted is credibility × indicated ÷ {indicated_average.text}, plus (1 − credibility) × "
        f"{complement} ÷ {current_average.text}, all over {blended[base].text}, which is that sum "
        "at the base level. The first two divisors are averages on the exposure of the levels with "
        "claims."
    )
    return Weighted(credibility, weighted, note)
