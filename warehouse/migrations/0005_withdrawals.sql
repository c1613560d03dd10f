-- A withdrawal takes a number among the loads, so that a run made before it does not see it.
CREATE TABLE withdrawals (
    load_id INTEGER PRIMARY KEY,
    withdrawn_load INTEGER NOT NULL,
    reason VARCHAR NOT NULL
);

CREATE OR REPLACE VIEW current.submissions AS
SELECT max(load_id) AS load_id, * EXCLUDE (load_id)
FROM main.submissions
WHERE load_id NOT IN (SELECT withdrawn_load FROM main.withdrawals)
GROUP BY ALL;
