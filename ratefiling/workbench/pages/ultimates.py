"""Ultimates by each method, with a choice for each year."""

from collections.abc import Iterator, Sequence
from functools import partial

from flows.workbench.picking import method_key
from flows.workbench.trials import TrialResult
from flows.workbench.ultimates import ByOneMethod, by_each_method, choosable
from ratefiling.dashboard.markup import Content, Html, tag
from ratefiling.workbench.grid import grid, plain, row
from ratefiling.workbench.view import DeskView, PageSection, action, hint, legend
from schemas.names import caption
from tasks.methods.development.by_year import UltimatesByYear


def sections(view: DeskView) -> list[PageSection]:
    found = choosable(view.desk.version.worked())
    return [PageSection(key, own.title, partial(_draw, key)) for key, own in found.items()]


def _draw(key: str, view: DeskView) -> Iterator[Content]:
    own = choosable(view.worked)[key]
    trials, years = by_each_method(view.desk, own), [cell.key for cell in own.ultimate][::-1]
    yield hint(
        "Click an ultimate to take its method for that year, or a method's name to take it for "
        "all. Click a figure in the last row to go back to the filing's usual method."
    )
    rows = [_row(own, name, trial, years) for name, trial in trials.items() if not trial.fault]
    used = (_used(view, own, year) for year in years)
    rows.append(row("Used", [plain(view.worked.headline.indicated.text, "key"), used], "rule"))
    headings = [own.ultimate.sheet.key_label, "Indication", *years]
    yield grid(key, headings, rows)
    yield legend([("averaged", "Used, alone or in a blend")])
    yield hint(
        "A method's indication is the filing's if every year had the figure in its row. Expected "
        "losses rest on the measures that are in use, so those figures can move when a choice "
        "brings in paid or reported losses, or drops them."
    )
    if faults := {own.estimates[name]: t.fault for name, t in trials.items() if t.fault}:
        items = (tag("li", f"{caption(label)}: {why}") for label, why in faults.items())
        summary = tag("summary", "Methods that cannot be applied here")
        yield tag("details", summary, tag("ul", items, css="note"), id="faults")


def _row(
    own: UltimatesByYear, name: str, trial: TrialResult[ByOneMethod], years: Sequence[str]
) -> Html:
    def choosing(chosen: Sequence[str]) -> str:
        return action("choose_method", losses=own.ultimate.address, years=chosen, estimate=name)

    label, found = caption(own.estimates[name]), trial.result
    if found is None:
        return row(label, (plain("…", "older") for _ in range(len(years) + 1)))
    cells = (
        plain(
            found.ultimates.get(year, ""),
            "takes averaged" if name in own.chosen.get(year, ()) else "takes",
            data_do=choosing([year]),
            data_label=f"{label}, {year}",
            data_about="Click it, or press Enter, to take this method for the year.",
        )
        for year in years
    )
    return row(label, [plain(found.indication), cells], data_do=choosing(years))


def _used(view: DeskView, own: UltimatesByYear, year: str) -> Html:
    weights = own.chosen.get(year, {})
    shares = (
        f"{own.estimates.get(n, n)} {w / sum(weights.values()):.0%}" for n, w in weights.items()
    )
    is_unsaved = view.desk.draft.find(f"{method_key(own)} {year}")
    return plain(
        own.ultimate[year].text,
        "key selection unsaved" if is_unsaved else "key",
        data_do=action("choose_method", losses=own.ultimate.address, years=[year]),
        data_label=f"Ultimate, {year}",
        data_about=caption(", ".join(shares)),
    )
