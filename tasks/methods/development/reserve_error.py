"""The uncertainty of one triangle's chain ladder reserve: Mack's error, and the bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from schemas.errors import DataError, UsageError
from schemas.spec.development import Average
from schemas.wording import listed
from schemas.worksheet import TOTAL, Input, Line, Unit, Worksheet
from tasks.core.arrays import Floats, Mask
from tasks.core.workpapers import Workpapers
from tasks.methods.development.array_chain_ladder import links_of
from tasks.methods.development.averages import averaged
from tasks.methods.development.bootstrap import bootstrap
from tasks.methods.development.chain_ladder import Pattern
from tasks.methods.development.mack import Mack, mack
from tasks.methods.development.single_triangle import Cells

PERCENTILES = (5, 25, 50, 75, 95, 99)
_MACK = "Mack's model"
_TOPIC = "Uncertainty"


@dataclass(frozen=True)
class SimulatedReserve:
    """The whole reserve's distribution. `percentiles` are keyed as 5, 50 and 95."""

    trials: int
    seed: int
    mean: float
    standard_error: float
    percentiles: Mapping[int, float]


def mack_error(
    papers: Workpapers,
    cells: Cells,
    pattern: Pattern,
    ultimates: Worksheet,
    mend: str,
    name: str = "mack",
) -> tuple[Line, list[Worksheet]]:
    """Mack's standard error of each origin's reserve and of their total, and its sheets.

    The keys are those of `ultimates`. `mend` tells the user what to do about a geometric average.
    """
    if pattern.averaging.average is Average.GEOMETRIC:
        raise UsageError(f"Mack's model has no geometric average. {mend}")
    intervals, tail = pattern.triangle.intervals, pattern.tail.value
    fit = mack(
        _as_array(cells, pattern),
        used=_averaged(cells, pattern),
        by_volume=pattern.averaging.average is Average.VOLUME,
        link_ratios=np.array([pattern.selected[key].value for key in intervals]),
    )
    if np.isnan(fit.total_standard_error):
        unknown = np.array(intervals)[np.isnan(fit.ratio_variance)]
        zeros = _zero_cells(cells, pattern)
        raise DataError(
            f"Mack's standard error needs two link ratios that start above zero at "
            f"{listed(unknown)} months, or at an earlier age.{zeros} Add data, or average more "
            "ratios."
        )
    _disclose_mack(papers, list(cells), pattern, fit)

    sigmas = papers.sheet(
        f"{name}.sigma", "Scatter of the link ratios", intervals, key_label="Ages"
    )
    for part, label, variances in (
        ("sigma", "Sigma", fit.sigma_squared),
        ("error", "Standard error of the average", fit.ratio_variance),
    ):
        known = {k: v for k, v in zip(intervals, variances, strict=True) if not np.isnan(v)}
        roots = {key: Input.method(variance**0.5, _MACK) for key, variance in known.items()}
        sigmas.line(part, label, Unit.FACTOR, roots, decimals=4)
    sheet = papers.sheet(
        name, "Mack's standard error", ultimates.keys, key_label="Origin", lines_across=True
    )

    def error(name: str, by_origin: Floats, whole: Floats) -> Line:
        roots = tail * np.sqrt(np.append(by_origin, whole))
        inputs = {k: Input.method(root, _MACK) for k, root in zip(sheet.keys, roots, strict=True)}
        return sheet.line(name, f"{name.capitalize()} error", Unit.DOLLARS, inputs)

    reserve = sheet.line("reserve", "Reserve", Unit.DOLLARS, ultimates.lines["reserve"].cells)
    process = error("process", fit.process_variance, fit.process_variance.sum())
    parameter = error("parameter", fit.parameter_variance, fit.total_parameter_variance)
    both = {key: (process[key] ** 2 + parameter[key] ** 2) ** 0.5 for key in sheet.keys}
    errors = sheet.line("error", "Standard error", Unit.DOLLARS, both, key_result=True)
    shares = {key: errors[key] / reserve[key] for key in sheet.keys if reserve[key].value > 0}
    sheet.line("share", "Share of the reserve", Unit.PERCENT, shares)
    return errors, [sigmas, sheet] if intervals else [sheet]


def simulate_reserve(
    papers: Workpapers,
    cells: Cells,
    pattern: Pattern,
    trials: int,
    seed: int,
    mend: str | None,
    name: str = "bootstrap",
) -> tuple[SimulatedReserve, Worksheet]:
    """The reserve's distribution by the over-dispersed Poisson bootstrap, and its sheet.

    `mend` tells the user what to do if the pattern is not the plain chain ladder's. With none,
    the plain chain ladder is bootstrapped whatever the pattern.
    """
    cumulative = _as_array(cells, pattern)
    selected = [cell.value for cell in pattern.selected]
    if mend and not np.allclose(selected, [*links_of(cumulative).average, 1], rtol=1e-9, atol=0):
        raise UsageError(
            "The bootstrap is of the volume-weighted average of all link ratios, with no tail. "
            f"{mend}"
        )
    fit = bootstrap(cumulative, trials=trials, seed=seed)
    if np.isnan(fit.reserves).any():
        raise DataError(
            "The triangle is too small or sparse to bootstrap: it needs as many increments as it "
            "has origins and ages together, leaving out any that stay at zero, and no link ratio "
            f"of zero.{_zero_cells(cells, pattern)}"
        )
    if fit.left_out.any():
        names = _cell_names(list(cells), pattern, fit.left_out)
        text = f"The bootstrap has no residual for {names}: the fitted increment is zero."
        papers.disclose(_TOPIC, text)
    if unstable := int(fit.is_unstable.sum()):
        papers.disclose(
            _TOPIC,
            f"In {unstable:,} of the bootstrap's {trials:,} trials the losses behind a link ratio "
            "change sign, so its mean and standard error are unreliable. Prefer its percentiles.",
        )

    draws = np.column_stack([fit.reserves, fit.reserves.sum(axis=1)])
    title = "Reserves from the over-dispersed Poisson bootstrap"
    sheet = papers.sheet(name, title, [*cells, TOTAL], key_label="Origin", lines_across=True)
    source = f"{trials:,} trials"
    sheet.notes.append(f"From {source}. The scale parameter is {float(fit.scale):,.2f}.")

    def whole(name: str, label: str, figures: Floats) -> float:
        inputs = {k: Input.method(v, source) for k, v in zip(sheet.keys, figures, strict=True)}
        return sheet.line(name, label, Unit.DOLLARS, inputs)[TOTAL].value

    reserve = SimulatedReserve(
        trials,
        seed,
        whole("mean", "Mean", draws.mean(axis=0)),
        whole("error", "Standard error", draws.std(axis=0, ddof=1)),
        {p: whole(f"p{p}", f"{p}%", np.percentile(draws, p, axis=0)) for p in PERCENTILES},
    )
    return reserve, sheet


def _zero_cells(cells: Cells, pattern: Pattern) -> str:
    """A sentence that names the cells of zero or less, if there are any."""
    names = _cell_names(list(cells), pattern, marked := _as_array(cells, pattern) <= 0)
    return f" The value is zero or less for {names}." if marked.any() else ""


def _as_array(cells: Cells, pattern: Pattern) -> Floats:
    ages = pattern.triangle.ages
    return np.array(
        [[r[age].value if age in r else np.nan for age in ages] for r in cells.values()]
    )


def _averaged(cells: Cells, pattern: Pattern) -> Mask:
    triangle, origins = pattern.triangle, list(cells)
    used = np.zeros((len(origins), len(triangle.intervals)), dtype=bool)
    for column, key in enumerate(triangle.intervals):
        for link in averaged(pattern.links(key), pattern.averaging):
            used[origins.index(link.origin or link.row), column] = True
    return used


def _disclose_mack(papers: Workpapers, origins: list[str], pattern: Pattern, fit: Mack) -> None:
    if extrapolated := np.array(pattern.triangle.intervals)[fit.extrapolated].tolist():
        text = f"Mack's sigma for {listed(extrapolated)} is extrapolated from the ages before."
        papers.disclose(_TOPIC, text)
    if fit.left_out.any():
        papers.disclose(
            _TOPIC,
            f"Mack's sigma leaves out {_cell_names(origins, pattern, fit.left_out)}, since the "
            "model allows no growth from zero or less. The standard error is so understated.",
        )
    if pattern.averaging.drop_high_low or any(link.excluded for link in pattern.triangle.links):
        text = "Ratios left out of the averages are left out of Mack's sigma, which lowers it."
        papers.disclose(_TOPIC, text)
    if any(not name.endswith(".tail") for name in papers.selected_under("development.")):
        papers.disclose(_TOPIC, "A selected link ratio is given the standard error of the average.")
    if pattern.tail.value != 1:
        papers.disclose(_TOPIC, "Mack's standard error takes the tail as certain.")


def _cell_names(origins: list[str], pattern: Pattern, marked: Mask) -> str:
    ages = pattern.triangle.ages
    return listed(f"origin {origins[row]} at {ages[at]} months" for row, at in np.argwhere(marked))
