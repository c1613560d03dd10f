"""Actual against expected since an earlier estimate, and why each ultimate was revised.

The split is that of Wacek's path of the estimate (2007, section 3.1). With an amount that has
gone from A to B, and factors to ultimate from its present age of T then and T' now, the year's own
development is (B - expected B) x T, and the revision of its tail is B x (T' - T).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from schemas.worksheet import TOTAL, Cell, Formula, Input, Line, Unit, Worksheet, mean, total
from tasks.core.workpapers import Workpapers
from tasks.methods.hindsight.emergence import EarlierEstimates, LossHistory

PARTS = {
    "restatement": "Restated data",
    "own_development": "The year's own development",
    "tail": "Revised factors beyond its age",
    "other": "Method, selection and rounding",
}


@dataclass(frozen=True)
class Revision:
    """Why the ultimates moved: `workings` for each kind of loss, and two sheets that add them."""

    actual_to_expected: Worksheet
    parts: Worksheet
    workings: Sequence[Worksheet]


def explain_revision(
    papers: Workpapers,
    name: str,
    losses: Sequence[LossHistory],
    earlier: EarlierEstimates,
    since: str,
) -> Revision | None:
    """Split the revision of the years that both estimates have. None if there are none."""
    years = [
        year
        for year in losses[0].ages
        if all(
            year in loss.years_known(earlier.years_ago)
            and earlier.losses[loss.name].restatement(loss, year, earlier.years_ago) is not None
            for loss in losses
        )
    ]
    if not years:
        return None
    workings = [_workings(papers, name, loss, earlier, years) for loss in losses]

    def summary(suffix: str, title: str) -> Worksheet:
        keys: list[int | str] = [*years, TOTAL]
        return papers.sheet(f"{name}.{suffix}", title, keys, key_label="Year", lines_across=True)

    def add_up(sheet: Worksheet, line: str, label: str) -> Line:
        sums = {year: total(work.lines[line][year] for work in workings) for year in years}
        added = sheet.line(line, label, Unit.DOLLARS, sums)
        added.put(TOTAL, total(added))
        return added

    emerged = summary("emergence", f"Actual against expected, since {since}")
    for measure, measured in losses[0].measures.items():
        label = measured.label.capitalize()
        expected = add_up(emerged, f"{measure}_expected", f"{label}: expected")
        actual = add_up(emerged, f"{measure}_actual", f"{label}: actual")
        differences = {key: actual[key] - expected[key] for key in emerged.keys}
        emerged.line(f"{measure}_difference", "Difference", Unit.DOLLARS, differences)
    emerged.notes.append(f"What was expected follows the factors of {earlier.source}.")

    parts = summary("revision", f"Why the ultimates were revised, since {since}")
    for line, label in {"then": "Ultimate then", **PARTS, "now": "Ultimate now"}.items():
        add_up(parts, line, label)
    parts.notes.append(
        f"Column (1) is from {earlier.source}, and (1) to (5) add up to (6). Column (3) is actual "
        "less expected, developed by the earlier factors. Column (4) is the effect of the "
        "change in those factors, the tail among them. Both are the chain ladder's: where another "
        "method damps them, the difference is in (5)."
    )
    return Revision(emerged, parts, workings)


def _workings(
    papers: Workpapers,
    name: str,
    losses: LossHistory,
    earlier: EarlierEstimates,
    years: Sequence[int],
) -> Worksheet:
    sheet = papers.sheet(
        f"{name}.revision.{losses.name}",
        f"{losses.title}: workings of the revision",
        years,
        key_label="Year",
        lines_across=True,
        printed=False,
    )
    estimated = earlier.losses[losses.name]
    effects = {m: _effects(sheet, losses, m, earlier) for m in losses.measures}
    used = [effects[m] for m, measured in losses.measures.items() if measured.is_used]

    def dollars(line: str, label: str, formula: Callable[[str], Formula | Input]) -> Line:
        return sheet.line(line, label, Unit.DOLLARS, formula)

    def restatement(year: str) -> Input:
        factor = estimated.restatement(losses, int(year), earlier.years_ago)
        assert factor is not None
        return Input.method(factor, "Developed amounts then, on today's data over as filed")

    text = f"Ultimate of {earlier.source}"
    then = dollars(
        "then", "Ultimate then", lambda y: Input.method(estimated.ultimates[int(y)], text)
    )
    factor = sheet.line("restating", "Factor to today's data", Unit.FACTOR, restatement, decimals=9)
    parts = [
        dollars("restatement", PARTS["restatement"], lambda y: then[y] * (factor[y] - 1)),
        dollars("own_development", PARTS["own_development"], lambda y: mean(o[y] for o, _ in used)),
        dollars("tail", PARTS["tail"], lambda y: mean(tail[y] for _, tail in used)),
    ]
    now = dollars("now", "Ultimate now", lambda y: losses.ultimates[int(y)])
    dollars("other", PARTS["other"], lambda y: now[y] - then[y] - total(p[y] for p in parts))
    return sheet


def _effects(
    sheet: Worksheet, losses: LossHistory, measure: str, earlier: EarlierEstimates
) -> tuple[Mapping[str, Formula], Mapping[str, Formula]]:
    """Add a measure's lines, and return its own development and its tail's revision, by year."""
    measured, estimated = losses.measures[measure], earlier.losses[losses.name]

    def line(name: str, label: str, unit: Unit, of: Callable[[int], Formula | Input]) -> Line:
        label = f"{measured.label.capitalize()}: {label}"
        decimals = 9 if unit is Unit.FACTOR else None
        return sheet.line(f"{measure}_{name}", label, unit, lambda y: of(int(y)), decimals=decimals)

    def restated(year: int) -> Input:
        amount = losses.restated(measure, year, earlier.years_ago)
        assert amount is not None
        text = "Today's amount, taken back through the year's own link ratios"
        return Input.method(amount, text, cells=[measured.latest[year]])

    def factor_then(year: int, years_ago: int) -> Input:
        factor = estimated.factor(measure, losses.age(year, years_ago))
        return Input.method(factor, f"Factor to ultimate of {earlier.source}")

    def factor_now(year: int) -> Cell:
        return measured.pattern.to_ultimate(losses.ages[year])

    start = line("then", "then, restated", Unit.DOLLARS, restated)
    end = line("now", "now", Unit.DOLLARS, lambda y: measured.latest[y])
    label = "earlier factor from its age"
    whole = line("whole", f"{label} then", Unit.FACTOR, lambda y: factor_then(y, earlier.years_ago))
    rest = line("rest", f"{label} now", Unit.FACTOR, lambda y: factor_then(y, 0))
    revised = line("revised", "today's factor", Unit.FACTOR, factor_now)
    expected = line(
        "expected", "expected", Unit.DOLLARS, lambda y: start[y] * (whole[y] / rest[y] - 1)
    )
    actual = line("actual", "actual", Unit.DOLLARS, lambda y: end[y] - start[y])
    return (
        {y: (actual[y] - expected[y]) * rest[y] for y in sheet.keys},
        {y: end[y] * (revised[y] - rest[y]) for y in sheet.keys},
    )
