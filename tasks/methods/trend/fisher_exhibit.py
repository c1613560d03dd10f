"""Fisher's index as an exhibit, with a chart of what the change in mix would have hidden."""

from schemas.report import Block, Chart, Series
from schemas.worksheet import Unit
from tasks.core.periods import Period
from tasks.methods.trend.fisher_index import FisherIndex


def index_blocks(result: FisherIndex, base: str) -> list[Block]:
    times = [Period.parse(cell.key).start for cell in result.index]
    relative = [cell.value / result.average[base].value for cell in result.average]
    lines = [
        Series("Fisher's ideal index", times, [cell.value for cell in result.index]),
        Series("Average pure premium", times, relative),
    ]
    chart = Chart("With and without the change in mix", "Period", f"{base} = 1", Unit.FACTOR, lines)
    summary, *details = result.sheets
    return [summary, chart, *details]
