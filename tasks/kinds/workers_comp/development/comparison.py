"""A pattern that is shown beside the filed one, and takes its selections."""

from schemas.spec.development import Averaging
from schemas.worksheet import Content
from tasks.core.workpapers import Workpapers
from tasks.methods.development.chain_ladder import Pattern, Triangle


class ComparedPattern(Pattern):
    """Follows the pattern of the triangle named `filed`, and reads only what is selected in it.

    So an open filing keeps an unlimited pattern when a threshold changes the limited one.
    """

    def __init__(
        self, papers: Workpapers, triangle: Triangle, averaging: Averaging, filed: str
    ) -> None:
        self._filed = filed
        super().__init__(papers, triangle, averaging)
        self.sheet.printed = self.amounts.printed = False

    def _select(self, key: str, computed: Content | None) -> None:
        own = None if computed is None else self.indicated.put(key, computed)
        name = f"development.{self._filed}.{key.lower()}"
        if own is None or self.papers.is_selected(name):
            own = self.papers.choice(name).selected
        self.selected.put(key, own)
