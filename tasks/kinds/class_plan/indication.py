"""The overall level of a class plan filed on its own: a given change, or a loaded pure premium.

The indication for each level of a variable is in indicated_relativities.py.
"""

from dataclasses import dataclass, replace

from schemas.datasets.policies import RATING_PLAN
from schemas.errors import SpecError
from schemas.sentence import quoting
from schemas.spec.class_plan import ClassPlanSpec
from schemas.worksheet import TOTAL, Cell, Content, Input, Unit, Worksheet
from tasks.core.context import Context
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal, propose_change
from tasks.kinds.class_plan.base_rate import AverageRate, current_average_rate
from tasks.kinds.class_plan.book import PolicyBook, open_book
from tasks.kinds.class_plan.exhibits import experience_sheet
from tasks.kinds.class_plan.level_lines import exact_decimals, money_decimals
from tasks.kinds.class_plan.loss_factors import given_loss_factors
from tasks.kinds.class_plan.revision.book import RERATED, average_rate
from tasks.kinds.class_plan.revision.fee import FixedExpense
from tasks.kinds.class_plan.revision.step import revise_manual

_ALL = "all_coverages"
_TOPIC = "Overall level"
WHY_NO_RANGE = "the overall level is given, or rests on given factors"


@dataclass(frozen=True)
class OverallLevel:
    """The overall level, and the book that it was found on."""

    book: PolicyBook
    experience: Worksheet
    sheet: Worksheet
    headline: Proposal
    """The change if there are current rates, and otherwise the average rate."""
    rate: Proposal | None = None

    @property
    def change(self) -> Proposal | None:
        return self.headline if self.book.current or self.book.manual else None

    @property
    def target(self) -> Cell | AverageRate:
        selected = self.headline.selected
        return selected if self.change else AverageRate(selected, of_experience=True)

    def sentence(self, spec: ClassPlanSpec) -> Contribution:
        """The summary's opening."""
        overall = "an overall change of {}" if self.change else "an average rate of ${}"
        wording = (
            f"This filing proposes a class plan with {overall}, effective {spec.effective_date}."
        )
        return Contribution(sentences=[quoting(wording, self.headline.selected)])


def overall_level(context: Context[ClassPlanSpec]) -> OverallLevel:
    spec, papers = context.spec, context.papers
    book = open_book(papers, spec, spec.class_plan, context.data)
    experience = experience_sheet(papers, book)
    sheet = papers.sheet("summary", "The overall level")
    sheet.notes.append(f"The overall level is given: {spec.overall.reason}")
    if spec.overall.review:
        papers.disclose(_TOPIC, "The overall level is last year's, and is still to be reviewed.")
    if spec.overall.change is not None:
        if book.current is None and book.manual is None:
            raise SpecError(
                f"overall.change needs current rates, and no {RATING_PLAN.name} is loaded for this "
                "state and line. Ingest it; or, for a new plan, give overall.expense_ratio instead."
            )
        given = Input.spec(spec.overall.change, "overall.change")
        return OverallLevel(book, experience, sheet, _change(context, sheet, given))
    rate = _loaded_rate(context, sheet, experience.lines["pure_premium"][TOTAL])
    if book.manual:
        source = Input.method(average_rate(book, context.data, spec.policy_term_months), RERATED)
        label, decimals = "Current average rate", money_decimals(source.value)
        current = sheet.figure("current_rate", label, Unit.DOLLARS, source, decimals=decimals)
    elif book.current:
        current = current_average_rate(sheet, book.experience, book.current)
    else:
        selected = papers.select("rate", "Proposed average rate", rate, key_result=True)
        average = Proposal(rate, selected)
        return OverallLevel(book, experience, sheet, average, average)
    change = _change(context, sheet, rate / current - 1)
    label, proposed = "Proposed average rate", current * (1 + change.selected)
    selected = sheet.figure(
        "selected_rate", label, Unit.DOLLARS, proposed, decimals=rate.line.decimals
    )
    return OverallLevel(book, experience, sheet, change, Proposal(rate, selected))


def revise_at_level(context: Context[ClassPlanSpec], level: OverallLevel) -> Contribution:
    """Revise the rate manual, with every coverage taking the overall change."""
    spec, papers, lines = context.spec, context.papers, level.sheet.lines
    section, expenses = spec.class_plan, {}
    if "fixed_expense" in lines:
        permissible = 1 - lines["expense_ratio"][""]
        expenses[_ALL] = FixedExpense(lines["fixed_expense"][""], permissible)
    factors = given_loss_factors(papers, section.loss_factors, level.book.experience)
    changes, experience = {_ALL: level.headline.selected}, (level.book, level.experience)
    return revise_manual(
        papers, spec, section, context.data, changes, expenses, experience, factors
    )


def _change(context: Context[ClassPlanSpec], sheet: Worksheet, change: Content) -> Proposal:
    """Propose the overall change: to its last digit, if it is given."""
    decimals = exact_decimals(change.value, least=3) if isinstance(change, Input) else None
    indicated = sheet.figure(
        "indicated_change", "Overall change", Unit.CHANGE, change, decimals=decimals
    )
    return replace(propose_change(context.papers, indicated), is_given=isinstance(change, Input))


def _loaded_rate(context: Context[ClassPlanSpec], sheet: Worksheet, pure_premium: Cell) -> Cell:
    overall, decimals = context.spec.overall, money_decimals(pure_premium.value)

    def given(key: str, label: str, unit: Unit) -> Cell:
        source = Input.spec(getattr(overall, key), f"overall.{key}")
        return sheet.figure(
            key, label, unit, source, decimals=decimals if unit is Unit.DOLLARS else None
        )

    label = "Pure premium of the experience"
    losses = sheet.figure("pure_premium", label, Unit.DOLLARS, pure_premium, decimals=decimals)
    factor = given("loss_factor", "Development, trend and adjustment expense", Unit.FACTOR)
    fixed = given("fixed_expense", "Fixed expense", Unit.DOLLARS)
    variable = given("expense_ratio", "Variable expense and profit", Unit.PERCENT)
    if overall.loss_factor == 1:
        context.papers.disclose(
            _TOPIC,
            "The average rate takes the experience's losses as they stand, with no development, "
            "trend or adjustment expense.",
            "Give them as overall.loss_factor.",
        )
    rate = (losses * factor + fixed) / (1 - variable)
    label = "Indicated average rate"
    return sheet.figure("indicated_rate", label, Unit.DOLLARS, rate, decimals=decimals)
