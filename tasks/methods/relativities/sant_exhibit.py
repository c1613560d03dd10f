"""Sant's methods side by side, with the test for interaction."""

from collections.abc import Sequence

from schemas.report import Heading, Listing
from schemas.worksheet import Unit
from tasks.methods.glm.exhibit import decimals_for
from tasks.methods.relativities.sant import InteractionTest, SantFit


def comparison_listings(fits: Sequence[SantFit], tests: Sequence[InteractionTest]) -> list[Listing]:
    return [_relativities(fits), _fit(fits), _interaction(tests)]


def _relativities(fits: Sequence[SantFit]) -> Listing:
    tables = [fit.tariff.relativities for fit in fits]
    rows: list[list[str | float]] = [["Base rate", "", *(fit.tariff.base for fit in fits)]]
    rows += [
        [term, level, *(table[term][level] for table in tables)]
        for term, levels in tables[0].items()
        for level in levels
    ]
    decimals = max(decimals_for([fit.tariff.base for fit in fits], digits=3), 4)
    methods = [Heading(fit.method, Unit.FACTOR, decimals) for fit in fits]
    notes = ["The additive method gives amounts to add to the base rate; the others give factors."]
    headings = [Heading("Factor"), Heading("Level"), *methods]
    return Listing("Relativities by each method", headings, rows, notes)


def _fit(fits: Sequence[SantFit]) -> Listing:
    headings = [
        Heading("Method"),
        Heading("Sum of squares", Unit.FACTOR, decimals_for([f.sum_of_squares for f in fits])),
        Heading("Fitted over actual", Unit.FACTOR, 4),
        Heading("Furthest level", Unit.CHANGE, 4),
    ]
    rows: list[list[str | float]] = [
        [fit.method, fit.sum_of_squares, fit.balance, fit.largest_imbalance] for fit in fits
    ]
    notes = [
        "Squared residuals are weighted by exposure. The last column is fitted against actual at "
        "the level where they differ most. Source of the methods: Sant (1979)."
    ]
    return Listing("Fit of each method", headings, rows, notes)


def _interaction(tests: Sequence[InteractionTest]) -> Listing:
    decimals = decimals_for([test.break_even_variance for test in tests])
    headings = [
        Heading("Method"),
        Heading("Lack of fit", Unit.FACTOR, decimals),
        Heading("Degrees of freedom", Unit.COUNT),
        Heading("Break-even variance", Unit.FACTOR, decimals),
        Heading("F", Unit.FACTOR, 2),
        Heading("p-value", Unit.FACTOR, 4),
    ]
    rows: list[list[str | float | None]] = [
        [
            t.method,
            t.lack_of_fit,
            t.degrees_of_freedom,
            t.break_even_variance,
            t.statistic,
            t.p_value,
        ]
        for t in tests
    ]
    notes = [
        "Each fit is tested against the cells' own means. It passes at the 5% level if the "
        "variance of one unit of exposure within a cell is the break-even variance or more."
    ]
    if not tests[0].degrees_of_freedom:
        notes.append("There are no more cells than parameters, so there is nothing to test.")
    elif (variance := tests[0].within_variance) is None:
        notes.append("That variance was not given, and the rows do not show it, so there is no F.")
    else:
        notes.append(f"That variance is {Unit.FACTOR.show(variance, decimals)}.")
    return Listing("Test for interaction", headings, rows, notes)
