-- What is left of a run that was pruned. One that is made and pruned again has a row each time.
CREATE TABLE pruned_runs (
    run_id VARCHAR NOT NULL,
    filing VARCHAR NOT NULL,
    filing_year INTEGER NOT NULL,
    status VARCHAR NOT NULL,
    what_if VARCHAR,
    indicated_change DOUBLE,
    selected_change DOUBLE,
    indicated_rate DOUBLE,
    selected_rate DOUBLE,
    created_at TIMESTAMP NOT NULL,
    pruned_at TIMESTAMP NOT NULL,
    entries INTEGER NOT NULL  -- the run's own and its files', which the watermark goes on counting
);

CREATE VIEW reporting.pruned_runs AS
SELECT run_id, filing, filing_year, status, what_if, indicated_change, selected_change,
    indicated_rate, selected_rate, created_at, pruned_at
FROM main.pruned_runs;
COMMENT ON VIEW reporting.pruned_runs IS 'Each run that was pruned, with its headline and when.';
