-- A regulator's letter on a filed run. A later row of the same number corrects or answers it.
CREATE TABLE objections (
    objection_id INTEGER PRIMARY KEY,
    filing VARCHAR NOT NULL,
    filing_year INTEGER NOT NULL,
    number INTEGER NOT NULL,  -- within the filing and year
    run_id VARCHAR NOT NULL,
    letter_date DATE NOT NULL,
    sender VARCHAR NOT NULL,
    due DATE,
    asked VARCHAR NOT NULL,  -- the items' numbers and text, as JSON
    letter VARCHAR NOT NULL,  -- the whole file, with any answers, as JSON
    file_name VARCHAR NOT NULL,
    recorded_at TIMESTAMP NOT NULL
);

-- A final response, whose files are in store/responses/.
CREATE TABLE responses (
    response_id VARCHAR PRIMARY KEY,
    objection_id INTEGER NOT NULL,
    response_date DATE,
    run_ids VARCHAR[] NOT NULL,  -- the runs that it rests on, which are never pruned
    recorded_at TIMESTAMP NOT NULL
);

CREATE TABLE response_files (
    response_id VARCHAR NOT NULL,
    file_name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL
);

CREATE VIEW reporting.correspondence AS
WITH sent AS (
    SELECT o.filing, o.filing_year, o.number, o.run_id, o.sender, o.asked, r.response_id,
        r.response_date, r.recorded_at
    FROM main.responses AS r JOIN main.objections AS o ON o.objection_id = r.objection_id
), versions AS (
    SELECT r.filing, r.filing_year, r.run_id, r.status, f.reason, f.filed_id, f.filed_at
    FROM main.filed_runs AS f JOIN reporting.runs AS r ON r.run_id = f.run_id
    -- A row that only adds a tracking number is no new version.
    QUALIFY f.run_id IS DISTINCT FROM
        lag(f.run_id) OVER (PARTITION BY r.filing, r.filing_year ORDER BY f.filed_id)
), letters AS (
    SELECT * FROM main.objections
    QUALIFY objection_id = max(objection_id) OVER (PARTITION BY filing, filing_year, number)
), approved AS (
    SELECT f.filing, f.filing_year, f.run_id, a.recorded_at
    FROM reporting.filings AS f JOIN main.approvals AS a ON a.run_id = f.run_id
    QUALIFY a.approval_id = max(a.approval_id) OVER (PARTITION BY a.run_id)
)
SELECT filing, filing_year,
    CASE WHEN filed_id = min(filed_id) OVER (PARTITION BY filing, filing_year)
        THEN 'filing' ELSE 'amendment' END AS kind,
    run_id AS name, run_id, CAST(NULL AS INTEGER) AS objection, CAST(NULL AS DATE) AS dated,
    CAST(NULL AS DATE) AS due, CAST(NULL AS VARCHAR) AS regulator, status, reason,
    filed_at AS recorded_at
FROM versions
UNION ALL
SELECT l.filing, l.filing_year, 'objection', NULL, l.run_id, l.number, l.letter_date, l.due,
    l.sender,
    CASE
        WHEN EXISTS (
            SELECT 1 FROM sent AS s
            WHERE s.filing = l.filing AND s.filing_year = l.filing_year AND s.number = l.number
                AND s.asked = l.asked
        ) THEN 'answered'
        WHEN a.recorded_at > l.recorded_at THEN 'closed'
        ELSE 'open'
    END,
    NULL,
    (
        SELECT min(o.recorded_at) FROM main.objections AS o
        WHERE o.filing = l.filing AND o.filing_year = l.filing_year AND o.number = l.number
    )
FROM letters AS l LEFT JOIN approved AS a ON a.filing = l.filing AND a.filing_year = l.filing_year
UNION ALL
SELECT filing, filing_year, 'response', response_id, run_id, number, response_date, NULL, sender,
    CASE WHEN recorded_at = max(recorded_at) OVER (PARTITION BY filing, filing_year, number)
        THEN 'final' ELSE 'replaced' END,
    NULL, recorded_at
FROM sent
UNION ALL
SELECT filing, filing_year, 'approval', NULL, run_id, NULL, NULL, NULL, NULL, 'approved', NULL,
    recorded_at
FROM approved;
COMMENT ON VIEW reporting.correspondence IS
    'Each submitted version, objection, final response and approval of each filing and year.';
