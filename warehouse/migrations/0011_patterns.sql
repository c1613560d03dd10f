CREATE TABLE benchmark_patterns (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    basis VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    age_months INTEGER NOT NULL,
    link_ratio DOUBLE NOT NULL
);

CREATE VIEW current.benchmark_patterns AS
FROM main.benchmark_patterns SEMI JOIN current.submissions USING (load_id, name);
