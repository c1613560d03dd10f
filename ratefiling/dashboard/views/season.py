"""The season: where each filing stands."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from flows.project import Project
from ratefiling.dashboard import charts
from ratefiling.dashboard.elements import heading, notice, plot, put
from ratefiling.dashboard.headline import FIELDS, headline
from ratefiling.dashboard.markup import Content, badge, cards, link, tag, with_commands
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.review import review_badge
from ratefiling.dashboard.tables import table
from schemas.errors import SpecError
from schemas.wording import counted
from schemas.worksheet import Unit
from tasks.publish.season import OBJECTION_HEADINGS, OpenObjection
from warehouse.reporting import RunRow

_MARKS: dict[str, tuple[str, charts.Spec]] = {
    "Indicated change": (charts.BLUE, {"filled": False, "size": 230}),
    "Selected change": (charts.AMBER, {"filled": True, "size": 90}),
    "Approved change": (charts.GREEN, {"filled": True, "size": 110, "shape": "diamond"}),
}


@dataclass(frozen=True)
class SeasonEntry:
    """A row of the season: a run or an error. One that `follows` is later than the filed run."""

    filing: str
    run: RunRow | None = None
    error: str | None = None
    follows: bool = False

    @property
    def status(self) -> str:
        return self.run.status if self.run else "failed" if self.error else "not run"

    @property
    def name(self) -> str:
        return f"{self.filing}, since filing" if self.follows else self.filing

    def shown(self, label: str) -> str:
        return headline(self.run).get(label, "") if self.run else ""


def show(view: PageView) -> None:
    years = {row.filing_year for row in view.catalogue.season}
    years |= {run.filing_year for run in view.catalogue.runs.values()}
    year = int(choose("Filing year", "year", list(map(str, sorted(years, reverse=True)))))
    entries = _entries(view, year)
    runs = {entry.filing: entry.run for entry in entries if entry.run}.values()  # each one's latest
    statuses = Counter(entry.status for entry in entries)
    counts = {
        f"Filings of {year} run": f"{len(runs)} of {len({entry.filing for entry in entries})}",
        "Failed": statuses["failed"],
        "Filed": statuses["filed"] + statuses["approved"],
        "Approved": statuses["approved"],
        "Open data questions": sum(run.open_questions for run in runs),
    }
    put(cards((name, str(count)) for name, count in counts.items()))
    if any(run.synthetic for run in runs):
        put(badge("Synthetic data"))
    put(_table(view.project, entries))
    _show_objections(view.catalogue.objections)
    _show_failures(entries)
    if changing := [entry for entry in entries if any(map(entry.shown, _MARKS))]:
        plot("Changes by filing", _changes_spec(changing))


def show_before_any_run(view: PageView) -> None:
    """Say what to do next, in a project that has no run yet."""
    catalogue = view.catalogue
    if failures := [SeasonEntry(row.filing, error=row.error) for row in catalogue.season]:
        notice("No filing has run yet. Mend what failed, and give `ratefiling season` again.")
        _show_failures(failures)
        return
    steps = ["Review them: `ratefiling check`", "Run every filing in filings/: `ratefiling season`"]
    if not catalogue.has_data:
        steps.insert(0, "Put the data files in inbox/, and load them: `ratefiling ingest inbox`")
    notice(
        f"{'Data is loaded, and no filing has run' if catalogue.has_data else 'No data is loaded'} "
        "yet. This page fills in by itself as runs are stored.",
        tag("ul", (tag("li", with_commands(step)) for step in steps)),
        tag("p", with_commands("For an example with synthetic data: `ratefiling demo DIR`")),
    )


def _entries(view: PageView, year: int) -> list[SeasonEntry]:
    """For each filing the run that was filed, and apart from it any later run or failure."""
    runs = view.catalogue.runs
    found = {name: [SeasonEntry(name)] for name in _planned(view.project, year)}
    for row in view.catalogue.season:
        if row.filing_year == year:
            run, filed = runs.get(row.run_id or ""), runs.get(row.filed_run_id or "")
            found[row.filing] = [SeasonEntry(row.filing, filed)] if filed else []
            if not filed or filed != run:
                found[row.filing].append(SeasonEntry(row.filing, run, row.error, bool(filed)))
    return [entry for name in sorted(found) for entry in found[name]]


def _planned(project: Project, year: int) -> list[str]:
    try:
        return list(project.spec_paths(year))
    except SpecError:  # a past year's specs may have been put away
        return []


def _table(project: Project, entries: Sequence[SeasonEntry]) -> Content:
    labels = [name for name in FIELDS if name in _MARKS or any(e.shown(name) for e in entries)]

    def row(entry: SeasonEntry) -> list[Content]:
        run, figures = entry.run, list(map(entry.shown, labels))
        name = tag("span", "since filing", css="later") if entry.follows else tag("b", entry.filing)
        if run is None:
            return [name, "", badge(entry.status), *figures, ""]
        kind = "" if entry.follows else run.kind.replace("_", " ")
        questions = link(str(run.open_questions), "data-quality", run=run.run_id)
        status = [badge(run.status), " ", review_badge(project, run)]
        return [link(name, "filing", run=run.run_id), kind, status, *figures, questions]

    headings = ["Filing", "Kind", "Status", *labels, "Open questions"]
    return table(headings, map(row, entries), range(3, len(headings)))


def _show_objections(objections: Sequence[OpenObjection]) -> None:
    def row(letter: OpenObjection) -> list[Content]:
        filing, year, number, regulator, *dates = (str(entry or "") for entry in letter)
        days = [tag("span", day, css="unbroken") for day in dates]
        return [tag("b", filing), year, number, regulator, *days, _time_left(letter.due)]

    if objections:
        heading("Open objections", "Letters that await a response, of any filing year.")
        put(table([*OBJECTION_HEADINGS, "Time left"], map(row, objections), range(0)))


def _time_left(due: date | None) -> Content:
    if due is None:
        return "No deadline"
    if (days := (due - date.today()).days) > 0:
        return counted(days, "day")
    return badge(f"Overdue by {counted(-days, 'day')}" if days else "Due today")


def _show_failures(entries: Sequence[SeasonEntry]) -> None:
    if failed := [
        [tag("b", entry.filing), [tag("div", with_commands(x)) for x in entry.error.splitlines()]]
        for entry in entries
        if entry.error
    ]:
        heading("What failed")
        put(table(["Filing", "Why"], failed, range(0)))


def _changes_spec(entries: Sequence[SeasonEntry]) -> charts.Spec:
    encoding = {
        "x": charts.quantity("change", None, Unit.CHANGE, padding=20),
        "y": charts.names("filing", [entry.name for entry in entries], grid=True),
        "color": charts.colours("label", {name: mark[0] for name, mark in _MARKS.items()}),
        "tooltip": charts.tips(filing="Filing", label="Figure", figure="Change"),
    }
    layers = [charts.zero_line("x")]
    for label, (_, mark) in _MARKS.items():
        rows = [
            {"filing": entry.name, "label": label, "figure": entry.shown(label)}
            | {"change": getattr(entry.run, FIELDS[label])}
            for entry in entries
            if entry.shown(label)
        ]
        if rows:
            layers.append(charts.layer(rows, {"type": "point", "opacity": 1, **mark}, **encoding))
    return charts.layered(layers, charts.height_for(len(entries)) + 20)
