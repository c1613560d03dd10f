-- The views that dashboards and outside tools rely on. They use only SQL that DuckDB 1.1 has.

CREATE SCHEMA reporting;

CREATE VIEW reporting.filings AS
WITH filed AS (
    SELECT r.filing, r.state, r.filing_year, f.run_id, f.tracking_number, f.filed_at, r.effective_date,
        r.indicated_change, r.selected_change
    FROM main.filed_runs AS f JOIN main.runs AS r ON r.run_id = f.run_id
    QUALIFY f.filed_id = max(f.filed_id) OVER (PARTITION BY r.filing, r.filing_year)
), approved AS (
    SELECT run_id, approved_change, effective_date
    FROM main.approvals
    QUALIFY approval_id = max(approval_id) OVER (PARTITION BY run_id)
)
SELECT filed.*, approved.approved_change, approved.effective_date AS approved_effective_date
FROM filed LEFT JOIN approved ON approved.run_id = filed.run_id;
COMMENT ON VIEW reporting.filings IS
    'The run submitted for each filing and year, and the change approved.';

CREATE VIEW reporting.runs AS
SELECT r.run_id, r.filing, r.kind, r.state, r.filing_year, r.effective_date, r.valuation,
    r.indicated_change, r.selected_change, f.approved_change, r.indicated_rate, r.selected_rate,
    CASE
        WHEN r.what_if IS NOT NULL THEN 'what-if'
        WHEN f.approved_change IS NOT NULL THEN 'approved'
        WHEN f.run_id IS NOT NULL THEN 'filed'
        WHEN r.run_id IN (SELECT run_id FROM main.filed_runs) THEN 'amended'
        ELSE 'draft'
    END AS status,
    coalesce(q.open_questions, 0) AS open_questions,
    r.synthetic, r.what_if, r.version, r.created_at
FROM main.runs AS r
LEFT JOIN reporting.filings AS f ON f.run_id = r.run_id
LEFT JOIN (
    SELECT run_id, count(*) AS open_questions
    FROM main.run_questions
    WHERE status = 'open'
    GROUP BY run_id
) AS q ON q.run_id = r.run_id;
COMMENT ON VIEW reporting.runs IS
    'Every run. Its status is draft, what-if, filed, approved, or amended by a later filing.';

CREATE VIEW reporting.season AS
SELECT a.filing_year, a.filing, left(a.filing, 2) AS state, a.run_id,
    coalesce(r.status, 'failed') AS status,
    r.indicated_change, r.selected_change, f.run_id AS filed_run_id, f.approved_change,
    r.indicated_rate, r.selected_rate, r.open_questions, a.error, a.attempted_at
FROM main.attempts AS a
LEFT JOIN reporting.runs AS r ON r.run_id = a.run_id
LEFT JOIN reporting.filings AS f ON f.filing = a.filing AND f.filing_year = a.filing_year
QUALIFY a.attempt_id = max(a.attempt_id) OVER (PARTITION BY a.filing, a.filing_year);
COMMENT ON VIEW reporting.season IS
    'The latest outcome for each filing and year, with the error if it failed.';

CREATE VIEW reporting.figures AS
SELECT f.run_id, f.address, l.exhibit, l.sheet, l.sheet_number, l.sheet_title, f.line,
    l.line_number, l.label, f.key, f.value, l.unit, f.shown, f.formula, f.origin, f.source
FROM main.run_figures AS f JOIN main.run_lines AS l ON l.run_id = f.run_id AND l.line = f.line;
COMMENT ON VIEW reporting.figures IS
    'Every figure of every exhibit, with its formula or its source. Percentages are fractions.';

CREATE VIEW reporting.lineage AS
SELECT run_id, address, unnest(operands) AS operand FROM main.run_figures;
COMMENT ON VIEW reporting.lineage IS 'Each figure, with each figure that its formula uses.';

CREATE VIEW reporting.figure_sources AS
SELECT f.run_id, f.address, l.load_id, l.dataset, l.file_name, l.sheet,
    CAST(s.row_id % 4294967296 AS INTEGER) AS source_row
FROM main.run_figures AS f
JOIN (SELECT run_id, row_set, unnest(row_ids) AS row_id FROM main.run_row_sets) AS s
    ON s.run_id = f.run_id AND s.row_set = f.row_set
JOIN main.loads AS l ON l.load_id = s.row_id // 4294967296;
COMMENT ON VIEW reporting.figure_sources IS 'Each input figure, with each file row behind it.';

CREATE VIEW reporting.selections AS
SELECT run_id, name, address, indicated, selected, reason, review FROM main.run_selections;
COMMENT ON VIEW reporting.selections IS
    'Every figure that can be selected, by its name in the spec. A default has no reason.';

CREATE VIEW reporting.disclosures AS
SELECT run_id, position, topic, text FROM main.run_disclosures;
COMMENT ON VIEW reporting.disclosures IS 'The assumptions made and the steps left out.';

CREATE VIEW reporting.questions AS
SELECT run_id, question_id, edit, dimension, carrier, place, message, dollars, status, resolution
FROM main.run_questions;
COMMENT ON VIEW reporting.questions IS 'The data questions of each run, and their answers.';

CREATE VIEW reporting.run_sources AS
SELECT r.run_id, l.load_id, l.dataset, l.file_name, l.sheet, l.sha256, l.row_count, l.loaded_at
FROM main.run_loads AS r JOIN main.loads AS l ON l.load_id = r.load_id;
COMMENT ON VIEW reporting.run_sources IS 'The loads that each run read.';
