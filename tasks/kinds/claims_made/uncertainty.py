"""What the range on a claims-made indication is drawn from."""

from schemas.spec.trend import ModelName
from tasks.kinds.claims_made.book import ClaimsMadeBook
from tasks.kinds.claims_made.indication import Pricing
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.study import TrendStudy
from tasks.methods.uncertainty.sources import DevelopedSeries, ObservedYears, Sources, TrendSource


def trend_study(pricing: Pricing) -> TrendStudy:
    """The series behind the indicated pure premium trend, or all of it if there is none."""
    pure_premium = pricing.pure_premium
    cells = pure_premium.trend.fitted or ObservedSeries(pure_premium.series).cells
    values = {period: cell.value for period, cell in cells.items()}
    return TrendStudy("Pure premium", values, ModelName.EXPONENTIAL, pure_premium.reach.value)


def sources_of_error(book: ClaimsMadeBook, pricing: Pricing) -> Sources:
    """What the range draws on. A hybrid year takes the development error of its own age."""
    losses, pure_premium = pricing.losses, pricing.pure_premium
    fitted, pattern = pure_premium.trend.fitted, losses.development.pattern
    years = sorted({*book.experience, *(period.number for period in fitted)})
    ultimates = {year: losses.ultimate[year] for year in years}
    series = {year: pure_premium.series[year] for year in years if year in pure_premium.series}
    left_out = [
        "any error in the lag, the acceleration and the claims reported but not asserted",
        "any error in the average rating factors, free tails, expenses and profit",
    ]
    developed, trended = [], []
    if pattern:
        ages = {cell: 12 * (book.year - year + 1) for year, cell in ultimates.items()}
        developed.append(DevelopedSeries("Losses", [pattern], ages))
    else:
        left_out.append("any error in the given development factors")
    if indicated := pure_premium.trend.indicated:
        study = trend_study(pricing)
        trended.append(TrendSource(indicated, study, study.fit(), fitted))
    else:
        left_out.append("any error in the selected trend")
    ratios = {year: cell.value for year, cell in series.items()}
    observed = [ObservedYears("Pure premium", ultimates, ratios)]
    return Sources(developed, observed, trended, pricing.indication.complements, (), left_out)
