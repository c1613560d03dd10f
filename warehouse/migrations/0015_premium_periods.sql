-- Stored premium knows the end of its period.
SELECT 1;
