-- Source data. Rows are only ever added: `current.<data set>` shows those not superseded.

CREATE TABLE loads (
    load_id INTEGER PRIMARY KEY,
    dataset VARCHAR NOT NULL,
    file_name VARCHAR NOT NULL,
    sheet VARCHAR,
    sha256 VARCHAR NOT NULL,
    row_count BIGINT NOT NULL,
    loaded_at TIMESTAMP NOT NULL,  -- UTC
    reading VARCHAR NOT NULL DEFAULT '{}'  -- the column map it was read with, as JSON
);

-- What each load reports on. A column that is not part of the data set's submission is null.
-- A submission may have no rows: that is a nil report.
CREATE TABLE submissions (
    load_id INTEGER NOT NULL,
    dataset VARCHAR NOT NULL,
    state VARCHAR,
    carrier VARCHAR,
    valuation DATE,
    basis VARCHAR,
    year INTEGER,
    line VARCHAR,
    coverage VARCHAR,
    component VARCHAR,
    series VARCHAR,
    peril VARCHAR,
    name VARCHAR
);

CREATE SCHEMA current;

CREATE VIEW current.submissions AS
SELECT max(load_id) AS load_id, * EXCLUDE (load_id)
FROM main.submissions
GROUP BY ALL;

-- A null valuation stands for every valuation that has no row of its own.
CREATE TABLE earned_premium (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    carrier VARCHAR NOT NULL,
    valuation DATE,
    basis VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    premium DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.earned_premium AS
FROM main.earned_premium AS p
SEMI JOIN current.submissions AS s
    ON (p.load_id, p.state, p.carrier, p.basis, p.year)
        = (s.load_id, s.state, s.carrier, s.basis, s.year)
    AND p.valuation IS NOT DISTINCT FROM s.valuation;

-- In both calls, premium is null in the rows derived from a loss run, and only there. The views
-- take it from earned_premium, so that the two can be loaded and replaced in any order.
CREATE TABLE policy_year_call (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    carrier VARCHAR NOT NULL,
    valuation DATE NOT NULL,
    policy_year INTEGER,
    premium DECIMAL(18, 4),
    company_premium DECIMAL(18, 4),
    net_premium DECIMAL(18, 4),
    paid_indemnity DECIMAL(18, 4),
    paid_medical DECIMAL(18, 4),
    paid_total DECIMAL(18, 4),
    case_indemnity DECIMAL(18, 4),
    case_medical DECIMAL(18, 4),
    case_total DECIMAL(18, 4),
    ibnr_indemnity DECIMAL(18, 4),
    ibnr_medical DECIMAL(18, 4),
    ibnr_total DECIMAL(18, 4),
    incurred_total DECIMAL(18, 4),
    claims BIGINT,
    closed_claims BIGINT,
    open_claims BIGINT,
    paid_dcce DECIMAL(18, 4),
    case_dcce DECIMAL(18, 4)
);

CREATE VIEW current.policy_year_call AS
SELECT c.* REPLACE (coalesce(c.premium, dated.premium, undated.premium) AS premium)
FROM main.policy_year_call AS c
SEMI JOIN current.submissions USING (load_id, state, carrier, valuation)
LEFT JOIN current.earned_premium AS dated
    ON dated.basis = 'policy_year' AND dated.valuation = c.valuation
    AND dated.state = c.state AND dated.carrier = c.carrier AND dated.year = c.policy_year
LEFT JOIN current.earned_premium AS undated
    ON undated.basis = 'policy_year' AND undated.valuation IS NULL
    AND undated.state = c.state AND undated.carrier = c.carrier AND undated.year = c.policy_year;

CREATE TABLE accident_year_call (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    carrier VARCHAR NOT NULL,
    valuation DATE NOT NULL,
    accident_year INTEGER,
    premium DECIMAL(18, 4),
    company_premium DECIMAL(18, 4),
    net_premium DECIMAL(18, 4),
    paid_indemnity DECIMAL(18, 4),
    paid_medical DECIMAL(18, 4),
    paid_total DECIMAL(18, 4),
    case_indemnity DECIMAL(18, 4),
    case_medical DECIMAL(18, 4),
    case_total DECIMAL(18, 4),
    ibnr_indemnity DECIMAL(18, 4),
    ibnr_medical DECIMAL(18, 4),
    ibnr_total DECIMAL(18, 4),
    incurred_total DECIMAL(18, 4),
    claims BIGINT,
    closed_claims BIGINT,
    open_claims BIGINT,
    paid_dcce DECIMAL(18, 4),
    case_dcce DECIMAL(18, 4)
);

CREATE VIEW current.accident_year_call AS
SELECT c.* REPLACE (coalesce(c.premium, dated.premium, undated.premium) AS premium)
FROM main.accident_year_call AS c
SEMI JOIN current.submissions USING (load_id, state, carrier, valuation)
LEFT JOIN current.earned_premium AS dated
    ON dated.basis = 'accident_year' AND dated.valuation = c.valuation
    AND dated.state = c.state AND dated.carrier = c.carrier AND dated.year = c.accident_year
LEFT JOIN current.earned_premium AS undated
    ON undated.basis = 'accident_year' AND undated.valuation IS NULL
    AND undated.state = c.state AND undated.carrier = c.carrier AND undated.year = c.accident_year;

CREATE TABLE large_loss_call (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    carrier VARCHAR NOT NULL,
    valuation DATE NOT NULL,
    claim_number VARCHAR NOT NULL,
    policy_number VARCHAR,
    catastrophe_number BIGINT,
    market VARCHAR,
    policy_effective_date DATE,
    accident_date DATE NOT NULL,
    status VARCHAR,
    paid_indemnity DECIMAL(18, 4) NOT NULL,
    paid_medical DECIMAL(18, 4) NOT NULL,
    case_indemnity DECIMAL(18, 4) NOT NULL,
    case_medical DECIMAL(18, 4) NOT NULL,
    paid_dcce DECIMAL(18, 4),
    case_dcce DECIMAL(18, 4)
);

CREATE VIEW current.large_loss_call AS
FROM main.large_loss_call SEMI JOIN current.submissions USING (load_id, state, carrier, valuation);

CREATE TABLE annual_statement (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    carrier VARCHAR NOT NULL,
    valuation DATE NOT NULL,
    calendar_premium DECIMAL(18, 4) NOT NULL,
    calendar_paid DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.annual_statement AS
FROM main.annual_statement SEMI JOIN current.submissions USING (load_id, state, carrier, valuation);

CREATE TABLE wage_index (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    wage DOUBLE NOT NULL
);

CREATE VIEW current.wage_index AS
FROM main.wage_index SEMI JOIN current.submissions USING (load_id, state, year);

CREATE TABLE level_changes (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    effective_date DATE NOT NULL,
    rate_change DOUBLE NOT NULL,
    applies_to VARCHAR
);

CREATE VIEW current.level_changes AS
FROM main.level_changes SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE benefit_changes (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    effective_date DATE NOT NULL,
    indemnity_change DOUBLE,
    medical_change DOUBLE,
    total_change DOUBLE,
    applies_to VARCHAR
);

CREATE VIEW current.benefit_changes AS
FROM main.benefit_changes SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE premium_distribution (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    month BIGINT NOT NULL,
    share DOUBLE NOT NULL
);

CREATE VIEW current.premium_distribution AS
FROM main.premium_distribution SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE premium_statistics (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    basis VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    average_mod DOUBLE,
    policies BIGINT,
    expense_constant DECIMAL(18, 4),
    assigned_risk_share DOUBLE
);

CREATE VIEW current.premium_statistics AS
FROM main.premium_statistics SEMI JOIN current.submissions USING (load_id, state, basis, year);

CREATE TABLE excess_ratios (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    hazard_group VARCHAR NOT NULL,
    threshold DECIMAL(18, 4) NOT NULL,
    excess_ratio DOUBLE NOT NULL,
    expected_losses DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.excess_ratios AS
FROM main.excess_ratios SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE excess_tails (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    threshold DECIMAL(18, 4) NOT NULL,
    excess_ratio DOUBLE NOT NULL,
    excess_tail DOUBLE NOT NULL,
    uncapped_tail DOUBLE NOT NULL,
    from_report BIGINT
);

CREATE VIEW current.excess_tails AS
FROM main.excess_tails SEMI JOIN current.submissions USING (load_id);

CREATE TABLE adjustment_expense (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    losses DECIMAL(18, 4) NOT NULL,
    dcce DECIMAL(18, 4) NOT NULL,
    aoe DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.adjustment_expense AS
FROM main.adjustment_expense SEMI JOIN current.submissions USING (load_id, state, year);

CREATE TABLE wage_distribution (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    band VARCHAR NOT NULL,
    workers BIGINT NOT NULL,
    weekly_wages DECIMAL(18, 4) NOT NULL
);

CREATE VIEW current.wage_distribution AS
FROM main.wage_distribution SEMI JOIN current.submissions USING (load_id, state);
