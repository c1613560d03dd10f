-- Policies and their claims are kept in files, and need no table.
CREATE TABLE rating_plan (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    level VARCHAR,
    value DOUBLE NOT NULL
);

CREATE VIEW current.rating_plan AS
FROM main.rating_plan SEMI JOIN current.submissions USING (load_id, state, line);
