"""Large claims against the thresholds that limit them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from flows.browse.large_claims import Treatment, read_large_claims
from ratefiling.dashboard import charts
from ratefiling.dashboard.elements import heading, plot, show_charts, show_figures, show_one_of
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.sheet_charts import Styles, sheet_chart
from ratefiling.dashboard.subjects import PageSubject, sheets_named
from schemas.spec.experience import Basis
from schemas.worksheet import Unit
from tasks.publish.lineage.stored_report import StoredLine, StoredReport, StoredSheet

_AT_LIMITS = r"losses\.(basic|total)"
SUBJECT = PageSubject(
    rf"^large_losses\.|^excess(\.|$)|\.large_claims$|^{_AT_LIMITS}$",
    "It neither limits large claims nor loads for their excess.",
    ("Large losses", "Excess losses"),
)
_KEY_SELECTIONS = ("large_losses.base_threshold", "large_losses.excess_ratio")
_COLOURS = {
    "Threshold": charts.AMBER,
    Treatment.LIMITED.value: charts.BLUE,
    Treatment.REMOVED.value: charts.VIOLET,
    Treatment.UNTOUCHED.value: charts.PALE_BLUE,
    Treatment.LEFT_OUT.value: charts.INK,
    Treatment.DEDUCTIBLE.value: charts.GREY,
}


def show(view: PageView) -> None:
    report, run_id = view.report, view.run.run_id
    if thresholds := report.sheets.get("large_losses.thresholds"):
        chosen = [x.address for x in view.details.selections if x.name in _KEY_SELECTIONS]
        show_figures(report, [*chosen, "large_losses.provision.factor"], run_id)
        _show_claims(view, thresholds)
    show_charts(
        sheet_chart(sheet, {"ratio": "bars"}, "Excess over capped losses")
        for sheet in sheets_named(report, r"excess(\..*)?\.history")
    )
    if at_limits := sheets_named(report, _AT_LIMITS):
        _show_limits(at_limits)
    loads = sheets_named(report, rf"excess(\..*)?|.*\.large_claims|{_AT_LIMITS}")
    show_one_of("Tables on large losses", loads or SUBJECT.blocks(report), run_id)


def _show_limits(sheets: Sequence[StoredSheet]) -> None:
    """A liability filing limits each claim by pricing at basic limits."""
    title = "Ultimate losses, by the limit on each claim"
    drawn = [chart for x in sheets if (chart := sheet_chart(x, {"ultimate": "bars"}, "Losses"))]
    chart = replace(drawn[0], series=[replace(x.series[0], label=x.title) for x in drawn])
    plot(title, charts.chart_spec(chart), "The rate rests on losses at basic limits.")


def _show_claims(view: PageView, thresholds: StoredSheet) -> None:
    bases = [basis.value for basis in Basis if _losses(view.report, basis)]
    basis = Basis(choose("Basis", "basis", bases, shown=lambda name: Basis(name).label))
    losses = _losses(view.report, basis)
    years = [int(key) for key in losses[0].keys]
    claims = read_large_claims(view.project, view.run.run_id, basis)
    drawn = claims[claims["date"].dt.year.isin(years) & (claims["amount"] > 0)]
    title = f"Claims at {view.run.valuation}, against each year's threshold"
    if drawn.empty:
        heading(title, "The large loss call lists no claim of these years.")
    else:
        note = f"{len(drawn):,} of the call's {len(claims):,} claims are of these years."
        line = thresholds.lines[basis]
        plot(title, _claims_spec(_with_left_out(drawn, line), line, years, basis), note)
    removals: Styles = dict.fromkeys(
        ("paid_plus_case_excess", "paid_plus_case_catastrophe"), "bars"
    )
    show_charts(
        sheet_chart(sheet, removals, "Paid plus case", f"Taken out of {sheet.title.lower()}")
        for sheet in losses
    )


def _with_left_out(claims: pd.DataFrame, thresholds: StoredLine) -> pd.DataFrame:
    """Mark each claim above its threshold that gave no excess: it is not in the experience."""
    limits = claims["date"].dt.year.map({int(y): e.value for y, e in thresholds.figures.items()})
    is_left_out = (claims["treatment"] == Treatment.UNTOUCHED) & (claims["amount"] > limits)
    return claims.assign(treatment=claims["treatment"].mask(is_left_out, Treatment.LEFT_OUT.value))


def _losses(report: StoredReport, basis: Basis) -> list[StoredSheet]:
    return sheets_named(report, rf"losses\.{basis}\.[^.]+")


def _claims_spec(
    claims: pd.DataFrame, thresholds: StoredLine, years: list[int], basis: Basis
) -> charts.Spec:
    points = [
        {"x": day.year + (day.day_of_year - 1) / 366, "y": amount, "year": day.year}
        | {"name": treatment, "carrier": carrier, "figure": charts.shown(amount, Unit.DOLLARS)}
        for carrier, day, amount, treatment in claims.itertuples(index=False)
    ]
    steps = [
        {"x": year, "end": year + 1, "y": entry.value, "year": year}
        | {"name": "Threshold", "figure": f"${entry.shown}"}
        for year in years
        if (entry := thresholds.figures.get(str(year)))
    ]
    present = {"Threshold", *claims["treatment"]}
    shared = {
        "x": charts.quantity("x", basis.label, None, nice=False),
        "y": charts.quantity(
            "y", "Paid plus case, on a square root scale", Unit.DOLLARS, type="sqrt", zero=True
        ),
        "color": charts.colours("name", {k: v for k, v in _COLOURS.items() if k in present}),
    }
    about_claim = charts.tips(figure="Amount", year="Year", carrier="Carrier", name="Treatment")
    about_step = charts.tips(year="Year", figure="Threshold")
    rule = {"type": "rule", "size": 2.5}
    layers = [
        charts.layer(points, {"type": "circle", "size": 55}, tooltip=about_claim, **shared),
        charts.layer(steps, rule, x2={"field": "end"}, tooltip=about_step, **shared),
    ]
    return charts.layered(layers, 440)
