"""What to type in TOML, for values as people write them elsewhere: 4%, .04, 1/1/2027, $1,000."""

import json
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

from pydantic_core import ErrorDetails

from schemas.selections.model import as_a_fraction
from schemas.spec.toml_values import toml_value

_SHAPES = {
    "tuple_type": "should be a list, with each of its tables headed [[in double brackets]]",
    "model_type": "should be a table of keys",
    "dict_type": "should be a table of keys",
}
_FORMS = 'Values are written as "text" in straight quotes, 0.04, 1_000, 2027-01-01 or true.'
_AS_TYPED = str.maketrans(
    {"“": '"', "”": '"', "„": '"', "\u2018": "'", "’": "'", "−": "-", "–": "-", "\xa0": " "}
)
_TEXT_OR_COMMENT = re.compile(r"""("[^"]*"|'[^']*'|#.*)""")
_CURLY_TEXT = re.compile(r"""[“”„]([^“”"]*)[“”"]|"([^“”"]*)[“”](?=\s*(?:[,}\]#]|$))""")
_KEY_AND_VALUE = re.compile(r"([^=]+=\s*)(.*?)\s*(?:#.*)?")


def _percentage(match: re.Match[str]) -> str:
    return f"{Decimal(match[1]).scaleb(-2):f}"


def _year_last(match: re.Match[str]) -> str:
    """The month is taken to come first, unless it cannot."""
    month, day, year = map(int, match.groups())
    if month > 12:
        month, day = day, month
    return f"{year + 2000 if year < 100 else year}-{month:02}-{day:02}"


def _year_first(match: re.Match[str]) -> str:
    return "{}-{:02}-{:02}".format(*map(int, match.groups()))


_MENDS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(=\s*-?)\$?(\d{1,3}(?:,\d{3})+|(?<=\$)\d+)", lambda m: m[1] + m[2].replace(",", "_")),
    (r"(\d*\.?\d+) ?%", _percentage),
    (r"\b(\d{4})[/.-](\d\d?)[/.-](\d\d?)\b", _year_first),
    (r"\b(\d\d?)[/-](\d\d?)[/-](\d{4}|\d\d)\b", _year_last),
    (r"(?<![\w.\"'])\.(?=\d)", "0."),
    (r"(?<=\d)\.(?=\s*(?:[,}\]]|$))", ".0"),
    (r"(?i)(=\s*)(?:true|yes)(?=\s*(?:[,}]|$))", r"\1true"),
    (r"(?i)(=\s*)(?:false|no)(?=\s*(?:[,}]|$))", r"\1false"),
]


def faults_in_toml(text: str) -> Iterator[str]:
    """Each line that cannot be read, with what to type, up to the first whose mend is unknown."""
    lines = text.replace("\r\n", "\n").split("\n")
    while True:
        try:
            tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            fault = str(error)
        else:
            return
        at_line = re.search(r"at line (\d+)", fault)
        number = int(at_line[1]) if at_line else len(lines)
        typed = lines[number - 1].strip()
        if _can_be_read(typed) or not (meant := _retyped(typed)):
            yield f"{fault}. {_FORMS}"
            return
        yield f"line {number} has `{typed}`. Type `{meant}`."
        lines[number - 1] = meant


def in_plain_words(fault: ErrorDetails) -> str:
    """Why a key's value was refused, and what to type where that can be told."""
    given = fault["input"]
    if fault["type"] == "value_error":
        return fault["msg"].removeprefix("Value error, ").rstrip(".") + "."
    shown = repr(str(given)) if isinstance(given, str) else _as_toml(given)
    if fault["type"] == "tuple_type" and not isinstance(given, Mapping):
        item = (isinstance(given, str) and _what_to_type(given)) or _as_toml(given)
        return f"should be a list, not {shown}. Type `[{item.strip('[]')}]`."
    should = _SHAPES.get(fault["type"]) or fault["msg"].replace("Input should", "should")
    words = f"{should}, not {shown}."
    if isinstance(given, str) and (meant := _what_to_type(given)):
        return f"{words} Type `{meant}`."
    if fault["type"].startswith("date_"):
        return f"write a date as year-month-day, such as 2027-01-01, not {shown}."
    if fault.get("ctx") in ({"lt": 1}, {"le": 1}, {"gt": -1}) and abs(given) <= 100:
        return f"{words} {as_a_fraction(given)}"
    return words


def _as_toml(value: object) -> str:
    """A value as a spec would have it. One from Python may have no such form."""
    try:
        return toml_value(value)
    except TypeError:
        return str(value)


def _retyped(line: str) -> str | None:
    """A line that TOML cannot read, as it was probably meant. None if that cannot be told."""
    straight = _CURLY_TEXT.sub(lambda match: f'"{match[1] or match[2] or ""}"', line)
    pieces = _TEXT_OR_COMMENT.split(straight)
    pieces[::2] = map(_mended, pieces[::2])
    candidates = ["".join(pieces)]
    if (pair := _KEY_AND_VALUE.fullmatch(line)) and pair[2][:1].isalpha():
        candidates.append(pair[1] + json.dumps(pair[2], ensure_ascii=False))
    return next((text for text in candidates if text != line and _can_be_read(text)), None)


def _what_to_type(text: str) -> str | None:
    """The number, date or word that was probably meant by text given for a key."""
    line = f"value = {text}"
    meant = line if _can_be_read(line) else _retyped(line)
    if meant is None or tomllib.loads(meant)["value"] == text:
        return None
    return meant.removeprefix("value = ")


def _mended(text: str) -> str:
    text = text.translate(_AS_TYPED)
    for pattern, replacement in _MENDS:
        text = re.sub(pattern, replacement, text)
    return text


def _can_be_read(line: str) -> bool:
    """Whether it is TOML, alone or as a line of a list that runs over several."""
    for text in (line, f"list = [\n{line}\n]"):
        try:
            tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            continue
        return True
    return False
