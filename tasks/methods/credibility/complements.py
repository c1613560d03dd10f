"""Complements of credibility. Werner and Modlin, Basic Ratemaking, 5th edition, chapter 12."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.wording import listed
from schemas.worksheet import Cell, Content, Formula, Line, Term, Unit, Worksheet, total
from tasks.core.workpapers import Workpapers


def larger_group(losses: Iterable[Term], exposures: Iterable[Term]) -> Formula:
    """The pure premium, or loss ratio, of a larger or related group taken together."""
    return total(losses) / total(exposures)


def trended_present_rate(
    rate: Formula, annual_trend: Formula, years: Term, prior_indicated: Term, prior_taken: Term
) -> Formula:
    """The present rate, trended, with what the last review indicated but did not take.

    `years` run from the last review's target effective date to this one's. Changes are fractions.
    """
    return rate * (1 + annual_trend) ** years * (1 + prior_indicated) / (1 + prior_taken)


def trended_present_change(
    net_trend_factor: Formula, prior_indicated: Term, prior_taken: Term
) -> Formula:
    """Trended present rates as a change. The factor is loss over premium trend, for all years."""
    return net_trend_factor * (1 + prior_indicated) / (1 + prior_taken) - 1


@dataclass(frozen=True)
class ClassVolume:
    """One state's exposure and losses in one class."""

    exposure: Content
    losses: Content


@dataclass(frozen=True)
class Harwayne:
    """Harwayne's complement for each of the subject's classes that another state also writes."""

    complements: Line
    sheets: list[Worksheet]


@dataclass(frozen=True)
class _State:
    exposure: Line
    pure_premium: Line


def harwayne(
    papers: Workpapers,
    name: str,
    subject: str,
    states: Mapping[str, Mapping[str, ClassVolume]],
    *,
    decimals: int = 2,
) -> Harwayne:
    """Other states' class pure premiums, each brought to the subject state's level.

    A state's factor is the subject's average pure premium over its own, both on the subject's
    mix of the classes that they share. The adjusted pure premiums are averaged on the other
    states' exposure. `states` goes from state to class, and includes the `subject`.
    """
    others = [state for state in states if state != subject]
    if subject not in states or not others:
        raise DataError(f"Harwayne's method needs experience of {subject} and of another state.")
    by_state = {state: _state(papers, name, state, states[state], decimals) for state in states}
    own = by_state[subject]
    factor = _level_factors(papers, name, subject, by_state, decimals)

    sheet = papers.sheet(
        name, "Harwayne's complement", states[subject], key_label="Class", lines_across=True
    )
    adjusted = {
        state: sheet.line(
            f"adjusted_{state}",
            f"{state}, adjusted",
            Unit.DOLLARS,
            {
                cell.key: cell * factor[state]
                for cell in by_state[state].pure_premium
                if cell.key in own.exposure
            },
            decimals=decimals,
        )
        for state in others
    }

    def average(code: str) -> Formula | None:
        weights = {s: by_state[s].exposure[code] for s in others if code in adjusted[s]}
        weighted = total(adjusted[state][code] * weight for state, weight in weights.items())
        return weighted / total(weights.values()) if weights else None

    complements = sheet.line(
        "complement", "Complement", Unit.DOLLARS, average, decimals=decimals, key_result=True
    )
    sheets = [state.exposure.sheet for state in by_state.values()]
    return Harwayne(complements, [*sheets, factor.sheet, sheet])


def _state(
    papers: Workpapers, name: str, state: str, classes: Mapping[str, ClassVolume], decimals: int
) -> _State:
    title = f"Experience of {state}"
    sheet = papers.sheet(
        f"{name}.state.{state}", title, classes, key_label="Class", lines_across=True
    )
    exposure = sheet.line("exposure", "Exposure", Unit.COUNT, lambda code: classes[code].exposure)
    losses = sheet.line("losses", "Losses", Unit.DOLLARS, lambda code: classes[code].losses)
    pure_premium = sheet.line(
        "pure_premium",
        "Pure premium",
        Unit.DOLLARS,
        {cell.key: losses[cell.key] / cell for cell in exposure if cell.value > 0},
        decimals=decimals,
    )
    return _State(exposure, pure_premium)


def _level_factors(
    papers: Workpapers, name: str, subject: str, states: Mapping[str, _State], decimals: int
) -> Line:
    own = states[subject]
    shared = {
        state: [cell.key for cell in own.pure_premium if cell.key in states[state].pure_premium]
        for state in states
        if state != subject
    }
    if apart := [
        state
        for state, codes in shared.items()
        if not any(states[state].pure_premium[code].value > 0 for code in codes)
    ]:
        raise DataError(
            f"Harwayne's method cannot bring {listed(apart)} to the level of {subject}: there are "
            f"no losses in any class in which {subject} has exposure. Leave those rows out."
        )

    def on_own_mix(pure_premium: Line, state: str) -> Formula:
        weights: list[Cell] = [own.exposure[code] for code in shared[state]]
        return total(pure_premium[cell.key] * cell for cell in weights) / total(weights)

    title = f"Average pure premiums on the class mix of {subject}"
    sheet = papers.sheet(f"{name}.levels", title, shared, key_label="State", lines_across=True)
    ours = sheet.line(
        "subject_average",
        f"Average of {subject}",
        Unit.DOLLARS,
        lambda state: on_own_mix(own.pure_premium, state),
        decimals=decimals,
    )
    theirs = sheet.line(
        "average",
        "Average of the state",
        Unit.DOLLARS,
        lambda state: on_own_mix(states[state].pure_premium, state),
        decimals=decimals,
    )
    return sheet.line(
        "factor", "Adjustment", Unit.FACTOR, lambda s: ours[s] / theirs[s], decimals=decimals
    )
