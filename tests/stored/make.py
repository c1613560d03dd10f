"""Write the project that later releases must open: `python -m tests.stored.make`.

Run it once when a release changes the format, commit the new archive, and say what it holds in
`RELEASED_FORMATS`. Never replace a released one. All its data is synthetic.
"""

import tarfile
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import ratefiling
from flows.project import Project
from ratefiling.demo import auto, claims_made, warranty
from ratefiling.demo.build import DEMO_KINDS, write_synthetic
from ratefiling.demo.policies import write_auto_book
from tests.ratefiling.workbench.tab import Tab
from tests.toy import SPEC, call
from warehouse.migrate import migrations

KEPT = ("ratefiling.toml", "filings", "letters", "store", ".unsaved")
REVIEWER = "A synthetic reviewer"
RATE = """
kind = "rate"
premium.target_cost_ratio = 0.75
underwriting.categories.all = { ratio = 0.23, reason = "Synthetic." }
profit = { provision = 0.05, reason = "Synthetic." }
"""
CLASS_PLAN = """
kind = "class_plan"
line = "commercial_auto"
effective_date = 2027-01-01
valuation = 2025-12-31
overall = { change = 0.05, reason = "Synthetic." }
"""
LETTER = """
date = 2026-09-14
from = "A synthetic regulator"
due = 2026-09-28
response = { date = 2026-09-25, signer = "A synthetic actuary" }

[[items]]
text = "Support the provision for profit."
answer = "We have lowered it. With none, the change would be as below."
what_ifs = [{ title = "No provision for profit", set = { profit.provision = 0 } }]
"""
AMENDMENT = """
[amendment]
run = "{run_id}"
reason = "The provision for profit is lower, as the regulator asked."
"""


def build(folder):
    """A filing of every kind, and one of everything else that a project can hold."""
    write_filings(folder)
    load_inbox_and_answer(folder)
    for name in Project.open(folder).spec_paths():
        ratefiling.run(name, project=folder)
    keep_one_what_if_of_two(folder)
    review_and_approve_by_coverage(folder)
    object_and_amend(folder)
    ratefiling.roll_forward(project=folder, filing="NE-rate")
    load(folder, call("policy_year", state="NE", valuations=[2026]))
    ratefiling.run("NE-rate", project=folder)
    leave_picks_unsaved(folder)


def write_filings(folder):
    """The demo's, with far smaller books. Nebraska's cars serve only as countrywide data."""
    simulate = warranty.simulate
    with (
        patch.object(auto, "_CARS", {"IA": 500, "NE": 200}),
        patch("ratefiling.demo.homeowners._HOMES", 300),
        patch.object(claims_made, "TRUTH", replace(claims_made.TRUTH, first_exposure=600.0)),
        patch.object(warranty, "simulate", lambda _, *rest: simulate(1_500, *rest)),
    ):
        write_synthetic(folder, DEMO_KINDS, {"states": 1, "carriers": 2, "valuations": 4})
    specs, inbox = folder / "filings" / "2027", folder / "inbox"
    (specs / "NE-auto.toml").unlink()
    (specs / "NE-rate.toml").write_text(SPEC + RATE)
    variables = write_auto_book(
        inbox, state="IA", line="commercial_auto", years=[2024, 2025], seed=1, policies_a_year=1_000
    )
    (specs / "IA-plan.toml").write_text(CLASS_PLAN + variables)


def load_inbox_and_answer(folder):
    """One of Nebraska's reserves is negative, which raises a question."""
    loaded = ratefiling.ingest(folder / "inbox", project=folder)
    assert loaded.ok, loaded.findings
    calls = call("policy_year", state="NE")
    calls.loc[calls.query("policy_year == '2020'").index[-1], "case_medical"] = -500
    load(folder, calls)
    asked = [found.id for found in ratefiling.check("NE-rate", project=folder).findings if found.id]
    ratefiling.answer(asked, explanation="A synthetic recovery is expected.", project=folder)


def keep_one_what_if_of_two(folder):
    ratefiling.run("IA-multiplier", project=folder, what_if={"profit.provision": 0.04})
    dropped = ratefiling.run("IA-multiplier", project=folder, what_if={"profit.provision": 0.03})
    assert ratefiling.prune(dropped.run_id, project=folder).removed


def review_and_approve_by_coverage(folder):
    ratefiling.comment("IA-auto", "profit.provision", "Why?", reviewer=REVIEWER, project=folder)
    ratefiling.sign_off("IA-auto", reviewer=REVIEWER, note="Synthetic.", project=folder)
    ratefiling.file_run("IA-auto", project=folder, tracking_number="SYNT-000000001")
    changes = {"bodily_injury": 0.05, "property_damage": 0.03, "collision": 0, "comprehensive": 0}
    ratefiling.file_run("IA-auto", project=folder, approved=changes)


def object_and_amend(folder):
    first = ratefiling.run("NE-rate", project=folder)
    ratefiling.file_run(first.run_id, project=folder)
    letter, spec = folder / "letters" / "1.toml", folder / "filings" / "2027" / "NE-rate.toml"
    letter.parent.mkdir()
    letter.write_text(LETTER)
    ratefiling.objection("NE-rate", letter, project=folder)
    lowered = spec.read_text().replace("provision = 0.05", "provision = 0.04")
    spec.write_text(lowered + AMENDMENT.format(run_id=first.run_id))
    ratefiling.file_run(ratefiling.run("NE-rate", project=folder).run_id, project=folder)
    ratefiling.respond("NE-rate", project=folder, final=True)
    ratefiling.file_run("NE-rate", project=folder, approved=0.2)


def leave_picks_unsaved(folder):
    """A typed figure and a ratio left out, with their reasons, and a third pick undone."""
    tab = Tab(folder, "NE-rate", 2028).visit("development")
    first, second, *_ = tab.cells()
    tab.type(first, "1.25").click("toggle_ratio").explain_all("Synthetic.")
    tab.type(second, "1.1").do("undo")


def load(folder, frame):
    assert ratefiling.ingest(frame, project=folder, dataset="policy_year_call").ok


def as_anyones(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if member.name.endswith(("snapshot.duckdb", ".spare", "lock")) else member


def pack(folder):
    path = Path(__file__).with_name(f"format-{max(migrations())}.tar.xz")
    with tarfile.open(path, "x:xz") as archive:
        for name in KEPT:
            archive.add(folder / name, name, filter=as_anyones)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        build(Path(scratch))
        pack(Path(scratch))
