\pset null '~'
CREATE TABLE ledger AS
SELECT n, n % 7 AS account, ((n * n * 7919) % 201 - 100) * 0.01 AS v FROM generate_series(1, 300) n;
\set sum '''register t = 0; set t = t + value emit t'''

-- With GROUP BY, sorted and hashed, and with FILTER and ORDER BY.
SET enable_sort = off;
SELECT bool_and(same) FROM (
    SELECT srt_agg(:sum, v) FILTER (WHERE v > 0) = sum(v) FILTER (WHERE v > 0) AS same
    FROM ledger GROUP BY account) t;
RESET enable_sort;
SELECT bool_and(same) FROM (
    SELECT srt_agg('emit value', v ORDER BY n DESC) = (array_agg(v ORDER BY n))[1] AS same
    FROM ledger GROUP BY ROLLUP (account)) t;

-- Under OVER they follow the frame, as sum does.
SELECT bool_and(same) FROM (
    SELECT srt_agg(:sum, v) OVER moving = sum(v) OVER moving AND
           srt_agg(:sum, v) OVER peers = sum(v) OVER peers AS same
    FROM ledger
    WINDOW moving AS (ORDER BY n ROWS 3 PRECEDING), peers AS (ORDER BY account)) t;

-- Interleaved groups with definitions of their own, more than are kept compiled.
SET enable_sort = off;
SET work_mem = '256MB';
SELECT count(*) FILTER (WHERE total = 3 + k) AS right FROM (
    SELECT k, srt_agg(format('register t = %s; set t = t + value emit t', k)::srt, v) AS total
    FROM (SELECT i % 4000 AS k, 1 + i / 4000 AS v FROM generate_series(0, 7999) i) t
    GROUP BY k) t;
RESET ALL;

-- The latest value emitted, which may be NULL.
SELECT srt_agg('when value < 3 then emit value; else skip', v) AS latest,
       srt_agg('when value < 3 then emit value; else emit null', v) AS null_emitted,
       srt_agg('skip', v) AS none
FROM generate_series(1, 5) v;

SELECT v, srt_accepts('when value <> 3 then skip', v) OVER (ORDER BY v) FROM generate_series(2, 4) v;
SELECT srt_agg('when value <> 3 then skip', v) FROM generate_series(2, 4) v;
SELECT srt_after('when value <> 3 then skip', v) FROM generate_series(2, 4) v;

-- No rows, and no definition.
SELECT srt_agg(:sum, v), srt_accepts(:sum, v), srt_after(:sum, v) FROM ledger WHERE false;
SELECT srt_agg(NULL, v), srt_accepts(NULL, v), srt_after(NULL, v) FROM ledger;

SELECT srt_agg(format('emit %s', account)::srt, v) FROM ledger;
\echo :SQLSTATE

-- One call's constant definition does not excuse its neighbour's.
SELECT srt_agg(:sum, v) OVER w, srt_agg(format('emit %s', n)::srt, v) OVER w
FROM ledger WINDOW w AS (ORDER BY n);

DROP TABLE ledger;
