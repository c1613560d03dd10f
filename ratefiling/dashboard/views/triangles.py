"""Triangles as heat maps."""

from collections.abc import Iterator, Sequence

from ratefiling.dashboard.elements import plot, show_block, show_charts, show_one_of
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.sheet_charts import Tile, heat_map_spec, sheet_chart
from ratefiling.dashboard.subjects import PageSubject, sheets_named
from tasks.publish.lineage.stored_report import StoredLine, StoredSheet

SUBJECT = PageSubject(
    r"^development\..*\.amounts$|^by_age\.",
    "It develops no losses of its own, or takes its factors as given.",
    ("Development",),
)
_LEAST_SPREAD = 0.01  # or a difference in the last digit would look like an outlier


def show(view: PageView) -> None:
    report, run_id = view.report, view.run.run_id
    developed = sheets_named(report, r"development\..*")
    patterns = [sheet for sheet in developed if f"{sheet.name}.amounts" in report.sheets]
    patterns.sort(key=lambda sheet: (not sheet.printed, sheet.name.endswith(".premium")))
    sheets = {sheet.name: sheet for sheet in (*patterns, *sheets_named(report, r"by_age\..*"))}
    sheet = sheets[choose("Triangle", "triangle", list(sheets), shown=lambda n: sheets[n].title)]
    if amounts := report.sheets.get(f"{sheet.name}.amounts"):
        _show_pattern(sheet)
    else:
        _show_by_age(sheet)
    show_block(sheet, run_id)
    others = [block for block in SUBJECT.blocks(report) if block is not sheet]
    others.sort(key=lambda block: block is not amounts)
    show_one_of("Other tables on development", others, run_id)


def ratio_tiles(sheet: StoredSheet) -> Iterator[Tile]:
    """A tile for each link ratio.

    Its heat is its distance from the selection, against its age's widest.
    """
    selected = sheet.lines["selected"].figures
    for age in sheet.keys:
        ratios = {row.label: row.figures[age] for row in _rows(sheet) if age in row.figures}
        used = [entry.value for entry in ratios.values() if entry.address not in sheet.left_out]
        widest = max([_LEAST_SPREAD, *(abs(value - selected[age].value) for value in used)])
        for row, ratio in ratios.items():
            if ratio.address in sheet.left_out:
                yield Tile(row, age, ratio.shown, None, "Left out of the average")
            else:
                heat = (ratio.value - selected[age].value) / widest
                yield Tile(row, age, ratio.shown, heat, f"Selected: {selected[age].shown}")


def _show_pattern(sheet: StoredSheet) -> None:
    feet = [sheet.lines[name] for name in ("selected", "to_ultimate")]
    tiles = list(ratio_tiles(sheet))
    tiles += [Tile(x.label, age, e.shown, 0) for x in feet for age, e in x.figures.items()]
    rows = [line.label for line in (*_rows(sheet), *feet) if line.figures]
    plot(
        sheet.title,
        heat_map_spec(tiles, rows, sheet.keys, sheet.key_label, diverging=True),
        "Link ratios above the selected one are orange and those below are blue, deepest for the "
        f"furthest of each age if it is {_LEAST_SPREAD} or more away. Grey ones are left out of "
        "the average.",
    )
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
    is_signed = any((tile.heat or 0) < 0 for tile in tiles)
    spec = heat_map_spec(tiles, sheet.keys, [x.label for x in lines], diverging=is_signed)
    plot(sheet.title, spec, f"By {sheet.key_label.lower()}. Deeper colours are larger figures.")


def _rows(sheet: StoredSheet) -> list[StoredLine]:
    return [line for name, line in sheet.lines.items() if name.startswith("ratio_")]
