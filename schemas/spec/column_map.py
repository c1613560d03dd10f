"""The `[column_maps.NAME]` tables of a project file."""

from schemas.spec.section import Section


class ColumnMap(Section):
    """How to read files that have their own layout, codes or units."""
