"""One filing's run, in two halves: a worker prepares it, and the coordinator commits it."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial

import pyarrow as pa
from duckdb import DuckDBPyConnection

from flows.cache import project_results
from flows.corrections import corrections
from flows.filing import Filing, assemble
from flows.filing_inputs import FilingInputs, data_digest, gather, with_recorded_approvals
from flows.indication import find_indication, set_rates
from flows.project import Project
from flows.runs import Run, store_run, stored_run
from flows.version import code_hash, package_version, versions
from schemas.progress import Progress, silent
from schemas.spec.filing import FilingSpec
from tasks.publish.exhibits.step import render_filing
from tasks.publish.lineage.tables import run_tables
from warehouse.outputs import export, finish_export
from warehouse.runs import RunInputs, RunRecord, has_run, insert_attempt, is_latest_attempt
from warehouse.state_data import latest_load
from warehouse.store import Store

_ID_DIGITS = 10


@dataclass(frozen=True)
class RunRequest:
    """What a worker needs to prepare a run. It is small, and holds no data."""

    store: Store
    year: int
    spec: FilingSpec
    what_if: Mapping[str, object] = field(default_factory=dict)
    through_load: int | None = None


@dataclass(frozen=True)
class PreparedRun:
    """A run ready to commit. It has no `record` if the same data, spec and code ran before."""

    inputs: RunInputs
    record: RunRecord | None


@dataclass(frozen=True)
class RunExperience:
    """What a run is calculated from, and whether that run is stored already."""

    inputs: RunInputs
    filing_inputs: FilingInputs
    is_stored: bool


def prepare(request: RunRequest, progress: Progress = silent) -> PreparedRun:
    with project_results(request.store).in_use():
        progress("Reading the warehouse")
        experience = read_experience(request)
        if experience.is_stored:
            return PreparedRun(experience.inputs, None)
        record = record_run(experience.inputs, experience.filing_inputs, progress)
    return PreparedRun(experience.inputs, record)


def record_run(
    inputs: RunInputs, filing_inputs: FilingInputs, progress: Progress, *, final: bool = False
) -> RunRecord:
    """Calculate and render. The files depend on the inputs alone, never on the clock.

    They are marked as a draft unless `final`.
    """
    progress("Finding the indication")
    indication = find_indication(filing_inputs)
    progress("Setting the rates")
    rates = set_rates(indication)
    progress("Running the diagnostics")
    filing = marked(assemble(rates, filing_inputs, final=final), inputs, final=final)
    progress("Writing the documents")
    lineage = cache(partial(trace_lineage, filing))
    files = render_documents(filing, inputs, filing_inputs.numbers, final=final, meanwhile=lineage)
    return RunRecord(inputs, filing.headline, lineage(), files)


def read_experience(request: RunRequest) -> RunExperience:
    with request.store.read() as connection:
        inputs = identify(connection, request)
        filing_inputs = gather(connection, inputs.spec, inputs.through_load)
        return RunExperience(inputs, filing_inputs, has_run(connection, inputs.run_id))


def marked(filing: Filing, inputs: RunInputs, *, final: bool = False) -> Filing:
    """The filing with the marks of a draft or a what-if. Only a draft's cover names its run."""
    facts = [] if final else [("Run", inputs.run_id)]
    facts.append(("Prepared with", f"ratefiling {package_version()}"))
    facts += [("What-if", f"{key} = {value}") for key, value in inputs.what_if.items()]
    marks = [] if final else ["Draft"]
    if inputs.what_if:
        marks.append("What-if, not for filing")
    report = filing.report
    report = replace(report, facts=[*report.facts, *facts], marks=[*marks, *report.marks])
    return replace(filing, report=report)


def render_documents(
    filing: Filing,
    inputs: RunInputs,
    numbers: frozenset[str],
    *,
    final: bool = False,
    meanwhile: Callable[[], object] = lambda: None,
) -> dict[str, bytes]:
    summary = {
        "run_id": inputs.run_id,
        "draft": not final,
        **filing.summary(),
        "what_if": inputs.what_if,
    }
    specs = [inputs.spec, *(last.spec for last in filing.context.history[:1])]
    written = [spec.model_dump() for spec in (*specs, filing.amended) if spec]
    return render_filing(
        filing.report,
        summary,
        filing.attachments,
        filing.context.data,
        written,
        numbers,
        workpapers_workbook=inputs.spec.workpapers_workbook,
        meanwhile=meanwhile,
    )


def trace_lineage(filing: Filing) -> dict[str, pa.Table]:
    papers, load_ids = filing.context.papers, filing.context.data.loads["load_id"]
    return run_tables(filing.report, papers, filing.findings, load_ids) | _program_tables()


def commit(project: Project, prepared: PreparedRun) -> Run:
    inputs, store = prepared.inputs, project.store
    if prepared.record:
        return store_run(project, prepared.record)
    store.check_warehouse()
    finish_export(store, project.out)
    export(store, inputs.run_id, project.out)
    with store.read() as connection:
        is_new_attempt = not inputs.what_if and not is_latest_attempt(connection, inputs.run_id)
    if is_new_attempt:
        with store.write() as connection:
            insert_attempt(connection, inputs.spec.name, inputs.filing_year, inputs.run_id, None)
    return stored_run(project, inputs.run_id)


def _program_tables() -> dict[str, pa.Table]:
    """What a later replay needs to say why it differs. It is in neither the id nor the files."""
    return {
        "run_versions": pa.table({"name": list(versions()), "version": list(versions().values())}),
        "run_corrections": pa.table({"name": [correction.name for correction in corrections()]}),
    }


def identify(connection: DuckDBPyConnection, request: RunRequest) -> RunInputs:
    """Name the run by a hash of its inputs, so that the same inputs are the same run."""
    spec = with_recorded_approvals(connection, request.spec)
    last = latest_load(connection) if request.through_load is None else request.through_load
    version, code = package_version(), code_hash()
    what_if = json.loads(json.dumps(request.what_if, default=str))  # as it will be read back
    parts = [
        spec.model_dump_json(exclude={"select"}),  # as text, since the order of a table can count
        spec.model_dump(mode="json", include={"select"}),
        what_if,
        data_digest(connection, spec, last),
        version,
        code,
    ]
    digest = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
    run_id = f"{spec.name}-{request.year}-{digest[:_ID_DIGITS]}"
    return RunInputs(run_id, request.year, spec, what_if, last, version, code)
