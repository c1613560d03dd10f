"""Any exhibit of the filing, whole."""

from ratefiling.dashboard.elements import put, show_block, show_one_of
from ratefiling.dashboard.tables import notes
from ratefiling.dashboard.visit import Visit, choose
from tasks.publish.lineage.stored_report import StoredBlock, StoredListing, StoredSheet

_KEY = (
    "Click a figure to have it explained. Blue figures are given, shaded ones are selected, and "
    "those struck through are left out of an average."
)


def show(visit: Visit) -> None:
    run_id = visit.run.run_id
    exhibits = {each.number: each for each in visit.report.exhibits}
    titles = {number: f"{number}  {each.title}" for number, each in exhibits.items()}
    blocks = exhibits[choose("Exhibit", "exhibit", list(titles), shown=titles.__getitem__)].blocks
    put(notes([_KEY]))
    for block in filter(_is_printed, blocks):
        show_block(block, run_id)
    workings = [block for block in blocks if not _is_printed(block)]
    show_one_of("Workings that the PDF leaves out", workings, run_id)


def _is_printed(block: StoredBlock) -> bool:
    return block.printed if isinstance(block, StoredSheet | StoredListing) else True
