"""Users record their answers by a question's id, so an id that has been given never changes.

Each kind's module here plants faults in a small book, and ../golden/questions holds the ids that
they raise. Leave those cases as they are. A new edit's own test names it and asserts a literal id.
"""

import ast
import hashlib
import json
import tomllib
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from schemas.datasets.warranty import WARRANTY_CLAIMS
from schemas.findings import Dimension
from schemas.spec.edits import Edit
from tasks.core.questions import DataQuestion
from tests.stored.questions import (
    claim_simulation,
    claims_made,
    class_plan,
    company,
    multiplier,
    warranty,
    workers_comp,
)
from tests.stored.questions.in_source import edits_by_package, edits_in, edits_pinned_by_tests
from tests.stored.questions.reviewed import findings_of, spec_of

GOLDEN = Path(__file__).parents[1] / "golden" / "questions"
LINES = {
    "claim_simulation": claim_simulation,
    "claims_made": claims_made,
    "class_plan": class_plan,
    "company": company,
    "multiplier": multiplier,
    "warranty": warranty,
}
KIND_OF_PACKAGE = {"loss_cost_rates": "multiplier"}
# These stop the filing, so they have no id and take no answer.
ERRORS = {
    "claim_simulation": {"duplicate", "impossible_date"},
    "class_plan": {"claim_fits_several_rows", "level_not_in_rating_plan", "rating_plan"},
    "warranty": {"expired_at_sale", "miles_in_thousands", "no_in_service_date"},
}


@pytest.fixture(scope="module", params=LINES)
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def cases(kind, tmp_path_factory):
    """Each case's name, spec and questions."""
    return list(LINES[kind].cases(tmp_path_factory.mktemp(kind)))


def lines_of(findings_by_case):
    lines = []
    for case, findings in findings_by_case:
        assert findings, f"{case}: no question is raised"
        lines += sorted({f"{case} | {finding.edit} | {finding.id}" for finding in findings})
    return lines


def ids_of(spec, questions):
    return {finding.id for finding in findings_of(spec, questions)}


def pinned(path):
    return path.read_text(encoding="utf-8").splitlines() if path.exists() else []


def hold(path, lines, *, renew):
    """Renewing adds lines. It never changes or drops one."""
    lost = [line for line in pinned(path) if line not in lines]
    assert not lost, f"{path.name}: users' answers to these would be orphaned: {lost}"
    if renew:
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    assert sorted(pinned(path)) == sorted(lines), f"{path.name}: run `make golden`"


def test_a_lines_questions_keep_their_golden_ids(kind, cases, request):
    lines = lines_of((case, findings_of(spec, questions)) for case, spec, questions in cases)
    hold(GOLDEN / f"{kind}.txt", lines, renew=request.config.getoption("--renew-golden"))


def test_rewording_a_message_keeps_its_id(cases):
    for _, spec, questions in cases:
        reworded = [replace(question, message="In other words.") for question in questions]
        assert ids_of(spec, reworded) == ids_of(spec, questions)


def test_other_figures_give_another_id(cases):
    def changed(fact):
        if isinstance(fact, list | tuple):
            return [changed(item) for item in fact]
        return fact and fact + ("x" if isinstance(fact, str) else 1)

    for _, spec, questions in cases:
        for question in questions:
            facts = {k: v if k == "variant" else changed(v) for k, v in question.facts.items()}
            assert replace(question, facts=facts).id(spec) != question.id(spec), question.edit


def test_the_bureaus_questions_keep_their_golden_ids(request):
    found = dict(workers_comp.findings())
    assert any(
        "the largest of" in finding.message for finding in found["a crowd on one submission"]
    )
    renew = request.config.getoption("--renew-golden")
    hold(GOLDEN / "workers_comp.txt", lines_of(found.items()), renew=renew)


def test_every_edit_in_the_source_has_a_pinned_id():
    in_source = {
        KIND_OF_PACKAGE.get(name, name): edits for name, edits in edits_by_package().items()
    }
    assert in_source.keys() >= LINES.keys()
    in_source["workers_comp"] = in_source.get("workers_comp", set()) | set(Edit)
    others = set()
    for kind, edits in in_source.items():
        has_id = {line.split(" | ")[1] for line in pinned(GOLDEN / f"{kind}.txt")}
        assert has_id <= edits, f"{kind} no longer raises {has_id - edits}"
        others |= edits - has_id - ERRORS.get(kind, set())
    assert not others - edits_pinned_by_tests(others), "assert the question's id in a test of it"


def test_the_released_texts_are_as_they_were_frozen():
    text = (files("tasks.core") / "released_questions.toml").read_text(encoding="utf-8")
    digest = hashlib.sha256(json.dumps(tomllib.loads(text)).encode()).hexdigest()
    assert digest[:16] == "ae2901395cea00d2", "this file must never be edited: see its first lines"


def test_an_edit_since_the_release_has_its_id_from_its_facts():
    spec = spec_of(warranty.SPEC)

    def id_of(message="Worded.", edit="later_edit", **facts):
        question = DataQuestion(
            edit=edit,
            dimension=Dimension.VALIDITY,
            dataset=WARRANTY_CLAIMS,
            row_ids=[],
            message=message,
            facts={"name": "{a}", "years": [2024, 2025], "share": 0.3, "limit": None, **facts},
        )
        [found] = ids_of(spec, [question])
        return found

    same = [id_of("Reworded."), id_of(share=0.1 + 0.2), id_of(years=(np.int64(2024), 2025.0))]
    assert {id_of(), *same} == {"IA-4HUOER6E"}
    others = [id_of(edit="other"), id_of(share=0.31), id_of(years=[2024]), id_of(name="{b}")]
    assert len({id_of(), *others}) == 5


def test_an_edit_whose_name_cannot_be_read_is_not_passed_over():
    tree = ast.parse("def check(rows):\n    yield DataQuestion(edit=name_for(rows))")
    with pytest.raises(AssertionError, match="line 2: write the edit's name"):
        edits_in(tree, {"DataQuestion": 0}, "module")


def test_renewing_adds_an_id_and_never_changes_or_drops_one(tmp_path):
    path, old, new = tmp_path / "kind.txt", "a | edit | IA-AAAAAAAA", "b | edit | IA-BBBBBBBB"
    hold(path, [old], renew=True)
    with pytest.raises(AssertionError, match="make golden"):
        hold(path, [old, new], renew=False)
    hold(path, [old, new], renew=True)
    for lines in ([old], [old, "b | edit | IA-CCCCCCCC"]):
        with pytest.raises(AssertionError, match="orphaned"):
            hold(path, lines, renew=True)
    assert pinned(path) == [old, new]
