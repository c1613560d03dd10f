-- Extracts of transactions, whose rows are kept in files, and the totals that they must add up to.

-- What a load of transactions holds for one state and line. Its dates are those of booking.
CREATE TABLE extracts (
    load_id INTEGER NOT NULL,
    dataset VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    first_date DATE NOT NULL,
    last_date DATE NOT NULL,
    extracted_through DATE,  -- as the user stated it
    columns VARCHAR[] NOT NULL,  -- those in which any cell is filled
    form VARCHAR NOT NULL,
    file_stamp VARCHAR NOT NULL  -- the row file's size and time of writing
);

-- Rows of an earlier load that do not count while this load does. Null stands for no bound.
CREATE TABLE replacements (
    load_id INTEGER NOT NULL,
    replaced_load INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    first_date DATE,
    last_date DATE,
    coverages VARCHAR[],
    same_in VARCHAR[],  -- if given, only rows that agree with one of this load's in these columns
    together_with INTEGER[] NOT NULL,  -- the loads that were parts of one extract with this
    has_rows BOOLEAN NOT NULL  -- whether any such row counted until then
);

CREATE TABLE control_totals (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    year INTEGER NOT NULL,
    valuation DATE,
    source VARCHAR,
    written_premium DECIMAL(18, 4),
    earned_premium DECIMAL(18, 4),
    paid_losses DECIMAL(18, 4),
    case_reserves DECIMAL(18, 4),
    incurred_losses DECIMAL(18, 4)
);

CREATE VIEW current.control_totals AS
FROM main.control_totals AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line, r.year) = (s.load_id, s.state, s.line, s.year)
    AND r.coverage IS NOT DISTINCT FROM s.coverage
    AND r.valuation IS NOT DISTINCT FROM s.valuation;
