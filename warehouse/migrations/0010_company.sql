-- An insurer's own experience. A null coverage or component is a submission of its own.

CREATE TABLE company_premium (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    year INTEGER NOT NULL,
    earned_premium DECIMAL(18, 4),
    current_level_premium DECIMAL(18, 4),
    earned_exposure DOUBLE
);

CREATE VIEW current.company_premium AS
FROM main.company_premium AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line, r.year) = (s.load_id, s.state, s.line, s.year)
    AND r.coverage IS NOT DISTINCT FROM s.coverage;

CREATE TABLE company_losses (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    component VARCHAR,
    series VARCHAR,
    year INTEGER NOT NULL,
    valuation DATE,
    age_months INTEGER,
    paid DECIMAL(18, 4),
    reported DECIMAL(18, 4),
    paid_alae DECIMAL(18, 4),
    reported_alae DECIMAL(18, 4),
    claims DOUBLE
);

CREATE VIEW current.company_losses AS
FROM main.company_losses AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage
    AND r.component IS NOT DISTINCT FROM s.component
    AND r.series IS NOT DISTINCT FROM s.series
    AND r.valuation IS NOT DISTINCT FROM s.valuation;

CREATE TABLE link_ratios (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    component VARCHAR,
    series VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    age_months INTEGER NOT NULL,
    link_ratio DOUBLE NOT NULL
);

CREATE VIEW current.link_ratios AS
FROM main.link_ratios AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage
    AND r.component IS NOT DISTINCT FROM s.component;

CREATE TABLE rate_changes (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    effective_date DATE NOT NULL,
    rate_change DOUBLE NOT NULL,
    applies_to VARCHAR
);

CREATE VIEW current.rate_changes AS
FROM main.rate_changes AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage;

CREATE TABLE premium_trend_data (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    period VARCHAR NOT NULL,
    written_premium DECIMAL(18, 4) NOT NULL,
    written_exposure DOUBLE NOT NULL
);

CREATE VIEW current.premium_trend_data AS
FROM main.premium_trend_data AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage;

CREATE TABLE loss_trend_data (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    component VARCHAR,
    period VARCHAR NOT NULL,
    exposure DOUBLE NOT NULL,
    claims DOUBLE,
    losses DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.loss_trend_data AS
FROM main.loss_trend_data AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage
    AND r.component IS NOT DISTINCT FROM s.component;

CREATE TABLE underwriting_expenses (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    category VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    expense DECIMAL(18, 4) NOT NULL,
    written_premium DECIMAL(18, 4),
    earned_premium DECIMAL(18, 4),
    exposure DOUBLE
);

CREATE VIEW current.underwriting_expenses AS
FROM main.underwriting_expenses SEMI JOIN current.submissions USING (load_id, state, line);

CREATE TABLE unallocated_expenses (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    year INTEGER NOT NULL,
    paid_losses DECIMAL(18, 4) NOT NULL,
    paid_ulae DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.unallocated_expenses AS
FROM main.unallocated_expenses AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line, r.year) = (s.load_id, s.state, s.line, s.year)
    AND r.coverage IS NOT DISTINCT FROM s.coverage;

CREATE TABLE excess_losses (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    coverage VARCHAR,
    year INTEGER NOT NULL,
    losses DECIMAL(18, 4) NOT NULL,
    excess_losses DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.excess_losses AS
FROM main.excess_losses AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage;
