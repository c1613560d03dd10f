"""The query that completes a call derived from loss runs."""

# A call derived from loss runs gets its premium here. It also gets zeros for the years before its
# first claim that a later run shows to have been covered: their claims were not yet reported.
COMPLETED_CALL = """
WITH stored AS ({call}),
earned AS (FROM ({premium}) WHERE basis = '{year}'),
runs AS (
    SELECT
        load_id, state, carrier, valuation,
        min({year}) AS first_year,
        min(min({year})) OVER (PARTITION BY state, carrier ORDER BY valuation DESC) AS covered_from,
        min(min({year})) OVER (PARTITION BY state, carrier ORDER BY valuation) AS claims_from,
        0 AS paid_indemnity, 0 AS paid_medical, 0 AS case_indemnity, 0 AS case_medical, 0 AS claims,
        0 * max(closed_claims) AS closed_claims, 0 * max(open_claims) AS open_claims,
        0 * max(paid_dcce) AS paid_dcce, 0 * max(case_dcce) AS case_dcce
    FROM stored
    WHERE premium IS NULL
    GROUP BY load_id, state, carrier, valuation
),
completed AS (
    FROM stored
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (first_year, covered_from, claims_from),
        unnest(range(covered_from, claims_from)) AS {year},
        0 AS source_row
    FROM runs
    WHERE first_year = claims_from
)
SELECT
    c.* REPLACE (coalesce(c.premium, dated.premium, undated.premium) AS premium),
    coalesce(
        if(c.premium IS NULL, NULL, (c.load_id::BIGINT << 32) + c.source_row),
        (dated.load_id::BIGINT << 32) + dated.source_row,
        (undated.load_id::BIGINT << 32) + undated.source_row,
        (c.load_id::BIGINT << 32) + c.source_row
    ) AS premium_row_id
FROM completed AS c
LEFT JOIN earned AS dated
    ON dated.valuation = c.valuation
    AND dated.state = c.state AND dated.carrier = c.carrier AND dated.year = c.{year}
LEFT JOIN earned AS undated
    ON undated.valuation IS NULL
    AND undated.state = c.state AND undated.carrier = c.carrier AND undated.year = c.{year}
"""
