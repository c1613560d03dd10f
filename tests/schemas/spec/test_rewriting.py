"""A rewritten file reads as it was meant to, and keeps all else that its author typed."""

import copy
import random
import tomllib
from collections import Counter
from datetime import date

import pytest

from flows.init import init
from schemas.errors import SpecError
from schemas.spec.kinds import KINDS
from schemas.spec.rewriting import rewritten
from schemas.spec.toml_statements import comments_in

PICK = {"value": 0.02, "reason": "Why."}
PICKED = 'value = 0.02\nreason = "Why."\n'
AWKWARD = '''\
# About the file.

limit = 1_000  # in dollars
'a.b = #' = 'x # y'
trend . years = 5
note = """
[not.a.table] # nor a comment
\\""""
trend.medical.value = 0.0_4
grid = [
[1, 2],  # first
  # second
  [3.0],
]
inline = { a.b = 1, c = { d = [{ e = 1 }] }, a.f = 2 }
listed = [{ a = 1 }, { a = 2, b = \'\'\'it's\'\'\' }]

[select.trend.medical]  # out of order
value = 1e-2

# The first.
[[edits.answers]]
ids = ["a"]
[other]
[[ edits . answers ]]
  # indented
  ids = ["b"]
[[edits.answers.more]]
x = 1
[select]
change = { value = 0.05, reason = "Judgment." }
tail.paid.value = 1.01
[edits.answers.late]
on = 2027-01-01
[select.tail.reported]
[trend.indemnity]
on = true # the end'''


def changed(text, change):
    table = tomllib.loads(text)
    change(table)
    return rewritten(text, table)


def test_a_changed_value_keeps_its_comments_and_its_neighbors_their_spelling():
    text = "# Above.\na  =  1_000  # beside\nb = { c = 'x', d = [1_0, 2] }\n"
    assert rewritten(text, {"a": 2, "b": {"c": "x", "d": [10.0, 3], "e": True}}) == (
        "# Above.\na  =  2  # beside\nb = { c = 'x', d = [1_0, 3], e = true }\n"
    )


def test_one_is_not_true():
    assert rewritten("a = 1", {"a": True}) == "a = true"


def test_a_new_table_follows_its_kin_and_leaves_the_next_its_comment():
    text = "[select.trend.indemnity]\nvalue = 0.01\n\n# On profit.\n[profit]\nratio = 0.05\n"
    result = changed(text, lambda table: table["select"]["trend"].update(medical=PICK))
    assert result == text.replace("# On", f"[select.trend.medical]\n{PICKED}\n# On")
    assert rewritten(result, tomllib.loads(text)) == text


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_tables_without_kin_go_at_the_end_with_no_empty_parents(newline):
    table = {"a": 1, "select": {"trend": {"medical": PICK}}, "development": {"exclusions": [PICK]}}
    assert rewritten(f"# Mine.{newline}a = 1", table) == (
        f"# Mine.\na = 1\n\n[select.trend.medical]\n{PICKED}\n[[development.exclusions]]\n{PICKED}"
    ).replace("\n", newline)


def test_a_new_key_is_written_as_its_table_is():
    text = "t.a = 1\n#   What a is.\n\n[u.v]\na = 1\n# On w.\n[w]\n"
    table = {"t": {"a": 1, "b": 2}, "u": {"c": 3, "v": {"a": 1, "d": 4}}, "w": {}}
    assert rewritten(text, table) == (
        "t.a = 1\n#   What a is.\nt.b = 2\n\n[u]\nc = 3\n\n[u.v]\na = 1\nd = 4\n# On w.\n[w]\n"
    )


def test_what_is_removed_is_commented_out_if_it_has_a_comment():
    text = "a = 1  # why\nb = 2\nc = 3\n\n# A fire.\n[[x]]\ny = 1\n\n[[x]]\ny = 2\n\n[[x]]\ny = 3\n"
    assert rewritten(text, {"c": 3, "x": [{"y": 3}]}) == (
        "# a = 1  # why\nc = 3\n\n# A fire.\n# [[x]]\n# y = 1\n\n[[x]]\ny = 3\n"
    )


def test_an_entry_keeps_its_comment_when_it_changes_and_another_comes_before_it():
    text = "# A fire.\n[[x]]\nyear = 2019\nreason = 'a'\n"
    assert rewritten(text, {"x": [{"year": 2018}, {"year": 2019, "reason": "b"}]}) == (
        '[[x]]\nyear = 2018\n\n# A fire.\n[[x]]\nyear = 2019\nreason = "b"\n'
    )


def test_an_inline_list_stays_inline():
    text = "x = [\n  { a = 1 },  # one\n  { a = 2 },  # two\n]\n"
    assert rewritten(text, {"x": [{"a": 2}, {"b": 3}]}) == (
        "# one\nx = [\n  { a = 2 },  # two\n  { b = 3 },\n]\n"
    )


@pytest.mark.parametrize(("text", "table"), [("a = ", {}), ("", {"a": None}), ("", {"a": {1}})])
def test_what_toml_cannot_hold_is_refused(text, table):
    with pytest.raises(SpecError, match="cannot be rewritten"):
        rewritten(text, table)


def any_value(rng, depth=0):
    shape = rng.randrange(8 if depth < 2 else 4)
    if shape < 4:
        return rng.choice([0, 1, True, -0.5, 2500.0, 1e-9, 'a "b"\n# c\\', "", date(2027, 1, 1)])
    if shape == 4:
        return [any_value(rng, depth + 1) for _ in range(rng.randrange(3))]
    tables = [
        {any_key(rng): any_value(rng, depth + 1) for _ in range(rng.randrange(3))}
        for _ in range(rng.randrange(1, 3))
    ]
    return tables if shape == 5 else tables[0]


def any_key(rng):
    return rng.choice(["a", "b", "value", "2019", "a.b", "two words", ""])


def containers(node):
    if isinstance(node, dict | list):
        yield node
        for child in node.values() if isinstance(node, dict) else node:
            yield from containers(child)


def edit_at_random(table, rng):
    node = rng.choice(list(containers(table)))
    keys = list(node) if isinstance(node, dict) else range(len(node))
    action = rng.choice(["add", "set", "remove"]) if keys else "add"
    if action == "remove":
        del node[rng.choice(keys)]
    elif action == "set":
        node[rng.choice(keys)] = any_value(rng)
    elif isinstance(node, dict):
        node[any_key(rng)] = any_value(rng)
    else:
        entry = copy.deepcopy(rng.choice(node)) if node and rng.random() < 0.7 else any_value(rng)
        node.insert(rng.randint(0, len(node)), entry)


def check_random_edits(text, seed):
    rng = random.Random(seed)
    for _ in range(3):
        table = tomllib.loads(text)
        assert rewritten(text, table) == text
        for _ in range(rng.randint(1, 5)):
            edit_at_random(table, rng)
        result = rewritten(text, table)
        assert tomllib.loads(result) == table
        assert all(result.count(c) >= n for c, n in Counter(comments_in(text)).items())
        assert result.count("\r\n") in (0, result.count("\n"))
        text = result


@pytest.mark.parametrize("text", ["", AWKWARD, AWKWARD.replace("\n", "\r\n")], ids=len)
def test_any_edit_reads_back_and_loses_no_comment(text):
    for seed in range(40):
        check_random_edits(text, seed)


@pytest.mark.parametrize("kind", KINDS)
def test_any_edit_of_a_template_reads_back_and_loses_no_comment(kind, tmp_path):
    init(tmp_path, kind=kind)
    for path in tmp_path.glob("filings/*/*.toml"):
        for seed in range(3):
            check_random_edits(path.read_text(encoding="utf-8"), seed)
