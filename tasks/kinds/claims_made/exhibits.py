"""What a claims-made filing prints, and puts in summary.json."""

from schemas.report import Block, Chart, Exhibit, Part, Series
from schemas.sentence import Rounded, quoting
from schemas.spec.claims_made import ClaimsMadeSpec
from schemas.wording import dollars
from schemas.worksheet import Line, Unit
from tasks.core.contribution import Contribution
from tasks.kinds.claims_made.answers import ReserveAndFunding
from tasks.kinds.claims_made.assignment import Counts
from tasks.kinds.claims_made.indication import Pricing
from tasks.kinds.claims_made.losses import HybridLosses
from tasks.kinds.claims_made.memorandum import describe_methods
from tasks.kinds.claims_made.pages import claims_made_pages
from tasks.kinds.claims_made.pattern import HybridPattern
from tasks.kinds.claims_made.uncertainty import trend_study
from tasks.methods.development.diagnostics.exhibit import diagnostics_exhibits


def rates_contribution(spec: ClaimsMadeSpec, pricing: Pricing) -> Contribution:
    rates, current, weighting = pricing.rates, pricing.current, pricing.weighting
    blocks: list[Block] = [pricing.indication.premium.line.sheet, rates.base_rate.line.sheet]
    blocks += [current.average.line.sheet] if current else []
    blocks += [weighting.complement.line.sheet] if weighting else []
    pure_premium: list[Block] = [*pricing.pure_premium.sheets]
    pure_premium += [_trend_chart(pricing)] if pricing.pure_premium.trend.fitted else []
    sentence = quoting(
        "The proposed mature base rate is ${} at a limit of {} a claim, with an expense constant "
        "of ${}.",
        rates.base_rate,
        dollars(spec.experience.basic_limit),
        rates.expense_constant,
    )
    figures = {
        "base_rate": rates.base_rate.value,
        "expense_constant": rates.expense_constant.value,
        "pure_premium": pricing.pure_premium.selected.value,
        "step_factors": values_of(pricing.factors.steps),
        "tail_factors": values_of(pricing.factors.tails),
    }
    return Contribution(
        exhibits=[
            Exhibit("Rate indication", blocks, Part.EXHIBIT, name="indication"),
            Exhibit("Pure premium", pure_premium, Part.EXHIBIT, name="pure_premium"),
            Exhibit(
                "Step and tail factors", pricing.factors.sheets, Part.EXHIBIT, name="step_factors"
            ),
        ],
        sentences=[sentence],
        methods=describe_methods(pricing),
        summary={"rates": figures},
        attachments=claims_made_pages(spec, pricing),
    )


def _trend_chart(pricing: Pricing) -> Chart:
    """The fit, and from its end the selected trend, which is the one that the rate rests on."""
    study, selected = trend_study(pricing), pricing.pure_premium.trend.selected
    fit, years = study.fit(), [period.number for period in study.history().periods]
    ends = [years[-1], years[-1] + study.reach]
    path = [fit.path[0], fit.path[0] * (1 + selected.value) ** study.reach]
    series = [
        Series("Actual", [p.number for p in study.values], [*study.values.values()], "points"),
        Series("Exponential fit", years, fit.fitted.tolist()),
        Series(f"Selected trend, {selected.text}", ends, path),
    ]
    return Chart(study.title, "Hybrid year", study.title, Unit.DOLLARS, series)


def answers_contribution(counts: Counts, answers: ReserveAndFunding) -> Contribution:
    assignment, year = counts.assignment, counts.book.year
    sentence = quoting(
        "Incident reports bring forward {} of the claims not yet asserted. At the end of {} the "
        "reserve is ${}, with {} claims reported but not asserted. ",
        Rounded(counts.acceleration.selected, 3),
        year,
        answers.reserve,
        Rounded(assignment.unasserted, 0),
    ) + quoting(
        "Hybrid year {} needs ${} for {} claims, and leaves a tail of ${} for {} claims. These are "
        "at total limits, undiscounted and without unallocated expense.",
        year + 1,
        answers.funding,
        Rounded(assignment.next_year, 0),
        answers.tail,
        Rounded(assignment.tail, 0),
    )
    figures = {
        "acceleration": counts.acceleration.selected.value,
        "frequency": counts.occurrences.frequency.value,
        "rbna_claims": assignment.unasserted.value,
        "ibnk_claims": assignment.not_known.value,
        "funding_claims": assignment.next_year.value,
        "tail_claims": assignment.tail.value,
        "reserve": answers.reserve.value,
        "funding": answers.funding.value,
        "tail": answers.tail.value,
    }
    return Contribution(
        exhibits=[
            Exhibit("Reserve, funding and tail", answers.sheets, Part.EXHIBIT, name="reserves")
        ],
        sentences=[sentence],
        summary={"claims_made": figures},
    )


def support_contribution(counts: Counts, pricing: Pricing, total: HybridLosses) -> Contribution:
    pattern, basic = counts.pattern, pricing.losses
    attachment: list[Block] = [*counts.acceleration.sheets, *pattern.sheets, chart_of(pattern)]
    claims = [*counts.occurrences.sheets, *counts.assignment.sheets]
    exhibits = [
        Exhibit("Lag to assertion", counts.assertions.blocks, name="assertion_lag"),
        Exhibit("Acceleration and attachment", attachment, name="acceleration"),
        Exhibit("Claims by occurrence and hybrid year", claims, name="claim_counts"),
        Exhibit(
            "Losses at basic limits", [*basic.sheets, *basic.development.sheets], name="development"
        ),
        Exhibit(
            "Losses at total limits", [*total.sheets, *total.development.sheets], name="development"
        ),
        Exhibit("Average rating factors", pricing.averages.sheets, name="average_factors"),
        Exhibit(
            "Adjustment expense", pricing.pure_premium.expense_sheets, name="adjustment_expense"
        ),
        pricing.indication.expenses.exhibit,
        *diagnostics_exhibits([basic.development.examined]),
    ]
    return Contribution(exhibits=[exhibit for exhibit in exhibits if exhibit.blocks])


def chart_of(pattern: HybridPattern) -> Chart:
    years = range(pattern.years + 1)
    series = [
        Series("Asserted", years, [0, *values_of(pattern.asserted)]),
        Series("Attached, with incident reports", years, [0, *values_of(pattern.attached)]),
    ]
    title = "An occurrence year's claims"
    return Chart(title, "Years from its start", "Share of its claims", Unit.PERCENT, series)


def values_of(line: Line) -> list[float]:
    return [cell.value for cell in line]
