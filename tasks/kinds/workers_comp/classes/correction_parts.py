"""The test correction factor taken apart, so that a reader can see what it provides for."""

from collections.abc import Mapping

from schemas.worksheet import Content, Formula, Line, Unit, Worksheet
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import ALL_GROUPS, ClassBook
from tasks.kinds.workers_comp.classes.differentials import GroupTargets
from tasks.kinds.workers_comp.classes.sheets import by_group, group_sheet


def correction_parts(
    papers: Workpapers,
    book: ClassBook,
    targets: GroupTargets,
    correction: Line,
    losses: Line,
    loading: Content | None,
) -> Worksheet:
    """Factors that multiply to each group's correction. `losses` are at formula pure premiums."""
    sheet = group_sheet(papers, book, "classes.correction_parts", "Parts of the test correction")
    expected, premium = by_group(sheet, book, losses, losses.cells), targets.current_premium
    groups = [g for g in book.groups if expected[g].value > 0 and premium[g].value > 0]

    def factors(name: str, label: str, contents: Mapping[str, Content]) -> Line:
        return sheet.line(name, label, Unit.FACTOR, contents, decimals=correction.decimals)

    needed = {g: premium[g] * (1 + targets.change[g]) / expected[g] for g in groups}
    unlimited = factors("unlimited", "Correction if no class were limited", needed)
    statewide: Formula = (1 + targets.change[ALL_GROUPS]) / targets.loss_ratio
    levels = dict.fromkeys(groups, statewide)
    if loading:
        expense = factors("expense", "For expense", dict.fromkeys(groups, loading))
        levels = {g: statewide / expense[g] for g in groups}
    factors("level", "For the statewide level", levels)
    factors("credibility", "For credibility", {g: unlimited[g] / statewide for g in groups})
    limits = {g: correction[g] / unlimited[g] for g in groups}
    factors("limits", "For swing limits and selected classes", limits)
    sheet.notes.append(
        f"Lines (3) to ({len(sheet.lines)}) multiply to the test correction. The statewide level "
        "brings the class data to the filing's indication, which rests on other years and on "
        "standard premium, not manual. The part for credibility restores the losses that weighting "
        "adds to a group or takes from it. Line (1) is on the latest year's payroll."
    )
    return sheet
