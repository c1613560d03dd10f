"""Text in the CSV files that are written stays text in a spreadsheet, and loads back unchanged."""

import csv
import io
from types import SimpleNamespace

import pandas as pd

from flows.calc.cat import write_table
from schemas.datasets import Column, Kind
from schemas.datasets.policies import RATING_PLAN
from schemas.worksheet import Input, Unit, Worksheet
from tasks.intake.reader import read_table
from tasks.kinds.class_plan.pages import _plan_csv

TEXTS = ["=1+1", "+cmd", "@x", "-2+3", "'=1", '="a"', "-1", "'90s", "a;=1", "plain"]


def live(content):
    cells = [cell for row in csv.reader(io.StringIO(content.decode())) for cell in row]
    return [cell for cell in cells if cell.startswith(tuple("=+-@")) and cell != "-1"]


def test_the_proposed_plan(tmp_path):
    one = Input.method(1, "")
    base = Worksheet("b", "B").figure("rate", "Rate", Unit.DOLLARS, one)
    levels = Worksheet("s", "S", TEXTS).line("r", "R", Unit.FACTOR, lambda _: one)
    content = _plan_csv(SimpleNamespace(state="IA", line="auto"), base, {"zone": levels})
    assert not live(content)
    (path := tmp_path / "plan.csv").write_bytes(content)
    assert read_table(path, RATING_PLAN.columns).frame["level"].tolist()[1:] == TEXTS


def test_a_converted_catastrophe_table(tmp_path):
    write_table(pd.DataFrame({"event": TEXTS, "loss": 1.5}), path := tmp_path / "events.csv")
    assert not live(path.read_bytes())
    assert read_table(path, [Column("event", Kind.TEXT, "")]).frame["event"].tolist() == TEXTS
