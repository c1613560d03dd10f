"""What a page is drawn from, and the controls that every page uses."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlencode

from flows.workbench.desk import Desk
from flows.workbench.outline import Outline, outline_of, topic_of
from flows.worked_filing import Stage, WorkedFiling
from ratefiling.dashboard.markup import Content, Html, tag, with_commands
from schemas.worksheet import Cell, Unit


@dataclass(frozen=True)
class DeskView:
    desk: Desk
    stage: Stage = Stage.INDICATION
    part: str = ""
    """What the address picks out within a section, such as the first row of a long table."""
    where: Mapping[str, str] | None = None
    """The page and section in view."""

    @property
    def worked(self) -> WorkedFiling:
        return self.desk.version.worked(self.stage)

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.desk)

    @cached_property
    def selectable(self) -> dict[Cell, str]:
        """The name of the selection that fills each cell that has one."""
        return {choice.selected: name for name, choice in self.worked.choices.items()}

    def stages_of(self, topic: str) -> dict[str, Stage]:
        """A page's selections, each with the stage that gives its figure."""
        first = self.desk.version.worked()
        stages = dict.fromkeys((*first.choices, *first.offers), Stage.INDICATION)
        later = {n: stage for n, stage in self.outline.stages.items() if stage > Stage.INDICATION}
        return {n: stage for n, stage in (stages | later).items() if topic_of(n) == topic}

    def address(self, page: str, section: str = "", part: str = "") -> str:
        parts = {"filing": self.desk.filing, "page": page, "section": section, "part": part}
        return "?" + urlencode({key: value for key, value in parts.items() if value})


@dataclass(frozen=True)
class PageSection:
    """One screen of a page. `stage` is how far the filing is calculated for it."""

    key: str
    title: str
    draw: Callable[[DeskView], Content]
    stage: Stage = Stage.INDICATION
    selections: Collection[str] = ()
    """The names of those that it shows, if its key is not the name of their sheet."""


def action(do: str, **arguments: object) -> str:
    """An element's `data-do`: one of the `Actions`, which a click on the element asks for."""
    return json.dumps({"do": do, "arguments": arguments})


def button(text: str, do: str, *, css: str = "", is_off: bool = False, **attributes: str) -> Html:
    disabled = "disabled" if is_off else ""
    return tag("button", text, css=css, type="button", data_do=do, disabled=disabled, **attributes)


def field(name: str, value: str = "", **attributes: str) -> Html:
    return tag("input", type="text", name=name, value=value, autocomplete="off", **attributes)


def drop_down(name: str, options: Mapping[str, str], chosen: str, **attributes: str) -> Html:
    listed = (
        tag("option", label, data_value=value, selected="selected" * (value == chosen))
        for value, label in options.items()
    )
    return tag("select", listed, name=name, **attributes)


def notice(*messages: str, css: str = "") -> Html:
    return tag("div", (tag("p", with_commands(text)) for text in messages), css=f"notice {css}")


def hint(*contents: Content) -> Html:
    return tag("p", contents, css="note")


def legend(entries: Iterable[tuple[str, str]]) -> Html:
    """Each class of cell or line, beside what it means."""
    keys = (tag("span", tag("i", css=css), meaning) for css, meaning in entries)
    return tag("p", keys, css="legend")


def move_in_words(move: float, like: Cell) -> str:
    """A move in a change is in points, and one in a rate is in dollars."""
    line = like.line
    if line.unit is Unit.CHANGE:
        shown = Unit.CHANGE.show(move, line.decimals).replace("%", " pts")
    else:
        shown = f"{'-' if move < 0 else '+'}${line.unit.show(abs(move), line.decimals)}"
    return shown if set(shown) & set("123456789") else ""


def headline_text(cell: Cell) -> str:
    return f"${cell.text}" if cell.line.unit is Unit.DOLLARS else cell.text
