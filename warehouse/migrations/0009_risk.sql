CREATE TABLE loss_scenarios (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    segment VARCHAR NOT NULL,
    loss DECIMAL(18, 4) NOT NULL,
    probability DOUBLE
);

CREATE VIEW current.loss_scenarios AS
FROM main.loss_scenarios SEMI JOIN current.submissions USING (load_id);
