-- An approval can be recorded for each coverage.
SELECT 1;
