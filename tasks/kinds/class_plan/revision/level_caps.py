"""Caps on the levels of a manual's tables, met by rerating the book in force."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import pandas as pd

from schemas.errors import SpecError
from schemas.names import caption
from schemas.spec.class_plan_table import Caps, ClassPlan
from schemas.worksheet import Input, Unit
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.by_coverage import CoverageRelativities
from tasks.kinds.class_plan.capping import past_caps, read_limits
from tasks.kinds.class_plan.caps import joint_adjustments
from tasks.kinds.class_plan.cover import question_cheaper_cover
from tasks.kinds.class_plan.in_force import TOPIC
from tasks.kinds.class_plan.level_lines import RELATIVITY_DECIMALS, by_level
from tasks.kinds.class_plan.rating import sums_by_level
from tasks.kinds.class_plan.revision.base_rates import ProposedManual
from tasks.kinds.class_plan.revision.book import RERATED, RenewingBook
from tasks.kinds.class_plan.revision.tables import Relativities, row_levels

_MOST_TRIALS = 25
_NEAR = 0.001  # how near its cap a level that is held should end
_ALLOWANCE = 5e-5  # by which each trial aims further inside the caps, since rates are rounded
_SOLVED = "Solved by rerating the policies in force, so that no level's change is past a cap"


@dataclass
class _CoverageLevels:
    """The rows in force that buy a coverage, and what the caps multiply each level's rate by."""

    found: CoverageRelativities
    levels: pd.DataFrame
    old: Floats
    adjustments: Mapping[str, Floats] = field(default_factory=dict)

    def adjusted(self, trial: Workpapers, new: Floats, caps: Caps, count: int) -> Relativities:
        """Work the caps again, from the premium that the last adjustments gave."""
        sheet = trial.sheet(f"caps.{self.found.inputs.coverage}", "")
        change = Input.method(new.sum() / self.old.sum() - 1, RERATED)
        overall = sheet.figure("change", "Change", Unit.CHANGE, change, decimals=4)
        factors = new / self.old
        for name, adjustment in self.adjustments.items():
            factors /= adjustment[self.levels[name].cat.codes]
        limits = read_limits(sheet, caps, overall, count * _ALLOWANCE)
        self.adjustments = joint_adjustments(self.levels, self.old, factors, limits)
        tables: Relativities = {}
        for name, adjustment in self.adjustments.items():
            own = dict(zip(self.levels[name].cat.categories, adjustment, strict=True))
            base = own[self.found.inputs.bases[name]]
            moved = {x.key: x.value * own[x.key] / base for x in self.found.selected[name]}
            tables[name] = {key: round(Decimal(x), RELATIVITY_DECIMALS) for key, x in moved.items()}
        return tables

    def show(self, papers: Workpapers, new: Floats, tables: Relativities) -> None:
        """Add any capped relativities, and each level's change, beside those selected."""
        for name in map(str, self.levels):
            line = self.found.selected[name]
            if self.adjustments:
                capped = tables[name].items()
                cells = {key: Input.method(float(x), _SOLVED, cells=line) for key, x in capped}
                line = by_level(line.sheet, "capped", "After caps", cells.get, key_result=True)
                question_cheaper_cover(papers, self.found.inputs, name, "proposed", line.cells)
                coverage = caption(self.found.inputs.coverage)
                papers.disclose(TOPIC, f"{coverage}: the caps move the selected relativities.")
            before, after = (sums_by_level(self.levels[name], x) for x in (self.old, new))
            ratios = {key: after[key] / amount for key, amount in before.items() if amount}
            changes = {k: Input.method(x - 1, RERATED, cells=line) for k, x in ratios.items()}
            by_level(line.sheet, "premium_change", "Change in premium", changes.get, Unit.CHANGE)


def within_level_caps(
    papers: Workpapers,
    section: ClassPlan,
    book: RenewingBook,
    found: Mapping[str, CoverageRelativities],
    selected: Mapping[str, Relativities],
    propose: Callable[[Workpapers, Mapping[str, Relativities]], ProposedManual],
) -> Mapping[str, Relativities]:
    """Move the relativities until each level's premium, for each coverage, is within the caps.

    Fees and minimums keep premium from following a relativity, so the manual is proposed on trial.
    """
    caps, old, coverages = section.caps, book.now.allocated(book.manual, book.current), {}
    assert caps is not None
    for coverage, own in found.items():
        tables = {name: section.tables[name] for name in section.capped if name in own.selected}
        levels = pd.DataFrame({k: row_levels(book.now, x, coverage) for k, x in tables.items()})
        if tables and (buys := old[coverage] > 0).any():
            coverages[coverage] = _CoverageLevels(own, levels[buys], old[coverage][buys])
    for count in range(1, _MOST_TRIALS):
        proposed = propose(trial := Workpapers(papers.precision), selected)
        by_row = book.now.allocated(proposed.manual, proposed.rated)
        new, moved = {name: by_row[name][old[name] > 0] for name in coverages}, {}
        for name, rows in coverages.items():
            past = max(past_caps(x, rows.old, new[name], caps) for _, x in rows.levels.items())
            is_overdone = rows.adjustments and past < -_NEAR and count < _MOST_TRIALS / 2
            if past > 0 or is_overdone:
                moved[name] = {**selected[name], **rows.adjusted(trial, new[name], caps, count)}
        if not moved:
            for name, rows in coverages.items():
                rows.show(papers, new[name], selected[name])
            return selected
        selected = {**selected, **moved}
    raise SpecError(
        "class_plan.caps: the manual's fees, minimums and rounding keep some level past a cap. "
        'Widen the caps, or set on = "policies".'
    )
