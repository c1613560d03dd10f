"""How earlier estimates have turned out."""

from ratefiling.dashboard.elements import plot, show_charts, show_one_of
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.sheet_charts import Tile, heat_map_spec, ranking_spec, sheet_chart
from ratefiling.dashboard.subjects import PageSubject
from schemas.report import Chart
from tasks.publish.lineage.stored_report import StoredSheet

SUBJECT = PageSubject(
    r"^hindsight\.",
    "Its hindsight is turned off, or it has no triangles of earlier valuations to look back on.",
    ("Hindsight",),
    dict.fromkeys(
        ("claims_made", "class_plan", "warranty"), "Hindsight is not made for this kind of filing."
    ),
)


def show(view: PageView) -> None:
    exhibits = {exhibit.title: exhibit for exhibit in SUBJECT.exhibits(view.report)}
    blocks = exhibits[choose("Losses", "losses", list(exhibits))].blocks
    sheets = {
        b.name.rpartition(".")[2]: b for b in blocks if isinstance(b, StoredSheet) and b.printed
    }
    if errors := sheets.get("errors"):
        _show_errors(errors)
    if emergence := sheets.get("emergence"):
        measures = [name[: -len("_actual")] for name in emergence.lines if name.endswith("_actual")]
        show_charts(_emergence(emergence, measure) for measure in measures)
    if revision := sheets.get("revision"):
        parts = [x for name, x in revision.lines.items() if name not in ("then", "now")]
        totals = {line.label: line.figures[revision.keys[-1]] for line in parts}
        plot(revision.title, ranking_spec(totals, parts[0].unit, "All years together"))
    show_one_of("Tables on hindsight", blocks, view.run.run_id)


def _show_errors(sheet: StoredSheet) -> None:
    lines = [x for name, x in sheet.lines.items() if not name.startswith("mean_absolute")]
    tiles = [Tile(key, x.label, e.shown, e.value) for x in lines for key, e in x.figures.items()]
    plot(
        sheet.title,
        heat_map_spec(tiles, sheet.keys, [x.label for x in lines], "Valuation", diverging=True),
        "Violet estimates proved too high and blue ones too low. The outcome is today's ultimate.",
    )


def _emergence(sheet: StoredSheet, measure: str) -> Chart | None:
    title = f"{sheet.title}: {measure.replace('_', ' ')}"
    expected, actual = f"{measure}_expected", f"{measure}_actual"
    return sheet_chart(sheet, {expected: "bars", actual: "bars"}, "Emergence", title)
