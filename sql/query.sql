\pset null '~'
CREATE TABLE events (ts int, device text, kind text, v int);
INSERT INTO events VALUES (1, 'a', 'x', 5), (2, 'b', 'x', 1), (3, NULL, 'y', 7), (4, 'a', 'y', 2),
                          (5, 'b', 'y', 4), (6, NULL, 'x', 8), (7, 'a', 'x', 6);
\set records '''register top, n = 0; state first { set top = value, n = 1 goto rest } state rest { when value > top then emit value - top set top = value, n = n + 1; else set n = n + 1 }'''
\set rows '''SELECT ts, device AS key, kind AS label, v AS value FROM events ORDER BY ts'''

-- Keys interleave, NULL is one of them, and columns are matched by name.
SELECT * FROM srt_query(:records, :rows)
    AS t (value int, key text, ts bigint, label varchar, state text, top int, n smallint);
SELECT * FROM srt_query(:records, 'SELECT v AS value FROM events ORDER BY ts')
    AS t (value numeric(3, 1), label text);

-- Keys are equal as their type says.
SELECT * FROM srt_query('register n = 0; set n = n + 1 emit n',
                        'SELECT key, 0 AS value FROM unnest(ARRAY[1.0, 2, 1.00]) key')
    AS t (key numeric, value int);
SELECT count(*) FILTER (WHERE value = 3 * key + 30000) AS right
FROM srt_query('register t = 0; set t = t + value emit t',
               'SELECT i % 10000 AS key, i AS value FROM generate_series(0, 29999) i')
    AS t (key int, value int);
SELECT count(*) FROM srt_query(NULL, :rows) AS t (ts int);

SELECT * FROM srt_query('when value <> 4 then skip', :rows) AS t (ts int);
\echo :SQLSTATE
SELECT * FROM srt_query('register r; set r = 1 emit 0; or set r = 2 emit 0', :rows) AS t (r int);
\echo :SQLSTATE
SELECT * FROM srt_query(:records, :rows) AS t (tops int);
\echo :SQLSTATE
SELECT * FROM srt_query('register ts; skip', :rows) AS t (ts int);
SELECT * FROM srt_query(:records, :rows) AS t (ts date);
\echo :SQLSTATE
SELECT * FROM srt_query('skip', 'SELECT v FROM events') AS t (v int);
SELECT * FROM srt_query('skip', 'SELECT 1 AS value, 2 AS value') AS t (value int);

-- The query cannot write, by any route.
CREATE SEQUENCE counter;
\set VERBOSITY sqlstate
SELECT * FROM srt_query('skip', 'DELETE FROM events RETURNING v AS value') AS t (value int);
SELECT * FROM srt_query('skip', 'SELECT 1 AS value; SELECT 2 AS value') AS t (value int);
SELECT * FROM srt_query('skip', 'SELECT 1 AS value INTO other') AS t (value int);
SELECT * FROM srt_query('skip', 'WITH d AS (DELETE FROM events) SELECT 1 AS value') AS t (value int);
SELECT * FROM srt_query('skip', 'SELECT nextval(''counter'') AS value') AS t (value bigint);
\set VERBOSITY default

-- The statement around it can, and so can one after an error.
BEGIN;
SAVEPOINT before;
SELECT * FROM srt_query('skip', 'SELECT 1 AS other') AS t (value int);
ROLLBACK TO before;
SELECT nextval('counter');
COMMIT;
INSERT INTO events (v) SELECT value FROM srt_query(:records, :rows) AS t (value int);
SELECT count(*) FROM events;

DROP TABLE events;
DROP SEQUENCE counter;
