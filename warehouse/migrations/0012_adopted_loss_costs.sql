CREATE TABLE adopted_loss_costs (
    load_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    state VARCHAR NOT NULL,
    line VARCHAR NOT NULL,
    year INTEGER NOT NULL,
    class_code VARCHAR NOT NULL,
    description VARCHAR,
    current_loss_cost DOUBLE,
    adopted_loss_cost DOUBLE,
    exposure DOUBLE,
    current_rate DOUBLE
);

CREATE VIEW current.adopted_loss_costs AS
FROM main.adopted_loss_costs SEMI JOIN current.submissions USING (load_id, state, line, year);
