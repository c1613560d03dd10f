CREATE TABLE class_experience (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    valuation DATE NOT NULL,
    class_code VARCHAR NOT NULL,
    policy_year INTEGER NOT NULL,
    payroll DECIMAL(18, 4) NOT NULL,
    indemnity_losses DECIMAL(18, 4),
    medical_losses DECIMAL(18, 4),
    total_losses DECIMAL(18, 4),
    claims BIGINT
);

CREATE VIEW current.class_experience AS
FROM main.class_experience SEMI JOIN current.submissions USING (load_id, state, valuation);

CREATE TABLE class_list (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    effective_date DATE,
    class_code VARCHAR NOT NULL,
    description VARCHAR,
    industry_group VARCHAR NOT NULL,
    hazard_group VARCHAR,
    current_loss_cost DOUBLE,
    current_rate DOUBLE,
    status VARCHAR,
    successor VARCHAR
);

CREATE VIEW current.class_list AS
FROM main.class_list SEMI JOIN current.submissions USING (load_id, state);

CREATE TABLE national_pure_premiums (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    class_code VARCHAR NOT NULL,
    indemnity_pure_premium DOUBLE,
    medical_pure_premium DOUBLE,
    total_pure_premium DOUBLE,
    claims BIGINT NOT NULL
);

CREATE VIEW current.national_pure_premiums AS
FROM main.national_pure_premiums SEMI JOIN current.submissions USING (load_id);
