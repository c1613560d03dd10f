"""The profit provision, and how it moves with each assumption."""

from ratefiling.dashboard.elements import show_charts, show_figures, show_one_of
from ratefiling.dashboard.page_view import PageView
from ratefiling.dashboard.subjects import PageSubject
from schemas.report import Chart, Series
from schemas.worksheet import Unit
from tasks.methods.profit.listings import MEASURES
from tasks.publish.lineage.stored_report import StoredListing

SUBJECT = PageSubject(
    r"^profit\.indications$",
    "It has no profit provision, or one that is selected without the model of returns.",
    ("Profit",),
)


def show(view: PageView) -> None:
    report, run_id = view.report, view.run.run_id
    show_figures(report, (line.address for line in report.sheets["profit"].lines.values()), run_id)
    blocks = SUBJECT.blocks(report)
    show_charts(sensitivity_chart(block) for block in blocks if isinstance(block, StoredListing))
    show_one_of("Tables on profit", SUBJECT.own_first(report), run_id)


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
