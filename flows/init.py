"""Starting a project."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from flows.kinds import kind_named
from flows.project import PROJECT_FILE
from schemas.datasets import DATASETS
from schemas.errors import StoreError, UsageError, suggestion
from schemas.spec.filing import LABEL
from schemas.spec.kinds import DEFAULT_KIND, KINDS, spec_class
from schemas.spec.template import spec_template
from schemas.states import STATES
from tasks.intake.ingest.templates import template

_PROJECT_TEXT = """\
# Whether `ratefiling file` warns of a run that no reviewer has signed off.
# peer_review = true

# Any key of a filing spec can go under [defaults]. A filing's own file overrides it.
[defaults]
# filer = "The name on the cover"

# [defaults.development]
# losses = "mean"

# When `ratefiling schedule` ingests the inbox and files the season.
# [schedule]
# cron = "0 6 1 8 *"
# timezone = "America/Chicago"
"""

_CALLS = "policy_year_call, accident_year_call or both, at each valuation"
_START_WITH = {
    "loss_cost": _CALLS,
    "rate": f"{_CALLS}, with premium at rate level",
    "assigned_risk": "the data of the loss cost filing that it is based on",
    "multiplier": "adopted_loss_costs",
    "company": "rate_changes and two extracts, premium_transactions and claim_transactions. "
    "Summaries may take the extracts' place: company_premium, company_losses, premium_trend_data "
    "and loss_trend_data",
    "class_plan": "policies, policy_claims and rating_plan",
    "warranty": "warranty_contracts and warranty_claims",
    "claims_made": "liability_claims at two or more successive year ends, liability_exposures and "
    "claims_made_insureds",
}

_IGNORED = "store/\nout/\ninbox/\n.unsaved/\n.*.toml.lock\n"


def init(
    folder: str | Path,
    *,
    kind: str = DEFAULT_KIND,
    state: str = "IA",
    label: str = "",
    year: int | None = None,
) -> list[Path]:
    """Write a commented spec, and whichever of a project's other files the folder lacks.

    So it starts a project, or adds a filing to one. Nothing is overwritten.
    """
    folder, state, year = Path(folder), state.upper(), year or date.today().year + 1
    if state not in STATES:
        raise UsageError(f"'{state}' is not a postal code. {suggestion(state, STATES)}")
    if (kind := kind.replace("-", "_")) not in KINDS:
        raise UsageError(f"'{kind}' is not a kind of filing. {suggestion(kind, KINDS)}")
    if label and not re.fullmatch(LABEL, label):
        raise UsageError(f"'{label}' is not a label. Write lower-case words, such as auto.")
    if kind == "assigned_risk" and not label:
        label = "assigned-risk"
    name = f"{state}-{label}" if label else state
    spec = folder / "filings" / str(year) / f"{name}.toml"
    if spec.exists():
        raise UsageError(
            f"{spec} already exists. Name a new folder, or give this filing a --label; nothing "
            "was written."
        )
    wanted = {
        folder / PROJECT_FILE: _PROJECT_TEXT,
        spec: _spec_text(kind, state, year),
        **{
            folder / "templates" / f"{name}.csv": template(name)
            for name, dataset in DATASETS.items()
            if dataset.is_one_table
        },
        folder / "templates" / f"{kind}.txt": "\n".join(_column_guide(kind)),
        folder / ".gitignore": _IGNORED,
    }
    files = {path: text for path, text in wanted.items() if not path.exists()}
    try:
        (folder / "inbox").mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise StoreError(f"Could not write to {folder}: {error.strerror}.") from None
    return list(files)


def _spec_text(kind: str, state: str, year: int) -> str:
    given: dict[str, object] = {
        "kind": kind,
        "based_on": state,
        "effective_date": date(year, 1, 1),
        "valuation": date(year - 2, 12, 31),
    }
    if (line := spec_class(kind).model_fields.get("line")) and not line.is_required():
        given["line"] = line.default  # rows of any other line are passed over, so it must be seen
    heading = f"{STATES[state].name}, filing year {year}."
    return spec_template(kind, heading, given | dict(kind_named(kind).template))


def _column_guide(kind: str) -> Iterator[str]:
    yield f"The data sets that {kind} filings can read. A run says if one it needs is missing."
    if kind in _START_WITH:
        yield f"Start with {_START_WITH[kind]}."
    yield "Copy a template to inbox/, keep its name in the copy's, and fill it in."
    yield "Columns marked * are required. Those marked + must be there, but may have blanks.\n"
    for dataset in kind_named(kind).datasets:
        yield f"{dataset.name}.csv: {dataset.description}"
        for column in dataset.columns:
            codes = f" ({', '.join(column.codes)})" if column.codes else ""
            mark = "*" if column.required else "+" if column.needs_header else " "
            yield f"  {mark} {column.name}: {column.description}{codes}"
        if dataset.alternatives:
            yield "  Each row needs " + "; or ".join(map(", ".join, dataset.alternatives)) + "."
        yield ""
