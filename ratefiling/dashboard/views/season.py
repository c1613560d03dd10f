"""The season: where each filing stands."""

from collections.abc import Sequence
from dataclasses import dataclass

from flows.project import Project
from ratefiling.dashboard import charts
from ratefiling.dashboard.elements import heading, notice, plot, put
from ratefiling.dashboard.headline import FIELDS, headline
from ratefiling.dashboard.markup import Content, badge, cards, link, tag, with_commands
from ratefiling.dashboard.tables import table
from ratefiling.dashboard.visit import Visit, choose
from schemas.errors import SpecError
from schemas.worksheet import Unit
from warehouse.reporting import RunRow

_MARKS: dict[str, tuple[str, charts.Spec]] = {
    "Indicated change": (charts.BLUE, {"filled": False, "size": 230}),
    "Selected change": (charts.ORANGE, {"filled": True, "size": 90}),
    "Approved change": (charts.GREEN, {"filled": True, "size": 110, "shape": "diamond"}),
}


@dataclass(frozen=True)
class Standing:
    """A filing's latest run or its error, and the run that was filed, which may be another."""

    filing: str
    run: RunRow | None = None
    filed: RunRow | None = None
    error: str | None = None

    @property
    def status(self) -> str:
        return self.run.status if self.run else "failed" if self.error else "not run"

    def run_for(self, label: str) -> RunRow | None:
        return self.filed if label == "Approved change" else self.run

    def shown(self, label: str) -> str:
        run = self.run_for(label)
        return headline(run).get(label, "") if run else ""


def show(visit: Visit) -> None:
    years = {row.filing_year for row in visit.catalogue.season}
    years |= {run.filing_year for run in visit.catalogue.runs.values()}
    year = int(choose("Filing year", "year", [str(each) for each in sorted(years, reverse=True)]))
    standings = _standings(visit, year)
    runs = [each.run for each in standings if each.run]
    counts = {
        f"Filings of {year} run": f"{len(runs)} of {len(standings)}",
        "Failed": sum(each.status == "failed" for each in standings),
        "Filed": sum(bool(each.filed) for each in standings),
        "Approved": sum(bool(each.shown("Approved change")) for each in standings),
        "Open data questions": sum(run.open_questions for run in runs),
    }
    put(cards((name, str(count)) for name, count in counts.items()))
    if any(run.synthetic for run in runs):
        put(badge("Synthetic data"))
    put(_table(standings))
    _show_failures(standings)
    if changing := [each for each in standings if any(map(each.shown, _MARKS))]:
        plot("Changes by filing", _changes_spec(changing))


def show_before_any_run(visit: Visit) -> None:
    """What to do next."""
    catalogue = visit.catalogue
    if failures := [Standing(row.filing, error=row.error) for row in catalogue.season]:
        notice("No filing has run yet. Mend what failed, and give `ratefiling season` again.")
        _show_failures(failures)
        return
    steps = [
        "Put the data files in inbox/, and load them: `ratefiling ingest inbox`",
        "Review them: `ratefiling check`",
        "Run every filing in filings/: `ratefiling season`",
    ]
    notice(
        f"{'Data is loaded, and no filing has run' if catalogue.has_data else 'No data is loaded'} "
        "yet. This page fills in by itself as runs are stored.",
        tag("ul", (tag("li", with_commands(step)) for step in steps[catalogue.has_data :])),
        tag("p", with_commands("For an example with synthetic data: `ratefiling demo DIR`")),
    )


def _standings(visit: Visit, year: int) -> list[Standing]:
    runs = visit.catalogue.runs
    found = {name: Standing(name) for name in _planned(visit.project, year)}
    for row in visit.catalogue.season:
        if row.filing_year == year:
            run, filed = runs.get(row.run_id or ""), runs.get(row.filed_run_id or "")
            found[row.filing] = Standing(row.filing, run, filed, row.error)
    return [found[name] for name in sorted(found)]


def _planned(project: Project, year: int) -> list[str]:
    try:
        return list(project.spec_paths(year))
    except SpecError:  # a past year's specs may have been put away
        return []


def _table(standings: Sequence[Standing]) -> Content:
    labels = [name for name in FIELDS if name in _MARKS or any(s.shown(name) for s in standings)]

    def row(each: Standing) -> list[Content]:
        run, filed = each.run, each.filed
        status: list[Content] = [badge(each.status)]
        if filed and filed != run:
            status.append(link("another run is filed", "filing", run=filed.run_id))
        figures = list(map(each.shown, labels))
        if run is None:
            return [each.filing, "", status, *figures, ""]
        name = link(tag("b", each.filing), "filing", run=run.run_id)
        questions = link(str(run.open_questions), "data-quality", run=run.run_id)
        return [name, run.kind.replace("_", " "), status, *figures, questions]

    headings = ["Filing", "Kind", "Status", *labels, "Open questions"]
    return table(headings, map(row, standings), range(3, len(headings)))


def _show_failures(standings: Sequence[Standing]) -> None:
    if failed := [[each.filing, with_commands(each.error)] for each in standings if each.error]:
        heading("What failed")
        put(table(["Filing", "Why"], failed, range(0)))


def _changes_spec(standings: Sequence[Standing]) -> charts.Spec:
    encoding = {
        "x": charts.quantity("change", None, Unit.CHANGE, padding=20),
        "y": charts.names("filing", [each.filing for each in standings], grid=True),
        "color": charts.colours("label", {name: mark[0] for name, mark in _MARKS.items()}),
        "tooltip": charts.tips(filing="Filing", label="Figure", figure="Change"),
    }
    layers = [charts.zero_line("x")]
    for label, (_, mark) in _MARKS.items():
        rows = [
            {"filing": each.filing, "label": label, "figure": each.shown(label)}
            | {"change": getattr(each.run_for(label), FIELDS[label])}
            for each in standings
            if each.shown(label)
        ]
        if rows:
            layers.append(charts.layer(rows, {"type": "point", "opacity": 1, **mark}, **encoding))
    return charts.layered(layers, charts.height_for(len(standings)) + 20)
