"""The profit provision, and how it moves with each assumption."""

from ratefiling.dashboard.elements import put, show_block, show_charts, show_figures, show_one_of
from ratefiling.dashboard.page_view import PageView
from ratefiling.dashboard.subjects import PageSubject
from ratefiling.dashboard.tables import notes
from schemas.report import Chart, Series
from schemas.worksheet import Unit
from tasks.methods.profit.listings import MEASURES
from tasks.publish.lineage.stored_report import StoredListing

SUBJECT = PageSubject(
    r"^profit$",
    "It has no profit provision.",
    ("Profit",),
    {"loss_cost": "Loss costs hold no profit. Each insurer adds its own, in its multiplier."},
)


def show(view: PageView) -> None:
    report, run_id = view.report, view.run.run_id
    show_figures(report, (line.address for line in report.sheets["profit"].lines.values()), run_id)
    blocks = SUBJECT.blocks(report)
    if "profit.indications" not in report.sheets:
        put(notes(["This provision is given. It does not come from the model of returns."]))
        for block in blocks:
            show_block(block, run_id)
        return
    show_charts(sensitivity_chart(block) for block in blocks if isinstance(block, StoredListing))
    rest = [block for block in blocks if block is not report.sheets["profit.indications"]]
    show_one_of("Tables on profit", [report.sheets["profit.indications"], *rest], run_id)


def sensitivity_chart(listing: StoredListing) -> Chart | None:
    """Each measure of return against the listing's first column, if it has those measures."""
    varied, measures = listing.headings[0], [measure.label for measure in MEASURES]
    x = [row[0].value for row in listing.rows]
    series = [
        Series(heading.label, x, [row[n].value for row in listing.rows])
        for n, heading in enumerate(listing.headings)
        if heading.label in measures
    ]
    if not series or varied.unit is None:
        return None
    y_label = listing.title.partition(" by ")[0]
    return Chart(listing.title, varied.label, y_label, Unit.PERCENT, series, varied.unit)
