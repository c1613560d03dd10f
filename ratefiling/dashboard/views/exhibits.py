"""Any exhibit of the filing, whole."""

from ratefiling.dashboard.elements import put, show_block, show_one_of
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.tables import notes
from tasks.publish.lineage.stored_report import StoredBlock, StoredListing, StoredSheet

_KEY = (
    "Click a figure to have it explained. Blue figures are given, shaded ones are selected, and "
    "those struck through are left out of an average."
)


def show(view: PageView) -> None:
    run_id = view.run.run_id
    exhibits = {exhibit.number: exhibit for exhibit in view.report.exhibits}
    titles = {number: f"{number}  {exhibit.title}" for number, exhibit in exhibits.items()}
    blocks = exhibits[choose("Exhibit", "exhibit", list(titles), shown=titles.__getitem__)].blocks
    put(notes([_KEY]))
    for block in filter(_is_printed, blocks):
        show_block(block, run_id)
    workings = [block for block in blocks if not _is_printed(block)]
    show_one_of("Workings that the PDF leaves out", workings, run_id)


def _is_printed(block: StoredBlock) -> bool:
    return block.printed if isinstance(block, StoredSheet | StoredListing) else True
