-- Runs and all that they found. Rows are only ever added. Times are UTC.

CREATE TABLE runs (
    run_id VARCHAR PRIMARY KEY,
    filing VARCHAR NOT NULL,  -- the spec's name, such as IA or IA-auto
    kind VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    filing_year INTEGER NOT NULL,
    effective_date DATE NOT NULL,
    valuation DATE NOT NULL,
    indicated_change DOUBLE,  -- null where there is no current rate to change
    selected_change DOUBLE,
    indicated_rate DOUBLE,  -- null where the filing finds a change alone
    selected_rate DOUBLE,
    synthetic BOOLEAN NOT NULL,
    what_if VARCHAR,  -- the settings, as JSON; null for an ordinary run
    spec VARCHAR NOT NULL,  -- the resolved spec, as JSON
    through_load INTEGER NOT NULL,  -- the run saw the loads up to this one
    version VARCHAR NOT NULL,
    code_hash VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL
);

CREATE TABLE run_loads (
    run_id VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);

-- A run writes drafts. Filing it adds final copies, which lack that mark.
CREATE TABLE run_files (
    run_id VARCHAR NOT NULL,
    file_name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    final BOOLEAN NOT NULL DEFAULT false
);

CREATE TABLE run_lines (
    run_id VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    exhibit VARCHAR NOT NULL,
    sheet VARCHAR NOT NULL,
    sheet_number VARCHAR NOT NULL,
    sheet_title VARCHAR NOT NULL,
    line_number INTEGER NOT NULL,
    label VARCHAR NOT NULL,
    unit VARCHAR NOT NULL
);

-- A figure has a formula, or an origin with its source. Operands are what either one read.
CREATE TABLE run_figures (
    run_id VARCHAR NOT NULL,
    address VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    key VARCHAR NOT NULL,
    value DOUBLE NOT NULL,
    shown VARCHAR NOT NULL,
    formula VARCHAR,
    operands VARCHAR[],
    origin VARCHAR,
    source VARCHAR,
    row_set INTEGER
);

-- Source rows, which many figures share. Each is its load's id times 2^32 plus its row number.
CREATE TABLE run_row_sets (
    run_id VARCHAR NOT NULL,
    row_set INTEGER NOT NULL,
    row_ids BIGINT[] NOT NULL
);

-- Every point at which the actuary could select. The reason is null where the default stood.
CREATE TABLE run_selections (
    run_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    address VARCHAR NOT NULL,
    indicated DOUBLE,
    selected DOUBLE NOT NULL,
    reason VARCHAR,
    review BOOLEAN NOT NULL
);

CREATE TABLE run_disclosures (
    run_id VARCHAR NOT NULL,
    position INTEGER NOT NULL,
    topic VARCHAR NOT NULL,
    text VARCHAR NOT NULL
);

CREATE TABLE run_questions (
    run_id VARCHAR NOT NULL,
    question_id VARCHAR,
    edit VARCHAR NOT NULL,
    dimension VARCHAR NOT NULL,
    carrier VARCHAR,
    place VARCHAR NOT NULL,
    message VARCHAR NOT NULL,
    dollars DOUBLE,
    status VARCHAR,
    resolution VARCHAR
);

-- Each time a filing was asked for, other than as a what-if, and how it went.
CREATE TABLE attempts (
    attempt_id INTEGER PRIMARY KEY,
    filing VARCHAR NOT NULL,
    filing_year INTEGER NOT NULL,
    run_id VARCHAR,  -- null if it failed
    error VARCHAR,
    attempted_at TIMESTAMP NOT NULL
);

-- The run that was submitted. A later one for the same filing and year amends the earlier.
CREATE TABLE filed_runs (
    filed_id INTEGER PRIMARY KEY,
    run_id VARCHAR NOT NULL,
    tracking_number VARCHAR,
    reason VARCHAR,
    filed_at TIMESTAMP NOT NULL
);

-- What the regulator approved. A later row for the same run corrects the earlier.
CREATE TABLE approvals (
    approval_id INTEGER PRIMARY KEY,
    run_id VARCHAR NOT NULL,
    approved_change DOUBLE NOT NULL,
    effective_date DATE NOT NULL,
    recorded_at TIMESTAMP NOT NULL
);
