-- A random stamp for each commit that added entries, which tells this warehouse from that of a copy
-- of the project that has gone its own way. Earlier commits have no rows here.
CREATE TABLE commits (
    entries BIGINT NOT NULL,  -- how many the warehouse had after the commit
    stamp VARCHAR NOT NULL
);
