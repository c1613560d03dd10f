"""A filing's first pages: what is proposed, what was selected, and what was assumed."""

from collections.abc import Sequence

from schemas.report import Block, Exhibit, Heading, Listing, Part, Text
from schemas.worksheet import Cell
from tasks.workpapers import Workpapers


def summary_exhibit(
    papers: Workpapers, proposal: Sequence[str], sheets: Sequence[Block], notes: Sequence[str]
) -> Exhibit:
    blocks: list[Block] = [Text("The proposal", proposal), *sheets, _selections(papers)]
    disclosures = [f"{each.topic}: {each.text}" for each in papers.disclosures]
    if disclosures := [*disclosures, *notes]:
        blocks.append(Text("Assumptions and disclosures", disclosures, bullets=True))
    return Exhibit("Summary", blocks, Part.SUMMARY)


def _selections(papers: Workpapers) -> Block:
    rows: list[list[str | Cell | None]] = [
        [
            choice.name,
            choice.indicated,
            choice.selected,
            selection.reason
            + " (Carried from the last filing; not yet reviewed.)" * selection.review,
        ]
        for choice in papers.choices.values()
        if (selection := choice.selection)
    ]
    if not rows:
        return Text("Selections", ["No computed figure is overridden."])
    headings = [*map(Heading, ("Figure", "Indicated", "Selected", "Reason"))]
    return Listing("Selections that override a computed figure", headings, rows)
