"""What earlier filings estimated, read from their stored figures at this filing's addresses."""

from collections.abc import Callable, Mapping, Sequence

from schemas.spec.filing import Spec
from schemas.worksheet import Cell, Line
from tasks.core.context import Context, PastFiling
from tasks.methods.development.chain_ladder import TAIL, Pattern
from tasks.methods.hindsight.emergence import (
    YEAR,
    EarlierEstimates,
    FiledEstimate,
    LossHistory,
    MeasureHistory,
)


def by_year(line: Line) -> dict[int, Cell]:
    return {int(cell.key): cell for cell in line}


def earlier_filings(
    context: Context[Spec],
    losses: Sequence[LossHistory],
    why_not: Callable[[PastFiling[Spec]], str | None] = lambda _: None,
) -> tuple[list[EarlierEstimates], list[str]]:
    """The last filing at each earlier valuation, newest first, and notes on any left out.

    `why_not` gives a clause where a filing's figures are not like this one's.
    """
    valuation = context.spec.valuation
    filings: dict[int, EarlierEstimates] = {}
    notes = []
    for past in context.history:
        years_ago = valuation.year - past.spec.valuation.year
        if past.spec.valuation >= valuation or years_ago in filings:  # it has been amended
            continue
        estimated = {loss.name: found for loss in losses if (found := _as_filed(past, loss))}
        why = why_not(past)
        if len(estimated) < len(losses):
            why = "it did not develop the same kinds of loss on the same basis"
        elif any(_is_off_cycle(estimated[loss.name], loss) for loss in losses):
            why = "its factors were interpolated"
        if past.spec.valuation.month != valuation.month:
            why = "its valuation is not a whole number of years before this one"
        if why:
            notes.append(f"Run {past.run_id} is left out: {why}.")
        else:
            filings[years_ago] = EarlierEstimates(past.run_id, years_ago, estimated)
    return [filings[years_ago] for years_ago in sorted(filings)], notes


def _is_off_cycle(filed: FiledEstimate, losses: LossHistory) -> bool:
    own = losses.ages[losses.latest_year]
    return any(all((age - own) % YEAR for age in ages) for ages in filed.to_ultimate.values())


def stored_years(past: PastFiling[Spec], cells: Mapping[int, Cell]) -> dict[int, float]:
    """The figures that an earlier filing had in these cells."""
    return {y: past.figures[c.address] for y, c in cells.items() if c.address in past.figures}


def _as_filed(past: PastFiling[Spec], losses: LossHistory) -> FiledEstimate | None:
    ultimates = stored_years(past, losses.ultimates)
    latest = {name: _latest(past, history) for name, history in losses.measures.items()}
    factors = {name: _factors(past, history.pattern) for name, history in losses.measures.items()}
    is_whole = ultimates and all(latest.values()) and all(factors.values())
    return FiledEstimate(ultimates, latest, factors) if is_whole else None


def _latest(past: PastFiling[Spec], measured: MeasureHistory) -> dict[int, float]:
    addresses = [(y, f"{line}[{y}]") for line in measured.stored_as for y in measured.latest]
    if not addresses:
        return stored_years(past, measured.latest)
    return {year: past.figures[address] for year, address in addresses if address in past.figures}


def _factors(past: PastFiling[Spec], pattern: Pattern) -> dict[int, float]:
    """By age. The earlier triangle may have been shorter or longer than today's."""
    start = f"{pattern.sheet.lines['to_ultimate'].address}["
    stored = {a[len(start) : -1]: x for a, x in past.figures.items() if a.startswith(start)}
    if TAIL not in stored:
        return {}
    ages = {key: [int(age) for age in key.split("-")] for key in stored if key != TAIL}
    last = max((later for _, later in ages.values()), default=pattern.triangle.ages[0])
    return {earlier: stored[key] for key, (earlier, _) in ages.items()} | {last: stored[TAIL]}
