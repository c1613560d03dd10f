"""The cost of an adjusted mile, by rating variable (Kerper and Bowron, section 10)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.errors import DataError, SpecError
from schemas.names import caption
from schemas.report import Block, Exhibit
from schemas.spec.models import Family, Model, Term
from schemas.wording import as_name, dollars, listed
from schemas.worksheet import Cell, Input, Line, Unit
from tasks.core.arrays import Floats
from tasks.core.reuse import reusable
from tasks.core.steps import step
from tasks.core.workpapers import Workpapers
from tasks.kinds.warranty.book import WarrantyBook, from_claims
from tasks.methods.glm import GlmFit, fit_glm
from tasks.methods.glm.exhibit import model_blocks

_TITLE = "Cost per mile"
_LOSSES, _MILES = "reported losses", "adjusted miles"
_BASE = "cost_per_mile.base"
_MOST_LEVELS = 500
_LOOSE = 0.2


@dataclass(frozen=True, eq=False)
class CostPerMile:
    """The base cost per mile, and each contract's `relativity`: the product of its levels'."""

    base: Cell
    selected: Mapping[str, Line]
    relativity: Floats
    exhibit: Exhibit

    @property
    def cells(self) -> list[Cell]:
        return [cell for line in self.selected.values() for cell in line]


@step
def find_cost_per_mile(
    papers: Workpapers, book: WarrantyBook, miles: Floats, sources: Sequence[Cell]
) -> CostPerMile:
    """Fit and select the cost per mile, from adjusted `miles` that rest on the `sources`."""
    fit, fit_blocks = _fit(book, miles)
    for note in fit.notes if fit else ():
        papers.disclose(_TITLE, note)
    if fit and (idle := book.losses[miles <= 0]).any():
        papers.disclose(
            _TITLE,
            f"Contracts with no exposed miles yet are left out of the model. Their claims, "
            f"{dollars(idle.sum())}, are in the base cost.",
        )
    errors = {f"{e.term} '{e.level}'": e.standard_error for e in fit.estimates[1:]} if fit else {}
    if loose := [f"{k} ({error:.0%})" for k, error in errors.items() if error and error > _LOOSE]:
        papers.disclose(_TITLE, f"These relativities have wide standard errors: {listed(loose)}.")
    relativity, selected = np.ones(len(miles)), {}
    for term in book.variables:
        selected[term.label], by_contract = _select_levels(papers, book, term, miles, fit, sources)
        relativity *= by_contract
    cells = [cell for line in selected.values() for cell in line]
    base = _base(papers, book, float(miles @ relativity), [*sources, *cells])
    blocks: list[Block] = [base.line.sheet, *(line.sheet for line in selected.values())]
    blocks += fit_blocks
    return CostPerMile(base, selected, relativity, Exhibit(_TITLE, blocks, name="cost_per_mile"))


def check_levels(book: WarrantyBook) -> None:
    for term in book.variables:
        if (count := len(book.levels[term.label].categories)) > _MOST_LEVELS:
            raise SpecError(f"variables: '{term.label}' has {count:,} levels. Band or group it.")


@reusable
def _fit(book: WarrantyBook, miles: Floats) -> tuple[GlmFit | None, list[Block]]:
    """Fit the relativities, on contracts with miles. The cost of any other is in the base."""
    is_used = miles > 0
    if not (book.variables and book.losses[is_used].any()):
        return None, []
    frame = book.rating.assign(**{_LOSSES: book.losses, _MILES: miles})[is_used]
    model = Model(family=Family.QUASI_POISSON, terms=tuple(book.variables))
    fit = fit_glm(frame, model, amount=_LOSSES, exposure=_MILES)
    return fit, model_blocks(fit, _TITLE, with_notes=False)


def _select_levels(
    papers: Workpapers,
    book: WarrantyBook,
    term: Term,
    miles: Floats,
    fit: GlmFit | None,
    sources: Sequence[Cell],
) -> tuple[Line, Floats]:
    levels = book.levels[term.label].remove_unused_categories()
    keys, codes = list(levels.categories), levels.codes
    name = f"cost_per_mile.{as_name(term.label)}"
    label = caption(as_name(term.label))
    sheet = papers.sheet(name, f"Relativities: {label}", keys, key_label=label, lines_across=True)
    text = "Exposed miles, weighted by coverage and trend"
    driven = [Input.method(amount, text, cells=sources) for amount in np.bincount(codes, miles)]
    losses = [
        from_claims(amount, "by the contract's level") for amount in np.bincount(codes, book.losses)
    ]
    sheet.line("miles", "Adjusted miles", Unit.COUNT, dict(zip(keys, driven, strict=True)))
    sheet.line("losses", "Reported losses", Unit.DOLLARS, dict(zip(keys, losses, strict=True)))
    fitted = {
        key: Input.method(value, "A quasi-Poisson model of the cost per mile", cells=sources)
        for key, value in (fit.relativities[term.label] if fit else {}).items()
        if value > 0
    }
    if not fitted and (base := term.base or (len(keys) == 1 and keys[0])) in keys:
        fitted[str(base)] = Input.assumed(1, "The base level")
    indicated = sheet.line("indicated", "Fitted relativity", Unit.FACTOR, fitted)
    selected = sheet.line("selected", "Selected relativity", Unit.FACTOR, key_result=True)
    names = {key: f"{name}.{_level_name(key)}" for key in keys}
    _check_known(papers, term, names, indicated)
    if fit and term.base is None and len(keys) > 1:
        _check_base_cannot_matter(papers, term, list(names.values()), fit.base_levels[term.label])
    values = [papers.choose(names[k], selected, k, indicated.cells.get(k)).value for k in keys]
    return selected, np.array(values)[codes]


def _level_name(level: str) -> str:
    return as_name(level) if re.search(r"[^\W_]", level) else level


def _check_known(papers: Workpapers, term: Term, names: Mapping[str, str], fitted: Line) -> None:
    taken = list(names.values())
    if alike := [f"'{level}'" for level, name in names.items() if taken.count(name) > 1]:
        raise DataError(
            f"The levels {listed(alike)} of {term.label} differ only in case or punctuation. Spell "
            "each one way, or put them in the variable's `groups`."
        )
    lacking = [k for k, name in names.items() if k not in fitted and not papers.is_selected(name)]
    if lacking:
        raise SpecError(
            f"{term.label}: no claim gives a relativity for {listed(lacking)}. Group the level "
            f"with another, or add [select.{names[lacking[0]]}] with a value and a reason."
        )


def _check_base_cannot_matter(
    papers: Workpapers, term: Term, names: Sequence[str], base: str
) -> None:
    """Refuse selections on an unnamed base level, which follows the miles and so could change."""
    is_selected = [papers.is_selected(name) for name in names]
    if (any(is_selected) or papers.is_selected(_BASE)) and not all(is_selected):
        raise SpecError(
            f"A selected cost per mile or relativity is relative to the base levels. Name that of "
            f"{term.label} in variables; it is now '{base}'."
        )


def _base(
    papers: Workpapers, book: WarrantyBook, rated_miles: float, sources: Sequence[Cell]
) -> Cell:
    sheet = papers.sheet("cost_per_mile", "Base cost per mile")
    reported = from_claims(book.losses.sum(), "those within their contracts", book.claim_rows())
    losses = sheet.figure("losses", "Reported losses", Unit.DOLLARS, reported)
    rated = Input.method(rated_miles, "Adjusted miles times relativities", cells=sources)
    miles = sheet.figure("rated_miles", "Rated miles that they arose from", Unit.COUNT, rated)
    indicated = None
    if losses.value and miles.value:
        label = "Indicated cost per rated mile"
        indicated = sheet.figure("indicated", label, Unit.DOLLARS, losses / miles, decimals=6)
    sheet.notes.append(
        "A rated mile is one at the base levels, a vehicle age of zero and the valuation's prices, "
        "with no manufacturer's warranty. Other miles are weighted by their relative cost."
    )
    label = "Selected cost per rated mile"
    line = sheet.line("selected", label, Unit.DOLLARS, decimals=6, key_result=True)
    return papers.choose(_BASE, line, "", indicated)
