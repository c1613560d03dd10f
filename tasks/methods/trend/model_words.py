"""Each trend model as a filing names and explains it."""

from typing import NamedTuple

from schemas.spec.trend import ModelName


class ModelWords(NamedTuple):
    """A model's `name` in a sentence, and an `account` of what it does and when it suits."""

    name: str
    account: str


_ON_INDEX = (
    "It suits a series that follows prices or wages, since the forecast then follows theirs "
    "(Cummins and Powell, 1980)."
)
_CARRIED = "A part of each year's gap from the line is carried into the next"
_FILTERED = (
    "A Kalman filter estimates it, giving each new period's growth a credibility that rises with "
    "the Q-ratio: the variance of the drift over that of the noise. It suits a series whose rate "
    "of growth may change (Evans and Schmid, 2007)."
)
WORDS = {
    ModelName.COMBINED: ModelWords(
        "combined",
        "is a weighted average of forecasts, its members. A short series cannot show whether its "
        "trend is steady or has changed, and an exponential fit depends heavily on the year in "
        "which it starts. An average avoids resting the rate on one such choice.",
    ),
    ModelName.ADAPTIVE: ModelWords(
        "adaptive", "lets the series itself show whether its trend is steady or has changed."
    ),
    ModelName.EXPONENTIAL: ModelWords(
        "exponential",
        "is the least-squares line through the logarithms of the latest values. It is the "
        "customary one, and suits a series that changes at a steady rate.",
    ),
    ModelName.FOUR_QUARTER: ModelWords(
        "year-ending exponential",
        "is an exponential fit to the averages of the year to each period, which have no season.",
    ),
    ModelName.LINEAR: ModelWords(
        "linear regression", f"is a least-squares line in an economic index. {_ON_INDEX}"
    ),
    ModelName.LOG_LINEAR: ModelWords(
        "log-linear regression",
        f"fits the series' logarithm to that of an economic index, by least squares. {_ON_INDEX}",
    ),
    ModelName.LAGGED_COST: ModelWords(
        "lagged cost",
        f"is a regression on an economic index and on the value of the year before. {_ON_INDEX}",
    ),
    ModelName.AUTOREGRESSIVE: ModelWords(
        "autoregressive", f"is a regression on an economic index. {_CARRIED}. {_ON_INDEX}"
    ),
    ModelName.GLEJSER_ONE: ModelWords(
        "first Glejser",
        f"is a regression on an economic index. {_CARRIED}, and a year has less weight where the "
        f"index implies a larger new error. {_ON_INDEX}",
    ),
    ModelName.GLEJSER_TWO: ModelWords(
        "second Glejser",
        f"is a regression on an economic index. {_CARRIED}, and a year has less weight where the "
        f"index implies a larger gap. {_ON_INDEX}",
    ),
    ModelName.LOCAL_LEVEL: ModelWords(
        "local level", f"takes the rate of growth to drift, and carries it on flat. {_FILTERED}"
    ),
    ModelName.LOCAL_LINEAR: ModelWords(
        "local linear", f"takes the rate of growth, and its slope, to drift. {_FILTERED}"
    ),
    ModelName.SMOOTH_TREND: ModelWords(
        "smooth trend", f"takes the rate of growth to have a slope that drifts. {_FILTERED}"
    ),
    ModelName.POLYNOMIAL: ModelWords(
        "polynomial",
        "is a least-squares line or curve through the values themselves. It suits a long series, "
        "in which a short fit would take a cycle for trend (McGuinness, 1968).",
    ),
    ModelName.GUIDE_LINES: ModelWords(
        "long-term trend and cycle",
        "is a least-squares line or curve through the values, adjusted once by where the latest "
        "stands against guide lines on either side. It suits a long series with a cycle "
        "(McGuinness, 1968).",
    ),
    ModelName.LAGGED_INDEX: ModelWords(
        "lagged index",
        "moves the latest value along a straight line in an earlier year's price index. It suits "
        "costs that follow prices with a delay (Faust).",
    ),
}
