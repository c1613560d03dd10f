-- Each coverage's part of an approval, where the regulator approved them one by one.
CREATE TABLE coverage_approvals (
    approval_id INTEGER NOT NULL,
    coverage VARCHAR NOT NULL,
    approved_change DOUBLE NOT NULL,
    PRIMARY KEY (approval_id, coverage)
);

CREATE VIEW reporting.coverage_approvals AS
SELECT f.filing, f.state, f.filing_year, f.run_id, c.coverage, c.approved_change,
    f.approved_effective_date
FROM reporting.filings AS f
JOIN (SELECT run_id, max(approval_id) AS approval_id FROM main.approvals GROUP BY run_id) AS a
    ON a.run_id = f.run_id
JOIN main.coverage_approvals AS c ON c.approval_id = a.approval_id;
COMMENT ON VIEW reporting.coverage_approvals IS
    'The change approved for each coverage, where a filing''s approval was recorded by coverage.';
