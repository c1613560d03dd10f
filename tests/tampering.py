"""Changing stored figures, as if another program had worked them out."""

from flows.project import Project

_ALTER = """
UPDATE shared_values SET value = {value}
WHERE (part_id, part_row) IN (
    SELECT (beside.part_id, part_row)
    FROM run_parts JOIN shared_formulas USING (part_id)
    JOIN run_parts AS beside USING (run_id, first_row)
    WHERE {where}
)
"""


def alter_figures(folder, value, where="true"):
    with Project.open(folder).store.write() as connection:
        connection.execute(_ALTER.format(value=value, where=where))
