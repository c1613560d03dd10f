"""Whether a loss run was cut by report date, and so lacks its oldest accidents' first claims."""

from datetime import date

import numpy as np

from tasks.methods.claim_simulation.lag_fit import span_of
from tasks.methods.claim_simulation.loss_run import LossRun

_MOST_DUE_EARLIER = 10  # where so many are due, the chance of none is below one in 20,000


def late_start(run: LossRun) -> date | None:
    """The day of the first report, if the run plainly lacks earlier ones.

    In a whole run, about one of the accidents before that day is due to have been reported before
    it, to judge by the lags of the later accidents. A run cut by report date has many.
    """
    if run.claims.empty:
        return None
    accidents, reports = run.claims["accident_date"], run.claims["assertion_date"]
    first, is_earlier = reports.min(), accidents < reports.min()
    lags = np.sort((reports - accidents)[~is_earlier].dt.days)
    due = np.searchsorted(lags, (first - accidents[is_earlier]).dt.days).sum() / max(len(lags), 1)
    if due < _MOST_DUE_EARLIER:
        return None
    since: date = (first.replace(day=1) if span_of(reports) == "month" else first).date()
    return since
