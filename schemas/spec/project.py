"""The project file, `ratefiling.toml`."""

from pydantic import Field

from schemas.spec.column_map import ColumnMap
from schemas.spec.section import Section


class ProjectSettings(Section):
    """What all of a project's filings share."""

    defaults: dict[str, object] = Field(default_factory=dict)
    """Any keys of a filing spec. A state's own file overrides them."""
    column_maps: dict[str, ColumnMap] = Field(default_factory=dict)
    """Saved column maps, by name."""
