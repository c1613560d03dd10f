"""The credibility of a coverage's experience, and its complement."""

from schemas.errors import DataError, SpecError
from schemas.spec.company_indication import CompanyCredibility
from schemas.wording import spans
from schemas.worksheet import TOTAL, Cell, Content, Formula, Input, Unit, Worksheet, total
from tasks.core.steps import step
from tasks.kinds.company.capped_changes import beyond_caps_since
from tasks.kinds.company.last_review import made_since_review, question_on_present_cost
from tasks.kinds.company.projection import CostProjection, CoverageWorkings
from tasks.kinds.company.trend_fits import CoverageTrend
from tasks.kinds.company.triangles import latest_amounts
from tasks.methods.credibility.complements import trended_present_change, trended_present_rate
from tasks.methods.credibility.limited_fluctuation import full_standard
from tasks.methods.credibility.sheet import (
    NO_COMPLEMENT,
    TOPIC,
    CredibilitySheet,
    CredibilityWeighting,
    years_since_review,
)
from tasks.methods.onlevel.rate_level import factor_of
from tasks.methods.trend.exponential import trend_factor

_VOLUMES = {
    "claims": "Reported claims",
    "ultimate_claims": "Ultimate claims",
    "exposure": "Exposure",
}


@step
def weigh(workings: CoverageWorkings, projection: CostProjection) -> CredibilityWeighting | None:
    coverage = workings.coverage
    settings = coverage.settings(coverage.spec.credibility)
    if settings.complement is None:
        coverage.disclose(TOPIC, NO_COMPLEMENT)
        coverage.disclose(TOPIC, _against_the_standard(workings))
        return None
    name, title = coverage.address("credibility"), coverage.title("credibility and its complement")
    work = CredibilitySheet(coverage.papers, name, title, settings.reason)
    credibility = work.select(f"{name}.factor", _indicated(workings, settings, work))
    sheet, cost = work.sheet, projection.cost.line
    is_ratio = cost.unit is Unit.PERCENT
    of_change = is_ratio and settings.complement in ("change", "trended_present_rates")
    if is_ratio and settings.present_pure_premium:
        raise SpecError(
            "credibility.present_pure_premium has no effect in the loss ratio method. Remove it."
        )
    if of_change:
        found = _change(workings, projection, settings, sheet)
        unit, decimals = Unit.CHANGE, None
    else:
        found = _cost(workings, projection, settings, sheet)
        unit, decimals = cost.unit, cost.decimals
    label = "Complement of credibility"
    complement = sheet.figure("complement", label, unit, found, decimals=decimals, key_result=True)
    return CredibilityWeighting(credibility, complement, of_change)


def _against_the_standard(workings: CoverageWorkings) -> str:
    """The claims behind experience that is given full credibility without a test."""
    years, counts = workings.years, workings.development.counts.amounts
    latest = [counts.get((year, years.calendar.age(year))) for year in years.experience]
    if not all(latest):
        return "The data has no count of the experience's claims by which to test that."
    claims = sum(count.value for count in latest if count)
    return (
        f"There are {claims:,.0f} reported claims in {spans(years.experience)}. The customary "
        "standard for full credibility is 1,082."
    )


def _indicated(
    workings: CoverageWorkings, settings: CompanyCredibility, work: CredibilitySheet
) -> Cell | None:
    """The square root rule on a volume that is counted or selected, if there is one."""
    papers, sheet, name = work.papers, work.sheet, f"{work.sheet.name}.volume"
    counted = _volume(workings, settings)
    if counted is None and not papers.is_selected(name):
        if papers.is_selected(f"{sheet.name}.factor"):
            return None
        raise DataError(
            f"{sheet.title}: the data gives no {settings.volume}. Ingest them, change "
            f"credibility.volume, or add [select.{name}] with a value and a reason."
        )
    label = f"{_VOLUMES[settings.volume]}, {spans(workings.years.experience)}"
    own = sheet.figure("indicated_volume", label, Unit.COUNT, counted) if counted else None
    line = sheet.line("volume", "Selected volume" if own else label, Unit.COUNT)
    volume = papers.choose(name, line, "", own)
    standard = _standard(settings, work)
    return work.square_root_rule(volume, standard, "Credibility by the square root rule")


def _volume(workings: CoverageWorkings, settings: CompanyCredibility) -> Content | None:
    years, development = workings.years, workings.development
    if settings.volume == "exposure":
        exposure = workings.volume.exposure
        return total(exposure.current[year] for year in years.experience) if exposure else None
    if settings.volume == "ultimate_claims":
        claims = development.claims
        return total(claims.line[year] for year in years.experience) if claims else None
    if not development.counts.amounts:
        return None
    latest = latest_amounts(workings.coverage, years.calendar, development.counts, years.experience)
    sources = [count.source for count in latest.values()]
    rows = [row for source in sources for row in source.rows]
    return Input.data(sum(count.value for count in latest.values()), sources[0].text, rows)


def _standard(settings: CompanyCredibility, work: CredibilitySheet) -> Cell:
    if settings.standard:
        return work.standard(Input.spec(settings.standard, "credibility.standard"), "Volume")
    spread = settings.severity_cv
    return full_standard(
        work.sheet,
        Input.spec(settings.probability, "credibility.probability"),
        Input.spec(settings.tolerance, "credibility.tolerance"),
        Input.spec(spread, "credibility.severity_cv") if spread else None,
    )


def _given(
    sheet: Worksheet, settings: CompanyCredibility, key: str, label: str, unit: Unit
) -> Cell:
    given = Input.spec(getattr(settings, key), f"credibility.{key}")
    return sheet.figure(key, label, unit, given, decimals=2 if unit is Unit.DOLLARS else None)


def _change(
    workings: CoverageWorkings,
    projection: CostProjection,
    settings: CompanyCredibility,
    sheet: Worksheet,
) -> Formula:
    if settings.complement == "change":
        return _given(sheet, settings, "value", "Change of the larger group", Unit.CHANGE)
    indicated, taken, years = _last_review(workings, settings, sheet, with_later=True)
    losses = _loss_trend(workings, projection, sheet)
    premium = _chosen_trend(workings, sheet, "premium", _annual(workings.premium_trend))
    net = sheet.figure(
        "net_trend", "Annual net trend", Unit.CHANGE, (1 + losses) / (1 + premium) - 1
    )
    growth = trend_factor(net, years)
    factor = sheet.figure("trend_factor", "Net trend factor", Unit.FACTOR, growth, decimals=4)
    return trended_present_change(factor, indicated, taken)


def _cost(
    workings: CoverageWorkings,
    projection: CostProjection,
    settings: CompanyCredibility,
    sheet: Worksheet,
) -> Formula:
    if settings.complement in ("loss_ratio", "pure_premium"):
        unit = Unit.PERCENT if settings.complement == "loss_ratio" else Unit.DOLLARS
        label = f"{settings.complement.replace('_', ' ').capitalize()} of the larger group"
        given = _given(sheet, settings, "value", label, unit)
        return projection.on_own_basis(workings.coverage, given, sheet, "credibility.value")
    if settings.present_pure_premium is None:
        raise SpecError(
            f"The complement {settings.complement} needs credibility.present_pure_premium in the "
            "pure premium method. Add it."
        )
    label = "Pure premium in the present rates"
    present = _given(sheet, settings, "present_pure_premium", label, Unit.DOLLARS)
    if settings.complement == "change":
        return present * (1 + _change(workings, projection, settings, sheet))
    indicated, taken, years = _last_review(workings, settings, sheet, with_later=False)
    trend = _loss_trend(workings, projection, sheet)
    return trended_present_rate(present, trend, years, indicated, taken)


def _last_review(
    workings: CoverageWorkings, settings: CompanyCredibility, sheet: Worksheet, *, with_later: bool
) -> tuple[Cell, Cell, Cell]:
    """The change last indicated, the change made, and the years since.

    A complement that is a change is measured from current rates, so it counts the `later` rate
    changes too. One in dollars starts from the rates that the review set.
    """
    coverage = workings.coverage
    prior, effective = settings.prior_effective_date, coverage.spec.effective_date
    if prior is None or prior > effective:
        raise SpecError(
            f"credibility.prior_effective_date, {prior}, is after this filing's. Correct it."
        )
    made, later = made_since_review(workings, settings, prior)
    indicated = _given(sheet, settings, "prior_indicated", "Change last indicated", Unit.CHANGE)
    taken = sheet.figure("prior_taken", "Change then made", Unit.CHANGE, made)
    held_back = beyond_caps_since(workings.volume.uncapped_level, prior)
    if with_later and (later or held_back):
        since = (1 + taken) * factor_of(sheet, [*later, *held_back], "Later rate changes") - 1
        taken = sheet.figure("taken", "Change made then and since", Unit.CHANGE, since, decimals=4)
    elif later:
        coverage.papers.ask(question_on_present_cost(coverage.name, later))
    return indicated, taken, years_since_review(sheet, prior, effective)


def _annual(trend: CoverageTrend) -> Content | None:
    """A trend's annual rate. Factors that are given have none."""
    return trend.annual if trend.factors else Input.assumed(0, "No trend is applied")


def _loss_trend(workings: CoverageWorkings, projection: CostProjection, sheet: Worksheet) -> Cell:
    """The complement's loss trend. The components' are weighted by their projected losses."""
    trends = workings.loss_trends
    average = _annual(next(iter(trends.values())))
    if len(trends) > 1 and all(trend.annual for trend in trends.values()):
        weights = {part: line[TOTAL] for part, line in projection.losses.items()}
        weighted = total(weights[part] * (trend.annual or 0) for part, trend in trends.items())
        average = weighted / total(weights.values())
    return _chosen_trend(workings, sheet, "loss", average)


def _chosen_trend(
    workings: CoverageWorkings, sheet: Worksheet, noun: str, own: Content | None
) -> Cell:
    label = f"Annual {noun} trend"
    indicated = sheet.figure(f"indicated_{noun}_trend", label, Unit.CHANGE, own) if own else None
    line = sheet.line(f"{noun}_trend", f"Selected annual {noun} trend", Unit.CHANGE)
    return workings.coverage.papers.choose(f"{sheet.name}.{noun}_trend", line, "", indicated)
