-- Checking

CREATE TYPE srt_verdict AS (
    holds pg_catalog.bool,
    reason pg_catalog.text,
    labels pg_catalog.text[],
    vals pg_catalog.text[]
);
COMMENT ON TYPE srt_verdict IS 'the answer to a check: holds is NULL if undecided, and if it is false, labels and vals are a counterexample';
