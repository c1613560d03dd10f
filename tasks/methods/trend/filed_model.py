"""A filing's trend model in words: what it is, why it is used, and how it did in the backtest."""

from collections.abc import Sequence

from schemas.report import Block, Text
from schemas.spec.trend import ModelName
from schemas.wording import counted
from schemas.worksheet import Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.member_sheets import member_sheets
from tasks.methods.trend.model import Fit
from tasks.methods.trend.study import ModelComparison, TrendStudy
from tasks.methods.trend.study_exhibit import is_shown, study_blocks

_COMBINED = Text(
    "The combined model, and why it is used",
    [
        "The combined model is a weighted average of forecasts, its members. A short series cannot "
        "show whether its trend is steady or has changed, and an exponential fit depends heavily "
        "on the year in which it starts. An average avoids resting the rate on one such choice.",
        "The exponential trend is the least-squares curve through the latest values. The adaptive "
        "trend is a weighted average of the changes from one value to the next. Its weights blend "
        "those of a steady trend, of a trend with lasting shifts in level, and of a rate of growth "
        "that varies, each in proportion to how well it explains the series.",
    ],
)


def filed_model_blocks(
    papers: Workpapers,
    series: ObservedSeries,
    study: TrendStudy,
    fit: Fit | None,
    comparison: ModelComparison | None,
) -> list[Block]:
    """A series' chart and tables, with the workings of the combined model and any backtest."""
    blocks = study_blocks(study, fit, comparison)
    if fit and fit.members:
        blocks = [_COMBINED, *member_sheets(papers, series, study, fit), *blocks]
    if fit and comparison and study.model in comparison.backtest.scores:
        blocks.append(Text("", [_backtest_result(study, comparison)]))
    return blocks


def explained(blocks: Sequence[Block]) -> list[Block]:
    """The blocks of an exhibit, with the combined model described only where it is first used."""
    first = next((n for n, block in enumerate(blocks) if block is _COMBINED), None)
    return [block for n, block in enumerate(blocks) if block is not _COMBINED or n == first]


def _backtest_result(study: TrendStudy, comparison: ModelComparison) -> str:
    """How the model did on the series' own past, beside the best and the exponential."""
    tested, trends = comparison.backtest, comparison.annual_trends
    errors = {
        ModelName(name): round(score.mean_absolute_tpce, 3)  # as printed, so that a tie is one
        for name, score in tested.scores.items()
        if is_shown(study, name)
    }
    unit = "year" if min(study.values).per_year == 1 else "period"
    text = (
        f"{study.title}: in {counted(len(tested.origins), 'backtest')} on the series' own past, "
        f"{counted(tested.horizon, unit)} ahead, the model used missed by "
        f"{Unit.PERCENT.show(errors[study.model], 3)} on average."
    )
    best = min(errors, key=errors.__getitem__)
    better = [
        f"The {_named(study, name)} missed by {Unit.PERCENT.show(errors[name], 3)}, and would give "
        f"a trend of {Unit.CHANGE.show(trends[name], 3)} a year."
        for name in dict.fromkeys([best, ModelName.EXPONENTIAL])
        if name in errors and errors[name] < errors[study.model]
    ]
    if not better:
        return f"{text} No other model did better."
    caution = "So few overlapping tests are weak evidence for one model over another."
    return " ".join([text, "The backtest favours another model.", *better, caution])


def _named(study: TrendStudy, model: ModelName) -> str:
    window = f" on the latest {study.points[model]} values" if model in study.points else ""
    return f"{model.replace('_', ' ')} model{window}"
