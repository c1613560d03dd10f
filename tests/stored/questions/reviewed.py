"""What the cases of every kind share: loading small files, and the ids that a review gives."""

import tomllib
from dataclasses import replace

import pandas as pd

from flows.filing_inputs import gather
from flows.project import Project
from schemas.spec.parse import resolve_filing
from schemas.state_data import StateData
from tasks.core.context import PastFiling, new_context
from tasks.core.review import review_questions
from tests.toy import Toy

DATES = 'state = "IA"\neffective_date = 2027-01-01\nvaluation = 2025-12-31'


def spec_of(*texts):
    return resolve_filing([tomllib.loads(text) for text in (DATES, *texts)], "The spec")


def ingested(folder, spec, **frames):
    """The data that the spec's filing reads, once the frames are loaded for its state and line."""
    Toy(folder).load(
        **{
            name: pd.DataFrame(frame).assign(state=spec.state, line=spec.line)
            for name, frame in frames.items()
        }
    )
    with Project.open(folder).store.read() as connection:
        return gather(connection, spec).data


def with_tables(data, **tables):
    return replace(data, tables={**data.tables, **tables})


def after_filing(spec, data, figures):
    """The context of a filing whose last one had these figures."""
    return new_context(spec, data, [PastFiling("last", spec, figures)])


def findings_of(spec, questions):
    """The questions as a filing of the spec reviews them. An id does not depend on the files."""
    loads = pd.DataFrame({"load_id": range(9), "file_name": "file.csv", "sheet": None})
    loads = loads.assign(dataset="policies", sha256="0")
    data = StateData(0, {}, pd.DataFrame(), loads, pd.DataFrame())
    return review_questions(new_context(spec, data), questions).findings
