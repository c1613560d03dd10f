"""Fit report lags to Australian auto injury claims at an earlier date, and score the forecast.

    python benchmarks/report_lags.py [FILE]

FILE is aus_auto_bi_1989_1999.csv.gz (de Jong and Heller 2008, from the CASdatasets package), by
default in the folder that RATEFILING_PUBLIC_DATA names. Its dates are months.

The file has a truncation of its own. It holds only claims settled for more than nothing from July
1993 to March 1999, so a late report is likely to be missing, and accidents before July 1993 have
report dates bunched just after it. Those accidents are left out. Each forecast is then shown twice:
as it is, and thinned by the chance of settling in time. That chance comes from a closing lag fitted
to the whole file, and is the only use made of anything after the cut. The fits themselves are not
thinned, so their lags lean short. The AIC of the last two rows is not comparable with the others.
"""

import argparse
import os
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from schemas.spec.simulation import LagFamily
from tasks.methods.claim_simulation.lag_fit import DatedLags, fit_lag
from tasks.methods.claim_simulation.lags import Lag, end_of, start_of

_BEGINS, _ENDS = date(1993, 7, 1), date(1999, 3, 31)
_CUTS = (date(1994, 12, 31), date(1995, 12, 31), date(1996, 12, 31))
_MONTHS = pd.date_range(_BEGINS, _ENDS, freq="MS")
_EDGES = np.array([*(start_of(month.date()) for month in _MONTHS), end_of(_ENDS)])
_BY_MONTH = ("month", "month")


def forecast(lag: Lag, known: pd.DataFrame, cut: date, settles: np.ndarray) -> float:
    """Reports after the cut, each accident month's known claims grossed up by the lag."""
    later = pd.Timestamp(cut) < _MONTHS
    total = 0.0
    for month, claims in known["AccDate"].value_counts().items():
        position = _MONTHS.get_loc(month)
        accidents = np.arange(_EDGES[position], _EDGES[position + 1]) + 0.5
        shares = np.diff(lag.cdf(_EDGES[:, None] - accidents).mean(axis=1)) * settles
        total += claims * shares[later].sum() / shares[~later].sum()
    return total


def score(claims: pd.DataFrame, cut: date, settles: np.ndarray) -> None:
    occurred = claims[claims["AccDate"] <= pd.Timestamp(cut)]
    known = occurred[occurred["ReportDate"] <= pd.Timestamp(cut)]
    actual = len(occurred) - len(known)
    print(f"\nCut at {cut}: {len(known):,} reported, and {actual:,} more in the file later")
    print(f"  {'Lag':<26}{'AIC':>9}{'Forecast':>10}{'Thinned':>9}{'Error':>8}")
    dates = known["AccDate"], known["ReportDate"], cut
    fits = {
        family.value: fit_lag(DatedLags(*dates, spans=_BY_MONTH), family) for family in LagFamily
    }
    # With no claim pending, censoring is the plain likelihood.
    untruncated = DatedLags(*dates, spans=_BY_MONTH, censored=True)
    fits["lognormal, not truncated"] = fit_lag(untruncated, LagFamily.LOGNORMAL)
    since = date(cut.year - 1, 1, 1)
    recent = known[known["ReportDate"] >= pd.Timestamp(since)]
    window = DatedLags(recent["AccDate"], recent["ReportDate"], cut, spans=_BY_MONTH, since=since)
    fits["weibull, latest two years"] = fit_lag(window, LagFamily.WEIBULL)
    for name, fit in fits.items():
        whole = forecast(fit.lag, known, cut, np.ones(len(_MONTHS)))
        thinned = forecast(fit.lag, known, cut, settles)
        print(
            f"  {name:<26}{fit.aic:>9,.0f}{whole:>10,.0f}{thinned:>9,.0f}"
            f"{thinned / actual - 1:>+8.0%}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    folder = Path(os.environ.get("RATEFILING_PUBLIC_DATA", "."))
    parser.add_argument(
        "file", nargs="?", type=Path, default=folder / "aus_auto_bi_1989_1999.csv.gz"
    )
    if not (path := parser.parse_args().file).exists():
        raise SystemExit(f"{path} is not there. Name the file, or set RATEFILING_PUBLIC_DATA.")
    claims = pd.read_csv(path, parse_dates=["AccDate", "ReportDate", "FinDate"])
    claims = claims[claims["AccDate"] >= pd.Timestamp(_BEGINS)]
    lags = DatedLags(claims["ReportDate"], claims["FinDate"], _ENDS, spans=_BY_MONTH)
    closing = fit_lag(lags, LagFamily.WEIBULL).lag
    settles = closing.cdf(_EDGES[-1] - (_EDGES[:-1] + _EDGES[1:]) / 2)
    print(f"{len(claims):,} claims of accidents from {_BEGINS}")
    by_year = pd.Series(settles).groupby(_MONTHS.year).mean()
    shares = ", ".join(f"{year} {share:.0%}" for year, share in by_year.items())
    print(f"Chance of settling by {_ENDS}, by report year: {shares}")
    months = claims["ReportMth"] - claims["AccMth"]
    early = claims[(months <= 12) & (claims["AccDate"].dt.year <= _CUTS[-1].year)]
    prompt = (months[early.index] <= 1).groupby(early["AccDate"].dt.year).mean()
    shares = ", ".join(f"{year} {share:.0%}" for year, share in prompt.items())
    print(f"Of reports within a year, those within a month, by accident year: {shares}")
    for cut in _CUTS:
        score(claims, cut, settles)


if __name__ == "__main__":
    main()
