"""What an assigned risk filing takes over from the loss costs, and what it leaves unbalanced."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.datasets import LEVEL_CHANGES
from schemas.errors import SpecError
from schemas.selections.workers_comp import LOSS_COST_CHANGE
from schemas.sentence import quoting
from schemas.spec.assigned_risk import AssignedRiskSpec
from schemas.worksheet import Cell
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.rate_pages import RateTable, filing_subtitle, rate_pages
from tasks.kinds.loss_cost_rates.class_rates import class_costs, class_rates
from tasks.kinds.loss_cost_rates.multiplier import Multipliers
from tasks.methods.onlevel.last_approval import question_unless_approved
from tasks.methods.onlevel.rate_level import RateLevel

_TOPIC = "Assigned risk"
_PROPOSED_COSTS = "summary.selected_costs"


def propose_loss_costs(context: Context[AssignedRiskSpec], indicated: Cell) -> Cell:
    """The proposed change in the loss costs of the filing that this one is based on."""
    if context.spec.premium.target_cost_ratio != 1:
        raise SpecError(
            f"based_on: the premium of {context.spec.based_on} is at full rates, so there are no "
            "loss costs to multiply. File assigned risk rates as a filing of the kind `rate`."
        )
    return context.papers.select(LOSS_COST_CHANGE, "Proposed change in loss costs", indicated)


def question_current_multiplier(context: Context[AssignedRiskSpec], level: RateLevel) -> None:
    """Question a multiplier that, on the loss costs approved, is not the change approved."""
    if not context.history or not (current := context.spec.multiplier.current):
        return
    made, proposed = level.since_last_filing(context), context.history[0].figures[_PROPOSED_COSTS]
    question_unless_approved(
        context,
        "multiplier.current",
        current,
        "multiplier.selected_multiplier",
        LEVEL_CHANGES,
        of_loss_costs=(1 + made[0].value) / (1 + proposed) if made else 1,
    )


def assigned_risk_rates(
    context: Context[AssignedRiskSpec],
    loss_costs: Contribution,
    table: RateTable,
    multipliers: Multipliers,
    charges: Sequence[RateTable],
) -> Contribution:
    """Multiply the `table` of class loss costs into rates, and put those on the rate pages."""
    spec = context.spec
    classes = class_costs(
        context.papers,
        {row.code: row.description for row in table.rows},
        {row.code: row.current for row in table.rows if isinstance(row.current, Cell)},
        {row.code: row.proposed for row in table.rows if isinstance(row.proposed, Cell)},
        decimals=(spec.classes.decimals, spec.classes.decimals),
    )
    rates, rate_table = class_rates(classes, multipliers)
    title = "Proposed workers' compensation assigned risk rates"
    return replace(
        loss_costs,
        exhibits=[*rates.exhibits, *loss_costs.exhibits],
        impact=rates.impact,
        summary={"class_loss_costs": loss_costs.summary["classes"], **rates.summary},
        attachments=rate_pages(title, filing_subtitle(spec), [rate_table, *charges]),
    )


def disclose_assigned_risk(
    context: Context[AssignedRiskSpec], lae: Cell, assessments: Cell
) -> None:
    """Say what the rates assume. `lae` and `assessments` are in the proposed loss costs."""
    spec, papers = context.spec, context.papers
    papers.disclose(
        _TOPIC,
        "The loss costs are those of the state's voluntary filing, worked again here. They rest on "
        "all the state's business; the assigned risk market's own experience enters only through "
        "the differential, which is given.",
    )
    papers.disclose(
        _TOPIC,
        quoting(
            "The loss costs hold {} of losses for adjustment expense and {} for assessments. "
            "The underwriting expense and any loadings are taken to hold neither.",
            lae,
            assessments,
        ),
    )
    proposed, on_level = spec.multiplier.modification, spec.premium.assigned_risk_differential
    text = (
        "Voluntary loss costs are not offset for a change in the differential, so the two markets "
        "together are not rebalanced to the statewide indication."
    )
    if on_level is not None and on_level != proposed:
        text += (
            f" Premium is on-levelled with a differential of {on_level:g}, and the multiplier has "
            f"{proposed:g}."
        )
    beyond = " beyond the loadings shown" if spec.multiplier.loadings else ""
    papers.disclose(_TOPIC, f"{text} No credit is taken for assigned risk surcharges{beyond}.")
