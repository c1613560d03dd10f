"""Write the project that later releases must open: `python -m tests.stored.make`.

Run it once when a release changes the format, and commit the new archive. Never replace an old one.
All its data is synthetic.
"""

import tarfile
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import ratefiling
from flows.project import Project
from ratefiling.demo.build import DEMO_KINDS, write_synthetic
from tests.toy import SPEC, call
from warehouse.migrate import migrations

RATE = """
kind = "rate"
premium.target_cost_ratio = 0.75
underwriting.categories.all = { ratio = 0.23, reason = "Synthetic." }
profit = { provision = 0.05, reason = "Synthetic." }
"""
CLASS_PLAN = """
kind = "class_plan"
line = "{line}"
effective_date = 2027-01-01
valuation = 2025-12-31
overall = {{ change = 0.05, reason = "Synthetic." }}
{variables}"""


def build(folder):
    """A filing of every kind, and for one of them a what-if, an approval and a second year."""
    write_synthetic(folder, DEMO_KINDS, {"states": 1, "carriers": 2, "valuations": 4})
    specs = folder / "filings" / "2027"
    (specs / "NE.toml").write_text(SPEC + RATE)
    auto = (specs / "IA-auto.toml").read_text()
    variables = auto[auto.index("[class_plan.variables") :]
    plan = CLASS_PLAN.format(line=tomllib.loads(auto)["line"], variables=variables)
    (specs / "IA-plan.toml").write_text(plan)
    assert ratefiling.ingest(folder / "inbox", project=folder).ok
    load(folder, call("policy_year", state="NE"))
    for name in Project.open(folder).spec_paths():
        ratefiling.run(name, project=folder)
    ratefiling.run("IA-multiplier", project=folder, what_if={"profit.provision": 0.04})
    ratefiling.file_run("NE", project=folder)
    ratefiling.file_run("NE", project=folder, approved=0.2)
    ratefiling.roll_forward(project=folder)
    load(folder, call("policy_year", state="NE", valuations=[2026]))
    ratefiling.run("NE", project=folder)


def load(folder, frame):
    assert ratefiling.ingest(frame, project=folder, dataset="policy_year_call").ok


def as_anyones(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if member.name.endswith(("snapshot.duckdb", ".spare", ".lock")) else member


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        build(folder := Path(scratch))
        path = Path(__file__).with_name(f"format-{max(migrations())}.tar.xz")
        with tarfile.open(path, "x:xz") as archive:
            for name in ("ratefiling.toml", "filings", "store"):
                archive.add(folder / name, name, filter=as_anyones)
