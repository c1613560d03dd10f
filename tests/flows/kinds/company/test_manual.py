"""The examples in the manual's page on company filings."""

import re
from pathlib import Path

from pytest import approx

import ratefiling
from flows.filing import calculate_filing
from flows.project import Project
from tests.flows.kinds.company.book import spec_of
from tests.toy import Figures

PAGE = (Path(__file__).parents[4] / "docs/guides/company-filings.md").read_text(encoding="utf-8")


def test_the_worked_example_gives_the_exams_answer(tmp_path):
    files = re.findall(r"^`(\S+)`\n\n```\w+\n(.*?)```", PAGE, re.M | re.S)
    for name, text in [*files, ("ratefiling.toml", "")]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert ratefiling.ingest([tmp_path / "inbox"], project=tmp_path).ok
    project = Project.open(tmp_path)
    found = Figures(calculate_filing(project, project.spec("IA")))
    assert found.change == approx(-0.12)
    assert found["ultimate.ultimate[2016]"] == approx(4_522_000 + 6_300_000 * (1 - 1 / 1.031))


def test_the_other_examples_are_valid():
    _, *fragments = re.findall(r"```toml\n(.*?)```", PAGE, re.S)
    spec = spec_of('loss_trend.method = "one_step"', *fragments)
    assert spec.development.of("bodily_injury").losses == "mean"
    assert spec.factors[0].name == "wage_level"
