"""Where a filing gives what each actuarial standard of practice asks to have disclosed.

The lists for Nos. 23, 25, 38, 41 and 56 follow section 4 of each standard. The others are general
practice, not checked against the standards' text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from schemas.report import Exhibit, Heading, Listing
from schemas.wording import listed
from schemas.worksheet import Origin
from tasks.publish.exhibits.outline import origin_of
from tasks.publish.memorandum.subject import MemorandumInputs
from tasks.publish.memorandum.template import Passage


@dataclass(frozen=True)
class _Standard:
    """A standard of practice. `sign` matches the titles or line addresses of its exhibits."""

    number: int
    subject: str
    asks: str
    sections: str
    sign: str = ""


_ALWAYS = (23, 56)  # every filing rests on data and on a model, whichever exhibits are filed
_METHODS, _STATEMENTS = "Methods", "the actuary's statements"
_MODELS = _Standard(
    56,
    "Modeling",
    "The model's purpose; inconsistent assumptions, unreasonable output and known weaknesses; "
    "reliance",
    f"Purpose; methods; {_STATEMENTS}",
    r"^[^.]* models$",
)
_CATASTROPHE_MODELS = _Standard(
    38,
    "Catastrophe models",
    "The model, its purpose, validation and inputs; adjustments to its output; reliance",
    _METHODS,
    "^catastroph",
)
_DISCOUNTING = _Standard(
    20,
    "Discounting",
    "The discount rate and its basis, the timing of payments, and any margin for risk",
    _METHODS,
    "^annual interest$|discount rate|discounted",
)
_STANDARDS = (
    _Standard(
        12,
        "Risk classification",
        "The classes, how their costs are related to the rates, and the effect of changes to them",
        "The proposal; methods",
        r"^(classes|class_plan)\.",
    ),
    _Standard(
        13,
        "Trend",
        "The trend's purpose, and significant adjustments",
        _METHODS,
        r"^[^.]*trend|\.trend\.",
    ),
    _DISCOUNTING,
    _Standard(
        23,
        "Data quality",
        "Sources, the review made, unresolved doubts, adjustments, reliance and resulting limits",
        f"Data; {_STATEMENTS}",
        "^data quality",
    ),
    _Standard(
        25,
        "Credibility",
        "The procedure, and material changes to it",
        "Methods; changes",
        r"credibility\b|\.credibility",
    ),
    _Standard(
        29,
        "Expenses",
        "The basis of the provisions, with any reinsurance and residual market costs",
        _METHODS,
        "^[^.]*expense",
    ),
    _Standard(
        30, "Profit", "Profit, contingencies and investment income", _METHODS, "^[^.]*profit"
    ),
    _CATASTROPHE_MODELS,
    _Standard(
        39,
        "Catastrophe losses",
        "What counts as a catastrophe, how it is removed, and the load that replaces it",
        _METHODS,
        "^[^.]*catastroph",
    ),
    _Standard(
        41,
        "Communications",
        "The actuary, qualification and conflicts; date, version, users and purpose; uncertainty "
        "and limits; reliance; the information date and later events; assumptions set by law or "
        "by others; deviations",
        f"Purpose; {_STATEMENTS}",
    ),
    _Standard(
        53,
        "Future costs",
        "What the estimate measures, and its methods and assumptions",
        "The proposal; methods; selections",
    ),
    _MODELS,
)


def describe_standards(inputs: MemorandumInputs) -> Iterator[Passage]:
    yield (
        "The table lists the actuarial standards of practice that bear on this filing, and "
        "where each one's disclosures are. It does not say that the standards are met: that is "
        "for the actuary."
    )
    rows, topics = [], {disclosure.topic for disclosure in inputs.context.papers.disclosures}
    for standard in _STANDARDS:
        exhibits = _exhibits_under(standard, inputs)
        if (
            exhibits
            or not standard.sign
            or standard.number in _ALWAYS
            or standard.subject in topics
        ):
            name = f"No. {standard.number}, {standard.subject}"
            rows.append([name, standard.asks, standard.sections, _named_together(exhibits)])
    headings = [*map(Heading, ("Standard", "Asks for", "In this memorandum", "Support"))]
    yield Listing("Disclosures by standard", headings, rows)


def _exhibits_under(standard: _Standard, inputs: MemorandumInputs) -> list[str]:
    topics = (disclosure.topic for disclosure in inputs.context.papers.disclosures)
    if not standard.sign or (
        standard is _CATASTROPHE_MODELS and not any("ASOP No. 38" in topic for topic in topics)
    ):
        return []
    sign = re.compile(standard.sign)
    names = _labels_in_use if standard is _DISCOUNTING else _names_in
    return inputs.exhibits_where(
        lambda exhibit: (
            any(map(sign.search, names(exhibit)))
            or (standard is _MODELS and _has_fitted_figures(exhibit))
        )
    )


def _names_in(exhibit: Exhibit) -> Iterator[str]:
    yield exhibit.title.lower()
    yield from (line.address for sheet in exhibit.worksheets() for line in sheet.lines.values())


def _labels_in_use(exhibit: Exhibit) -> Iterator[str]:
    """The labels of the lines that are not all zero, since a rate of zero discounts nothing."""
    lines = (line for sheet in exhibit.worksheets() for line in sheet.lines.values())
    return (line.label.lower() for line in lines if any(cell.value for cell in line))


def _has_fitted_figures(exhibit: Exhibit) -> bool:
    cells = (cell for sheet in exhibit.worksheets() for cell in sheet.cells())
    return any(origin_of(cell) is Origin.METHOD for cell in cells)


def _named_together(names: list[str]) -> str:
    """Exhibits' names in one phrase, such as "Exhibits 1 and 2; Appendix C"."""
    groups = []
    for one, several in (("Exhibit", "Exhibits"), ("Appendix", "Appendices")):
        if numbers := [name.split()[1] for name in names if name.startswith(one)]:
            groups.append(f"{several if numbers[1:] else one} {listed(numbers, len(numbers))}")
    return "; ".join(groups)
