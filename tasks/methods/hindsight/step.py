"""The hindsight step, for any kind of filing. It never changes the indication."""

from collections.abc import Iterator, Sequence
from datetime import date

from schemas.report import Block, Document, Exhibit, Text
from schemas.spec.uncertainty import Hindsight
from schemas.wording import as_name, dollars, listed, spans
from schemas.worksheet import TOTAL
from tasks.core.contribution import Contribution
from tasks.core.workpapers import Workpapers
from tasks.methods.hindsight.emergence import EarlierEstimates, LossHistory
from tasks.methods.hindsight.refit import refit
from tasks.methods.hindsight.revision import PARTS, Revision, explain_revision
from tasks.methods.hindsight.scores import Scores, Valuation, score

TOPIC = "Hindsight"
_ROUNDING_DOLLARS = 100
_METHOD = (
    "Estimates at earlier valuations, by each method and by any filing then made, are compared "
    "with this filing's ultimates, after restating them to today's data. That does not change the "
    "indication."
)


def look_back(
    papers: Workpapers,
    settings: Hindsight,
    losses: Sequence[LossHistory],
    filings: Sequence[EarlierEstimates],
    *,
    valuation: date,
    experience_years: int,
    notes: Sequence[str] = (),
    name: str = "hindsight",
    title: str = "Hindsight",
) -> Contribution:
    """Compare earlier estimates of the losses with this filing's ultimates.

    `losses` are added up. `filings` are newest first, each valued whole years ago. At each earlier
    valuation, the latest `experience_years` are scored. `name` starts the sheets' names, and is the
    key in summary.json.
    """
    if not settings.enabled:
        return Contribution()
    valuations = list(_valuations(settings, losses, filings, valuation, experience_years))
    last = filings[0] if filings else _a_year_ago(valuations)
    revision = None
    if last:
        since = _label(valuation, last.years_ago)
        revision = explain_revision(papers, name, losses, last, since)
    scores = score(papers, name, losses, valuations[::-1]) if valuations else None
    if not (scores or revision):
        why = "no earlier valuation had enough years and link ratios for the methods to be applied"
        return no_hindsight(papers, why, title)

    blocks: list[Block] = [Text("Basis", [*_basis(valuations, scores), *notes], bullets=True)]
    blocks += [scores.errors, scores.estimates, scores.outcomes] if scores else []
    blocks += [revision.actual_to_expected, revision.parts, *revision.workings] if revision else []
    return Contribution(
        exhibits=[Exhibit(title, blocks, name="hindsight", document=Document.WORKPAPERS)],
        sentences=[_sentence(revision)] if revision and filings else [],
        methods={TOPIC: _METHOD},
        summary={name: _summary(scores, revision, last)},
    )


def no_hindsight(papers: Workpapers, clause: str, title: str = "Hindsight") -> Contribution:
    """Disclose why the filing has no hindsight exhibit."""
    papers.disclose(TOPIC, f"'{title}' is left out: {clause}.")
    return Contribution()


def _label(valuation: date, years_ago: int) -> str:
    return f"{valuation:%b} {valuation.year - years_ago}"


def _valuations(
    settings: Hindsight,
    losses: Sequence[LossHistory],
    filings: Sequence[EarlierEstimates],
    valuation: date,
    count: int,
) -> Iterator[Valuation]:
    """The valuations to score, newest first: those at which every loss had its latest year."""
    for years_ago in range(1, settings.valuations + 1):
        refits = {loss.name: found for loss in losses if (found := refit(loss, years_ago))}
        if len(refits) < len(losses):
            continue
        latest = losses[0].latest_year - years_ago
        years = [
            year
            for year in range(latest - count + 1, latest + 1)
            if all(fit.chain_ladder.has(year) for fit in refits.values())
        ]
        if latest in years and sum(loss.ultimates[y].value for loss in losses for y in years) > 0:
            filed = next((filing for filing in filings if filing.years_ago == years_ago), None)
            yield Valuation(_label(valuation, years_ago), years_ago, years, refits, filed)


def _a_year_ago(valuations: Sequence[Valuation]) -> EarlierEstimates | None:
    """With no earlier filing, the chain ladder stands in for one."""
    if not valuations or valuations[0].years_ago != 1:
        return None
    return EarlierEstimates(
        None, 1, {n: fit.chain_ladder for n, fit in valuations[0].refits.items()}
    )


def _basis(valuations: Sequence[Valuation], scores: Scores | None) -> Iterator[str]:
    yield (
        "Earlier amounts are restated for any corrections, and any change in the business included "
        "or in its limits, by taking today's amounts back through each year's own link ratios."
    )
    if not scores:
        return
    yield (
        "The outcome is this filing's ultimate, which is itself still an estimate. That favors the "
        "methods this filing uses, and most at the latest valuations, where least has emerged. The "
        "valuations overlap and are few, so a small difference between methods proves nothing."
    )
    yield (
        "Each method sees only the link ratios that were then known, averaged by today's rules "
        "and without today's selections. It is given today's tail, exclusions and on-level "
        "premium, which an earlier filing did not have. Expected losses are those that a filing "
        "takes when none are selected, from the years that are still in this one."
    )
    if short := [v.label for v in valuations[::-1] if any(r.borrowed for r in v.refits.values())]:
        yield f"At {listed(short)} some later ages had no link ratio yet, and take today's."
    if lost := [v.label for v in valuations if v.filed and v.label not in scores.filed]:
        yield f"The filing valued at {listed(lost)} is not scored: its years cannot be restated."
    elif not scores.filed:
        yield "No filed selections are scored: there is no earlier filing at these valuations."


def _sentence(revision: Revision) -> str:
    amounts = {name: line[TOTAL].value for name, line in revision.parts.lines.items()}
    years = spans(int(key) for key in revision.parts.keys if key != TOTAL)
    moved = amounts["now"] - amounts["then"] - amounts["restatement"]
    other = f" Method and selection moved them by {dollars(amounts['other'])}."
    way = f"{'fallen' if moved < 0 else 'risen'} by {dollars(abs(moved))}"
    return (
        f"Since the last filing, and like for like, the ultimate losses of {years} have "
        f"{way if round(moved) else 'not moved'}. The years' own "
        f"development moved them by {dollars(amounts['own_development'])}, and revised factors "
        f"for later development by {dollars(amounts['tail'])}."
        + (other if abs(amounts["other"]) > _ROUNDING_DOLLARS else "")
    )


def _summary(
    scores: Scores | None, revision: Revision | None, last: EarlierEstimates | None
) -> dict[str, object]:
    summary: dict[str, object] = {}
    if scores:
        summary["errors"] = {
            name: {as_name(cell.key): cell.value for cell in line}
            for name, line in scores.errors.lines.items()
            if name.startswith("mean")
        }
    if revision and last:
        emerged, parts = revision.actual_to_expected.lines, revision.parts.lines
        summary["since"] = {"run_id": last.run_id, "years_ago": last.years_ago}
        summary["emergence"] = {name: line[TOTAL].value for name, line in emerged.items()}
        summary["revision"] = {name: parts[name][TOTAL].value for name in PARTS}
    return summary
