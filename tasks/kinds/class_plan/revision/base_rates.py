"""The proposed base rates, and each coverage's premium at them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from schemas.errors import SpecError
from schemas.manual import Manual
from schemas.names import caption
from schemas.wording import listed
from schemas.worksheet import TOTAL, Cell, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.level_lines import totalled
from tasks.kinds.class_plan.revision.book import RERATED, RenewingBook
from tasks.kinds.class_plan.revision.settings import CoverageChange
from tasks.methods.rating import PremiumTarget, RatedRisks, premium_of, rate, solve_base_rates
from tasks.methods.rating.base_rates import FACTOR_DECIMALS, TOLERANCE

_CHANGE_DECIMALS = 4


@dataclass(frozen=True)
class ProposedManual:
    """`factors` has what each of the manual's coverages had its base rates multiplied by."""

    manual: Manual
    rated: RatedRisks
    factors: Line
    by_coverage: Worksheet


def propose_base_rates(
    papers: Workpapers,
    book: RenewingBook,
    revised: Manual,
    changes: Sequence[CoverageChange],
    read: Sequence[Cell],
) -> ProposedManual:
    """Solve the base rates of `revised`, whose other tables rest on the cells `read`."""
    weights, groups = book.policies.exposure, [change.coverages for change in changes]
    old = premium_of(book.current, weights, groups)
    targets = [
        PremiumTarget(own.coverages, premium * (1 + own.change.value))
        for own, premium in zip(changes, old, strict=True)
    ]
    before, after = book.current.by_coverage, rate(revised, book.risks).uncapped_by_coverage
    start = {}
    for own in changes:
        for name in own.coverages:
            was, now = float(weights @ before[name]), float(weights @ after[name])
            start[name] = (1 + own.change.value) * (was / now if min(was, now) > 0 else 1)
    solved = solve_base_rates(revised, book.risks, weights, targets, start)
    rated = rate(solved.manual, book.risks)
    new = premium_of(rated, weights, groups)
    is_missed = np.abs(new - [target.premium for target in targets]) > TOLERANCE * old
    if any(is_missed[targets.index(target)] for target in solved.out_of_reach):
        raise _out_of_reach(list(compress(changes, is_missed)), new.sum() / old.sum() - 1)
    for own, was, now in zip(changes, old, new, strict=True):
        _disclose_miss(papers, own, was, now)

    sheet = papers.sheet(
        "class_plan.base_rates",
        "Change in base rates",
        map(caption, revised.coverages),
        key_label="Coverage",
        lines_across=True,
    )
    cells = [*(own.change for own in changes if isinstance(own.change, Cell)), *read]
    text = "Solved so that the policies in force, rerated, take the proposed change"
    sources = {
        caption(name): Input.method(float(factor), text, cells=cells)
        for name, factor in solved.factors.items()
    }
    factors = _base_rate_lines(sheet, revised, solved.manual, sources)
    by_coverage = _premium_sheet(papers, book, rated, changes, list(factors))
    return ProposedManual(solved.manual, rated, factors, by_coverage)


def _out_of_reach(missed: Sequence[CoverageChange], nearest: float) -> SpecError:
    """Name every coverage that misses: one that asks too much of a cap drags the others off too."""
    each = [
        f"{own.label} its proposed change of {Unit.CHANGE.show(own.change.value, 4)}"
        for own in missed
    ]
    return SpecError(
        f"No base rate gives {listed(each, len(each))}: the manual's caps, minimums and fees hold "
        f"the whole book at about {Unit.CHANGE.show(nearest, 4)}. Select changes "
        "that they allow, or widen a renewal cap with class_plan.caps."
    )


def _disclose_miss(papers: Workpapers, own: CoverageChange, old: float, new: float) -> None:
    if not old:
        text = f"No policy in force buys {own.label}, so its base rates simply take its change."
        papers.disclose(TOPIC, text)
    elif abs(new / old - 1 - own.change.value) > TOLERANCE:
        wanted, nearest = (Unit.CHANGE.show(x, 4) for x in (own.change.value, new / old - 1))
        papers.disclose(
            TOPIC,
            f"{own.label} takes {nearest}, and not the proposed {wanted}. Rates and premiums are "
            "rounded too coarsely for the policies in force to come nearer.",
        )


def _base_rate_lines(sheet: Worksheet, old: Manual, new: Manual, factors: dict[str, Input]) -> Line:
    """The factors, between the rates themselves if each coverage has only one."""
    name = old.order.base_rates or ""
    is_single = all(len(old.table(name).places(coverage)) == 1 for coverage in old.coverages)

    def rates(key: str, manual: Manual) -> None:
        table = manual.table(name)
        values = {caption(x): table.value(table.places(x)[0]) for x in manual.coverages}
        texts = {coverage: str(value) for coverage, value in values.items() if value != ""}
        decimals = max(2, *(len(text.partition(".")[2]) for text in texts.values()))
        whence, cells = f"The {key} manual", list(sheet.cells()) if manual is new else []
        sources = {k: Input.method(float(x), whence, cells=cells) for k, x in texts.items()}
        sheet.line(key, f"{key.capitalize()} base rate", Unit.DOLLARS, sources, decimals=decimals)

    if is_single:
        rates("current", old)
    line = sheet.line(
        "factor", "Factor", Unit.FACTOR, factors, decimals=FACTOR_DECIMALS, key_result=True
    )
    if is_single:
        rates("proposed", new)
    sheet.notes.append(
        "Each proposed base rate is the current one times the factor, rounded. The factors are "
        "solved by rerating each policy in force, with the proposed relativities and every fee, "
        "minimum, cap and rounding."
    )
    return line


def _premium_sheet(
    papers: Workpapers,
    book: RenewingBook,
    rated: RatedRisks,
    changes: Sequence[CoverageChange],
    read: Sequence[Cell],
) -> Worksheet:
    labels, groups = [own.label for own in changes], [own.coverages for own in changes]
    title, weights = "Impact by coverage", book.policies.exposure
    sheet = papers.sheet(
        "class_plan.by_coverage", title, [*labels, TOTAL], key_label="Coverage", lines_across=True
    )

    def premium(name: str, label: str, amounts: Floats, cells: Sequence[Cell]) -> Line:
        sources = (Input.method(amount, RERATED, book.source, cells=cells) for amount in amounts)
        return totalled(sheet, name, label, Unit.DOLLARS, dict(zip(labels, sources, strict=True)))

    def change(name: str, label: str, new: Line) -> None:
        ratios = {key: new[key] / old[key] - 1 for key in sheet.keys if old[key].value}
        sheet.line(name, label, Unit.CHANGE, ratios, decimals=_CHANGE_DECIMALS)

    old = premium(
        "current_premium", "Current premium", premium_of(book.current, weights, groups), []
    )
    filed = {own.label: own.change for own in changes}
    sheet.line("proposed_change", "Proposed change", Unit.CHANGE, filed)
    amounts = premium_of(rated, weights, groups)
    change("change", "Impact", premium("proposed_premium", "Proposed premium", amounts, read))
    if rated.uncapped is not rated.premium:
        amounts = premium_of(rated, weights, groups, capped=False)
        uncapped = premium("uncapped_premium", "Premium without caps", amounts, read)
        change("uncapped_change", "Impact without caps", uncapped)
    sheet.notes.append(
        "A policy's own fees, minimum and cap are shared among its coverages by their premium."
    )
    for own in changes:
        if len(own.coverages) > 1:
            perils = listed(map(caption, own.coverages), len(own.coverages))
            sheet.notes.append(f"{own.label} is {perils}, which move together.")
    return sheet
