"""A filing's trend model in words: what it is, why it is used, and how it did in the backtest."""

from collections.abc import Sequence

from schemas.report import Block, Text, for_workpapers
from schemas.spec.trend import ModelName
from schemas.wording import counted, listed
from schemas.worksheet import Unit
from tasks.core.workpapers import Workpapers
from tasks.methods.trend.exponential import ObservedSeries
from tasks.methods.trend.member_sheets import member_sheets, path_sheet
from tasks.methods.trend.mixture import FAMILIES, PERSISTENCE, SEASONS
from tasks.methods.trend.model import Fit
from tasks.methods.trend.model_words import WORDS
from tasks.methods.trend.study import ModelComparison, TrendStudy
from tasks.methods.trend.study_exhibit import is_shown, statistics_listing, study_blocks


def _variances(family: str, part: str) -> str:
    values = sorted({getattr(hypothesis, part) for hypothesis in FAMILIES[family]})
    return listed(f"{value:g}" for value in values).replace(" and ", " or ")


_ADAPTIVE = Text(
    "How the adaptive trend is fitted",
    [
        "The adaptive trend is a weighted average of the changes from one value to the next. Its "
        "weights blend those of a steady trend, of a trend with lasting shifts in level, and of a "
        "rate of growth that varies, each in proportion to how well it explains the series.",
        "The weights and the interval take more than a calculator, and follow from this rule "
        "alone. The logarithm is a straight line plus noise. Shifts in level add a random walk, "
        f"with a yearly variance of {_variances('Shifting level', 'level')} times that of the "
        f"noise in a year. Varying growth adds a walk of {_variances('Swinging growth', 'level')}, "
        f"each with a swing in yearly growth of variance {_variances('Swinging growth', 'growth')}"
        f", of which {PERSISTENCE:g} is left a year later. Parts of years also take seasons of "
        f"variance {listed(f'{x:g}' for x in SEASONS)}. Each case is fitted by generalized least "
        "squares. The three kinds start with equal weight, shared equally among their cases, and "
        "each case's weight is multiplied by its restricted likelihood. The interval is Student's "
        "t, with two degrees of freedom fewer than the values, on the cases' mean variance plus "
        "the variance between their forecasts.",
    ],
)
_ACCOUNTS = {
    model: Text(f"The {name} model, and why it is used", [f"The {name} model {account}"])
    for model, (name, account) in WORDS.items()
}


def filed_model_blocks(
    papers: Workpapers,
    series: ObservedSeries,
    study: TrendStudy,
    fit: Fit | None,
    comparison: ModelComparison | None,
) -> list[Block]:
    """A series' model, its workings, its chart and its backtest. The rest is for the workpapers."""
    shown = study_blocks(study, fit, comparison)
    if fit is None:
        return shown
    blocks: list[Block] = [_ACCOUNTS[study.model]]
    chart, *tables = shown
    if fit.members:
        blocks += [_ADAPTIVE, *member_sheets(papers, series, study, fit)]
    elif fit.growth_weights is not None:
        blocks += [_ADAPTIVE, path_sheet(papers, series, study, fit)]
    elif fit.rule:
        blocks.append(statistics_listing(f"{study.title}: parameters", fit.parameters))
        blocks.append(path_sheet(papers, series, study, fit))
    blocks += [chart, *map(for_workpapers, tables)]
    if comparison and study.model in comparison.backtest.scores:
        blocks.append(Text("", [_backtest_result(study, comparison)]))
    return blocks


def explained(blocks: Sequence[Block]) -> list[Block]:
    """The blocks of an exhibit, with each model described only where it is first used."""
    accounts = [_ADAPTIVE, *_ACCOUNTS.values()]
    return [
        block
        for n, block in enumerate(blocks)
        if not (isinstance(block, Text) and block in accounts and block in blocks[:n])
    ]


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
    return f"{WORDS[model].name} model{window}"
