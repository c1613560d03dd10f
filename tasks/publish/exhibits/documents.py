"""A run's report as the documents that are written: each one whole, and silent on the others."""

from dataclasses import replace

from schemas.report import Block, Document, Listing, Report
from schemas.worksheet import Cell
from tasks.publish.exhibits.outline import table_name


def documents_of(report: Report) -> dict[Document, Report]:
    """The documents that have anything in them."""
    views = {document: report.only(document) for document in Document}
    return {document: _standing_alone(view) for document, view in views.items() if view.exhibits}


def _standing_alone(view: Report) -> Report:
    if view.document is not Document.WORKPAPERS:  # the filer may see every figure
        exhibits = [
            replace(exhibit, blocks=[_without_others_figures(b, view) for b in exhibit.blocks])
            for exhibit in view.exhibits
        ]
        view = replace(view, exhibits=exhibits)
    if view.document is Document.FILING:
        return view
    if view.document is Document.WORKPAPERS:
        title, mark = f"{view.title}: workpapers", "Workpapers, not filed"
    else:
        title, mark = f"{view.title}: confidential exhibits", "Confidential"
    marks = list(dict.fromkeys([mark, *view.marks]))
    return replace(view, title=title, marks=marks, headline=None, cover=False)


def _without_others_figures(block: Block, view: Report) -> Block:
    """A listing that points to another document's figures, where it would have quoted them."""
    if not isinstance(block, Listing):
        return block

    def shown(item: str | float | Cell | None) -> str | float | Cell | None:
        if isinstance(item, Cell) and item.line.sheet.name in view.elsewhere:
            return table_name(view.elsewhere[item.line.sheet.name])
        return item

    return replace(block, rows=[[*map(shown, row)] for row in block.rows])
