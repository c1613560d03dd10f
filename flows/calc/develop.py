"""The chain ladder on one triangle, or on each of several."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Literal, overload

from flows.calc.calculation import Calculation, checked_options, notes_of, one_exhibit
from flows.calc.diagnostics import Diagnostics
from flows.calc.groups import ByGroup, for_each_group
from flows.calc.practice import FilePractice, PracticeOptions, practice_options
from flows.calc.reading import triangle_cells
from schemas.errors import DataError, SpecError, UsageError, suggestion
from schemas.spec.column_map import ColumnMap
from schemas.spec.development import Averaging, Curve, Tail
from schemas.spec.section import Selection
from schemas.wording import listed
from schemas.worksheet import TOTAL, Precision
from tasks.core.workpapers import Workpapers
from tasks.intake.reader import Table, read_triangle
from tasks.intake.reader.files import Source, source_name
from tasks.intake.reader.triangle_layout import WIDE_VALUE
from tasks.methods.development.averages import interval
from tasks.methods.development.chain_ladder import NoRatioError, Pattern, Triangle
from tasks.methods.development.increments import increment_notes
from tasks.methods.development.reserve_error import SimulatedReserve, mack_error, simulate_reserve
from tasks.methods.development.single_triangle import (
    Cells,
    ages_of,
    links_between,
    on_the_cycle,
    project_ultimates,
)

_NAME = "triangle"
_TRIALS, _LEAST_TRIALS, _MOST_TRIALS = 10_000, 100, 1_000_000
_GIVEN = "Given by the user."
_UNROUNDED = Precision(rounded=False, decimals={f"development.{_NAME}.[irst]*": 4, "*.factor": 4})


@dataclass(frozen=True, kw_only=True)
class Developed(Calculation):
    """A triangle's link ratios, ultimates and reserve, which is ultimate less latest.

    Link ratios are keyed by ages in months, as "12-24".
    `mack_se` is the standard error of the whole reserve. What may be None is so unless asked for.
    """

    link_ratios: Mapping[str, float]
    tail: float
    latest: Mapping[str, float]
    ultimates: Mapping[str, float]
    reserve: float
    mack_se: float | None = None
    mack_se_by_origin: Mapping[str, float] | None = None
    bootstrap: SimulatedReserve | None = None
    by_counts: Mapping[str, float] | None = None
    """The ultimates by counts times severities."""
    net_of_recoveries: Mapping[str, float] | None = None
    diagnostics: Diagnostics = field(default_factory=Diagnostics)


@dataclass(frozen=True)
class _Choices:
    """How each triangle is to be developed. `draws` are the bootstrap's trials and seed."""

    averaging: Averaging
    excluded: set[tuple[str, int]]
    selected: Mapping[str, float]
    curve: Tail | None
    mack: bool
    draws: tuple[int, int] | None
    may_be_increments: bool
    practice: PracticeOptions


@overload
def develop(
    source: Source,
    *,
    origin: str,
    age: str | None = ...,
    valuation: str | None = ...,
    value: str | None = ...,
    by: None = ...,
    average: Literal["volume", "simple", "geometric"] = ...,
    latest: int | None = ...,
    drop_high_low: bool = ...,
    exclude: Iterable[tuple[str | int, int]] = ...,
    select: Mapping[str, float] | None = ...,
    tail: float | str | None = ...,
    mack: bool = ...,
    bootstrap: bool = ...,
    trials: int | None = ...,
    seed: int | None = ...,
    paid: str | None = ...,
    reported: str | None = ...,
    claims: str | None = ...,
    closed_claims: str | None = ...,
    open_claims: str | None = ...,
    recoveries: str | None = ...,
    exclude_diagonal: Iterable[str] = ...,
    berquist_sherman: str | None = ...,
    severity_trend: float | None = ...,
    interpolation: Literal["linear", "exponential"] | None = ...,
    counts_times_severities: bool = ...,
    incremental: bool = ...,
    age_unit: Literal["months", "years"] | None = ...,
    column_map: ColumnMap | None = ...,
) -> Developed: ...


@overload
def develop(
    source: Source,
    *,
    origin: str,
    age: str | None = ...,
    valuation: str | None = ...,
    value: str | None = ...,
    by: str | None,
    average: Literal["volume", "simple", "geometric"] = ...,
    latest: int | None = ...,
    drop_high_low: bool = ...,
    exclude: Iterable[tuple[str | int, int]] = ...,
    select: Mapping[str, float] | None = ...,
    tail: float | str | None = ...,
    mack: bool = ...,
    bootstrap: bool = ...,
    trials: int | None = ...,
    seed: int | None = ...,
    paid: str | None = ...,
    reported: str | None = ...,
    claims: str | None = ...,
    closed_claims: str | None = ...,
    open_claims: str | None = ...,
    recoveries: str | None = ...,
    exclude_diagonal: Iterable[str] = ...,
    berquist_sherman: str | None = ...,
    severity_trend: float | None = ...,
    interpolation: Literal["linear", "exponential"] | None = ...,
    counts_times_severities: bool = ...,
    incremental: bool = ...,
    age_unit: Literal["months", "years"] | None = ...,
    column_map: ColumnMap | None = ...,
) -> Developed | ByGroup[Developed]: ...


def develop(
    source: Source,
    *,
    origin: str,
    age: str | None = None,
    valuation: str | None = None,
    value: str | None = None,
    by: str | None = None,
    average: Literal["volume", "simple", "geometric"] = "volume",
    latest: int | None = None,
    drop_high_low: bool = False,
    exclude: Iterable[tuple[str | int, int]] = (),
    select: Mapping[str, float] | None = None,
    tail: float | str | None = None,
    mack: bool = False,
    bootstrap: bool = False,
    trials: int | None = None,
    seed: int | None = None,
    paid: str | None = None,
    reported: str | None = None,
    claims: str | None = None,
    closed_claims: str | None = None,
    open_claims: str | None = None,
    recoveries: str | None = None,
    exclude_diagonal: Iterable[str] = (),
    berquist_sherman: str | None = None,
    severity_trend: float | None = None,
    interpolation: Literal["linear", "exponential"] | None = None,
    counts_times_severities: bool = False,
    incremental: bool = False,
    age_unit: Literal["months", "years"] | None = None,
    column_map: ColumnMap | None = None,
) -> Developed | ByGroup[Developed]:
    """Develop a long triangle, or a wide one if neither `age` nor `valuation` names a column.

    `exclude` holds (origin, earlier age in months) pairs. `select` overrides link ratios by their
    keys. `tail` is a factor, "exponential" or "inverse_power". Nothing is rounded.
    `trials` and `seed` are the bootstrap's: 10,000 and 0 unless given.
    `by` names a column that tells several triangles apart. The result is then their `groups`,
    each developed with the same options.

    `paid` to `recoveries` name a long file's other columns, for the tests of a change in practice
    and its remedies. `exclude_diagonal` holds valuations, as the `diagnostics` name them.
    `berquist_sherman` is "case_reserves", "settlement" or "both".
    """
    if not bootstrap and (trials, seed) != (None, None):
        raise UsageError("--trials and --seed are for the bootstrap. Add --bootstrap.")
    columns = {"paid": paid, "reported": reported, "claims": claims, "closed": closed_claims}
    columns |= {"open": open_claims, "recoveries": recoveries}
    practice = practice_options(
        value if age or valuation else None,
        {series: name for series, name in columns.items() if name},
        frozenset(map(str, exclude_diagonal)),
        berquist_sherman,
        severity_trend,
        interpolation,
        by_counts=counts_times_severities,
    )
    table = read_triangle(
        source,
        origin=origin,
        age=age,
        valuation=valuation,
        values=[value, *practice.columns.values()] if value else [],
        by=by,
        incremental=incremental,
        age_unit=age_unit,
        column_map=column_map,
    )
    column = value if value and (age or valuation) else WIDE_VALUE
    rule = {"average": average, "latest": "all" if latest is None else latest}
    choices = _Choices(
        checked_options(Averaging, {**rule, "drop_high_low": drop_high_low}),
        {(str(name), months) for name, months in exclude},
        {**(select or {}), **({"tail": tail} if isinstance(tail, int | float) else {})},
        _curve(tail),
        mack,
        _draws(trials, seed) if bootstrap else None,
        not incremental and (column_map is None or column_map.incremental is None),
        practice,
    )
    calculate = partial(
        _develop_one, column=column, choices=choices, source=source, starts=table.starts
    )
    return for_each_group(table, calculate) if by else calculate(table)


def _develop_one(
    table: Table, column: str, choices: _Choices, source: Source, starts: Mapping[str, int]
) -> Developed:
    cells: Cells
    if not (cells := triangle_cells(table.frame, column, source_name(source))):
        raise DataError(f"{source_name(source)}: the column '{column}' has no values.")
    papers = Workpapers(_UNROUNDED)
    practice = FilePractice(
        papers, choices.practice, table.frame, column, starts, source_name(source)
    )
    diagnostics, findings, charts = practice.diagnose()
    cells, restating = practice.restated(cells)
    regular = on_the_cycle(cells, choices.selected)
    if regular and (choices.mack or choices.draws):
        raise DataError(
            "The latest valuation falls between the regular ones, and --mack and --bootstrap need "
            "whole intervals. Leave its rows out, or leave out those options."
        )
    triangle = _triangle(regular or cells, choices.excluded | practice.excluded(regular or cells))
    papers.add_selections(_selections(choices.selected, triangle))
    try:
        pattern = Pattern(papers, triangle, choices.averaging)
    except NoRatioError as error:
        raise DataError(
            f"There is no {error.interval} link ratio: no origin that is used has values at both "
            "ages, or they start from zero. Add the data, or select a factor with "
            f"--select {error.interval}=FACTOR. If an earlier valuation falls between the "
            "regular ones, leave its rows out."
        ) from None
    except SpecError as error:
        raise UsageError(str(error)) from None
    sheet, blocks = project_ultimates(papers, cells, pattern, choices.curve)
    by_counts = practice.by_counts(cells, pattern, sheet, blocks)
    net = practice.net_of_recoveries(cells, pattern, sheet, blocks)
    if empty := [name for name in table.frame["origin"].unique() if name not in cells]:
        papers.disclose("Data", f"Origin {listed(empty)} has no values, and so no ultimate.")
    errors = simulated = None
    if choices.mack:
        mend = "Use volume or simple with --mack."
        errors, sheets = mack_error(papers, cells, pattern, sheet, mend)
        blocks += sheets
    if choices.draws:
        mend = "Leave out the options that change the factors, or use --mack."
        simulated, draws = simulate_reserve(papers, cells, pattern, *choices.draws, mend)
        blocks.append(draws)
    notes = notes_of(table.findings, papers)
    if choices.may_be_increments:
        notes += increment_notes(table.frame, column, "give --incremental")
    notes += findings
    return Developed(
        link_ratios={key: pattern.selected[key].value for key in triangle.intervals},
        tail=pattern.tail.value,
        latest={name: sheet.lines["latest"][name].value for name in cells},
        ultimates={name: sheet.lines["ultimate"][name].value for name in cells},
        reserve=sheet.lines["reserve"][TOTAL].value,
        mack_se=errors[TOTAL].value if errors else None,
        mack_se_by_origin={name: errors[name].value for name in cells} if errors else None,
        bootstrap=simulated,
        by_counts=by_counts,
        net_of_recoveries=net,
        diagnostics=diagnostics,
        report=one_exhibit("Development", source, [*restating, *blocks, *charts], notes),
        notes=notes,
    )


def _triangle(cells: Cells, excluded: set[tuple[str, int]]) -> Triangle:
    ages, links = ages_of(cells), links_between(cells, dict.fromkeys(excluded, _GIVEN))
    earlier_age = {interval(a, b): a for a, b in pairwise(ages)}
    if unknown := excluded - {(link.row, earlier_age[link.interval]) for link in links}:
        name, months = min(unknown)
        raise UsageError(f"Origin {name} has no link ratio from {months} months to exclude.")
    return Triangle(_NAME, "Link ratios", ages, {link.row: link.row for link in links}, links)


def _selections(chosen: Mapping[str, float], triangle: Triangle) -> dict[str, Selection]:
    keys = [*triangle.intervals, "tail"]
    for key, factor in chosen.items():
        if key not in keys:
            raise UsageError(f"There is no link ratio '{key}' to select. {suggestion(key, keys)}")
        if not 0 < factor < float("inf"):
            raise UsageError(f"The factor selected for {key} must be above zero, not {factor:g}.")
    return {
        f"development.{_NAME}.{key}": Selection(value=factor, reason=_GIVEN)
        for key, factor in chosen.items()
    }


def _curve(tail: float | str | None) -> Tail | None:
    if not isinstance(tail, str):
        return None
    if (curve := tail.replace("-", "_")) not in set(Curve):
        raise UsageError(f"'{tail}' is not a tail factor or a curve. {suggestion(tail, Curve)}")
    return Tail.model_validate({"method": curve})


def _draws(trials: int | None, seed: int | None) -> tuple[int, int]:
    trials, seed = _TRIALS if trials is None else trials, seed or 0
    if not _LEAST_TRIALS <= trials <= _MOST_TRIALS or seed < 0:
        raise UsageError(
            f"Give {_LEAST_TRIALS} to {_MOST_TRIALS:,} trials, and a seed of 0 or more."
        )
    return trials, seed
