"""One view of a page: the project, the run in hand, and the choices held in the address.

Whatever picks what is shown lives in the address, so that any view can be bookmarked or sent on.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import streamlit as st

from flows.browse.catalogue import Catalogue, project_stamp, read_catalogue, read_snapshot
from flows.browse.run_details import RunDetails, read_details
from flows.project import Project
from tasks.publish.lineage.stored_report import StoredReport
from warehouse.reporting import RunRow
from warehouse.runs import find_run

# A cache's key must be cheap to hash, and a project is known by its folder.
BY_FOLDER: dict[str | type, Callable[[Project], Path]] = {Project: lambda project: project.folder}


@dataclass(frozen=True)
class PageView:
    project: Project
    catalogue: Catalogue

    @cached_property
    def run(self) -> RunRow:
        """The run that the address names, by any name that the commands take, or else the first."""
        runs = self.catalogue.runs
        if not (name := st.query_params.get("run")):
            current = (runs[row.run_id] for row in self.catalogue.season if row.run_id)
            return next(current, next(iter(runs.values())))
        return self.named(name)

    def named(self, name: str) -> RunRow:
        if name not in self.catalogue.runs:
            with read_snapshot(self.project) as connection:
                name = find_run(connection, name)
        return self.catalogue.runs.get(name) or catalogue_of(self.project).runs[name]

    @cached_property
    def details(self) -> RunDetails:
        return details_of(self.project, self.run)

    @property
    def report(self) -> StoredReport:
        return self.details.report


def catalogue_of(project: Project) -> Catalogue:
    return _catalogue(project, project_stamp(project))


@st.cache_resource(max_entries=2, show_spinner=False, hash_funcs=BY_FOLDER)
def _catalogue(project: Project, stamp: tuple[int, ...]) -> Catalogue:
    return read_catalogue(project)


@st.cache_resource(max_entries=8, show_spinner=False, hash_funcs=BY_FOLDER)
def details_of(project: Project, run: RunRow) -> RunDetails:
    """A run's details, read once for each status, since only filing it adds to what is stored."""
    return read_details(project, run.run_id)


def choose(
    label: str,
    parameter: str,
    options: Sequence[str],
    *,
    default: str | None = None,
    shown: Callable[[str], str] = str,
) -> str:
    """A choice that is kept in the address. One that the options no longer hold is the default."""
    asked = st.query_params.get(parameter)
    chosen = asked if asked in options else default or options[0]
    if len(options) > 1:
        offer(label, parameter, options, str(chosen), shown)
    return str(chosen)


def offer(
    label: str,
    parameter: str,
    options: Sequence[str],
    chosen: str | None,
    shown: Callable[[str], str] = str,
    key: str = "",
) -> None:
    """Show a drop-down list, set to `chosen`, that writes the user's choice to the address."""
    key = key or parameter

    def write() -> None:
        # A label that changes under an open page, as a run's status does, is no choice.
        if (picked := st.session_state[key]) != chosen and picked in options:
            st.query_params[parameter] = picked

    st.session_state[key] = chosen
    st.selectbox(label, options, format_func=shown, key=key, on_change=write)
