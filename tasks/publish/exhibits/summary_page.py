"""A filing's first page: what is proposed, its key figures, and what a reader should look for."""

from collections.abc import Sequence

from schemas.report import Block, Exhibit, Part, Text
from schemas.wording import counted
from tasks.core.contribution import Contribution
from tasks.core.workpapers import Workpapers


def summary_exhibit(
    papers: Workpapers, contributions: Sequence[Contribution], sheets: Sequence[Block]
) -> Exhibit:
    opening = [sentence for step in contributions for sentence in step.sentences][:1]
    selections = sum(bool(choice.selection) for choice in papers.choices.values())
    questions = sum(f.is_open_question for step in contributions for f in step.findings)
    guide = (
        f"The filing has {_any(selections, 'selection')} in place of a computed figure, and "
        f"{_any(questions, 'open question')} on the data. The memorandum gives its data, "
        "methods and assumptions."
    )
    return Exhibit("Summary", [Text("", [*opening, guide]), *sheets], Part.SUMMARY, name="summary")


def _any(number: int, noun: str) -> str:
    return counted(number, noun) if number else f"no {noun}"
