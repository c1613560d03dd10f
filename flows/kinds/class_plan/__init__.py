"""A class plan filed on its own, at an overall level that the spec gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from flows.attribution.drivers import NEW_EXPERIENCE, Driver
from flows.kinds.kind import Draft, FilingKind
from flows.steps import StepRunner
from schemas.datasets.policies import DATASETS, POLICIES, POLICY_CLAIMS, RATING_PLAN
from schemas.errors import SpecError
from schemas.names import caption
from schemas.spec.class_plan import ClassPlanSpec
from schemas.spec.levels import ApprovedChange
from schemas.worksheet import Cell, Content, Input, Unit, Worksheet
from tasks.core.context import Context, PastFiling
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.core.questions import review_questions
from tasks.kinds.class_plan.base_rate import AverageRate, current_average_rate
from tasks.kinds.class_plan.book import PolicyBook, open_book
from tasks.kinds.class_plan.exhibits import experience_sheet
from tasks.kinds.class_plan.last_filing import questions_on_current_plan
from tasks.kinds.class_plan.level_lines import money_decimals
from tasks.kinds.class_plan.planning import ClassPlanResult, plan_book
from tasks.kinds.class_plan.rating import TOTAL
from tasks.methods.uncertainty.step import no_range

_TOPIC = "Overall level"
_NO_CHANGE = "The relativities change, and the overall level does not."


@dataclass(frozen=True, kw_only=True)
class ClassPlanDraft(Draft):
    plan: ClassPlanResult


@dataclass(frozen=True)
class _Level:
    """The overall level, and the book that it was found on."""

    book: PolicyBook
    experience: Worksheet
    sheet: Worksheet
    headline: Proposal
    """The change if there are current rates, and otherwise the average rate."""
    rate: Proposal | None = None

    @property
    def change(self) -> Proposal | None:
        return self.headline if self.book.current else None

    @property
    def target(self) -> Cell | AverageRate:
        selected = self.headline.selected
        return selected if self.change else AverageRate(selected, of_experience=True)


class ClassPlanKind(FilingKind[ClassPlanSpec]):
    datasets = DATASETS
    experience = replace(NEW_EXPERIENCE, datasets=(POLICIES, POLICY_CLAIMS))
    drivers = (
        Driver(
            "class_plan",
            "Current rates and class plan",
            ("class_plan", "policy_term_months"),
            (RATING_PLAN,),
        ),
        Driver("overall", "Overall level given", ("overall",)),
    )
    template: Mapping[str, object] = {
        "line": "auto",
        "overall.change": 0.0,
        "overall.reason": _NO_CHANGE,
        "class_plan.variables.territory.use": "rate",
    }

    def title(self, spec: ClassPlanSpec) -> str:
        return f"{caption(spec.line)} class plan filing"

    def indicate(self, context: Context[ClassPlanSpec]) -> Cell:
        return _overall_level(context).headline.indicated

    def draft(self, context: Context[ClassPlanSpec], step: StepRunner) -> ClassPlanDraft:
        spec, papers = context.spec, context.papers
        level = step("set overall level", lambda: _overall_level(context))
        base_rate = level.book.current.base_rate.value if level.book.current else None
        questions = [*level.book.questions, *questions_on_current_plan(context, base_rate)]
        review = review_questions(context, questions)
        plan = step(
            "plan classes",
            lambda: plan_book(
                papers,
                spec,
                spec.class_plan,
                context.data,
                level.book,
                level.experience,
                level.target,
            ),
        )
        return ClassPlanDraft(
            change=level.change,
            rate=level.rate,
            summary=[level.sheet],
            contributions=[
                Contribution(sentences=[_opening(spec, level)]),
                plan.contribution,
                no_range("the overall level is given, or rests on given factors"),
                review,
            ],
            plan=plan,
        )

    def next_spec(
        self, spec: ClassPlanSpec, filed: PastFiling[ClassPlanSpec], approved: ApprovedChange | None
    ) -> ClassPlanSpec:
        """A given change is in next year's current rates, and must not be made a second time."""
        overall = spec.overall.model_copy(update={"review": True})
        if overall.change:
            overall = overall.model_copy(update={"change": 0.0, "reason": _NO_CHANGE})
        return spec.model_copy(
            update={"overall": overall, "class_plan": spec.class_plan.a_year_on()}
        )


def _overall_level(context: Context[ClassPlanSpec]) -> _Level:
    spec, papers = context.spec, context.papers
    book = open_book(papers, spec, spec.class_plan, context.data)
    experience = experience_sheet(papers, book)
    sheet = papers.sheet("summary", "The overall level")
    sheet.notes.append(f"The overall level is given: {spec.overall.reason}")
    if spec.overall.review:
        papers.disclose(_TOPIC, "The overall level is last year's, and is still to be reviewed.")
    if spec.overall.change is not None:
        if book.current is None:
            raise SpecError(
                f"overall.change needs current rates, and no {RATING_PLAN.name} is loaded for this "
                "state and line. Ingest it; or, for a new plan, give overall.expense_ratio instead."
            )
        given = Input.spec(spec.overall.change, "overall.change")
        return _Level(book, experience, sheet, _change(context, sheet, given))
    rate = _loaded_rate(context, sheet, experience.lines["pure_premium"][TOTAL])
    if book.current is None:
        selected = papers.select("rate", "Proposed average rate", rate, key_result=True)
        return _Level(book, experience, sheet, Proposal(rate, selected), Proposal(rate, selected))
    current = current_average_rate(sheet, book.experience, book.current)
    change = _change(context, sheet, rate / current - 1)
    label, proposed = "Proposed average rate", current * (1 + change.selected)
    selected = sheet.figure(
        "selected_rate", label, Unit.DOLLARS, proposed, decimals=rate.line.decimals
    )
    return _Level(book, experience, sheet, change, Proposal(rate, selected))


def _change(context: Context[ClassPlanSpec], sheet: Worksheet, change: Content) -> Proposal:
    """A change that is given is proposed to its last digit."""
    digits = (n for n in range(3, 8) if round(change.value, n) == change.value)
    decimals = next(digits, 8) if isinstance(change, Input) else None
    indicated = sheet.figure(
        "indicated_change", "Overall change", Unit.CHANGE, change, decimals=decimals
    )
    selected = context.papers.select("change", "Proposed change", indicated, key_result=True)
    return Proposal(indicated, selected, is_given=isinstance(change, Input))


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
            "trend or adjustment expense (overall.loss_factor).",
        )
    rate = (losses * factor + fixed) / (1 - variable)
    label = "Indicated average rate"
    return sheet.figure("indicated_rate", label, Unit.DOLLARS, rate, decimals=decimals)


def _opening(spec: ClassPlanSpec, level: _Level) -> str:
    proposed = level.headline.selected.text
    overall = (
        f"an overall change of {proposed}" if level.change else f"an average rate of ${proposed}"
    )
    return f"This filing proposes a class plan with {overall}, effective {spec.effective_date}."


KIND = ClassPlanKind()
