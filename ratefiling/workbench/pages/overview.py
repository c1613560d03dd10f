"""The selections that matter most."""

from collections.abc import Iterator

from flows.workbench.outline import topic_of
from flows.workbench.ranking import Stake, stakes
from flows.workbench.trials import TrialResult
from ratefiling.dashboard.markup import Content, Html, tag
from ratefiling.workbench.grid import grid, plain, selection
from ratefiling.workbench.pages.sheets import sheet_of
from ratefiling.workbench.view import DeskView, PageSection, hint, move_in_words, notice
from schemas.wording import counted

_FIRST = 20
_HEADINGS = ("Selection", "Indicated", "Selected", "Its effect", "If instead", "The answer moves")


def sections(_: DeskView) -> list[PageSection]:
    return [PageSection("", "What matters most", _draw)]


def _draw(view: DeskView) -> Iterator[Content]:
    if view.worked.headline.is_given:
        yield notice("The spec gives this filing's overall level, so no selection moves it.")
        yield tag("a", "Go to the relativities", href=view.address("relativities"))
        return
    ranked = stakes(view.desk)
    done = sum(stake.size is not None for stake in ranked)
    weighty = [stake for stake in ranked if stake.size != 0 or stake.choice.selection]
    shown = weighty if view.part == "all" else weighty[:_FIRST]
    largest = max((stake.size or 0 for stake in ranked), default=0)
    yield hint(
        "Ranked by how far each moves the indication, when the whole filing is worked out again. A "
        "link ratio is tried at the farthest of its usual averages, a trend at its farthest fit or "
        "at least a point away, and any other figure a point or 1% away."
    )
    yield grid("stakes", [*_HEADINGS, ""], (_row(view, stake, largest) for stake in shown))
    if done < len(ranked):
        bar = tag("progress", value=str(done), max=str(len(ranked)))
        yield hint(bar, f" Working out {done} of {len(ranked)}. The order is not yet final.")
        return
    more = tag("a", f"Show all {len(weighty)}. ", href=view.address("overview", part="all"))
    idle = len(ranked) - len(weighty)
    rest = f"{counted(idle, 'other selection')} left the indication as it is." if idle else None
    yield hint(more if shown != weighty else None, rest)


def _row(view: DeskView, stake: Stake, largest: float) -> Html:
    name, indicated = stake.choice.name, stake.choice.indicated
    home = view.address(topic_of(name), sheet_of(view, name)[0], name)
    meter = tag("meter", value=f"{stake.size / largest:.3f}") if stake.size else None
    return tag(
        "tr",
        tag("td", tag("a", view.worked.label_of(name), href=home), css="stub wide"),
        plain(indicated.text if indicated else ""),
        selection(view, name),
        _effect(view, stake.own_effect),
        plain(stake.alternative.shown, data_label="If instead", data_about=stake.alternative.basis),
        _effect(view, stake.effect),
        tag("td", meter),
    )


def _effect(view: DeskView, trial: TrialResult[float]) -> Html:
    if trial.result is None:
        return plain("refused" if trial.fault else "…", "older", data_about=trial.fault)
    return plain(move_in_words(trial.result, view.worked.headline.indicated))
