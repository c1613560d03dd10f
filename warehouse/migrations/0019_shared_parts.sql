-- Runs have most of their rows in common, above all a what-if and its filing. So the rows are kept
-- in parts, such as one worksheet's, and each part once. The `run_*` tables become views of them.
-- A run that is already stored becomes one part of each table.

CREATE TABLE parts (
    part_id BIGINT NOT NULL,
    digest UUID NOT NULL  -- of its rows; a part made by this migration is not listed
);

-- A run's rows are in the order of the part's `first_row` plus the row's `part_row`.
CREATE TABLE run_parts (
    run_id VARCHAR NOT NULL,
    part_id BIGINT NOT NULL,
    first_row INTEGER NOT NULL
);

CREATE TEMP TABLE earlier AS
SELECT run_id, -10 * row_number() OVER (ORDER BY rowid) AS base FROM runs;
INSERT INTO run_parts SELECT run_id, base + range, 0 FROM earlier, range(7) ORDER BY base DESC;

-- A figure's value is kept apart from its formula, which a what-if seldom changes.
CREATE TABLE shared_formulas AS
SELECT base AS part_id, f.rowid::INTEGER AS part_row,
    address, line, key, formula, operands, origin, source, row_set
FROM run_figures AS f JOIN earlier USING (run_id) ORDER BY f.rowid;

CREATE TABLE shared_values AS
SELECT base + 1 AS part_id, f.rowid::INTEGER AS part_row, value, shown
FROM run_figures AS f JOIN earlier USING (run_id) ORDER BY f.rowid;

CREATE TABLE shared_lines AS
SELECT base + 2 AS part_id, l.rowid::INTEGER AS part_row, l.* EXCLUDE (run_id)
FROM run_lines AS l JOIN earlier USING (run_id) ORDER BY l.rowid;

CREATE TABLE shared_row_sets AS
SELECT base + 3 AS part_id, row_set AS part_row, row_set, row_ids
FROM run_row_sets AS s JOIN earlier USING (run_id) ORDER BY s.rowid;

CREATE TABLE shared_selections AS
SELECT base + 4 AS part_id, s.rowid::INTEGER AS part_row, s.* EXCLUDE (run_id)
FROM run_selections AS s JOIN earlier USING (run_id) ORDER BY s.rowid;

CREATE TABLE shared_disclosures AS
SELECT base + 5 AS part_id, position - 1 AS part_row, d.* EXCLUDE (run_id)
FROM run_disclosures AS d JOIN earlier USING (run_id) ORDER BY d.rowid;

CREATE TABLE shared_blocks AS
SELECT base + 6 AS part_id, position - 1 AS part_row, b.* EXCLUDE (run_id)
FROM run_blocks AS b JOIN earlier USING (run_id) ORDER BY b.rowid;

DROP TABLE earlier;
DROP TABLE run_figures;
DROP TABLE run_lines;
DROP TABLE run_row_sets;
DROP TABLE run_selections;
DROP TABLE run_disclosures;
DROP TABLE run_blocks;

CREATE VIEW run_figures AS
SELECT run_id, address, line, key, value, shown, formula, operands, origin, source, row_set,
    first_row + part_row AS place
FROM (FROM main.run_parts JOIN main.shared_formulas USING (part_id))
JOIN (FROM main.run_parts JOIN main.shared_values USING (part_id))
    USING (run_id, first_row, part_row);

CREATE VIEW run_lines AS
SELECT run_id, line, exhibit, sheet, sheet_number, sheet_title, line_number, label, unit
FROM main.run_parts JOIN main.shared_lines USING (part_id);

CREATE VIEW run_row_sets AS
SELECT run_id, row_set, row_ids FROM main.run_parts JOIN main.shared_row_sets USING (part_id);

CREATE VIEW run_selections AS
SELECT run_id, name, address, indicated, selected, reason, review
FROM main.run_parts JOIN main.shared_selections USING (part_id)
ORDER BY run_id, first_row + part_row;

CREATE VIEW run_disclosures AS
SELECT run_id, position, topic, text
FROM main.run_parts JOIN main.shared_disclosures USING (part_id)
ORDER BY run_id, position;

CREATE VIEW run_blocks AS
SELECT run_id, position, exhibit_number, exhibit, kind, title, content
FROM main.run_parts JOIN main.shared_blocks USING (part_id)
ORDER BY run_id, position;

-- DuckDB writes the last thousands of a table's rows again at each commit, so rows must be short.
-- The resolved spec, as JSON, is therefore kept in pieces.
CREATE TABLE run_specs AS
SELECT run_id, 0 AS position, spec AS piece FROM runs;
ALTER TABLE runs DROP COLUMN spec;
