"""The model's inputs as worksheets, and the policy that they describe."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from schemas.sentence import quoting
from schemas.spec.profit import Finances
from schemas.worksheet import Cell, Content, Formula, Input, Term, Unit, Worksheet, as_formula
from tasks.methods.profit.ledger import CENTS, MOST_TIMES_PRINTED, UNROUNDED, by_time
from tasks.methods.profit.policy import PERIOD, Policy, length_in_use

_PATTERNS = {
    "premium_pattern": "Premium collected",
    "loss_pattern": "Loss paid",
    "expense_pattern": "Expense paid",
    "stat_expense_pattern": "Statutory expense charged",
    "earn_pattern": "Premium earned",
}


@dataclass(frozen=True)
class Assumptions:
    """The model's inputs and their policy. Its loss stands in for premium until `at_premium`."""

    policy: Policy[Term]
    figures: Worksheet
    patterns: Worksheet

    @property
    def cells(self) -> list[Cell]:
        """Every input, for the lineage of a figure that is solved for."""
        return [*self.figures.cells(), *(cell for cell in self.patterns.cells() if cell.value)]

    def at_premium(self, label: str, premium: Content) -> "Assumptions":
        cell = self.figures.figure("premium", label, Unit.DOLLARS, premium, decimals=CENTS)
        return replace(self, policy=replace(self.policy, premium=cell))


def given_pattern(shares: Sequence[float], key: str) -> list[Content]:
    """A pattern from a spec. One that misses 1 by rounding is scaled; see `scaling_note`."""
    whole = math.fsum(shares) if scaling_note(shares, key) else 1
    return [Input.spec(share / whole, key) for share in shares]


def scaling_note(shares: Sequence[float], key: str) -> str | None:
    whole = math.fsum(shares)
    return f"{key} adds to {whole:.12g}, and is scaled to 1." if abs(whole - 1) > 1e-12 else None


def state_assumptions(
    name: str,
    finances: Finances,
    table: str,
    *,
    loss: Content,
    fixed_expense: Content,
    variable_expense: Content,
    surplus_ratio: Content,
    patterns: Mapping[str, Sequence[Content]],
    periods_a_year: int,
    surplus_loss: Content | None = None,
) -> Assumptions:
    """Put the model's inputs on worksheets. `table` starts the spec's keys of `finances`."""
    sheet = Worksheet(f"{name}.assumptions", "Assumptions", precision=UNROUNDED)

    def dollars(key: str, label: str, content: Content) -> Cell:
        return sheet.figure(key, label, Unit.DOLLARS, content, decimals=CENTS)

    def ratio(key: str, label: str, content: Content) -> Cell:
        return sheet.figure(key, label, Unit.PERCENT, content, decimals=4)

    def rate(key: str, label: str, otherwise: Formula | None = None) -> Cell:
        if (given := getattr(finances, key)) is None and otherwise:
            return ratio(key, label, otherwise)
        return ratio(key, label, Input.spec(given, table + key))

    shares = _pattern_sheet(f"{name}.patterns", patterns, periods_a_year)
    policy: Policy[Term] = Policy(
        loss=(expected := dollars("loss", "Loss and loss adjustment expense", loss)),
        premium=expected,
        surplus_loss=(
            dollars("surplus_loss", "Expected loss, for surplus", surplus_loss)
            if surplus_loss
            else expected
        ),
        fixed_expense=dollars("fixed_expense", "Fixed expense", fixed_expense),
        variable_expense=ratio("variable_expense", "Variable expense", variable_expense),
        target_return=(target := rate("target_return", "Target return, after tax")),
        interest=(interest := rate("interest", "Yield on invested assets")),
        tax=(tax := rate("tax", "Tax on underwriting income")),
        investment_tax=rate("investment_tax", "Tax on investment income", tax),
        surplus_ratio=ratio("surplus_ratio", "Surplus to discounted unpaid loss", surplus_ratio),
        surplus_rate=rate("surplus_rate", "Discount rate for surplus", interest),
        reserve_rate=rate("reserve_rate", "Discount rate for loss reserves"),
        pvi_pve_rate=rate("pvi_pve_rate", "Discount rate for PVI/PVE", target),
        growth_rate=rate("growth_rate", "Growth of the book"),
        periods_a_year=periods_a_year,
        **{key: list(line) for key, line in shares.lines.items()},
    )
    if not shares.printed:
        sheet.notes += _short_patterns(shares, policy.period)
    return Assumptions(policy, sheet, shares)


def _short_patterns(shares: Worksheet, period: str) -> list[str]:
    """The patterns that fit in a note, for a reader who has no workbook."""
    used = {line.label: list(line)[: length_in_use(list(line))] for line in shares.lines.values()}
    return [
        f"{label}, at inception and then by {period}: "
        + quoting(", ".join(["{}"] * len(cells)) + ".", *cells)
        for label, cells in used.items()
        if len(cells) <= MOST_TIMES_PRINTED
    ]


def _pattern_sheet(
    name: str, patterns: Mapping[str, Sequence[Content]], periods_a_year: int
) -> Worksheet:
    values = ([share.value for share in pattern] for pattern in patterns.values())
    times = range(length_in_use(*values))
    period = PERIOD[periods_a_year]
    sheet = by_time(name, f"Shares at inception and at the end of each {period}", times, period)
    for key, label in _PATTERNS.items():
        shares = dict(enumerate(patterns[key]))
        contents = {t: shares.get(t, as_formula(0)) for t in times}
        sheet.line(key, label, Unit.PERCENT, contents, decimals=4)
    return sheet
