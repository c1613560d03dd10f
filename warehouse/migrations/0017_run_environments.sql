-- Each run records the versions that made it.
SELECT 1;
