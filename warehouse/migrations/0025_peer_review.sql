-- A reviewer's comments and sign-offs. A run that has any is never pruned.
CREATE TABLE review_entries (
    entry_id INTEGER PRIMARY KEY,
    run_id VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,  -- 'comment' or 'sign-off'
    reviewer VARCHAR NOT NULL,
    text VARCHAR NOT NULL,
    selection VARCHAR,  -- null for a sign-off, and for a comment on the whole run
    address VARCHAR,  -- these three are null too where the run has no figure for the selection
    value DOUBLE,
    shown VARCHAR,
    recorded_at TIMESTAMP NOT NULL
);

CREATE VIEW reporting.peer_review AS
SELECT e.entry_id, r.filing, r.filing_year, e.run_id, e.kind, e.reviewer, e.text, e.selection,
    e.address, e.value, e.shown, e.recorded_at
FROM main.review_entries AS e JOIN main.runs AS r ON r.run_id = e.run_id;
COMMENT ON VIEW reporting.peer_review IS
    'Each comment and sign-off. `ratefiling peer-review` says whether a sign-off still stands.';
