"""A kind of filing's spec with its keys in comments, for a new project."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from schemas.spec.based_on import TAKEN_OVER
from schemas.spec.keys import Key, TableOfKeys, distinct_tables, tables
from schemas.spec.kinds import spec_class
from schemas.spec.toml_values import toml_value

_FROM_FILE_NAME = ("state", "label")
_LEFT_TO_THE_MANUAL = ("select", "trend.options")

# A kind with too many keys to read through shows these, by table, and those that are filled in.
_ESSENTIALS = {
    "company": {
        "": ("filer", "policy_term_months", "rate_period_months"),
        "indication": ("method",),
        "experience": ("basis", "latest"),
        "premium": ("on_level",),
        "premium_trend": ("method",),
        "development": ("average", "latest", "losses"),
        "development.given": ("reason", "link_ratios", "to_ultimate"),
        "loss_trend": ("method", "split"),
        "adjustment_expense": ("unallocated", "reason"),
        "credibility": ("complement", "value", "reason", "standard"),
        "underwriting.categories.commissions": ("fixed_share", "per_exposure"),
    }
}
_THE_REST = (
    " These are the usual keys. The manual's company-filings.md has a worked example, and "
    "spec-keys.md every key: for coverages, excess losses, catastrophes, class plans and more."
)
# What a key's own description cannot say, since other kinds share it.
_ADVICE = {
    "rate": {
        "premium.target_cost_ratio": "The share of current rates that is for losses and loss-based "
        "expense, such as 0.725. Required."
    },
    "assigned_risk": {"multiplier.current": "The multiplier now in force. Required."},
}
_HEADINGS = {
    "assigned_risk": " It rests on the state's loss cost filing of the same year. If there is none "
    "yet, `ratefiling init` with `--kind loss_cost` adds one."
}
_TABLE_NOTES = {
    "underwriting.categories.commissions": " Only the categories given or loaded are provided for, "
    "so add the rest, such as general and taxes. If `underwriting_expenses` has this one, remove "
    "its `ratio` and `reason`."
}
_EXAMPLES = {
    "company": {
        "premium_trend.average_premium": 0.02,
        "loss_trend.pure_premium": 0.04,
        "development.reported.tail": 1.01,
        "change": 0.05,
    },
}

# Parts that are off until their data is loaded, with the settings to start from.
_OPTIONAL_PARTS = {
    "company": """
# A class plan, from policies, policy_claims and rating_plan. See class-plans.md.
# [class_plan]
# develop_and_trend = true
# credibility.weight_models = true
# variables.territory.priced_as = "territory"
# variables.limit.priced_as = "limit"
# variables.deductible.priced_as = "deductible"
"""
}

_SELECTIONS = """
# Any computed figure can be overridden, with a reason that the filing prints.
#   ratefiling selections --filing NAME
# lists their names. For example:
"""
_SELECTION = """\
# [select.{name}]
# value = {value}
# reason = "Why this figure is selected."
"""


def spec_template(kind: str, heading: str, given: Mapping[str, object]) -> str:
    """A kind's commented spec, in which the dotted keys in `given` are filled in."""
    model = spec_class(kind)
    hidden = {*_FROM_FILE_NAME, *(TAKEN_OVER if "based_on" in model.model_fields else ())}
    essentials = _ESSENTIALS.get(kind)
    lines = _comment(
        f"{heading} Commented keys show their defaults. Check the keys that are filled in, which "
        "are examples, and fill in those marked Required."
        + _HEADINGS.get(kind, "")
        + (_THE_REST if essentials else "")
    )
    wanted = (
        table
        for table in tables(model)
        if not table.path.startswith(_LEFT_TO_THE_MANUAL) and table.path.split(".")[0] not in hidden
    )
    shown = (instance for table in wanted for instance in _instances(table, given))
    for table in _essential(shown, essentials, given) if essentials else distinct_tables(shown):
        if table.path:
            about = _comment(table.description + _TABLE_NOTES.get(table.path, ""))
            lines += ["", *about, f"# {table.header}" if table.optional else table.header]
        for key in table.keys:
            path = f"{table.path}.{key.name}".removeprefix(".")
            if advice := _ADVICE.get(kind, {}).get(path):
                lines += [f"# {key.name} =", *_comment(advice, "#   ")]
            elif table.path or key.name not in hidden:
                lines += _key_lines(key, given.get(path))
        lines += _unlisted(table, given)
    name, value = ("multiplier", 1.4) if "multiplier" in model.model_fields else ("change", 0.05)
    examples = _EXAMPLES.get(kind, {name: value}).items()
    selections = "#\n".join(_SELECTION.format(name=name, value=value) for name, value in examples)
    return "\n".join(lines) + "\n" + _OPTIONAL_PARTS.get(kind, "") + _SELECTIONS + selections


def _essential(
    every: Iterable[TableOfKeys], names: Mapping[str, Sequence[str]], given: Mapping[str, object]
) -> Iterator[TableOfKeys]:
    for table in every:
        keys = tuple(
            key
            for key in table.keys
            if key.name in names.get(table.path, ())
            or f"{table.path}.{key.name}".removeprefix(".") in given
        )
        if keys:
            yield replace(table, keys=keys)


def _instances(table: TableOfKeys, given: Mapping[str, object]) -> Iterator[TableOfKeys]:
    """The table under each name that has keys filled in, or else as it is."""
    pattern, depth = table.path.replace("NAME", "*"), table.path.count(".")
    paths = dict.fromkeys(key.rpartition(".")[0] for key in given)
    filled = [path for path in paths if fnmatchcase(path, pattern) and path.count(".") == depth]
    yield from [replace(table, path=path, optional=False) for path in filled] or [table]


def _unlisted(table: TableOfKeys, given: Mapping[str, object]) -> list[str]:
    """The filled-in keys of a table that points to another for their meaning."""
    own = {k.rpartition(".")[2]: v for k, v in given.items() if k.rpartition(".")[0] == table.path}
    return [] if table.keys else [f"{key} = {toml_value(value)}" for key, value in own.items()]


def _key_lines(key: Key, given: object) -> list[str]:
    choices = f" Choices: {', '.join(key.choices)}." if len(key.choices) > 1 else ""
    required = " Required." if key.required else ""
    about = _comment(f"{key.description}{choices}{required}", "#   ")
    if given is not None:
        return [f"{key.name} = {toml_value(given)}", *about]
    default = "" if key.default is None else toml_value(key.default)
    return [f"# {key.name} = {default}".rstrip(), *about]


def _comment(text: str, mark: str = "# ") -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=mark, subsequent_indent=mark)
