-- Premium may give the day to which it runs, and then replaces only premium of that day.
-- Rows loaded before have none, and stand for every day that has no row of its own.
ALTER TABLE company_premium ADD COLUMN valuation DATE;

CREATE OR REPLACE VIEW current.company_premium AS
FROM main.company_premium AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line, r.year) = (s.load_id, s.state, s.line, s.year)
    AND r.coverage IS NOT DISTINCT FROM s.coverage
    AND r.valuation IS NOT DISTINCT FROM s.valuation;
