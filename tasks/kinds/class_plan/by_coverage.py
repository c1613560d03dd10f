"""One coverage's relativities, for a manual that rates each coverage by its own tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from schemas.datasets.policies import POLICY_CLAIMS
from schemas.errors import DataError, SpecError, suggestion
from schemas.findings import Dimension
from schemas.names import caption
from schemas.report import Exhibit
from schemas.spec.class_plan_table import ClassPlan
from schemas.wording import counted, dollars, listed
from schemas.worksheet import Content, Input, Line
from tasks.core.arrays import Floats, Mask
from tasks.core.questions import DataQuestion
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.class_plan.book import PolicyBook
from tasks.kinds.class_plan.current_rates import CurrentPlan
from tasks.kinds.class_plan.exhibits import coverage_exhibits
from tasks.kinds.class_plan.experience import PolicyExperience
from tasks.kinds.class_plan.indicated_relativities import RelativityInputs
from tasks.kinds.class_plan.loss_factors import LossFactors
from tasks.kinds.class_plan.rating import RelativityTables
from tasks.kinds.class_plan.relativities import find_relativities
from tasks.kinds.class_plan.validation import holdout_test


@dataclass(frozen=True)
class CoverageRelativities:
    """Each variable's selected relativities by level, with their exhibits.

    `inputs` has the base levels, and is what `question_cheaper_cover` takes.
    """

    selected: Mapping[str, Line]
    exhibits: Sequence[Exhibit]
    inputs: RelativityInputs


def coverage_relativities(
    papers: Workpapers,
    section: ClassPlan,
    book: PolicyBook,
    coverage: str,
    current: Mapping[str, Mapping[str, float | Content]],
    *,
    exposure: Floats | None = None,
    offset: Floats | None = None,
    perils: Sequence[str] | None = None,
    loss_factors: Mapping[str, LossFactors] | None = None,
    seed: int = 0,
) -> CoverageRelativities:
    """Indicate and select one coverage's relativities, as `class_plan.COVERAGE.VARIABLE.LEVEL`.

    Its variables are those of `current`, and those that the section only models.
    Its claims are those whose peril is its name, or one of `perils`; all, if that is empty.

    `exposure` and `offset` have a figure for each row of `book.experience`. The first is 0 where
    the row does not buy the coverage. The second is the row's current rate, on any scale, for all
    that is not among these variables, so that they are not charged for it again.
    """
    perils = [coverage] if perils is None else perils
    own, experience, plan = _narrowed(
        papers, section, book, coverage, current, exposure, offset, perils
    )
    found = find_relativities(papers, own, experience, plan, loss_factors or {}, coverage)
    holdout = holdout_test(papers, found.modelled, seed)
    return CoverageRelativities(found.selected, coverage_exhibits(found, holdout), found.inputs)


@step
def _narrowed(
    papers: Workpapers,
    section: ClassPlan,
    book: PolicyBook,
    coverage: str,
    current: Mapping[str, Mapping[str, float | Content]],
    exposure: Floats | None,
    offset: Floats | None,
    perils: Sequence[str],
) -> tuple[ClassPlan, PolicyExperience, CurrentPlan]:
    """The section, the experience and the current rates, each cut down to the coverage."""
    if unknown := [name for name in current if name not in section.variables]:
        raise SpecError(
            f"{caption(coverage)} is rated on {unknown[0]}, which class_plan.variables does not "
            f"name. {suggestion(unknown[0], section.variables)}"
        )
    own = section.keeping([*current, *section.used_as("model")])
    experience = _experience(papers, book.experience, coverage, perils, exposure, offset)
    tables = {
        name: {level: _figure(figure) for level, figure in table.items()}
        for name, table in current.items()
    }
    levels = pd.DataFrame(
        {
            name: _levels(experience.levels[name], tables.get(name), coverage)
            for name in own.variables
        }
    )
    max_rule = own.current_max_rule
    plan = CurrentPlan(Input.assumed(1, "any scale"), RelativityTables(tables, max_rule), [])
    return own, replace(experience, levels=levels), plan


def _figure(given: float | Content) -> Content:
    return Input.data(given, "Current rate manual") if isinstance(given, int | float) else given


def _experience(
    papers: Workpapers,
    whole: PolicyExperience,
    coverage: str,
    perils: Sequence[str],
    exposure: Floats | None,
    offset: Floats | None,
) -> PolicyExperience:
    """The rows that buy the coverage, with its claims."""
    exposure = whole.exposure if exposure is None else exposure
    buys = exposure > 0
    claims = whole.claims[whole.claims["peril"].isin(perils)] if perils else whole.claims
    if whole.own_counts is not None and len(claims) < len(whole.claims):
        raise SpecError(
            'class_plan.claim_counts is "policies", but those counts are not split by coverage. '
            'Set "claims".'
        )
    if offset is not None and (bare := int((buys & ~(np.isfinite(offset) & (offset > 0))).sum())):
        raise DataError(
            f"{caption(coverage)} has no current rate above zero on {counted(bare, 'policy row')} "
            "that buy it. Correct the policies or the manual."
        )
    _question_unbought(papers, coverage, claims, buys)
    experience = replace(whole, exposure=exposure, claims=claims, offset=offset).subset(buys)
    if experience.claims.empty:
        named = listed(sorted(whole.claims["peril"].dropna().unique())) or "blank"
        raise DataError(
            f"{caption(coverage)} has no claims on the policies that buy it, so its relativities "
            f"cannot be indicated. The claims' perils are {named}: give each its coverage's name."
        )
    return experience


def _question_unbought(papers: Workpapers, coverage: str, claims: pd.DataFrame, buys: Mask) -> None:
    if len(found := claims[~buys[claims["position"].to_numpy()]]):
        amount = float(found["amount"].sum())
        papers.ask(
            DataQuestion(
                edit="claim_without_coverage",
                dimension=Dimension.COMPLETENESS,
                dataset=POLICY_CLAIMS,
                row_ids=found["row_id"].tolist(),
                message=f"{caption(coverage)} leaves out {counted(len(found), 'claim')}, for "
                f"{dollars(amount)}, on policies that do not buy it.",
                facts={"coverage": coverage, "count": len(found), "amount": amount},
                dollars=amount,
            )
        )


def _levels(
    column: "pd.Series[str]", table: Mapping[str, Content] | None, coverage: str
) -> "pd.Series[str]":
    """The column with the levels of the coverage's policies and of its table, and no others."""
    present = list(column.cat.remove_unused_categories().cat.categories)
    rated = present if table is None else list(table)
    if lacking := [level for level in present if level not in rated]:
        raise DataError(
            f"{caption(coverage)} has no current relativity for {column.name} "
            f"{listed(map(repr, lacking), most=6)}. Correct the policies or the manual."
        )
    known = [level for level in column.cat.categories if level in rated]
    unused = [level for level in rated if level not in known]
    return cast("pd.Series[str]", column.cat.set_categories([*known, *unused]))
