-- What it takes to check the store, and to say why a replay differs. Earlier runs and loads have
-- no rows here.

-- The versions of Python and of the libraries that made a run.
CREATE TABLE run_versions (
    run_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    version VARCHAR NOT NULL
);

-- The corrections that the program had when it made a run.
CREATE TABLE run_corrections (
    run_id VARCHAR NOT NULL,
    name VARCHAR NOT NULL
);

-- The hash of the Parquet file that holds a load's rows.
CREATE TABLE row_files (
    load_id INTEGER NOT NULL,
    sha256 VARCHAR NOT NULL
);
