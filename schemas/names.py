"""Users' own names, as an exhibit prints them."""

import unicodedata
from functools import lru_cache

_SYMBOLS = str.maketrans({"#": "number", "%": "percent", "&": "and", "+": "plus"})

_ABBREVIATIONS = frozenset({"bi", "csl", "ho", "otc", "pd", "pip", "uim", "um"})
_SETTINGS = {
    "credibility value": "complement of credibility",
    "premium approved_changes": "rate changes approved",
}


def caption(name: str) -> str:
    """A name as a caption: `bodily_injury` as 'Bodily injury', and `um_pd` as 'UM PD'."""
    words = name.replace("_", " ").split(" ")
    text = " ".join(w.upper() if w.rstrip("0123456789") in _ABBREVIATIONS else w for w in words)
    return text[:1].upper() + text[1:]


def in_plain_words(name: str) -> str:
    """A name within a sentence or a table, as `multi_policy` is 'multi policy'."""
    return name.replace("_", " ")


def setting_in_words(key: str) -> str:
    """A dotted key as a name: `loss_trend.collision.points` as 'Loss trend points (collision)'."""
    table, *rest = key.replace(".coverages.", ".").replace(".categories.", ".").split(".")
    scope = f" ({', '.join(rest[:-1])})" if rest[1:] else ""
    name = " ".join([table, *rest[-1:]])
    return caption(_SETTINGS.get(name, name) + scope)


@lru_cache(maxsize=2**14)
def folded(text: str) -> str:
    """Text without its case, spacing and punctuation, for comparing names."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_SYMBOLS)
    return "".join(filter(str.isalnum, plain)) or plain.strip()


def bare(name: str) -> str:
    """A column's name as its letters and digits in lower case, so that a spec's name finds it."""
    return "".join(filter(str.isalnum, name.casefold()))
