"""HTML in which text is always set literally.

Streamlit reads most labels as Markdown, so nothing that a user may have written goes into one.
"""

from collections.abc import Iterable
from html import escape
from typing import TypeAlias
from urllib.parse import urlencode


class Html(str):
    """Markup that this package built. Any other string is text, and is escaped."""


Content: TypeAlias = "str | Iterable[Content] | None"


def joined(*contents: Content) -> Html:
    return Html("".join(map(_markup, contents)))


def tag(name: str, /, *contents: Content, css: str = "", **attributes: str) -> Html:
    given = {"class": css, **attributes}
    written = "".join(
        f' {key.replace("_", "-")}="{escape(value)}"' for key, value in given.items() if value
    )
    return Html(f"<{name}{written}>{joined(*contents)}</{name}>")


def link(content: Content, page: str, **parameters: str) -> Html:
    return tag("a", content, href="?" + urlencode({"page": page, **parameters}))


def figure_link(content: Content, run_id: str, address: str | None) -> Html:
    """The content, leading to the explanation of its figure if it has one."""
    return link(content, "figure", run=run_id, figure=address) if address else joined(content)


def with_commands(text: str) -> Html:
    """A message of the program's own, with its `commands` set as code."""
    return joined(tag("code", part) if n % 2 else part for n, part in enumerate(text.split("`")))


def badge(text: str) -> Html:
    return tag("span", text, css=f"badge {text.split()[0].lower()}")


def cards(figures: Iterable[tuple[str, Content]]) -> Html:
    """Large figures side by side, each under its label."""
    boxes = (tag("div", tag("span", name), tag("strong", figure)) for name, figure in figures)
    return tag("div", boxes, css="cards")


def _markup(content: Content) -> str:
    if isinstance(content, Html):
        return content
    if content is None or isinstance(content, str):
        return escape(content or "")
    return "".join(map(_markup, content))
