"""Whether two names in a user's files may be meant as one."""

from difflib import SequenceMatcher

from schemas.names import folded

_MISSPELT = 0.8
_LINES = {
    "auto": "auto automobile car motor ppa ppauto truck vehicle",
    "homeowners": "home homeowner homeowners ho hmp condo renters tenants",
    "dwelling": "dwelling fire",
    "farm": "farm farmowners crop",
    "property": "property cmp bop businessowners",
    "catastrophe": "earthquake flood wind",
    "marine": "marine boat boatowners watercraft",
    "motorcycle": "motorcycle",
    "general liability": "general gl cgl products",
    "umbrella": "umbrella",
    "medical liability": "medical malpractice medmal mpl physicians",
    "workers' compensation": "workers compensation comp wc",
    "warranty": "warranty warranties vsc",
    "surety": "surety fidelity",
    "other": "aviation cyber pet title travel",
}
_PERSONAL, _COMMERCIAL = {"personal", "private", "ppa"}, {"commercial", "business", "fleet"}


def are_alike(first: str, second: str) -> bool:
    """Whether one name is the other misspelt, shortened to initials, or with words added."""
    fewer, more = sorted((first.split("_"), second.split("_")), key=len)
    if set(fewer) <= set(more) or "".join(fewer) == "".join(word[:1] for word in more):
        return True
    return SequenceMatcher(None, folded(first), folded(second)).ratio() >= _MISSPELT


def may_be_line(name: str, line: str) -> bool:
    """Whether a name may stand for a line. Any may, unless it plainly names another."""
    words, own = set(name.split("_")), set(line.split("_"))
    if (words & _PERSONAL and own & _COMMERCIAL) or (words & _COMMERCIAL and own & _PERSONAL):
        return False
    named = _lines_named(words)
    return not named or bool(named & _lines_named(own)) or are_alike(name, line)


def are_near_states(first: str, second: str) -> bool:
    """Whether two postal codes are one slip apart, as IA is from IN and LA."""
    return first[0] == second[0] or first[1] == second[1] or first == second[::-1]


def _lines_named(words: set[str]) -> set[str]:
    return {line for line, names in _LINES.items() if words & set(names.split())}
