"""Territories by credibility, on what the other variables leave unexplained."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.spec.models import Term
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Worksheet
from tasks.core.arrays import Floats
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs, Weighted
from tasks.kinds.class_plan.level_lines import by_level, level_sheet, summed
from tasks.kinds.class_plan.one_way import blended_pure_premiums, rebased, square_root_credibility
from tasks.kinds.class_plan.rating import RelativityTables, sums_by_level
from tasks.methods.glm import levels_of


@dataclass(frozen=True)
class PricedTerritories:
    indicated: Mapping[str, Content]
    weighted: Weighted
    sheets: list[Worksheet]


def price_territories(
    papers: Workpapers, inputs: RelativityInputs, name: str, others: Floats, standard: Cell
) -> PricedTerritories:
    """Weight each territory's adjusted pure premium against its complement.

    `others` is each row's relativity for all else. Exposure is multiplied by it, so that a
    territory is not charged again for its drivers or its houses.
    """
    levels, base = inputs.experience.levels[name], inputs.bases[name]
    current = inputs.current_or_flat(name)
    now = RelativityTables({name: current}).of(inputs.experience.levels)
    adjusted = inputs.experience.with_offset(others * _year_levels(inputs.experience, others * now))
    title = inputs.title(name)

    def blended(
        sheet: Worksheet, of: "pd.Series[str]", complement: Mapping[str, Content], label: str
    ) -> Line:
        lines = {key: summed(sheet, key, of, adjusted) for key in ("exposure", "claims", "losses")}
        volume = lines["claims"]
        if inputs.section.credibility.volume == "exposure":
            volume = summed(sheet, "exposure", of, inputs.experience, as_line="earned")
        against = by_level(sheet, "current", label, complement.get)
        credibility = square_root_credibility(volume, standard)
        return blended_pure_premiums(lines["exposure"], lines["losses"], against, credibility)

    sheets, complement, label = [], current, "Current"
    words = "its current relativity" if inputs.current_of(name) else "the average of all"
    if column := inputs.section.variables[name].larger_group:
        groups, group_of = _groups(adjusted, name, column)
        sheets.append(
            level_sheet(papers, f"groups.{inputs.named(name)}", f"{title}: larger groups", groups)
        )
        averages = _averages(groups, adjusted.exposure, now)
        of_groups = blended(sheets[0], groups, averages, "Average current")
        overall = float(adjusted.exposure @ now / adjusted.exposure.sum())
        complement = {
            level: of_groups[group_of[level]]
            if level in group_of
            else Input.method(figure.value / overall, "The current relativity, over its average")
            for level, figure in current.items()
        }
        label = "Larger group"
        words = "its larger group's relativity, which is itself weighted toward the current"
    sheet = level_sheet(papers, f"residuals.{inputs.named(name)}", f"{title}: credibility", levels)
    weighted = rebased(blended(sheet, levels, complement, label), base, "Weighted relativity")
    sheet.notes.append(
        "Adjusted exposure is exposure times each policy's other relativities and the level of its "
        "year's losses, scaled to the same total."
    )
    observed = sheet.lines["observed"]
    note = (
        f"Indicated is a level's experience after the other variables. Its complement is {words}."
    )
    return PricedTerritories(
        {cell.key: cell / observed[base] for cell in observed},
        Weighted(sheet.lines["credibility"], weighted, note),
        [*sheets, sheet],
    )


def _year_levels(experience: PolicyExperience, relativities: Floats) -> Floats | float:
    """Each row's year's losses over its rated exposure, so that growth is not taken for risk."""
    if (years := experience.years) is None:
        return 1.0
    losses = sums_by_level(years, experience.losses)
    rated = sums_by_level(years, experience.exposure * relativities)
    ratios: Floats = np.array([losses[year] / rated[year] for year in losses])
    return ratios.take(years.cat.codes.to_numpy())


def _groups(
    experience: PolicyExperience, name: str, column: str
) -> tuple["pd.Series[str]", dict[str, str]]:
    """Each row's larger group, and each territory's."""
    groups = pd.Series(levels_of(experience.policies, Term(column=column)))
    groups = groups.cat.remove_unused_categories()
    pairs = pd.DataFrame({"level": experience.levels[name], "group": groups}).drop_duplicates()
    if len(split := pairs["level"][pairs["level"].duplicated()].unique()):
        raise DataError(
            f"class_plan.variables.{name}.larger_group: the policies put "
            f"{listed(map(repr, split))} in more than one {column}. Give each territory one."
        )
    return cast("pd.Series[str]", groups), dict(zip(pairs["level"], pairs["group"], strict=True))


def _averages(groups: "pd.Series[str]", exposure: Floats, relativities: Floats) -> dict[str, Input]:
    weights, sums = sums_by_level(groups, exposure), sums_by_level(groups, exposure * relativities)
    text = "The current relativities, averaged on adjusted exposure"
    return {
        group: Input.method(sums[group] / weight if weight else relativities.mean(), text)
        for group, weight in weights.items()
    }
