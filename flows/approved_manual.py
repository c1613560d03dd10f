"""Writing the rate manual that was approved, which is next year's current one."""

from collections.abc import Mapping
from pathlib import Path

from flows.filing_data import read_data
from flows.project import Project
from schemas.errors import DataError
from schemas.names import caption
from schemas.spec.class_plan import ClassPlan
from schemas.spec.company import CompanySpec
from schemas.spec.filing import LineSpec
from schemas.spec.levels import is_same_change
from tasks.core.context import new_context
from tasks.intake.ingest.manuals import load_zipped, zipped
from tasks.kinds.class_plan.approved import approved_manual
from tasks.kinds.class_plan.last_filing import APPROVED_ARCHIVE, proposed_change
from tasks.kinds.class_plan.revision.pages import MANUAL_ARCHIVE
from tasks.kinds.company.capped_changes import filed_beyond_cap
from tasks.kinds.company.combined import filed_coverages
from tasks.methods.rating import manual_files
from warehouse.files import writing_to
from warehouse.outputs import copies, read_originals, write_whole
from warehouse.runs import figures, run_inputs


def write_approved_manual(
    project: Project, run_id: str, overall: float, by_coverage: Mapping[str, float]
) -> tuple[Path, list[str]]:
    """Write it beside the run's files, and give any remark that next year's spec needs.

    An overall approval moves every coverage in proportion.
    """
    path = copies(project.out, run_id) / APPROVED_ARCHIVE
    with writing_to(path):
        path.unlink(missing_ok=True)  # that of an approval which this one corrects
    content = read_originals(project.store, run_id, final=False)[MANUAL_ARCHIVE]
    with project.store.read() as connection:
        inputs, filed = run_inputs(connection, run_id), figures(connection, run_id)
        names = filed_coverages(filed) or ["all_coverages"]
        proposed = {name: proposed_change(filed, name) for name in names}
        scale = (1 + overall) / (1 + proposed_change(filed, ""))
        approved = by_coverage or {name: (1 + own) * scale - 1 for name, own in proposed.items()}
        beyond = {x: y for x in names if (y := filed_beyond_cap(filed, x)) is not None}
        if not all(is_same_change(approved[name], proposed[name]) for name in names):
            spec = inputs.spec
            assert isinstance(spec, LineSpec)
            context = new_context(spec, read_data(connection, spec, inputs.through_load))
            section = getattr(spec, "class_plan", None) or ClassPlan()
            try:
                manual = load_zipped(content).manual
                manual, beyond = approved_manual(context, section, manual, approved)
            except DataError as fault:
                mend = f"Edit the base rates of {MANUAL_ARCHIVE}."
                raise DataError(f"No approved manual is written. {fault} {mend}") from None
            content = zipped(manual_files(manual))
    write_whole(path, content)
    if not any(beyond.values()) or not isinstance(inputs.spec, CompanySpec):
        return path, []
    each = (
        f"{caption(x)} has change = {approved[x]:.4f} and beyond_cap = {size:.4f}"
        for x, size in beyond.items()
    )
    return path, [
        "The approved rates go beyond the change that their renewal cap allows. See that next "
        f"year's premium.approved_changes says so: {'; '.join(each)}."
    ]
