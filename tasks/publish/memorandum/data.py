"""The memorandum on the data: what was read, how it was reviewed, and what was left out."""

from collections import Counter
from collections.abc import Iterator

from pydantic import BaseModel

from schemas.datasets import DATASETS
from schemas.findings import Status
from schemas.report import Heading, Listing
from schemas.wording import counted, listed
from tasks.publish.memorandum.settings import in_words, settings_of
from tasks.publish.memorandum.subject import MemorandumInputs, shortened
from tasks.publish.memorandum.template import Passage

DATA_TOPICS = ("Data", "Data quality")


def describe_data(inputs: MemorandumInputs) -> Iterator[Passage]:
    context = inputs.context
    if context.data.loads.empty:
        yield "The filing uses no experience data. Each exhibit shows the figures that it is given."
    else:
        yield _sources(inputs)
        yield _review(inputs)
    if context.spec.synthetic:
        yield "The data is synthetic, and describes no real business."
    yield from (note.as_filed for note in context.papers.disclosures if note.topic in DATA_TOPICS)
    yield from exclusions(inputs)


def exclusions(inputs: MemorandumInputs) -> Iterator[Listing]:
    if rows := list(_exclusions(inputs)):
        headings = [*map(Heading, ("Left out of", "What", "Reason"))]
        yield from shortened(Listing("Exclusions", headings, rows))


def _sources(inputs: MemorandumInputs) -> str:
    loads = inputs.context.data.loads
    loaded = set(loads["dataset"])
    titles = [dataset.title.lower() for name, dataset in DATASETS.items() if name in loaded]
    printed = inputs.exhibits_where(lambda exhibit: exhibit.name == "data_quality")
    files = counted(loads["sha256"].nunique(), "source file")
    where = f"is in {listed(printed)}" if printed else "is kept in the filer's workpapers"
    review = f"The review of data quality, which names each file, {where}."
    # Some titles have an "and" of their own. A step may not need all that is loaded.
    held = f"The data at hand for this filing is in {files}: {'; '.join(titles)}."
    return f"{held} Each exhibit cites what it uses of them. {review}"


def _review(inputs: MemorandumInputs) -> str:
    questions = [f for step in inputs.contributions for f in step.findings if f.id]
    status = Counter(question.status for question in questions)
    tally = {
        "explained": status[Status.EXPLAINED],
        "resolved by leaving the data out": status[Status.EXCLUDED],
        "still open": status[Status.OPEN],
    }
    outcome = listed(f"{count:,} {words}" for words, count in tally.items() if count)
    raised = f"{counted(len(questions), 'question')}: {outcome}" if questions else "no question"
    return f"The data was put through automated checks, and was not audited. They raised {raised}."


def _exclusions(inputs: MemorandumInputs) -> Iterator[list[str]]:
    for key, entries in settings_of(inputs.context.spec):
        table, _, name = key.rpartition(".")
        if name == "exclusions" and isinstance(entries, tuple) and inputs.covers(*key.split(".")):
            for entry in entries:
                assert isinstance(entry, BaseModel)
                what = entry.model_dump(exclude_defaults=True)
                reason = what.pop("reason", "")
                step = table.replace("_", " ").replace(".", ", ").capitalize()
                yield [step, in_words(what) if what else "all", reason]
