-- What a run's report holds beside its figures, so that it can be shown without recalculating it.

-- A block is a worksheet, listing, chart, waterfall or text, in the order printed. A worksheet's
-- content is its layout alone, since its figures are in run_figures.
CREATE TABLE run_blocks (
    run_id VARCHAR NOT NULL,
    position INTEGER NOT NULL,
    exhibit_number VARCHAR NOT NULL,
    exhibit VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    title VARCHAR NOT NULL,
    content VARCHAR NOT NULL  -- JSON
);

CREATE VIEW reporting.blocks AS
SELECT run_id, position, exhibit_number, exhibit, kind AS block_kind, title, content
FROM main.run_blocks;
COMMENT ON VIEW reporting.blocks IS
    'Each worksheet, listing, chart, waterfall and text of a report, with its content as JSON.';
