-- A company's triangles may have closed and open claims, and salvage and subrogation.
ALTER TABLE company_losses ADD COLUMN closed_claims DOUBLE;
ALTER TABLE company_losses ADD COLUMN open_claims DOUBLE;
ALTER TABLE company_losses ADD COLUMN salvage DECIMAL(18, 4);
ALTER TABLE company_losses ADD COLUMN subrogation DECIMAL(18, 4);

CREATE OR REPLACE VIEW current.company_losses AS
FROM main.company_losses AS r
SEMI JOIN current.submissions AS s
    ON (r.load_id, r.state, r.line) = (s.load_id, s.state, s.line)
    AND r.coverage IS NOT DISTINCT FROM s.coverage
    AND r.component IS NOT DISTINCT FROM s.component
    AND r.series IS NOT DISTINCT FROM s.series
    AND r.valuation IS NOT DISTINCT FROM s.valuation;
