"""Triangles as heat maps."""

from collections.abc import Iterator, Mapping, Sequence

from ratefiling.dashboard.elements import (
    heading,
    plot,
    put,
    show_block,
    show_charts,
    show_one_of,
    title_of,
)
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.sheet_charts import Tile, heat_map_spec, sheet_chart
from ratefiling.dashboard.subjects import PageSubject, sheets_named
from ratefiling.dashboard.tables import sheet_table
from tasks.publish.lineage.stored_report import StoredLine, StoredSheet

SUBJECT = PageSubject(
    r"^development\..*\.amounts$|^by_age\.",
    "It develops no losses of its own, or takes its factors as given.",
    ("Development",),
    {"class_plan": "A class plan alone has no triangles."},
)
_LEAST_SPREAD = 0.01  # or a difference in the last digit would look like an outlier
_SHADES = 3
_KEY = (
    "Blue ratios are averaged, and are deeper the further they are from the selected one. Grey "
    "ones are outside the window, and those struck through are excluded, or dropped as high or low."
)


def show(view: PageView) -> None:
    report, run_id = view.report, view.run.run_id
    developed = sheets_named(report, r"development\..*")
    patterns = [sheet for sheet in developed if f"{sheet.name}.amounts" in report.sheets]
    patterns.sort(key=lambda sheet: (not sheet.printed, sheet.name.endswith(".premium")))
    sheets = {sheet.name: sheet for sheet in (*patterns, *sheets_named(report, r"by_age\..*"))}
    sheet = sheets[choose("Triangle", "triangle", list(sheets), shown=lambda n: sheets[n].title)]
    if amounts := report.sheets.get(f"{sheet.name}.amounts"):
        heading(title_of(sheet), _KEY)
        put(sheet_table(sheet, run_id, styles=dict(_ratio_styles(sheet, view.details.operands))))
        _show_factors(sheet)
    else:
        _show_by_age(sheet)
        show_block(sheet, run_id)
    others = [block for block in SUBJECT.blocks(report) if block is not sheet]
    others.sort(key=lambda block: block is not amounts)
    show_one_of("Other tables on development", others, run_id)


def _ratio_styles(
    sheet: StoredSheet, operands: Mapping[str, Sequence[str]]
) -> Iterator[tuple[str, str]]:
    """Each link ratio's address and style. It is averaged if its average's formula reads it.

    Its shade is then its distance from the selection, against its age's widest.
    """
    average = (sheet.lines.get("own") or sheet.lines["indicated"]).figures
    rows = [line.figures for name, line in sheet.lines.items() if name.startswith("ratio_")]
    for age, selected in sheet.lines["selected"].figures.items():
        ratios = {str(row[age].address): row[age].value for row in rows if age in row}
        read = set(operands[str(average[age].address)]) if age in average else set()
        distances = {
            address: abs(ratio - selected.value)
            for address, ratio in ratios.items()
            if address in read or read.issuperset(operands[address])  # its amounts, if by volume
        }
        widest = max([_LEAST_SPREAD, *distances.values()])
        for address in ratios:
            shade = round((_SHADES - 1) * distances.get(address, 0) / widest)
            yield address, f"averaged shade-{shade}" if address in distances else "unaveraged"


def _show_factors(sheet: StoredSheet) -> None:
    show_charts(
        [
            sheet_chart(
                sheet, {"indicated": "points", "selected": "line"}, "Factor", "Link ratios"
            ),
            sheet_chart(sheet, {"to_ultimate": "line"}, "Factor", "Factors to ultimate"),
        ]
    )


def _show_by_age(sheet: StoredSheet) -> None:
    lines: Sequence[StoredLine] = [x for name, x in sheet.lines.items() if name.startswith("year_")]
    tiles = [Tile(key, x.label, e.shown, e.value) for x in lines for key, e in x.figures.items()]
    is_signed = any(tile.heat < 0 for tile in tiles)
    spec = heat_map_spec(tiles, sheet.keys, [x.label for x in lines], diverging=is_signed)
    plot(sheet.title, spec, f"By {sheet.key_label.lower()}. Deeper colours are larger figures.")
