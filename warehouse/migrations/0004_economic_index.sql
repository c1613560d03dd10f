CREATE TABLE economic_index (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    actual DOUBLE,
    forecast DOUBLE
);

CREATE VIEW current.economic_index AS
FROM main.economic_index SEMI JOIN current.submissions USING (load_id, state);
