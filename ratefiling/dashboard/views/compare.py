"""Any two runs: their headlines and selections, and why the indication moved."""

from collections.abc import Iterator, Mapping

import streamlit as st

from flows.browse.catalogue import public_error, published
from flows.browse.run_details import RunDetails, read_changed_settings
from flows.diff import Difference, compare
from flows.project import Project
from ratefiling.dashboard.charts import waterfall_spec
from ratefiling.dashboard.elements import heading, notice, plot, put
from ratefiling.dashboard.headline import FIELDS, headline, run_label
from ratefiling.dashboard.markup import Content, badge, figure_link, link
from ratefiling.dashboard.page_view import BY_FOLDER, PageView, details_of, offer
from ratefiling.dashboard.sheet_charts import move_spec
from ratefiling.dashboard.tables import MOST_ROWS, notes, table
from schemas.errors import RateFilingError
from schemas.report import Text, Waterfall
from schemas.selections import SELECTABLE
from warehouse.reporting import RunRow


def show(view: PageView) -> None:
    run = view.run
    others = {key: other for key, other in view.catalogue.runs.items() if key != run.run_id}
    if not others:
        notice("This is the only run. Make a what-if with `ratefiling run --set KEY=VALUE`.")
        return
    other, is_later = _counterpart(view, others)
    parameter, swapped = ("to", "against") if is_later else ("against", "to")
    label = "Going to" if is_later else "Starting from"
    offer(label, parameter, list(others), other.run_id, lambda key: run_label(others[key]))
    start, end = (run, other) if is_later else (other, run)
    swap = link("Swap From and To", "compare", run=run.run_id, **{swapped: other.run_id})
    put(_headlines(start, end), notes([swap]))
    if start.kind == end.kind and (
        settings := read_changed_settings(view.project, start.run_id, end.run_id)
    ):
        heading("Settings that differ")
        put(table(["Setting", "From", "To"], settings, range(0)))
    drivers = st.container()
    _show_selections(start, details_of(view.project, start), end, details_of(view.project, end))
    with drivers:  # last, since it alone is slow
        _show_drivers(view.project, start, end)


def _counterpart(view: PageView, others: Mapping[str, RunRow]) -> tuple[RunRow, bool]:
    """The other run, and whether the comparison goes to it. Unasked, a what-if comes second."""

    def order(run: RunRow) -> tuple[object, ...]:
        return run.filing_year, bool(run.what_if), run.created_at

    for parameter in ("against", "to"):
        if (name := st.query_params.get(parameter)) and view.named(name).run_id in others:
            return view.named(name), parameter == "to"
    nearest = _nearest(view.run, others)
    return nearest, order(nearest) > order(view.run)


def _nearest(run: RunRow, others: Mapping[str, RunRow]) -> RunRow:
    """A what-if made since this run, or the filing's last run before it, or the most alike."""

    def is_what_if_of_run(other: RunRow) -> bool:
        is_since = other.filing_year == run.filing_year and other.created_at > run.created_at
        return is_since and bool(other.what_if) and not run.what_if

    return max(
        others.values(),
        key=lambda other: (
            other.filing == run.filing,
            other.kind == run.kind,
            is_what_if_of_run(other),
            other.what_if is None,
            other.created_at < run.created_at,
            other.created_at,
        ),
    )


def _headlines(*runs: RunRow) -> Content:
    figures = [headline(run) for run in runs]
    rows: list[list[Content]] = [
        ["Run", *(link(run.run_id, "filing", run=run.run_id) for run in runs)],
        ["Status", *(badge(run.status) for run in runs)],
        ["Made, in UTC", *(f"{run.created_at:%Y-%m-%d %H:%M}" for run in runs)],
        ["Effective date", *(str(run.effective_date) for run in runs)],
        ["Data valued at", *(str(run.valuation) for run in runs)],
    ]
    rows += [[n, *(x.get(n) for x in figures)] for n in FIELDS if any(n in x for x in figures)]
    return table(["", "From", "To"], rows, range(1, 3))


def _show_drivers(project: Project, start: RunRow, run: RunRow) -> None:
    title = "Why the indication moved"
    first, last = (
        f"{n}: {x.filing} {x.filing_year} {x.status}" for n, x in (("From", start), ("To", run))
    )
    stored = details_of(project, run).report.sheets.get("attribution")
    if stored and start.run_id in stored.keys[0]:
        plot(title, move_spec(stored, first, last), "As the filing itself gives it.")
        put(notes(stored.notes))
        return
    try:
        found = _difference(project, start.run_id, run.run_id)
    except RateFilingError as error:
        why = public_error(str(error), run.filing)
        heading(title, f"The move cannot be split into drivers. {why}")
        return
    blocks = [block for exhibit in found.report.exhibits for block in exhibit.blocks]
    [waterfall] = [block for block in blocks if isinstance(block, Waterfall)]
    steps = Waterfall(title, waterfall.unit, waterfall.steps, last)
    plot(title, waterfall_spec(steps, (first, found.first_indicated)))
    method = [text for block in blocks if isinstance(block, Text) for text in block.paragraphs]
    put(notes([*found.notes, *method]))


@st.cache_resource(max_entries=16, show_spinner="Recalculating the filing", hash_funcs=BY_FOLDER)
def _difference(project: Project, first: str, second: str) -> Difference:
    return compare(published(project), first, second)


def _show_selections(start: RunRow, before: RunDetails, run: RunRow, after: RunDetails) -> None:
    rows = list(_differences(start, before, run, after))
    heading("Selected figures that differ", "Overrides first, and then the computed defaults.")
    if not rows:
        put(notes(["None of those that both runs have."]))
        return
    put(table(["Figure", "From", "To", "Reasons"], rows[:MOST_ROWS], range(1, 3)))
    if len(rows) > MOST_ROWS:
        put(notes([f"The first {MOST_ROWS} of {len(rows):,}."]))


def _differences(
    start: RunRow, before: RunDetails, run: RunRow, after: RunDetails
) -> Iterator[list[Content]]:
    earlier = {row.name: row for row in before.selections}
    pairs = [(earlier[row.name], row) for row in after.selections if row.name in earlier]
    for old, new in sorted(pairs, key=lambda pair: not any(row.reason for row in pair)):
        if (old.selected, old.reason) != (new.selected, new.reason):
            figures = [
                figure_link(details.report.figure(row.address)[1].shown, x.run_id, row.address)
                for x, details, row in ((start, before, old), (run, after, new))
            ]
            reasons = (f"{n}: {x.reason}" for n, x in (("From", old), ("To", new)) if x.reason)
            yield [SELECTABLE[run.kind].label_of(new.name), *figures, notes(reasons)]
