"""A fitted model as a reviewer wants to see it: its form, estimates, fit and tests."""

import math
from collections.abc import Sequence

from schemas.names import in_plain_words
from schemas.report import Block, Heading, Listing, Text, for_workpapers
from schemas.spec.models import Family, Term
from schemas.wording import counted, listed
from schemas.worksheet import Unit, significant_decimals
from tasks.methods.glm import GlmFit, LevelEstimate, LevelStatus, ModelTests, Significance

_VARIANCES = {
    Family.POISSON: "equal to the mean",
    Family.QUASI_POISSON: "in proportion to the mean",
    Family.GAMMA: "in proportion to the square of the mean",
    Family.NORMAL: "the same at any mean",
    Family.NEGATIVE_BINOMIAL_LINEAR: "m(1 + a) at a mean of m",
    Family.NEGATIVE_BINOMIAL_QUADRATIC: "m(1 + am) at a mean of m",
    Family.GENERALIZED_POISSON_LINEAR: "a²m at a mean of m",
    Family.GENERALIZED_POISSON_CUBIC: "m(1 + am)² at a mean of m",
}
_LARGEST_EXPONENT = 20
"""An interval that reaches beyond e to this power says nothing, and is left blank."""


def model_blocks(
    fit: GlmFit, title: str, tests: ModelTests | None = None, *, with_notes: bool = True
) -> list[Block]:
    """A fit's blocks, under a `title` like "Frequency". Omit the notes if they show elsewhere."""
    blocks: list[Block] = [
        Text(f"{title}: the model", describe(fit)),
        estimates_listing(fit, f"{title}: estimates"),
        for_workpapers(statistics_listing(fit, f"{title}: fit")),
        *map(for_workpapers, significance_listings(fit, tests, title) if tests else ()),
    ]
    if with_notes and fit.notes:
        blocks.append(Text(f"{title}: notes", fit.notes, bullets=True))
    return blocks


def describe(fit: GlmFit) -> list[str]:
    model, roles = fit.model, fit.roles
    variance = _VARIANCES.get(model.family) or f"in proportion to the mean to the {model.power:g}"
    fitted_by = f", fitted by {model.dispersion or 'likelihood'}"
    estimator = fitted_by if model.family.extends_poisson else ""
    link = "a logarithmic link" if fit.tariff.multiplies else "an identity link"
    weights = f"'{roles.exposure}'" + (f" times '{roles.weight}'" if roles.weight else "")
    offset = f"The offset is '{roles.offset}'." if roles.offset else "There is no offset."
    named = [*map(_describe_term, model.terms), *map(":".join, model.interactions)]
    terms = list(map(in_plain_words, named))
    family = model.family.replace("poisson", "Poisson").replace("tweedie", "Tweedie")
    return [
        f"The model is of '{roles.amount}' per unit of '{roles.exposure}'. It is "
        f"{model.structure} ({link}), in the {family} family{estimator}, whose variance is "
        f"{variance}. Rows are weighted by {weights}. {offset}",
        f"It has {counted(fit.parameters, 'parameter')} and {counted(fit.rows, 'row')}. "
        f"Its terms are {listed(terms, most=len(terms)) or 'the base rate alone'}.",
    ]


def _describe_term(term: Term) -> str:
    if term.continuous:
        base = term.base or (1 if term.continuous == "log" else 0)
        of = "the logarithm of " if term.continuous == "log" else ""
        return f"{term.label} (a slope on {of}'{term.column}', from {base})"
    if term.groups:
        groups = "; ".join(f"{name} is {listed(values)}" for name, values in term.groups.items())
        return f"{term.label} (grouped: {groups})"
    return f"{term.label} (banded)" if term.bands else term.label


def decimals_for(values: Sequence[float | None], digits: int = 4) -> int:
    """The decimals at which the smallest nonzero value shows so many digits, within reason."""
    smallest = min((abs(value) for value in values if value), default=1.0)
    return min(significant_decimals(smallest, digits, least=2), 8)


def estimates_listing(fit: GlmFit, title: str) -> Listing:
    multiplies = fit.tariff.multiplies
    errors = [level.standard_error for level in fit.estimates]
    decimals = max(decimals_for(errors, digits=2), 4 if multiplies else 2)
    in_rates = max(decimals, decimals_for([fit.base], digits=3))
    headings = [
        Heading("Term"),
        Heading("Level"),
        _totals_heading(fit.roles.exposure, [level.exposure for level in fit.estimates]),
        _totals_heading(fit.roles.amount, [level.amount for level in fit.estimates]),
        *([Heading("Coefficient", Unit.FACTOR, decimals)] if multiplies else []),
        Heading("Standard error", Unit.FACTOR, decimals),
        Heading("p-value", Unit.FACTOR, 4),
        Heading("Relativity" if multiplies else "Amount added", Unit.FACTOR, in_rates),
        Heading("95% low", Unit.FACTOR, in_rates),
        Heading("95% high", Unit.FACTOR, in_rates),
    ]
    notes = [
        "The first row is the base rate. Intervals and p-values are from the normal distribution, "
        "and compare each level with its base."
    ]
    return Listing(title, headings, [_row(level, multiplies) for level in fit.estimates], notes)


def _totals_heading(label: str, totals: Sequence[float]) -> Heading:
    """A heading in whole numbers, unless that leaves a total with fewer than three true digits."""
    small = [total for total in totals if abs(total) < 100 and round(total, 8) % 1]
    return Heading(label, Unit.COUNT, decimals_for(small, digits=3) if small else 0)


def _row(estimate: LevelEstimate, multiplies: bool) -> list[str | float | None]:
    def as_rate(coefficient: float | None) -> float | None:
        if coefficient is None or not multiplies:
            return coefficient
        return math.exp(coefficient) if coefficient < _LARGEST_EXPONENT else None

    status = "" if estimate.status is LevelStatus.ESTIMATED else f" ({estimate.status})"
    value = 0.0 if estimate.status is LevelStatus.NO_CLAIMS else as_rate(estimate.coefficient)
    return [
        in_plain_words(estimate.term),
        in_plain_words(estimate.level) + status,
        estimate.exposure,
        estimate.amount,
        *([estimate.coefficient] if multiplies else []),
        estimate.standard_error,
        estimate.p_value if estimate.level else None,
        value,
        *map(as_rate, estimate.interval() or (None, None)),
    ]


def statistics_listing(fit: GlmFit, title: str) -> Listing:
    figures = {
        "Deviance": fit.deviance,
        "Deviance of the base rate alone": fit.null_deviance,
        "Pearson's statistic": fit.pearson,
        "Scale: Pearson's statistic per degree of freedom": (
            fit.scale if fit.scale_is_estimated else None
        ),
        "Log-likelihood": fit.log_likelihood,
        "AIC": fit.aic,
        "BIC": fit.bic,
    }
    notes = [f"Degrees of freedom: {fit.degrees_of_freedom:,}."]
    if fit.balance is not None:
        notes.append(f"The fitted total is {fit.balance:.2%} of the actual.")
    if fit.a is not None:
        notes.append(f"The dispersion parameter a is {fit.a:.6g}.")
    if fit.log_likelihood is None:
        notes.append("This fit has no likelihood, and so no AIC or BIC.")
    rows: list[list[str | float]] = [[k, v] for k, v in figures.items() if v is not None]
    value = Heading("Value", Unit.FACTOR, decimals_for(list(figures.values())))
    return Listing(title, [Heading("Statistic"), value], rows, notes)


def significance_listings(fit: GlmFit, tests: ModelTests, title: str) -> list[Listing]:
    statistic = "F" if fit.scale_is_estimated else "Chi-square"
    parts = [
        ("analysis of deviance", tests.in_order, "Each term is added to those above it."),
        ("type III tests", tests.type_three, "Each term is taken from the whole model."),
    ]
    listings = [
        _tests_listing(f"{title}: {name}", results, statistic, note)
        for name, results, note in parts
        if results
    ]
    if tests.overdispersion:
        note = "A likelihood ratio test. A small p-value rejects the Poisson."
        name = f"{title}: overdispersion"
        listings.append(_tests_listing(name, [tests.overdispersion], "Chi-square", note))
    return listings


def _tests_listing(title: str, tests: Sequence[Significance], statistic: str, note: str) -> Listing:
    is_ratio = statistic == "F"
    decimals = decimals_for([max(test.change or 0 for test in tests)])
    headings = [
        Heading("Test of"),
        Heading("Degrees of freedom", Unit.COUNT),
        *([Heading("Deviance", Unit.FACTOR, decimals)] if is_ratio else []),
        Heading(statistic, Unit.FACTOR, 2),
        Heading("p-value", Unit.FACTOR, 4),
    ]
    rows: list[list[str | float | None]] = [
        [t.name, t.degrees_of_freedom, *([t.change] if is_ratio else []), t.statistic, t.p_value]
        for t in tests
    ]
    remarks = [f"{test.name} is not tested. {test.remark}." for test in tests if test.remark]
    return Listing(title, headings, rows, [note, *remarks])
