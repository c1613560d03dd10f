"""What a revised manual does to the book in force: by table, in dollars, and at the extremes."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from schemas.manual import ManualTable
from schemas.names import caption
from schemas.report import Heading, Listing
from schemas.worksheet import TOTAL, Input, Unit, Worksheet, total
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.level_lines import totalled
from tasks.kinds.class_plan.revision.base_rates import ProposedManual
from tasks.kinds.class_plan.revision.book import RERATED, RenewingBook
from tasks.kinds.class_plan.revision.settings import CoverageChange
from tasks.methods.rating import rate, trace

_CAP = "Renewal cap"
_EACH_END = 3
_ROUNDING = 9


def premium_by_stage(
    book: RenewingBook, tables: Sequence[ManualTable], proposed: ProposedManual
) -> dict[str, Mapping[str, Floats]]:
    """Each row's rate by coverage, as the tables are changed one by one and then capped."""
    stages: dict[str, Mapping[str, Floats]] = {}
    manual, rated = book.manual, proposed.rated
    for table in tables:
        manual = manual.with_tables(table)
        stages[caption(table.name)] = rate(manual, book.risks).allocated(capped=False)
    stages[caption(manual.order.base_rates or "")] = rated.allocated(capped=False)
    if rated.uncapped is not rated.premium:
        stages[f"{_CAP}s" if _CAP in stages else _CAP] = rated.allocated()
    return stages


def by_table(
    papers: Workpapers,
    book: RenewingBook,
    stages: Mapping[str, Mapping[str, Floats]],
    changes: Sequence[CoverageChange],
    proposed: ProposedManual,
) -> Worksheet:
    """Each table's effect on each coverage's premium. They add up to the whole change."""
    title, keys = "Change in premium by table", [*stages, TOTAL]
    sheet = papers.sheet("class_plan.by_table", title, keys, key_label="Table", lines_across=True)
    current, lines = book.current.allocated(), []
    for number, own in enumerate(changes, 1):
        premiums = np.array(
            [
                sum(rates[name].sum() for name in own.coverages)
                for rates in (current, *stages.values())
            ]
        )
        steps = np.diff(np.floor(premiums + 0.5) if papers.precision.rounded else premiums)
        sources = (Input.method(amount, RERATED, cells=proposed.factors) for amount in steps)
        amounts = dict(zip(stages, sources, strict=True))
        lines.append(totalled(sheet, f"coverage_{number}", own.label, Unit.DOLLARS, amounts))
    whole = lines[0]
    if len(lines) > 1:
        sums = {key: total(line[key] for line in lines) for key in keys}
        whole = sheet.line("premium_change", "All coverages", Unit.DOLLARS, sums)
    premium = proposed.by_coverage.lines["current_premium"][TOTAL]
    shares = {key: whole[key] / premium for key in keys}
    sheet.line("change", "Part of the overall change", Unit.CHANGE, shares, decimals=4)
    sheet.notes.append(
        "The tables are changed in this order, and the book is rerated after each. So a table's "
        "effect includes its overlap with those above it."
    )
    return sheet


def extremes(
    book: RenewingBook,
    stages: Mapping[str, Mapping[str, Floats]],
    tables: Sequence[ManualTable],
    proposed: ProposedManual,
) -> Listing:
    """The policies with the highest and the lowest changes, and what each table does to them."""
    policies = book.policies
    premiums = np.array(
        [
            policies.by_policy(np.sum(list(rates.values()), axis=0))
            for rates in (book.current.allocated(), *stages.values())
        ]
    )
    uncapped = policies.by_policy(proposed.rated.uncapped)
    ratios = np.array([premiums[-1] / premiums[0], uncapped / premiums[0]]).T.round(_ROUNDING)
    _, firsts = np.unique(ratios, axis=0, return_index=True)
    ranked = firsts[::-1].tolist()
    rows: list[list[str | float | None]] = []
    for policy in dict.fromkeys([*ranked[:_EACH_END], *ranked[-_EACH_END:]]):
        own = premiums[:, policy].tolist()
        effects = [new / old - 1 if old else None for old, new in pairwise(own)]
        traits = _traits(book, policy, {table.name for table in tables})
        rows.append([traits, own[0], own[-1], own[-1] / own[0] - 1, *effects])
    headings = [Heading("Policy's traits")]
    headings += [Heading(f"{which} premium", Unit.DOLLARS) for which in ("Current", "Proposed")]
    headings += [Heading(label, Unit.CHANGE) for label in ("Change", *stages)]
    note = "The effects of the tables multiply to the change. Policies that change alike show once."
    return Listing("The highest and the lowest changes, and why", headings, rows, [note])


def _traits(book: RenewingBook, policy: int, tables: set[str]) -> str:
    """What a policy buys, and the rows that it takes of the tables that change."""
    rows = np.flatnonzero(book.policies.policy == policy).tolist()
    lines = [line for row in rows for line in trace(book.manual, book.risks, row).lines]
    bought = dict.fromkeys(caption(line.coverage) for line in lines if line.coverage)
    keys = dict.fromkeys(
        part
        for line in lines
        for used in line.rows
        if used.table in tables
        for part in used.keys.split(", ")
        if part and not part.startswith("coverage ")
    )
    has_all = len(bought) in (0, len(book.manual.coverages))
    return "; ".join(["All coverages" if has_all else ", ".join(bought), *keys])
