"""The settings that a class calculation used, as figures that its formulas can refer to."""

from schemas.errors import SpecError
from schemas.spec.classes import Classes
from schemas.worksheet import Cell, Input, Unit
from tasks.core.workpapers import Workpapers
from tasks.kinds.workers_comp.classes.book import TOPIC

_LINES = {
    "claim_limit": ("Limit on each claim", Unit.DOLLARS),
    "group_standard_claims": ("Claims for full credibility of an industry group", Unit.COUNT),
    "group_exponent": ("Exponent of an industry group's credibility", Unit.FACTOR),
    "state_standard_claims": ("Claims for full state credibility", Unit.COUNT),
    "national_standard_claims": ("Claims for full national credibility", Unit.COUNT),
    "exponent": ("Exponent of a class's credibility", Unit.FACTOR),
    "national_share": ("National share of the complement, at most", Unit.PERCENT),
    "swing_limit": ("Swing limit around the group's change", Unit.PERCENT),
    "maximum_change": ("Ceiling on a class's change", Unit.CHANGE),
    "minimum_change": ("Floor under a class's change", Unit.CHANGE),
}
_NEEDS = {
    **dict.fromkeys(
        ("group_standard_claims", "group_exponent"),
        "claim counts, current values and more than one industry group",
    ),
    "state_standard_claims": "claim counts and limited fluctuation credibility",
    "exponent": "limited fluctuation credibility or national pure premiums",
    **dict.fromkeys(("national_standard_claims", "national_share"), "national pure premiums"),
    **dict.fromkeys(("swing_limit", "maximum_change", "minimum_change"), "current values"),
}


class Constants:
    """The settings as figures, each added on first use so that none is shown that did nothing."""

    def __init__(self, papers: Workpapers, settings: Classes) -> None:
        self.settings = settings
        self.sheet = papers.sheet("classes.settings", "Credibility standards and limits")

    def __getitem__(self, key: str) -> Cell:
        if key not in self.sheet.lines:
            given = Input.spec(getattr(self.settings, key), f"classes.{key}")
            self.sheet.figure(key, *_LINES[key], given)
        return self.sheet.lines[key][""]

    def refuse_unused(self) -> None:
        used = set(self.sheet.lines)
        if self.settings.national_share == 0:
            used.add("national_share")
        if idle := [key for key in _NEEDS if key not in used and not self.settings.is_default(key)]:
            raise SpecError(
                "\n".join(
                    f"classes.{key} would change nothing, since it needs {_NEEDS[key]}. Remove it."
                    for key in idle
                )
            )

    def disclose_defaults(self, papers: Workpapers) -> None:
        defaults = [
            f"{line.label.lower()}, {line[''].text}"
            for key, line in self.sheet.lines.items()
            if self.settings.is_default(key)
        ]
        if defaults:
            papers.disclose(
                TOPIC,
                "These values follow general practice, and are not any bureau's filed ones: "
                f"{'; '.join(defaults)}.",
            )
