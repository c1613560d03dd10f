-- The liability loss run is kept in files, and needs no table.
CREATE TABLE liability_exposures (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    accident_year INTEGER NOT NULL,
    exposure DOUBLE NOT NULL
);

CREATE VIEW current.liability_exposures AS
FROM main.liability_exposures SEMI JOIN current.submissions USING (load_id, state, line);
