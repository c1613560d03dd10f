-- A rate change may reach renewals on another day than new business.
ALTER TABLE rate_changes ADD COLUMN renewal_date DATE;

CREATE OR REPLACE VIEW current.rate_changes AS
FROM main.rate_changes AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage;
