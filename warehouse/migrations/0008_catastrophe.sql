CREATE TABLE event_losses (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR,
    coverage VARCHAR,
    peril VARCHAR NOT NULL,
    event VARCHAR NOT NULL,
    rate DOUBLE NOT NULL,
    loss DECIMAL(18, 4) NOT NULL,
    all_states_loss DECIMAL(18, 4)
);

CREATE VIEW current.event_losses AS
FROM main.event_losses AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.peril) = (s.load_id, s.state, s.peril)
    AND r.line IS NOT DISTINCT FROM s.line
    AND r.coverage IS NOT DISTINCT FROM s.coverage;

CREATE TABLE year_losses (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR,
    coverage VARCHAR,
    peril VARCHAR NOT NULL,
    simulated_year BIGINT NOT NULL,
    event VARCHAR,
    sequence BIGINT,
    loss DECIMAL(18, 4) NOT NULL,
    all_states_loss DECIMAL(18, 4),
    years_simulated BIGINT NOT NULL
);

CREATE VIEW current.year_losses AS
FROM main.year_losses AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.peril) = (s.load_id, s.state, s.peril)
    AND r.line IS NOT DISTINCT FROM s.line
    AND r.coverage IS NOT DISTINCT FROM s.coverage;

CREATE TABLE exceedance_curves (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR,
    coverage VARCHAR,
    peril VARCHAR NOT NULL,
    curve VARCHAR,
    loss DECIMAL(18, 4) NOT NULL,
    exceedance_probability DOUBLE,
    exceedance_frequency DOUBLE,
    return_period DOUBLE
);

CREATE VIEW current.exceedance_curves AS
FROM main.exceedance_curves AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.peril) = (s.load_id, s.state, s.peril)
    AND r.line IS NOT DISTINCT FROM s.line
    AND r.coverage IS NOT DISTINCT FROM s.coverage;

CREATE TABLE scenario_events (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    peril VARCHAR NOT NULL,
    event VARCHAR NOT NULL,
    rate DOUBLE NOT NULL,
    casualty_curve VARCHAR NOT NULL,
    latitude DOUBLE,
    longitude DOUBLE
);

CREATE VIEW current.scenario_events AS
FROM main.scenario_events SEMI JOIN current.submissions USING (load_id, state, peril);

CREATE TABLE event_footprints (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    peril VARCHAR NOT NULL,
    event VARCHAR NOT NULL,
    site VARCHAR NOT NULL,
    intensity DOUBLE,
    distance_km DOUBLE
);

CREATE VIEW current.event_footprints AS
FROM main.event_footprints SEMI JOIN current.submissions USING (load_id, state, peril);

CREATE TABLE work_sites (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    site VARCHAR NOT NULL,
    shift VARCHAR NOT NULL,
    workers DOUBLE NOT NULL,
    construction VARCHAR,
    latitude DOUBLE,
    longitude DOUBLE
);

CREATE VIEW current.work_sites AS
FROM main.work_sites SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE shift_shares (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    peril VARCHAR NOT NULL,
    shift VARCHAR NOT NULL,
    share DOUBLE NOT NULL
);

CREATE VIEW current.shift_shares AS
FROM main.shift_shares SEMI JOIN current.submissions USING (load_id, state, peril);

CREATE TABLE casualty_rates (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    casualty_curve VARCHAR NOT NULL,
    construction VARCHAR,
    intensity DOUBLE,
    distance_km DOUBLE,
    injury VARCHAR NOT NULL,
    casualty_rate DOUBLE NOT NULL
);

CREATE VIEW current.casualty_rates AS
FROM main.casualty_rates SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE injury_costs (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    injury VARCHAR NOT NULL,
    cost DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.injury_costs AS
FROM main.injury_costs SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE catastrophe_history (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    year INTEGER NOT NULL,
    catastrophe_losses DECIMAL(18, 4) NOT NULL,
    amount_of_insurance DOUBLE,
    non_catastrophe_losses DECIMAL(18, 4)
);

CREATE VIEW current.catastrophe_history AS
FROM main.catastrophe_history AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line, r.year) = (s.load_id, s.state, s.line, s.year)
    AND r.coverage IS NOT DISTINCT FROM s.coverage;
