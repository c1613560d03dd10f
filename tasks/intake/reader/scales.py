"""How titles, headers and notes say that amounts are in thousands or millions."""

import re

_CURRENCY = r"(?:us ?\$|\$|\busd|\bdollars)"
_PLURAL = r"(?:thousands|millions|billions)"
_WORD = r"(?:thousand|million|billion|thous|thou)"
_LETTERS = r"(?:k|mm?|mn|mil|mill|mio|bn?)"
_ZEROS = r"(?:1,?)?000(?:,?000)*(?![\d]|[,.]\d)"
_PLURAL_S = r"['’]?s\b"
_AMOUNT = r"(?:loss(?:es)?|premiums?|amounts?|paid|incurred|reported|payroll|a?lae|reserves?)"
# A limit of $1 million, or of one million dollars, is no unit.
_NO_FIGURE = r"(?<!\d)(?<!\d )(?<!one )(?<!\ba )"

_NOT_IN_A_NUMBER = r"(?<![\d,.])(?<!\d[ '’])"

_FORMS = (
    # in thousands; millions of dollars; but not "thousands of claims were reopened"
    rf"\bin (?:{_PLURAL}|hundreds|{_WORD}|k|mm)(?![\w/-]\w)\b|\({_WORD}\b|\bhundreds of dollars",
    rf"{_NO_FIGURE}\b{_PLURAL}\b(?! of (?!(?:u\.?s\.? )?dollars|usd|\$))",
    # $K; USD million; K$; thousand dollars
    rf"{_NO_FIGURE}{_CURRENCY}[ ,(]*(?:in )?(?:{_WORD}|{_LETTERS})s?\b",
    rf"{_NO_FIGURE}\b(?:{_WORD} |k|mm?)(?:\$(?! ?\d)| ?usd\b|dollars\b)",
    # $000; USD 000; '000; 000s; (000); $00
    rf"{_NOT_IN_A_NUMBER}(?:{_CURRENCY} ?['’]?|\bin |['’])000(?!\d)|\$ ?00s?\b(?![.,]\d)",
    rf"{_NOT_IN_A_NUMBER}(?:{_ZEROS}{_PLURAL_S}|000(?:,000)*(?: omitted|\)))|\(00s?\)",
    # x 1,000; in $1,000; units of 1,000
    rf"(?:(?<![a-z])[x×*÷] ?|\b(?:in|divided by|(?:units|multiples) of|units?:?|scale:?) )"
    rf"\$? ?{_ZEROS}(?! (?:deductible|limit))",
    # Premium ($1,000); Losses (M); paid_k
    rf"{_AMOUNT} ?(?:[(\[/] ?\$?(?:{_ZEROS}|k|mm?)[)\]]?| (?:000|k|mm))$|^\(\$1,000\)$",
)
_SCALE = re.compile("|".join(_FORMS), re.IGNORECASE)
_AT_THE_END = re.compile(
    rf"[ (\[,-]+(?:in |[x×] ?)?{_CURRENCY}? ?['’]?"
    rf"(?:{_PLURAL}|hundreds|{_WORD}|{_LETTERS}|(?:{_ZEROS}|00)(?:{_PLURAL_S})?)"
    rf"(?: (?:of )?{_CURRENCY}|\$|usd| omitted)?[)\]]?$",
    re.IGNORECASE,
)


def mentions_units(text: str) -> bool:
    return _SCALE.search(_spaced(text)) is not None


def without_scale(header: str) -> str:
    """The header, less an ending such as ($000), $K or in millions."""
    return _AT_THE_END.sub("", _spaced(header)) if mentions_units(header) else header


def _spaced(text: str) -> str:
    return " ".join(text.replace("_", " ").split())
