"""The cost of a claim, fitted to a loss run's closed claims or given, with its exhibits."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from schemas.errors import DataError, SpecError
from schemas.report import Block, Chart, Series
from schemas.spec.simulation import ClaimSize, Defense, Simulation
from schemas.wording import counted, dollars
from schemas.worksheet import Cell, Content, Input, Unit, Worksheet, total
from tasks.core.arrays import Floats, Mask
from tasks.core.reuse import reusable
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.costs import (
    SLOPES,
    ClaimCosts,
    CostTrend,
    DefenseCosts,
    fit_defense,
)
from tasks.methods.claim_simulation.lags import end_of, starts_of
from tasks.methods.claim_simulation.loss_run import LossRun
from tasks.methods.claim_simulation.outcomes import study_outcomes
from tasks.methods.claim_simulation.severity import Mixture, given_mixture
from tasks.methods.claim_simulation.severity_fit import fit_severity

_TOPIC = "Claim costs"
_ALL = "All"
_TREND_DATES = {"accident": "accident_date", "report": "assertion_date", "closing": "closed_date"}
_PARAMETERS = {
    "mu": ("Mean of the logarithm", Unit.FACTOR),
    "sigma": ("Standard deviation of the logarithm", Unit.FACTOR),
    "minimum": ("Minimum", Unit.DOLLARS),
    "maximum": ("Maximum", Unit.DOLLARS),
}
_DEFENSE = {
    "intercept": ("Intercept of ln defense", Unit.FACTOR),
    "slope": ("Slope on ln indemnity", Unit.FACTOR),
    "sigma": ("Standard deviation about the line", Unit.FACTOR),
    "share_without": ("Share with no defense cost", Unit.PERCENT),
}


@dataclass(frozen=True)
class CostStudy:
    costs: ClaimCosts
    cost_per_claim: Cell
    """Unlimited indemnity and defense, over all outcomes, at the cost level date."""
    cells: Sequence[Cell]
    """Every figure that a simulation of these costs reads."""
    blocks: Sequence[Block]


@dataclass(frozen=True)
class _Sized:
    mixture: Mixture
    mean: Cell
    blocks: Sequence[Block]


def study_costs(
    papers: Workpapers, section: Simulation, run: LossRun, trend: Cell | None = None
) -> CostStudy:
    """Fit or read the costs of a claim. The annual `trend` applies unless the section has one."""
    outcomes = study_outcomes(papers, run, section.closing_years)
    level_date = section.cost_level_date or run.valuation
    sheet = papers.sheet("simulation.cost", f"Cost per claim at the level of {level_date}")
    label = f"Annual trend, by {section.trend_by} date"
    annual = sheet.figure("trend", label, Unit.CHANGE, _trend(papers, section, trend))
    cost_trend = CostTrend(annual.value, section.trend_by, end_of(level_date))
    closed = _at_level(papers, run.closed, cost_trend)
    paying = closed[closed["indemnity"] > 0]
    if not section.indemnity.components:
        _disclose_limits(papers, paying)
    indemnity = _size(papers, "indemnity", "Indemnity", section.indemnity, paying)
    defense, defense_blocks, mean_defense = _defense(papers, section.defense, paying, indemnity)
    per_claim = outcomes.indemnity * total(filter(None, [indemnity.mean, mean_defense]))
    expense = None
    if outcomes.expense_only.value:
        defended = closed[(closed["indemnity"] == 0) & (closed["expense_only"] > 0)]
        title = "Defense of claims without indemnity"
        expense = _size(papers, "expense_only", title, section.expense_only, defended)
        per_claim += outcomes.expense_only * expense.mean
    elif section.expense_only != ClaimSize():
        raise SpecError(
            "simulation.expense_only does nothing, since no claim has defense alone. Remove it, or "
            "select simulation.outcomes.expense_only."
        )
    label = "Indemnity and defense per claim, before limits"
    cost_per_claim = sheet.figure("per_claim", label, Unit.DOLLARS, per_claim, key_result=True)
    uncertainty = sheet.figure(
        "uncertainty",
        "Its coefficient of variation, drawn once a trial",
        Unit.PERCENT,
        _uncertainty(papers, section, indemnity, outcomes.indemnity, len(paying)),
    )
    costs = ClaimCosts(
        indemnity_share=outcomes.indemnity.value,
        expense_only_share=outcomes.expense_only.value,
        indemnity=indemnity.mixture,
        expense_only=expense.mixture if expense else None,
        defense=defense,
        trend=cost_trend,
        uncertainty=uncertainty.value,
    )
    blocks = [*outcomes.blocks, *indemnity.blocks, *defense_blocks]
    blocks += [*(expense.blocks if expense else ()), sheet]
    return CostStudy(costs, cost_per_claim, [annual, cost_per_claim, uncertainty], blocks)


def _trend(papers: Workpapers, section: Simulation, trend: Cell | None) -> Content:
    if section.trend is not None:
        return Input.spec(section.trend, "simulation.trend")
    if trend is not None:
        return trend
    if section.trend_by != "accident" or section.cost_level_date:
        raise SpecError(
            "simulation.trend_by and cost_level_date do nothing without simulation.trend. Add it."
        )
    papers.disclose(_TOPIC, "No trend is given, so claim costs are not trended.")
    return Input.assumed(0, "No trend is given")


def _at_level(papers: Workpapers, closed: pd.DataFrame, trend: CostTrend) -> pd.DataFrame:
    dates = closed[_TREND_DATES[trend.by]]
    if undated := int(dates.isna().sum()):
        text = f"The severities leave out {counted(undated, 'claim')} with no closed date to trend."
        papers.disclose(_TOPIC, text)
    factors = trend.factors(starts_of(dates) + 0.5)
    return closed.assign(
        indemnity=closed["paid_indemnity"] / factors,
        expense_only=closed["paid_defense"] / factors,
        at_limit=(closed["paid_indemnity"] - closed["claim_limit"]).abs() < 1,
    )[dates.notna()]


def _disclose_limits(papers: Workpapers, paying: pd.DataFrame) -> None:
    if at_limit := int(paying["at_limit"].sum()):
        papers.disclose(
            _TOPIC,
            f"The fit counts {counted(at_limit, 'claim')} paid at the limit as at least that "
            "large. Simulated indemnity above the limits is an extrapolation.",
        )
    largest = paying["paid_indemnity"].max()
    if (tied := int(((paying["paid_indemnity"] == largest) & ~paying["at_limit"]).sum())) > 1:
        papers.disclose(
            _TOPIC,
            f"{tied:,} closed claims share the largest indemnity, {dollars(largest)}. If that is a "
            "limit, the fitted severity is too low.",
            "Give any limit as the loss run's claim_limit.",
        )


def _size(
    papers: Workpapers, name: str, title: str, severity: ClaimSize, claims: pd.DataFrame
) -> _Sized:
    """A severity, given or fitted. `name` is the spec's table, and the column of amounts."""
    key, blocks = f"simulation.{name}", []
    if severity.components:
        mixture, names = given_mixture(severity.components), list(severity.components)
        source, note = Input.spec(0, f"{key}.components").source, f"Given: {severity.reason}"
    else:
        amounts, at_limit = claims[name].to_numpy(float), claims["at_limit"].to_numpy(bool)
        try:
            mixture, chart = _fitted(title, amounts, at_limit, severity.lognormals)
        except DataError as error:
            fewer = ", or fewer lognormals" if (severity.lognormals or 1) > 1 else ""
            raise DataError(
                f"{title} cannot be fitted: {error}. Under [{key}], give components with a "
                f"reason{fewer}."
            ) from None
        names = [f"Type {number}" for number in range(1, len(mixture.sizes) + 1)]
        source = Input.method(0, "Mixed lognormal, by likelihood", claims["row_id"]).source
        note = f"Fitted to {len(claims):,} closed claims, trended to the cost level date."
        blocks.append(chart)
    if _ALL in names:
        raise SpecError(f"{key}.components: '{_ALL}' names the whole mixture. Choose another name.")
    sheet = papers.sheet(key, title, [*names, _ALL], key_label="Type of claim")
    sizes = dict(zip(names, mixture.sizes, strict=True))
    shares = {n: Input(weight, source) for n, weight in zip(names, mixture.weights, strict=True)}
    weights = sheet.line("weight", "Weight", Unit.PERCENT, shares, decimals=4)
    for parameter, (label, unit) in _PARAMETERS.items():
        values = {n: asdict(size).get(parameter, math.inf) for n, size in sizes.items()}
        if given := {n: Input(v, source) for n, v in values.items() if v < math.inf}:
            sheet.line(parameter, label, unit, given)
    means = sheet.line("mean", "Mean", Unit.DOLLARS)
    for n, size in sizes.items():
        read = [cell for cell in sheet.cells() if cell.key == n]
        # The filing prints the name of the class.
        means.put(n, Input.method(size.moment(1), f"{type(size).__name__} mean", cells=read))
    mean = means.put(_ALL, total(weights[n] * means[n] for n in names))
    sheet.notes.append(note)
    return _Sized(mixture, mean, [sheet, *blocks])


@reusable
def _fitted(
    title: str, amounts: Floats, at_limit: Mask, lognormals: int | None
) -> tuple[Mixture, Chart]:
    mixture = fit_severity(amounts, at_limit, lognormals).mixture
    return mixture, _fit_chart(title, amounts, at_limit, mixture)


def _fit_chart(title: str, amounts: np.ndarray, at_limit: np.ndarray, mixture: Mixture) -> Chart:
    """The Kaplan-Meier survival of the closed claims, beside the fit's."""
    order = np.lexsort((at_limit, amounts))
    beyond = np.cumprod(1 - ~at_limit[order] / np.arange(len(order), 0, -1))
    shown = np.unique(np.linspace(0, len(order) - 1, 40).astype(int))
    grid = np.geomspace(amounts.min(), amounts.max(), 80)
    series = [
        Series("Closed claims", amounts[order][shown].tolist(), beyond[shown].tolist(), "points"),
        Series("Fitted", grid.tolist(), mixture.survival(grid).tolist()),
    ]
    labels = f"{title}: fit", "Amount", "Share above it"
    return Chart(*labels, Unit.PERCENT, series, x_unit=Unit.DOLLARS, log_x=True)


def _defense(
    papers: Workpapers, given: Defense | None, paying: pd.DataFrame, indemnity: _Sized
) -> tuple[DefenseCosts | None, list[Worksheet], Cell | None]:
    if given is None and not paying["expense_only"].any():
        text = "No closed claim has both indemnity and defense, so none is simulated with both."
        papers.disclose(_TOPIC, text)
        return None, [], None
    sheet = papers.sheet("simulation.defense", "Defense of claims with indemnity")
    if given:
        costs = DefenseCosts(given.intercept, given.slope, given.sigma, given.share_without)
        source = Input.spec(0, sheet.name).source
        sheet.notes.append(f"Given: {given.reason}")
    else:
        known = paying[~paying["at_limit"]]
        try:
            costs = fit_defense(known["indemnity"].to_numpy(), known["expense_only"].to_numpy())
        except DataError as error:
            raise DataError(
                f"Defense costs cannot be fitted: {error}. Give them under [simulation.defense]."
            ) from None
        source = Input.method(0, "Least squares on logarithms", known["row_id"]).source
        sheet.notes.append(
            f"Fitted to {len(known):,} closed claims not at their limit, with the slope held from "
            f"{SLOPES[0]:g} to {SLOPES[1]:g}."
        )
    cells = [
        sheet.figure(name, *_DEFENSE[name], Input(value, source))
        for name, value in asdict(costs).items()
    ]
    mean = Input.method(
        costs.mean(indemnity.mixture), "Mean over the indemnity", cells=[*cells, indemnity.mean]
    )
    return costs, [sheet], sheet.figure("mean", "Mean", Unit.DOLLARS, mean)


def _uncertainty(
    papers: Workpapers, section: Simulation, indemnity: _Sized, share: Cell, claims: int
) -> Input:
    if section.severity_uncertainty is not None:
        return Input.spec(section.severity_uncertainty, "simulation.severity_uncertainty")
    if section.indemnity.components:
        papers.disclose(
            _TOPIC,
            "The given severity is taken as certain, and the percentiles are narrower for that.",
            "Set simulation.severity_uncertainty to allow for error in it.",
        )
        return Input.assumed(0, "A given severity is taken as certain")
    relative_square = indemnity.mixture.moment(2) / indemnity.mixture.moment(1) ** 2
    error = math.sqrt(max(relative_square - share.value, 0) / claims)
    text = f"Standard error of mean indemnity per closed claim, from {claims:,} paid; 100% at most"
    return Input.method(min(error, 1), text, cells=[indemnity.mean, share])
