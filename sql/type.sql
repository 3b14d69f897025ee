-- Equality, order, hashing and binary output all follow the canonical text.
SELECT 'EMIT  value -- all of them'::srt = 'emit value;' AS layout,
       'register a; skip'::srt = 'register b; skip' AS names,
       'emit 1.0'::srt <> 'emit 1.00' AS scale,
       'emit 1'::srt < 'emit 2' AS less, 'emit 1'::srt >= 'emit 2' AS not_less;

SELECT srt_send('emit 1') = '\x01'::bytea || 'emit 1;'::bytea AS version_and_text;

-- Bytes that the stored form uses for its own ends survive in strings.
SELECT def::text = source AS survives
FROM format(E'emit \'%s value; \';',
            (SELECT string_agg(chr(c), '') FROM generate_series(1, 38) c)) AS source,
     LATERAL (SELECT source::srt) AS t (def);

CREATE TABLE defs AS
SELECT n, format('emit %s', n % 50)::srt AS def FROM generate_series(1, 200) n;
SELECT array_agg(n ORDER BY def, n) = array_agg(n ORDER BY def::text COLLATE "C", n) AS sorts
FROM defs;

SET enable_seqscan = off;
CREATE INDEX by_order ON defs (def);
SELECT array_agg(n ORDER BY n) FROM defs WHERE def = 'EMIT 7';
DROP INDEX by_order;
CREATE INDEX by_hash ON defs USING hash (def);
SELECT array_agg(n ORDER BY n) FROM defs WHERE def = 'EMIT 7';
RESET enable_seqscan;

SET enable_sort = off;
SELECT count(*) FROM (SELECT DISTINCT def FROM defs) t;
RESET enable_sort;
SELECT bool_and(srt_hash(def)::bit(32) = srt_hash_extended(def, 0)::bit(32)) AS hashes_agree
FROM defs;
SELECT bool_and(amvalidate(oid)) AS valid FROM pg_opclass WHERE opcname = 'srt_ops';

DROP TABLE defs;
