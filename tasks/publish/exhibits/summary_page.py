"""A filing's first page: what is proposed, why, what came before, and who is affected."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from schemas.report import Block, Chart, Exhibit, Part, Text, Waterfall
from schemas.sentence import Proviso, Rounded, Sentence, listed_quotes, quoting, spaced
from schemas.wording import counted, listed
from schemas.worksheet import Unit
from schemas.worksheet.units import round_half_up
from tasks.core.contribution import Contribution
from tasks.core.proposal import Proposal
from tasks.core.story import Breakdown, Story
from tasks.core.workpapers import Workpapers
from tasks.publish.exhibits.outline import headline_text
from tasks.publish.exhibits.serff_page import RateInformation
from tasks.publish.placement import ExhibitPlacement


def summary_exhibit(
    papers: Workpapers,
    contributions: Sequence[Contribution],
    sheets: Sequence[Block],
    *,
    proposal: Proposal,
    story: Story,
    breakdown: Breakdown | None,
    serff: RateInformation,
    placement: ExhibitPlacement,
) -> Exhibit:
    opening = [sentence for step in contributions for sentence in step.sentences][:1]
    paragraphs = [
        spaced([*opening, *by_group(papers, story, placement)]),
        spaced(why_rates_change(proposal, breakdown)),
        spaced(_effect_while_true(serff, proposal)),
        serff.last_revision or "The last revision of these rates is not stated in this filing.",
        _guide(papers, contributions, placement),
    ]
    chart = _waterfall(proposal, breakdown) if breakdown else _impact_chart(placement)
    blocks = [Text("", [*filter(None, paragraphs)]), *filter(None, [chart]), *sheets]
    return Exhibit("Summary", blocks, Part.SUMMARY, name="summary")


def by_group(papers: Workpapers, story: Story, placement: ExhibitPlacement) -> Iterator[str]:
    if story.groups is None:
        return
    pattern, lead = story.groups
    lines = [line for sheet in papers.sheets for line in sheet.lines.values()]
    line = next((line for line in reversed(lines) if fnmatchcase(line.address, pattern)), None)
    groups = [cell for cell in line or () if placement.is_filed(cell)][:-1]  # less the total
    if len(groups) > 1:
        changes = (quoting("{} for {}", Rounded(c, Unit.CHANGE.decimals), c.key) for c in groups)
        yield quoting("{} {}.", lead, listed_quotes(changes))


def why_rates_change(proposal: Proposal, breakdown: Breakdown | None) -> Iterator[str]:
    indicated, proposed = proposal.indicated, proposal.selected
    if proposal.is_given:
        yield "The overall change is set by the filer, and is not indicated by the experience here."
    if breakdown:
        parts = [f"{_size(breakdown, x)} for {name.lower()}" for name, x in breakdown.steps if x]
        noun = "change" if breakdown.is_change else "rate"
        words = f"In the order measured, the indicated {noun} of {headline_text(indicated)} is "
        if parts:
            yield Sentence(
                Proviso(
                    [indicated], f"{words}made up of {listed(parts, len(parts))}.{breakdown.remark}"
                )
            )
        if gap := _gap(proposal):
            side = "above" if gap > 0 else "below"
            words = f"The proposal is {_size(breakdown, abs(gap)).lstrip('+')} {side} that."
            yield Sentence(Proviso([indicated, proposed], words))


def _gap(proposal: Proposal) -> float:
    """The proposed figure less the indicated, as they are printed."""
    decimals = proposal.indicated.line.decimals
    proposed, indicated = (
        round_half_up(cell.value, decimals) for cell in (proposal.selected, proposal.indicated)
    )
    return round(proposed - indicated, decimals)


def _size(breakdown: Breakdown, step: float) -> str:
    decimals = breakdown.indicated.line.decimals
    if breakdown.is_change:
        return Unit.CHANGE.show(step, decimals).replace("%", " points")
    return f"{'-' if step < 0 else ''}${Unit.DOLLARS.show(abs(step), decimals)}"


def _waterfall(proposal: Proposal, breakdown: Breakdown) -> Waterfall | None:
    if not breakdown.is_change:
        return None
    steps, end = list(breakdown.steps), "Indicated change"
    if gap := _gap(proposal):
        steps.append((f"Departure from the indicated {proposal.indicated.text}", gap))
        end = "Proposed change"
    return Waterfall("What drives the change, in points that add up", Unit.CHANGE, steps, end)


def _impact_chart(placement: ExhibitPlacement) -> Chart | None:
    """Where no cause is measured, the spread of the policyholders' changes is the story."""
    blocks = placement.filed_blocks("impact")
    return next((block for block in blocks if isinstance(block, Chart)), None)


def _effect_while_true(serff: RateInformation, proposal: Proposal) -> list[str]:
    """A workbook rerates no policy, so it drops such figures once the proposal is typed over."""
    sentences = list(effect_on_policyholders(serff))
    if serff.is_rerated:
        changes = [cell for cell in serff.totals.values() if cell.line.unit is Unit.CHANGE]
        return [Sentence(Proviso([proposal.selected, *changes], " ".join(sentences)))]
    return sentences


def effect_on_policyholders(serff: RateInformation) -> Iterator[str]:
    figures = serff.totals
    if (change := figures.get("premium_change")) and (premium := figures.get("written_premium")):
        verb = "falls" if change.value < 0 else "rises"
        words = f"Written premium of ${premium.text} {verb} by ${change.text.lstrip('-')}."
        yield Sentence(Proviso([premium, change], words))
    if affected := figures.get("policyholders_affected"):
        yield quoting("The number of policyholders affected is {}.", affected)
    if (least := figures.get("minimum_change")) and (most := figures.get("maximum_change")):
        span = (Rounded(cell, Unit.CHANGE.decimals) for cell in (least, most))
        whose = f"Changes by {serff.range_by}" if serff.range_by else "Individual changes"
        yield quoting("{} run from {} to {}.", whose, *span)
    elif figures.get("rate_impact"):
        yield "The largest and smallest changes for a policyholder are not measured."


def _guide(
    papers: Workpapers, contributions: Sequence[Contribution], placement: ExhibitPlacement
) -> str:
    text = "The memorandum gives the data, methods and assumptions"
    chosen = [choice.selected for choice in papers.choices.values() if choice.selection]
    if selections := sum(map(placement.is_filed, chosen)):
        text += f", and the reasons for {counted(selections, 'selection')} made by judgment"
    if questions := sum(f.is_open_question for step in contributions for f in step.findings):
        return f"{text}. The review of the data leaves {counted(questions, 'open question')}."
    return f"{text}."
