"""The questions on a run's data, by carrier."""

from collections import Counter
from collections.abc import Sequence

import streamlit as st

from ratefiling.dashboard import charts
from ratefiling.dashboard.elements import heading, plot, put, show_one_of
from ratefiling.dashboard.markup import Content, badge, cards, tag
from ratefiling.dashboard.page_view import PageView, choose
from ratefiling.dashboard.sheet_charts import Tile, heat_map_spec
from ratefiling.dashboard.tables import MOST_ROWS, notes, table
from schemas.findings import Dimension, Status
from schemas.wording import dollars
from schemas.worksheet import Unit
from warehouse.reporting import QuestionRow

_EVERY, _NO_CARRIER = "All carriers", "No one carrier"
_MOST_CHARTED = 15
_COLOURS = {
    Status.OPEN.value: charts.AMBER,
    Status.EXPLAINED.value: charts.BLUE,
    Status.EXCLUDED.value: charts.GREY,
}


def show(view: PageView) -> None:
    details = view.details
    questions = details.questions
    counts = Counter(row.status for row in questions)
    put(cards((f"{status.capitalize()} questions", str(counts[status])) for status in Status))
    carriers = list(dict.fromkeys([*details.carriers, *map(_carrier, questions)]))
    if questions:
        _show_counts(questions, carriers)
        carrier = choose("Carrier", "carrier", [_EVERY, *carriers]) if carriers[1:] else _EVERY
        _show_questions([row for row in questions if carrier in (_EVERY, _carrier(row))])
    else:
        heading("The edits raised no question on this run's data")
    blocks = [b for x in details.report.exhibits if x.title == "Data quality" for b in x.blocks]
    show_one_of("Tables on data quality", blocks, view.run.run_id)


def _show_counts(questions: Sequence[QuestionRow], carriers: Sequence[str]) -> None:
    note = None
    if len(carriers) > _MOST_CHARTED:
        note = f"Of {len(carriers):,} carriers, the {_MOST_CHARTED} with the most open questions."
        every = Counter(map(_carrier, questions))
        still_open = Counter(_carrier(row) for row in questions if row.status == Status.OPEN)
        carriers = sorted(carriers, key=lambda c: (-still_open[c], -every[c]))[:_MOST_CHARTED]
        questions = [row for row in questions if _carrier(row) in carriers]
    left, right = st.columns([5, 6], gap="large")
    with left:
        plot("Questions by carrier", _status_spec(questions, carriers), note)
    with right:
        plot("By the aspect of quality in doubt", _dimension_spec(questions, carriers), note)


def _carrier(question: QuestionRow) -> str:
    return question.carrier or _NO_CARRIER


def _status_spec(questions: Sequence[QuestionRow], carriers: Sequence[str]) -> charts.Spec:
    counts = Counter((_carrier(question), question.status) for question in questions)
    rows = [{"carrier": c, "status": status, "count": n} for (c, status), n in counts.items()]
    bars = charts.layer(
        rows,
        {"type": "bar", "height": 16},
        y=charts.names("carrier", carriers),
        x=charts.quantity("count", None, Unit.COUNT, zero=True),
        color=charts.colours("status", _COLOURS),
        tooltip=charts.tips(carrier="Carrier", status="Status", count="Questions"),
    )
    return charts.layered([bars], charts.height_for(len(carriers)))


def _dimension_spec(questions: Sequence[QuestionRow], carriers: Sequence[str]) -> charts.Spec:
    counts = Counter((_carrier(question), question.dimension) for question in questions)
    tiles = [
        Tile(carrier, aspect.capitalize(), str(counts[carrier, aspect]), counts[carrier, aspect])
        for carrier in carriers
        for aspect in Dimension
    ]
    return heat_map_spec(tiles, carriers, [aspect.capitalize() for aspect in Dimension])


def _show_questions(questions: Sequence[QuestionRow]) -> None:
    def row(question: QuestionRow) -> list[Content]:
        at_stake = "" if question.dollars is None else dollars(question.dollars)
        asked = [question.message, notes([question.place])]
        answer = [badge(question.status), question.resolution]
        return [tag("code", question.question_id), question.carrier, at_stake, asked, answer]

    if not questions:
        put(notes(["There is no question on this carrier's data."]))
        return
    open_first = sorted(questions, key=lambda question: question.status != Status.OPEN)
    headings = ["Id", "Carrier", "At stake", "Question", "Answer"]
    put(table(headings, map(row, open_first[:MOST_ROWS]), range(2, 3)))
    if len(questions) > MOST_ROWS:
        put(notes([f"The first {MOST_ROWS} of {len(questions):,}. The workbook lists them all."]))
