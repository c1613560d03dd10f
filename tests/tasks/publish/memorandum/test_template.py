import pytest

from schemas.errors import SpecError
from schemas.report import Text
from schemas.sentence import quoting
from schemas.spec.memorandum import Memorandum
from schemas.worksheet import Input, Unit, Worksheet
from tasks.publish.memorandum.template import PARTS, STATEMENTS, Template, starting_template


def filled(text, parts=(), **statements):
    template = Template(Memorandum(template_text=text, **statements))
    return template.fill({"state": "Iowa"}, dict.fromkeys(PARTS, ()) | dict(parts))


def test_headings_are_numbered_and_lines_join_into_paragraphs():
    text = (
        "% {a comment}\n# For {state}\nOne\nline, {{braced}}.\n\nA list:\n- a\n- b\n#Next\n{data}"
    )
    assert filled(text, {"data": ["Two files."]}) == [
        Text("1. For Iowa", ["One line, {braced}.", "A list:", "- a", "- b"]),
        Text("2. Next", ["Two files."]),
    ]


def test_a_statement_is_literal_and_keeps_its_paragraphs():
    [block] = filled("Opinion: {opinion}", opinion="# {state}\n\nSecond.")
    assert block.paragraphs == ["Opinion: # {state}", "Second."]


def test_the_proposal_in_a_users_paragraph_keeps_its_figure():
    cell = Worksheet("s", "Sheet").figure("c", "Change", Unit.CHANGE, Input.data(0.071, "Call"))
    proposed = quoting("{}", cell)
    template = Template(Memorandum(template_text="We ask\nfor {proposed}."))
    [block] = template.fill({"proposed": proposed}, dict.fromkeys(PARTS, ()))
    assert block.paragraphs == ["We ask for +7.1%."] and block.paragraphs[0].parts[1] is proposed


def test_what_is_printed_nowhere_else_is_added():
    parts = {"selections": ["Trend is selected."], "standards": ["No. 41."]}
    assert filled("Hello.", parts) == [
        Text("", ["Hello."]),
        Text("1. Further disclosures", ["Trend is selected."]),
    ]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("a\n{stat}", "line 2: {stat} is not a placeholder. Did you mean 'state'"),
        ("{}", "line 1: {} is not a placeholder"),
        ("{state.__class__}", "is not a placeholder"),
        ("a { b", "To print one, write {{"),
        ("a } b", "To print one, write }}"),
        ("See {methods}.", "Give it a line of its own"),
        ("# {data}", "Give it a line of its own"),
    ],
)
def test_a_bad_placeholder_is_named_with_its_line(text, fault):
    with pytest.raises(SpecError) as error:
        filled(text)
    assert fault in str(error.value)


def test_a_statement_that_the_template_would_drop_is_refused():
    with pytest.raises(SpecError, match=r"memorandum\.opinion is given"):
        filled("Hello.", opinion="Adequate.")


def test_the_template_written_out_is_the_standard_one():
    own, standard = Template(Memorandum(template_text=starting_template())), Template(Memorandum())
    facts = dict.fromkeys(("state", "effective_date", "valuation"), "x")
    parts = {name: [name] for name in PARTS}
    assert own.fill(facts, parts) == standard.fill(facts, parts)
    assert standard.blanks == list(STATEMENTS)


def test_a_final_copy_leaves_out_a_blank_s_sentence_and_leaves_a_line_to_sign():
    text = (
        "# One\nIt is for {state}. Dr. {actuary} wrote\nit. It is short.\n"
        "# Two\n{opinion}\n# Three\nConflicts: {conflicts}\nReliance: {reliance}\n\nBy {signature}"
    )
    template = Template(Memorandum(template_text=text, reliance="None."))
    parts = dict.fromkeys(PARTS, ())
    assert template.fill({"state": "Iowa"}, parts, final=True) == [
        Text("1. One", ["It is for Iowa. It is short."]),
        Text("2. Three", ["Reliance: None.", f"By {'_' * 36}"]),
    ]
    assert template.fill({"state": "Iowa"}, parts)[1].paragraphs == [
        "[To be supplied: the opinion]"
    ]
