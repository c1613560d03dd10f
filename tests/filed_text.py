"""The words that a filing gives its regulator, and those that must not be among them."""

import re
from functools import cache
from typing import get_args

from pydantic import BaseModel

from schemas.datasets import DATASETS
from schemas.names import in_plain_words
from schemas.report import Chart, Document, Listing, Report, Text, Waterfall
from schemas.spec.kinds import KINDS, spec_class
from tasks.publish.exhibits.derivation import Derivations

_MACHINE_WORDS = (
    r"\b[a-z][a-z0-9]*(_[a-z0-9]+)+\b",  # also a user's own name for a variable or a level
    r"\b[0-9a-f]{10}\b(?<![0-9]{10})",  # a run's id
    r"\b[Ss]eed\b|\b[Tt]h(e|is) (spec|run)\b|[Uu]nless (it is |they are )?selected",
    r"To be supplied|\{\w*\}",
)


def filed_text(filing):
    """Every text of the filing's PDF and workbook, its cover letter and its rate pages."""
    attached = [each for each in filing.attachments.values() if isinstance(each, Report)]
    for report in (filing.report.only(Document.FILING), *attached):
        derivations = Derivations(report)
        yield from (report.title, report.subtitle, *(fact for _, fact in report.facts))
        for exhibit in report.exhibits:
            yield exhibit.title
            for block in exhibit.blocks:
                yield from _texts(block, derivations)


def _texts(block, derivations):
    match block:
        case Text():
            return [block.heading, *block.paragraphs]
        case Listing():
            items = [item for row in block.rows for item in row if isinstance(item, str)]
            return [block.title, *(each.label for each in block.headings), *items, *block.notes]
        case Chart():
            labels = [series.label for series in block.series]
            return [block.title, block.x_label, block.y_label, *labels, *block.categories]
        case Waterfall():
            return [block.title, block.total_label, *(label for label, _ in block.steps)]
    labels = [line.label for line in block.lines.values()]
    keys = map(in_plain_words, block.keys)  # as both documents print them
    sources = derivations.of(block, every_source=True)
    return [block.title, block.key_label, *keys, *labels, *sources, *block.notes]


def _keys(annotation):
    """The names of every key under a spec's type, at any depth."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            yield from _keys(field.annotation)
    for part in get_args(annotation):
        yield from _keys(part)


@cache
def internal_words():
    keys = "|".join({key for kind in KINDS for key in _keys(spec_class(kind))} | set(DATASETS))
    return re.compile("|".join([rf"\b({keys})\.({keys})\b", rf"\[({keys})\]", *_MACHINE_WORDS]))


def internal_words_in(filing):
    """Each filed text that holds a key, a data set's name, a placeholder or the like."""
    return {text for text in set(filed_text(filing)) if internal_words().search(text)}
