"""The benefits step: on-level factors for past changes, and the effect of proposed ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from schemas.datasets import BENEFIT_CHANGES, WAGE_DISTRIBUTION
from schemas.errors import DataError, SpecError
from schemas.report import Block, Exhibit, Heading, Listing, Text
from schemas.spec.experience import Basis
from schemas.spec.levels import (
    ProposedBenefitChange,
    WeeklyBenefit,
    WeeklyBenefitChange,
    could_be_the_same,
)
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Input, Line, Unit, Worksheet, larger, smaller, total
from tasks.core.context import column_inputs
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.context import LossCostContext
from tasks.kinds.workers_comp.experience.step import CallExperience
from tasks.kinds.workers_comp.onlevel.average_dates import AverageDates
from tasks.methods.onlevel.index import (
    Change,
    average_indices,
    index_history,
    on_level_factors,
    year_periods,
)

_TOPIC = "Benefits"
_FUTURE = "Proposed"
_ALL = "All bands"


@dataclass(frozen=True, eq=False)
class BenefitFactors:
    """Benefit factors by component, past and proposed. They are empty where there is no change."""

    on_level: Mapping[Basis, Mapping[str, Line]]
    proposed: Mapping[str, Cell]
    exhibit: Exhibit | None


@step
def on_level_benefits(
    context: LossCostContext, experience: CallExperience, calendar: AverageDates
) -> BenefitFactors:
    """Restate losses for changes enacted before the effective date, and price all the others."""
    papers, spec, components = context.papers, context.spec, experience.components
    labels = {name: "Benefit" if name == "total" else name.title() for name in components}
    enacted = _loaded_changes(context, components)
    pricing: list[Block] = []
    carried, proposed = _spec_changes(context, components, enacted, pricing)
    past = [change for change in enacted + carried if change.effective_date < spec.effective_date]
    proposed += [change for change in enacted + carried if change not in past]

    blocks: list[Block] = [*_descriptions(context, enacted)]
    on_level: dict[Basis, Mapping[str, Line]] = {basis: {} for basis in experience.calls}
    if past:
        history = index_history(papers, "benefits.changes", "Past benefit changes", past, labels)
        blocks.append(history.sheet)
        first, year = history.changes[0].effective_date, experience.filed.years[0]
        if first > date(year, 1, 1):
            papers.disclose(
                _TOPIC,
                f"The history of benefit changes starts at {first}, and losses are used from "
                f"{year}. Benefits are taken as unchanged before that date.",
            )
        for basis, call in experience.calls.items():
            indexed = on_level_factors(
                papers,
                f"benefits.{basis}",
                f"{basis.label} benefit index",
                history,
                year_periods(call.years, by_policy=basis is Basis.POLICY_YEAR),
                calendar.writings,
                key_label=basis.label,
            )
            blocks += indexed.sheets
            on_level[basis] = indexed.factors
    else:
        papers.disclose(
            _TOPIC, "The data has no past benefit changes, so losses stay at their own level."
        )

    blocks += pricing
    factors = {}
    if proposed:
        title = "Proposed benefit changes"
        history = index_history(papers, "benefits.proposed_changes", title, proposed, labels)
        averaged = average_indices(
            papers,
            "benefits.proposed",
            "Benefit level under the proposed loss costs",
            history,
            {_FUTURE: calendar.future},
            calendar.writings,
            key_label="Policies",
        )
        blocks += [history.sheet, *averaged.sheets]
        factors = {component: line[_FUTURE] for component, line in averaged.factors.items()}
    return BenefitFactors(
        on_level, factors, Exhibit("Benefit changes", blocks, name="benefits") if blocks else None
    )


def _descriptions(context: LossCostContext, loaded: Sequence[Change]) -> list[Listing]:
    described, days = context.spec.benefits.descriptions, {str(c.effective_date) for c in loaded}
    if stray := sorted(described.keys() - days):
        text = f"A benefit change of {listed(stray)} is described, and the data has none that day."
        context.papers.disclose(_TOPIC, text)
    rows = sorted((day, text) for day, text in described.items() if day in days)
    headings = [Heading("Effective date"), Heading("Description")]
    return [Listing("What the changes were", headings, rows)] if rows else []


def _spec_changes(
    context: LossCostContext,
    components: Sequence[str],
    loaded: Sequence[Change],
    blocks: list[Block],
) -> tuple[list[Change], list[Change]]:
    """The changes carried from earlier filings and not yet loaded, and those newly priced."""
    carried: list[Change] = []
    proposed: list[Change] = []
    for number, given in enumerate(context.spec.benefits.proposed, 1):
        day = given.effective_date
        if any(day == change.effective_date for change in loaded):
            if given.carried:
                continue
            raise SpecError(
                f"benefits.proposed[{number}]: the loaded benefit changes already have one on "
                f"{day}, so it would count twice. Remove one of them."
            )
        if given.carried:
            _refuse_duplicate(number, given, loaded)
            context.papers.disclose(
                _TOPIC,
                f"The benefit change of {day}, priced in an earlier filing, is taken to have been "
                "enacted as priced: the loaded benefit changes have none on that day.",
            )
        blocks.append(Text(f"Change of {day}", [given.reason]))
        effects = _proposed_effects(context, number, given, components, blocks)
        (carried if given.carried else proposed).append(_change(day, given.applies_to, effects))
    return carried, proposed


def _refuse_duplicate(number: int, given: ProposedBenefitChange, loaded: Sequence[Change]) -> None:
    for other in loaded:
        overlaps = any(
            getattr(given, name) and effect.value for name, effect in other.effects.items()
        )
        if overlaps and could_be_the_same(given.effective_date, other.effective_date):
            raise SpecError(
                f"benefits.proposed[{number}] is carried for {given.effective_date}, and the "
                f"loaded change of {other.effective_date} could be the same. If it is, remove the "
                "spec's. If not, load both as benefit changes."
            )


def _change(effective_date: date, applies_to: object, effects: Mapping[str, Content]) -> Change:
    by_policy = applies_to == "new_policies"
    return Change(effective_date, by_policy, effects, "new policies" if by_policy else "")


def _loaded_changes(context: LossCostContext, components: Sequence[str]) -> list[Change]:
    changes = []
    for row in context.data[BENEFIT_CHANGES].to_dict("records"):
        effective_date, effects = row["effective_date"].date(), {}
        for component in components:
            if pd.isna(effect := row[f"{component}_change"]):
                raise DataError(
                    f"The benefit change of {effective_date} has no {component}_change, which this "
                    "filing's loss components need. Resubmit the benefit changes with it."
                )
            effects[component] = Input.data(effect, BENEFIT_CHANGES.title, [row["row_id"]])
        changes.append(_change(effective_date, row["applies_to"], effects))
    return changes


def _proposed_effects(
    context: LossCostContext,
    number: int,
    change: ProposedBenefitChange,
    components: Sequence[str],
    blocks: list[Block],
) -> dict[str, Content]:
    key = f"benefits.proposed[{number}]"
    given = {"indemnity": change.indemnity, "medical": change.medical, "total": change.total}
    if stray := [name for name in given if given[name] is not None and name not in components]:
        raise SpecError(
            f"{key}: this filing has no {stray[0]} component. Give the effect on "
            f"{' and '.join(components)}."
        )
    effects: dict[str, Content] = {name: Input.spec(given[name] or 0, key) for name in components}
    if change.weekly:
        bands = context.data[WAGE_DISTRIBUTION]
        if bands.empty:
            raise DataError(f"{key}.weekly needs a wage distribution. Ingest one.")
        bands = bands.loc[
            (bands["weekly_wages"] / bands["workers"]).sort_values(kind="stable").index
        ]
        sheets, effects[components[0]] = price_weekly_benefit(
            context.papers,
            f"benefits.weekly_{number}",
            change.weekly,
            column_inputs(WAGE_DISTRIBUTION, bands, "band", "workers"),
            column_inputs(WAGE_DISTRIBUTION, bands, "band", "weekly_wages"),
        )
        blocks += sheets
    return effects


def price_weekly_benefit(
    papers: Workpapers,
    name: str,
    change: WeeklyBenefitChange,
    workers: Mapping[str, Input],
    weekly_wages: Mapping[str, Input],
) -> tuple[list[Worksheet], Cell]:
    """Price a change in weekly benefits on a wage distribution (Werner and Modlin, chapter 6).

    The minimum and maximum apply to each band's average wage.
    """
    benefits = {"Current": change.current, "Proposed": change.proposed}
    terms = papers.sheet(f"{name}_terms", "Weekly benefit", benefits)

    def term(field: str, label: str, unit: Unit) -> None:
        def given(benefit: WeeklyBenefit) -> Input:
            return Input.spec(getattr(benefit, field), f"benefits.proposed.weekly.{field}")

        terms.line(field, label, unit, lambda key: given(benefits[key]))

    term("rate", "Share of the wage replaced", Unit.PERCENT)
    term("minimum", "Minimum weekly benefit", Unit.DOLLARS)
    term("maximum", "Maximum weekly benefit", Unit.DOLLARS)

    bands = papers.sheet(
        f"{name}_bands", "Benefits by wage", [*workers, _ALL], key_label="Band", lines_across=True
    )
    count = bands.line("workers", "Workers", Unit.COUNT, workers)
    wages = bands.line("weekly_wages", "Weekly wages", Unit.DOLLARS, weekly_wages)

    def cost(key: str) -> Cell:
        rate, least, most = (terms.lines[field][key] for field in ("rate", "minimum", "maximum"))
        line = bands.line(
            key.lower(),
            f"{key} weekly benefits",
            Unit.DOLLARS,
            {
                b: smaller(larger(wages[b] * rate, count[b] * least), count[b] * most)
                for b in workers
            },
        )
        return line.put(_ALL, total(line))

    current, proposed = cost("Current"), cost("Proposed")
    sheet = papers.sheet(name, "Effect of the change in weekly benefits")
    weekly = sheet.figure(
        "weekly", "Change in weekly benefits", Unit.CHANGE, proposed / current - 1
    )
    share = Input.spec(change.share_of_losses, "benefits.proposed.weekly.share_of_losses")
    weight = sheet.figure("share", "Their share of losses", Unit.PERCENT, share)
    effect = sheet.figure("effect", "Effect", Unit.CHANGE, weekly * weight, key_result=True)
    return [terms, bands, sheet], effect
