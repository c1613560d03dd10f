"""A manual's steps, derived keys and rules for its tables, in the words of a rate page."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from schemas.manual import Operand, OrderOfCalculation, RatingStep
from schemas.manual.order import TableSettings
from schemas.manual.steps import Condition, given
from schemas.names import caption
from schemas.wording import listed
from tasks.methods.rating.tracing import OPERATION_WORDS

_BOUNDS = ("at_least", "at_most", "above", "below")


def step_in_words(step: RatingStep) -> str:
    parts = []
    if step.operand:
        parts.append(f"{OPERATION_WORDS[step.operation]} {_operand(step.operand)}")
    if cap := step.cap:
        limits = [("at least -", cap.decrease), ("at most +", cap.increase)]
        within = [f"{bound}{(x * 100).normalize():f}%" for bound, x in limits if x is not None]
        parts.append(f"Hold a renewal's change from its expiring premium to {listed(within)}")
    if step.add_up:
        parts.append("Add up" if step.add_up == "all" else f"Add up the {step.add_up}")
    parts += [f"if {_conditions(step.when)}"] if step.when else []
    parts += [] if step.premium else ["not premium"]
    parts += [] if step.round is None else [_rounded(step.round, step.rounding)]
    parts += [f"call it {_plain(step.subtotal)}"] if step.subtotal else []
    text = "; ".join(parts)
    return text[:1].upper() + text[1:]


def buying_rules(order: OrderOfCalculation) -> Iterator[str]:
    for coverage, tests in order.buys.items():
        yield f"{caption(coverage)} is rated where {_conditions(tests)}."


def key_rules(order: OrderOfCalculation) -> Iterator[str]:
    for name, key in order.derived.items():
        terms = _all(key.terms or key.look_up or (key.count or "",))
        opening = {"look_up": "read from", "count": "the count of each", "whether": "yes where"}
        text = opening.get(key.operation, f"the {_plain(key.operation)}")
        text += " of" if key.terms and not key.operation.startswith("year") else ""
        text += f" {_conditions(key.whether) or terms}"
        text += f", over each {_plain(key.over)}" if key.over else ""
        text += f", where {_conditions(key.when)}" if key.when else ""
        text += f", with the next year from month {key.year_starts}" if key.year_starts > 1 else ""
        text += "" if key.round is None else f"; {_rounded(key.round, key.rounding)}"
        yield f"{caption(name)} is {text}."


def table_rules(settings: TableSettings) -> Iterator[str]:
    if settings.ranges_exclude:
        yield f"A range excludes its {'upper' if settings.ranges_exclude == 'to' else 'lower'} end."
    if settings.interpolate:
        rounding = "" if settings.round is None else f", and {_rounded(settings.round, 'half_up')}"
        yield f"Interpolate in {_plain(settings.interpolate)}{rounding}."
    parts = {"pro_rata": "in proportion", "up": "as a whole one", "down": "as none"}
    for end, rule in (("Above the last", settings.above), ("Below the first", settings.below)):
        if rule:
            add = rule.add
            text = _all([f"{x} for {k}" for k, x in add.items()]) if isinstance(add, dict) else add
            yield f"{end} row, add {text} for each {rule.per:,f}. A part counts {parts[rule.part]}."


def _operand(operand: Operand) -> str:
    if kind := given(operand, ("sum", "product", "greatest")):
        text = f"the {kind[0]} of ({'; '.join(map(_operand, getattr(operand, kind[0])))})"
    elif table := operand.table or operand.layers:
        text = f"the {_plain(table)} table{', by layer' if operand.layers else ''}"
        text += f" ({operand.column})" if operand.column else ""
    else:
        text = _plain(operand.key or operand.subtotal or f"{operand.constant:f}")
    text = f"the {operand.over} of {text}" if operand.over else text
    text += f", for the highest ({_plain(operand.top)})" if operand.top else ""
    text += f" by {operand.rank_by}" if operand.rank_by else ""
    text += f" if {_conditions(operand.when)}" if operand.when else ""
    text += f", which must be from {_all(operand.allowed, 'to')}" if operand.allowed else ""
    text += "".join(f", {_plain(x)} {getattr(operand, x)}" for x in given(operand, _BOUNDS[:2]))
    text += "" if operand.round is None else f", {_rounded(operand.round, 'half_up')}"
    if operand.as_a:
        return f"(1 {'less' if operand.as_a == 'credit' else 'plus'} {text})"
    return text


def _conditions(tests: Sequence[Condition]) -> str:
    def words(test: Condition) -> str:
        parts = [f"{_plain(name)} {getattr(test, name)}" for name in given(test, _BOUNDS)]
        for opening, values in (("", test.one_of), ("not ", test.none_of)):
            if values:
                parts.append(opening + " or ".join(value or "blank" for value in values))
        return f"{_plain(test.key or test.subtotal)} is {' and '.join(parts) or 'yes'}"

    return " and ".join(map(words, tests))


def _rounded(decimals: int, rule: str) -> str:
    return f"round {_plain(rule)} to {Decimal(1).scaleb(-decimals):f}"


def _all(items: Sequence[object], joiner: str = "and") -> str:
    return f" {joiner} ".join(map(_plain, items))


def _plain(name: object) -> str:
    return str(name).replace("_", " ")
