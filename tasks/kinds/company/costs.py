"""The first lines of a coverage's indication: its losses, loads and expenses."""

from dataclasses import dataclass

from schemas.report import Exhibit
from schemas.worksheet import Cell, Content, Formula, Input, Unit, Worksheet, total
from tasks.kinds.company.catastrophes import catastrophe_loads
from tasks.kinds.company.credibility import weigh
from tasks.kinds.company.projection import CostProjection, CoverageWorkings, project_experience
from tasks.kinds.company.years import ProspectivePeriod
from tasks.methods.credibility.sheet import CredibilityWeighting
from tasks.methods.expenses.typed_ratios import at_current_rates
from tasks.methods.expenses.underwriting import ExpenseProvisions


@dataclass(frozen=True)
class CoverageCosts:
    """What a coverage's rates must pay for, but for profit.

    `losses`, with every load, and `fixed` are ratios to premium at current rates or dollars an
    exposure, as the method has it. `variable` is a share of the proposed premium.
    """

    workings: CoverageWorkings
    projection: CostProjection
    weighting: CredibilityWeighting | None
    experience: Cell
    """The selected loss ratio or pure premium, before credibility and loads."""
    losses: Cell
    fixed: Cell
    variable: Cell
    catastrophes: Exhibit | None
    restated: Worksheet | None
    """The fixed expense ratio, where it is restated for the coverage's rate changes."""

    @property
    def sheet(self) -> Worksheet:
        return self.losses.line.sheet

    @property
    def is_ratio(self) -> bool:
        return self.losses.line.unit is Unit.PERCENT


def gather_costs(
    workings: CoverageWorkings, future: ProspectivePeriod, expenses: ExpenseProvisions
) -> CoverageCosts:
    coverage, projection = workings.coverage, project_experience(workings)
    papers, like = coverage.papers, projection.cost.line
    weighting = weigh(workings, projection)
    is_ratio = like.unit is Unit.PERCENT
    title = coverage.title("indicated change" if is_ratio else "indicated rate")
    sheet = papers.sheet(coverage.address("indication"), title)

    def figure(name: str, label: str, content: Content) -> Cell:
        return sheet.figure(name, label, like.unit, content, decimals=like.decimals)

    noun = like.name.replace("_", " ")
    losses = figure(like.name, like.label, projection.cost)
    name = f"{sheet.name}.{like.name}"
    losses = experience = papers.select(name, f"Selected {noun}", losses)
    if weighting and not weighting.of_indication:
        weighted = weighting.apply(losses, "Complement of credibility", like.decimals)
        losses = figure(f"weighted_{like.name}", f"Credibility-weighted {noun}", weighted)
    loads, exhibit = catastrophe_loads(workings, projection, future, losses)
    if loads:
        cells = [figure(name, label, load) for name, (label, load) in loads.items()]
        losses = figure("losses", "Losses and loads together", total([losses, *cells]))

    name, title = coverage.address("restated_expense"), coverage.title("restated fixed expense")
    own = at_current_rates(papers, expenses, workings.volume.uncapped_level, name, title)
    restated = None if own is expenses else own.fixed_ratio.line.sheet
    label = "Fixed expense ratio" if is_ratio else "Fixed expense"
    decimals = own.fixed_ratio.line.decimals if is_ratio else like.decimals
    amount = _fixed(workings, projection, own, sheet)
    fixed = sheet.figure("fixed_expense", label, like.unit, amount, decimals=decimals)
    label, decimals = "Variable expense ratio", expenses.variable.line.decimals
    line = sheet.line("variable_expense", label, Unit.PERCENT, decimals=decimals)
    variable = papers.choose(line.address, line, "", expenses.variable)
    return CoverageCosts(
        workings, projection, weighting, experience, losses, fixed, variable, exhibit, restated
    )


def _fixed(
    workings: CoverageWorkings,
    projection: CostProjection,
    expenses: ExpenseProvisions,
    sheet: Worksheet,
) -> Content:
    """A ratio and dollars an exposure, whichever there are, on the method's own basis."""
    coverage = workings.coverage
    parts: list[Formula] = []
    if expenses.fixed_ratio.value:
        parts.append(
            projection.on_own_basis(coverage, expenses.fixed_ratio, sheet, "fixed expense")
        )
    if dollars := expenses.fixed_per_exposure:
        own = projection.on_own_basis(coverage, dollars, sheet, "fixed expense")
        share = coverage.settings(coverage.spec.indication).fixed_expense_share
        if share is not None:
            given = Input.spec(share, "indication.fixed_expense_share")
            own *= sheet.figure("fixed_share", "Share of the fixed dollars", Unit.PERCENT, given)
        parts.append(own)
    return total(parts) if parts else Input.method(0, "No expense is fixed")
