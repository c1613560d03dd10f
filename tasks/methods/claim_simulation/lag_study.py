"""A loss run's report and closing lags, fitted or given, with their exhibits."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from schemas.errors import DataError
from schemas.report import Block, Heading, Listing
from schemas.spec.simulation import ClosingLagModel, LagFamily, LagModel
from schemas.wording import counted
from schemas.worksheet import Cell, Input, Unit
from tasks.core.reuse import reusable
from tasks.core.workpapers import Workpapers
from tasks.methods.claim_simulation.lag_fit import (
    DatedLags,
    ExactLags,
    LagFit,
    Span,
    fit_lag,
    span_of,
)
from tasks.methods.claim_simulation.lags import DAYS_A_YEAR, Lag, end_of, start_of, starts_of
from tasks.methods.claim_simulation.loss_run import LossRun

_SHOWN_YEARS = (1, 2, 3, 5)
_CLEAR_AIC_GAP = 10


@dataclass(frozen=True, eq=False)
class LagStudy:
    """A lag and its exhibits. `fit` is None if it was given, and `cells` hold its parameters."""

    lag: Lag
    fit: LagFit | None
    cells: Sequence[Cell]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class _Subject:
    """The dates that a lag lies between. `name` is that of the worksheet and the spec's table."""

    name: str
    title: str
    rows: pd.DataFrame
    first: str
    second: str
    valuation: date
    since: date | None = None
    censored: bool = False


def study_report_lag(
    papers: Workpapers,
    model: LagModel,
    run: LossRun,
    *,
    since: date | None = None,
    name: str = "simulation.report_lag",
) -> LagStudy:
    """The lag from occurrence to assertion, which is the report where there are no incidents."""
    if since and (early := int((run.claims["assertion_date"] < pd.Timestamp(since)).sum())):
        raise DataError(
            f"The loss run has {counted(early, 'claim')} reported before reported_since, {since}. "
            "Correct the date."
        )
    title = f"Lag from occurrence to {'assertion' if run.has_incidents else 'report'}"
    dates = "accident_date", "assertion_date"
    return _study(papers, model, _Subject(name, title, run.claims, *dates, run.valuation, since))


def study_closing_lag(papers: Workpapers, model: ClosingLagModel, run: LossRun) -> LagStudy:
    claims, censored = run.claims, model.use_open_claims
    rows = claims[claims["closed_date"].notna() | (~claims["is_closed"] & censored)]
    title = f"Lag from {'assertion' if run.has_incidents else 'report'} to closing"
    dates = "assertion_date", "closed_date"
    subject = _Subject("simulation.closing_lag", title, rows, *dates, run.valuation, None, censored)
    return _study(papers, model, subject)


def _study(papers: Workpapers, model: LagModel, subject: _Subject) -> LagStudy:
    sheet = papers.sheet(subject.name, f"{subject.title}: {model.family.title()}")
    blocks: Sequence[Block]
    if model.scale_days is not None:
        lag, fit, blocks = Lag(model.family, model.scale_days, model.shape or 1.0), None, []
        scale = Input.spec(lag.scale_days, f"{subject.name}.scale_days")
        shape = Input.spec(lag.shape, f"{subject.name}.shape")
        sheet.notes.append(f"Given: {model.reason}")
    else:
        dates = subject.rows[[subject.first, subject.second]]
        fit, blocks, cautions = _fitted(model, replace(subject, rows=dates))
        lag = fit.lag
        for caution in cautions:
            papers.disclose("Lags", f"{subject.title}: {caution}")
        method = f"{'Censored' if subject.censored else 'Truncated'} maximum likelihood"
        scale, shape = (
            Input.method(value, method, subject.rows["row_id"].tolist())
            for value in (lag.scale_days, lag.shape)
        )
        errors = " and ".join(f"{error:,.3g}" for error in fit.standard_errors)
        sheet.notes.append(f"{method} on {fit.claims:,} lags. Standard error: {errors}.")
    cells = [sheet.figure("scale_days", "Scale, in days", Unit.FACTOR, scale)]
    if lag.family.has_shape:
        cells.append(sheet.figure("shape", "Shape", Unit.FACTOR, shape))
    mean = Input.method(lag.mean_days, f"{lag.family.title()} mean", cells=cells)
    sheet.figure("mean_days", "Mean lag, in days", Unit.COUNT, mean)
    return LagStudy(lag, fit, cells, [sheet, *blocks])


@reusable
def _fitted(model: LagModel, subject: _Subject) -> tuple[LagFit, list[Listing], list[str]]:
    """The fit, its exhibits, and what is to be disclosed of it."""
    cautions: list[str] = []
    lags = _observed(model, subject, cautions)
    fit = _fit(lags, model.family, subject)
    return fit, [_families(subject, lags, fit, cautions), _by_lag_year(subject, fit.lag)], cautions


def _observed(model: LagModel, subject: _Subject, cautions: list[str]) -> ExactLags | DatedLags:
    first, second = subject.rows[subject.first], subject.rows[subject.second]
    if model.dates_known_to == "exact":
        days = starts_of(second) - starts_of(first)
        if subject.since or not days.all():
            raise DataError(
                f"{subject.name}: exact dates allow no lag of 0 days and no reported_since. "
                'Set dates_known_to = "day".'
            )
        return ExactLags(days, start_of(subject.valuation) - starts_of(first))
    spans: tuple[Span, Span] = span_of(first), span_of(second)
    if model.dates_known_to:
        spans = model.dates_known_to, model.dates_known_to
    elif "month" in spans:
        cautions.append(
            "dates that all fall on the same day of the month are taken to be known only to the "
            "month."
        )
    return DatedLags(
        first,
        second,
        subject.valuation,
        spans=spans,
        since=subject.since,
        censored=subject.censored,
    )


def _fit(lags: ExactLags | DatedLags, family: LagFamily, subject: _Subject) -> LagFit:
    try:
        return fit_lag(lags, family)
    except DataError as error:
        raise DataError(
            f"The {subject.title.lower()} cannot be fitted: {error}. Under [{subject.name}], "
            "choose another family, or give scale_days with a reason."
        ) from None


def _families(
    subject: _Subject, lags: ExactLags | DatedLags, chosen: LagFit, cautions: list[str]
) -> Listing:
    def determined() -> Iterator[LagFit]:
        for family in LagFamily:
            with suppress(DataError):
                yield chosen if family is chosen.lag.family else fit_lag(lags, family)

    fits = list(determined())
    best = min(fits, key=lambda fit: fit.aic)
    if (gap := chosen.aic - best.aic) > _CLEAR_AIC_GAP:
        cautions.append(
            f"the {best.lag.family} family fits better than the {chosen.lag.family} that is used, "
            f"by {gap:,.0f} in AIC. See {subject.name}.family."
        )
    headings = [Heading("Family"), Heading("AIC", Unit.COUNT, 1), Heading("Mean days", Unit.COUNT)]
    headings += [Heading(f"Within {counted(n, 'year')}", Unit.PERCENT) for n in _SHOWN_YEARS]
    rows: list[list[str | float]] = [
        [
            fit.lag.family.title() + (" (used)" if fit is chosen else ""),
            fit.aic,
            fit.lag.mean_days,
            *fit.lag.cdf(np.array(_SHOWN_YEARS) * DAYS_A_YEAR).tolist(),
        ]
        for fit in fits
    ]
    note = "A lower AIC is a better fit. A family that the data does not determine is not shown."
    return Listing("Families compared", headings, rows, [note])


def _by_lag_year(subject: _Subject, lag: Lag) -> Listing:
    """Actual against fitted counts, each claim within the lags that it could have shown."""
    start = starts_of(subject.rows[subject.first]) + 0.5
    actual = starts_of(subject.rows[subject.second]) + 0.5 - start
    longest = end_of(subject.valuation) - start
    shortest = (start_of(subject.since) if subject.since else -np.inf) - start
    seen = 1.0 if subject.censored else np.maximum(lag.cdf(longest) - lag.cdf(shortest), 1e-300)
    edges = [0.0, 0.5, 1.0, 2.0, 3.0, 5.0, np.inf]
    labels = ["Under 6 months", "6 to 12 months", "1 to 2 years", "2 to 3 years", "3 to 5 years"]
    days = np.array(edges) * DAYS_A_YEAR
    fitted = (np.diff(lag.cdf(np.clip(days[:, None], shortest, longest)), axis=0) / seen).sum(1)
    counts, _ = np.histogram(actual[~np.isnan(actual)], days)
    return Listing(
        "Actual and fitted claims, by lag",
        [Heading("Lag"), Heading("Actual", Unit.COUNT), Heading("Fitted", Unit.COUNT, 1)],
        list(zip([*labels, "Longer"], map(float, counts), fitted.tolist(), strict=True)),
    )
