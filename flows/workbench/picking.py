"""Turning what is clicked or typed into picks."""

from collections.abc import Mapping, Sequence
from typing import Literal

from flows.answer import answer_tables
from flows.workbench.alternatives import fitted_series, patterns
from flows.workbench.desk import Desk
from flows.workbench.picks import REASON, Pick, SpecEdit
from flows.workbench.places import WORDS, EntryPlace, KeyPath, KeyPlace, Place, is_alike
from flows.workbench.typed import check_possible, figure_shown, figure_typed
from flows.worked_filing import WorkedFiling
from schemas.errors import UsageError
from tasks.core.periods import Period
from tasks.core.places import SpecList
from tasks.methods.development.by_year import UltimatesByYear
from tasks.methods.trend.model import LEAST_POINTS

_ELSEWHERE = (
    "It is set by a wider entry of the spec, or in the project's defaults. Change it there."
)


def select(desk: Desk, worked: WorkedFiling, name: str, text: str, basis: str = "") -> Pick:
    """Select a figure. With no text, go back to the indicated one."""
    if name not in worked.choices and name not in worked.offers:
        raise UsageError(f"'{name}' is not a figure of this filing.")
    unit, cell, indicated = worked.unit_of(name), worked.in_use(name), worked.indicated(name)
    file, place = desk.disk.home_of_selection(name)
    value, now = None, f"{indicated.text if indicated else ''} as indicated".strip()
    if text.strip():
        figure = figure_typed(text, unit)
        check_possible(figure, unit, worked.declaration(name).possible_in(unit))
        value, now = {"value": figure, "reason": REASON}, figure_shown(figure, unit)
    key, label, was = selection_key(name), worked.label_of(name), cell.text if cell else "none"
    pick = _pick(desk, file, key, label, was, now, [(place, value)])
    if pick.changes_nothing and worked.spec.selection(name) and not desk.draft.find(key):
        raise UsageError("It is selected in the project's defaults. Remove it there.")
    return pick.model_copy(update={"basis": basis})


def selection_key(name: str) -> str:
    return f"select {name}"


def toggle_ratio(desk: Desk, worked: WorkedFiling, triangle: str, row: str, interval: str) -> Pick:
    """Leave a link ratio out of the averages, or bring it back."""
    pattern = patterns(worked)[triangle]
    [link] = [link for link in pattern.links(interval) if link.row == row]
    if (listed := pattern.triangle.exclusions) is None or link.origin is None:
        raise UsageError("This triangle's ratios cannot be left out. Type a selection instead.")
    keys = {**listed.keys, "year": int(link.origin), "age_months": int(interval.partition("-")[0])}
    file, place = _entry(desk, SpecList(listed.path, keys))
    title = pattern.triangle.title.removesuffix(", link ratios")
    label = f"{title}, the {link.origin} ratio at {interval} months"
    key = f"ratio {file} {place.path} {keys}"  # triangles that share a list share the pick
    if link.excluded and not desk.draft.find(key):
        # The entry may name fewer keys, and so other ratios too. The label then says which.
        entries = [e for e in place.entries(desk.disk.table(file)) if _covers(e, keys)]
        entries = [entry for entry in entries if entry["reason"].strip() == link.excluded]
        if len(entries) != 1:
            raise UsageError(f"This ratio is left out. {_ELSEWHERE}")
        own = {name: value for name, value in entries[0].items() if name not in WORDS}
        if not own.keys() >= {"year", "age_months"}:
            label += f", with the others left out because: {link.excluded}"
        place = place.model_copy(update={"keys": own})
    return _toggled(desk, file, key, label, place, is_out=bool(link.excluded))


def _covers(entry: Mapping[str, object], keys: Mapping[str, object]) -> bool:
    return all(is_alike(entry[key], value) for key, value in keys.items() if key in entry)


def toggle_point(desk: Desk, worked: WorkedFiling, series: str, period: str) -> Pick:
    """Leave a point out of a trend's fits, or bring it back."""
    fit, point = fitted_series(worked)[series], Period.parse(period)
    item = point.year if fit.excluded_as == "years" else _name_of(point)
    file, place = _entry(desk, fit.exclusions, (fit.excluded_as, item))
    key, is_out = f"point {file} {place.path} {item}", point in fit.series.excluded
    if is_out and not desk.draft.find(key) and place.read(desk.disk.table(file)) is None:
        raise UsageError(
            "This point is left out because it takes in a period that is. Bring back the first "
            "of the points that are out, or change the spec's exclusion."
        )
    label = f"{fit.title}: {period}, in every series that shares its data"
    return _toggled(desk, file, key, label, place, is_out=is_out)


def _toggled(desk: Desk, file: str, key: str, label: str, place: Place, *, is_out: bool) -> Pick:
    if earlier := desk.draft.find(key):
        undone = [(edit.place, edit.place.read(desk.disk.table(file))) for edit in earlier.edits]
        return _pick(desk, file, key, label, "", "", undone)
    was, now = ("left out", "used") if is_out else ("used", "left out")
    return _pick(
        desk, file, key, label, was, now, [(place, None if is_out else {"reason": REASON})]
    )


def move_window(desk: Desk, worked: WorkedFiling, series: str, start: str, end: str) -> Pick:
    """Fit a trend from one point to another. With neither, go back to the usual window."""
    fit = fitted_series(worked)[series]
    window, latest = fit.window, max(Period.parse(cell.key) for cell in fit.series.line)
    values: dict[KeyPath | None, object] = dict.fromkeys(vars(window).values())
    if start:
        first, last = Period.parse(start), Period.parse(end)
        if (points := last.number - first.number + 1) < LEAST_POINTS:
            raise UsageError(f"A window needs at least {LEAST_POINTS} points.")
        # An end that is left unsaid moves on with next year's data.
        values[window.end] = None if last == latest else _name_of(last)
        values |= {window.start: _name_of(first), window.points: points, window.reason: REASON}
    file, _ = desk.disk.home_of(window.reason)
    edits = [(KeyPlace(path=desk.disk.home_of(p)[1]), value) for p, value in values.items() if p]
    was = f"{fit.fitted[0]} to {fit.fitted[-1]}" if fit.fitted else "none"
    now = f"{start} to {end}" if start else "the usual one"
    label = f"{fit.title}: the window"
    return _pick(desk, file, f"window {file} {window.reason}", label, was, now, edits)


def _name_of(period: Period) -> str:
    """A fiscal year is named for the year in which it ends."""
    return str(period.year if period.per_year == 1 else period)


def blend_for_year(
    desk: Desk, ultimates: UltimatesByYear, year: str, weights: Mapping[str, int]
) -> Pick:
    """Take these estimates for a year's ultimate. With none, go back to the usual method."""
    file, place = _entry(desk, ultimates.entries, ("years", int(year)))
    was, now = (
        " and ".join(ultimates.estimates.get(name, name) for name in names) or "the usual method"
        for names in (ultimates.chosen.get(year, ()), weights)
    )
    methods = dict(weights) if len(weights) > 1 else list(weights)
    value = {"methods": methods, "reason": REASON} if weights else None
    key = f"{method_key(ultimates)} {year}"
    return _pick(desk, file, key, f"{ultimates.title}, {year}", was, now, [(place, value)])


def method_key(ultimates: UltimatesByYear) -> str:
    return f"method {ultimates.ultimate.address}"


def answer(desk: Desk, question: str, how: Literal["explain", "exclude"]) -> Pick:
    """Answer a question on the data. The pick's reason is the explanation."""
    file, _ = desk.disk.home_of(("edits",))
    edits: list[tuple[Place, object]] = []
    if how == "explain":
        place = EntryPlace(path=("edits", "answers"), keys={}, member=("ids", question))
        edits.append((place, {"explanation": REASON}))
    else:
        spec = desk.version.files.spec({})
        name, tables = answer_tables(desk.project, spec, [question], exclude=REASON)
        for table in tables:
            keys = {key: value for key, value in table.items() if key != "reason"}
            edits.append((EntryPlace(path=tuple(name.split(".")), keys=keys), {"reason": REASON}))
    now = "explained" if how == "explain" else "data left out"
    return _pick(desk, file, answer_key(question), f"Question {question}", "open", now, edits)


def answer_key(question: str) -> str:
    return f"answer {question}"


def _entry(
    desk: Desk, listed: SpecList, member: tuple[str, object] | None = None
) -> tuple[str, EntryPlace]:
    file, path = desk.disk.home_of(listed.path)
    return file, EntryPlace(path=path, keys=listed.keys, member=member, replaces=listed.replaces)


def _pick(
    desk: Desk,
    file: str,
    key: str,
    label: str,
    was: str,
    now: str,
    changes: Sequence[tuple[Place, object]],
) -> Pick:
    table = desk.disk.table(file)
    edits = [
        SpecEdit(place=place, value=value, before=place.read(table)) for place, value in changes
    ]
    return Pick(key=key, label=label, was=was, now=now, file=file, edits=edits)
